"""Rows of another rater, muscle, night, visit or site are told apart, refused or warned of."""

import pytest

from tests.builders import Sig, compumedics, write_edf, write_study, write_text
from tests.emg import chin, muscle
from tests.results.nights import warnings

STARTS_S = range(60, 600, 60)  # nine events in 10 min of REM


def table(heading, rows):
    return "\n".join([heading, *(",".join(map(str, row)) for row in rows)])


def ingest(lab, heading, rows, *, name="P01_events", recording="P01", status=0):
    """The recording starts on 2 August 2020 at 23:58."""
    write_edf(f"n/{recording}.edf", [Sig("EMG1", 1)], 600, time="23.58.00")
    stages = table("onset,duration,stage", [(start, 30, "R") for start in range(0, 600, 30)])
    write_text(f"n/{recording}.csv", stages)
    write_text(f"n/{name}.csv", table(heading, rows))
    write_text("config.ini", "[scoring_columns]\ntimes = clock" if "Time" in heading else "")
    return lab("ingest", "n", status=status)


def codes(lab):
    return [code for _name, _step, code in warnings(lab)]


@pytest.mark.parametrize("title", ["Scorer Name", "rater_id", "Annotator", "Subject ID", "Night"])
def test_a_column_of_two_raters_people_or_nights_is_refused(lab, title):
    rows = [(start + 20 * n, 10, "Hypopnea", "AB", n) for start in STARTS_S for n in (1, 2)]
    result = ingest(lab, f"Onset,Duration,Event,Patient,{title}", rows, status=1)
    assert "lines 2 and 3 are of different raters" in result.err


@pytest.mark.parametrize(
    ("dates", "expected"),
    [
        (["2020-08-03"], []),
        (["02/08/2020"], []),  # the evening's date
        (["2020-08-03T00:01:00", "2020-08-03T00:02:00", "2020-08-03T00:03:00"], []),
        (["2021-01-20"], ["scoring_date_differs"]),
        (["2020-08-03", "2020-08-04", "2020-08-05"], ["file_refused"]),
    ],
)
def test_a_column_of_dates_is_compared_with_the_recording(lab, dates, expected):
    rows = [(dates[n % len(dates)], f"00:0{n + 1}:00", 10, "Hypopnea") for n in range(6)]
    ingest(lab, "Date,Time,Duration,Event", rows, status=None)
    assert codes(lab) == expected


@pytest.mark.parametrize("title", ["Muscle", "Kanal", "Signal"])
def test_a_column_of_muscles_is_the_channel(lab, title):
    rows = [
        (start + at, 1, "RSWA phasic", site)
        for start in STARTS_S
        for at, site in ((1, "Chin"), (7, "Left Leg"))
    ]
    ingest(lab, f"Onset,Duration,Event,{title}", rows)
    assert lab.one("SELECT rswa_phasic_pct FROM study_summary") == 100 * 9 / 200


def test_a_column_of_sides_tells_the_legs_apart(lab):
    rows = [
        (start + at, 1, "Limb Movement", side)
        for start in STARTS_S
        for at, side in ((0, "Left"), (3, "Right"))
    ]
    ingest(lab, "Onset,Duration,Event,Side", rows)
    assert lab.one("SELECT lm_index FROM study_summary") == 9 * 6


@pytest.mark.parametrize(
    ("second", "expected"),
    [
        ((30, 10, "Apnea", "Accepted"), []),
        ((1, 10, "Apnea", "Accepted"), ["events_overlap"]),
        ((30, 10, "Apnea", "Rejected"), ["rows_rejected"]),
    ],
)
def test_events_that_may_not_count_are_warned_of(lab, second, expected):
    rows = [(start, 12, "Obstructive Apnea", "Accepted") for start in STARTS_S]
    rows += [(start + second[0], *second[1:]) for start in STARTS_S]
    ingest(lab, "Onset,Duration,Event,Status", sorted(rows))
    assert codes(lab) == expected


def test_durations_in_milliseconds_are_warned_of(lab):
    ingest(lab, "Onset,Duration,Event", [(start, 500, "ChinPhasic") for start in STARTS_S])
    assert codes(lab) == ["event_durations_long"]


@pytest.mark.parametrize(
    ("recording", "name", "is_another"),
    [
        ("P01", "P01_V2_events", True),
        ("P01_baseline", "P01_followup_events", True),
        ("P01_2020-08-02", "P01_2021-01-10_events", True),
        ("P01_V2", "P01_V2_events", False),
        ("P01", "P01_events_2021-01-10", False),  # the day of the export
    ],
)
def test_a_file_that_is_named_for_another_visit(lab, recording, name, is_another):
    rows = [(f"00:0{minute}:00", 10, "Hypopnea") for minute in range(1, 7)]
    ingest(lab, "Time,Duration,Event", rows, name=name, recording=recording)
    assert codes(lab) == ["scoring_names_another_visit"] * is_another


def test_a_row_for_all_of_a_persons_nights_must_be_said_to_be_one(lab):
    lab("ingest", write_study("P01_V1"), write_study("P01_V2"))
    sheet = write_text("s.csv", "record_id,redcap_event_name,updrs\nP01,baseline_arm_1,10\n")
    lab("import-participants", sheet, "--person", "record_id")
    assert codes(lab) == ["sheet_row_shared"]
    lab("import-participants", sheet, "--person", "record_id", "--per-person")
    assert codes(lab) == []


@pytest.mark.parametrize(
    ("sheet", "options", "code"),
    [
        ("study,Subject\nM1,1\nM2,2\nK1,1\n", ["--person", "Subject"], "sheet_person_unsure"),
        ("ID,Site\nM1,mtl\nM2,Cologne\nK1,Cologne\n", [], "sheet_cohort_differs"),
    ],
)
def test_two_sites_are_not_mixed_in_silence(lab, sheet, options, code):
    lab("ingest", write_study("M1"), write_study("M2"), "--cohort", "mtl")
    lab("ingest", write_study("K1"), "--cohort", "koeln")
    lab("import-participants", write_text("s.csv", sheet), *options)
    assert codes(lab) == [code]


def test_a_baseline_row_is_not_given_to_a_follow_up_in_silence(lab):
    lab("ingest", write_study("P01_BL"), write_study("P02_FU"))
    sheet = write_text(
        "s.csv", "record_id,redcap_event_name\nP01,baseline_arm_1\nP02,baseline_arm_1"
    )
    lab("import-participants", sheet, "--person", "record_id")
    assert codes(lab) == ["sheet_row_shared"]


@pytest.mark.parametrize("layout", ["{}/{}/", "{1}/"])
@pytest.mark.parametrize("cell", ["V1", "1", "visit_1_arm_1"])
def test_a_row_of_another_visit_than_the_folders_is_warned_of(lab, layout, cell):
    for seed, (person, visit) in enumerate((("P01", "V1"), ("P02", "V2"))):
        stem = f"n/{layout.format(person, visit)}{person}"
        write_edf(f"{stem}.edf", seed=seed)
        write_text(f"{stem}.xml", compumedics())
    lab("ingest", "n")
    sheet = write_text("s.csv", f"id,visit\nP01,{cell}\nP02,{cell}\n")
    result = lab("import-participants", sheet, "--person", "id", "--visit", "visit")
    assert codes(lab) == ["sheet_visit_differs"]
    assert "(P02 has the row of" in result.err


@pytest.mark.parametrize(("off", "on"), [("LOFF", "LON"), ("Licht uit", "Licht aan")])
def test_further_names_of_the_lights(lab, off, on):
    ingest(lab, "Onset,Duration,Event", [(60, 0, off), (540, 0, on)])
    assert lab.one("SELECT tib_min FROM study_summary") == 8


def night_with(lab, name, *labels):
    signals = [chin(muscle(300, 256, seed=n), label=label) for n, label in enumerate(labels)]
    write_edf(f"{name}.edf", signals)
    write_text(f"{name}.xml", compumedics())
    lab("ingest", f"{name}.edf")


@pytest.mark.parametrize("labels", [("EMG", "EMG subment"), ("EMG1", "EMG2", "Upper Chin")])
def test_a_bare_label_is_not_suggested_as_the_chin_beside_one_that_mentions_it(lab, labels):
    night_with(lab, "a", *labels, "LAT", "RAT")
    lines = lab("config", "--suggest").out.splitlines()
    assert [line for line in lines if line.startswith("EMG")] == []
    assert any(f"{labels[-1]} = EMG" in line for line in lines)


def test_one_devices_derivation_is_warned_of_where_another_has_a_chin(lab):
    write_text("config.ini", "[derived_channels]\nEMG = EMG1 - EMG2")
    night_with(lab, "a", "EMG1", "EMG2")
    night_with(lab, "b", "Chin", "EMG1", "EMG2")
    lab("analyze", "rswa")
    assert [name for name, _step, code in warnings(lab) if code == "muscle_has_rival"] == ["b"]
