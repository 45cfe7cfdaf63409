"""Scorings as cohorts and devices really write them.

The usual night has 16 min of sleep, and in it 8 breathing events, 4 arousals, 8 periodic leg
movements and 4 desaturations: 30, 15, 30 and 15 an hour.
"""

import re
from pathlib import Path

import pytest

from tests.builders import (
    Sig,
    compumedics,
    data_lines,
    event,
    nsrr,
    stages_in,
    write_edf,
    write_study,
    write_text,
)

pytestmark = pytest.mark.sqlite_only

STAGES = ["W"] * 4 + ["N1"] * 2 + ["N2"] * 10 + ["N3"] * 4 + ["R"] * 12 + ["N2"] * 4 + ["W"] * 4
CODES = [{"W": 0, "R": 5}.get(stage, stage[-1]) for stage in STAGES]
COLUMNS = "tst_min, rem_min, ahi, arousal_index, plm_index, odi3"
USUAL, NO_DEPTH, NO_EVENTS = (
    (16, 6, 30, 15, 30, 15),
    (16, 6, 30, 15, 30, None),
    (16, 6, *[None] * 4),
)


def marks(pattern="Sleep stage {}", **spelled):
    return [(30 * i, 30, pattern.format(spelled.get(s, s))) for i, s in enumerate(STAGES)]


def changes(pattern="Sleep stage {}", **spelled):
    every = marks(pattern, **spelled)
    return [
        (s, 0, text)
        for i, (s, _, text) in enumerate(every)
        if i in (0, 39) or text != every[i - 1][2]
    ]


def happenings(apnea="Obstructive apnea", arousal="Arousal", plm="PLMS", fall="Desaturation"):
    found = [(200 + 60 * i, 15, apnea) for i in range(8)]
    found += [(216 + 60 * i, 4, arousal) for i in range(4)]
    found += [(220 + 60 * i, 20, fall) for i in range(4)]
    return found + [(410 + 20 * i, 2, plm) for i in range(8)]


def ingest(lab, annotations, **options):
    path = write_edf("s.edf", [Sig("EMG", 8)], 1200, annotations=annotations, **options)
    return lab("ingest", path)


def ingest_xml(lab, events):
    return lab("ingest", write_study("s", CODES, events, signals=[Sig("EMG", 8)]))


def summary(lab, columns=COLUMNS):
    [row] = lab.rows(f"SELECT {columns} FROM study_summary")
    return row


@pytest.mark.parametrize(
    ("folder", "expected"),
    [
        ("events-lost", {"mros": NO_EVENTS, "shhs": (16, 6, 30, 15, None, None)}),
        ("name-variants", {"hsp": NO_DEPTH, "stages": USUAL, "uk": NO_DEPTH}),
        (
            "nsrr-embla",
            {"events": USUAL, "home": (None,) * 6, "nolights": NO_EVENTS, "staged": USUAL},
        ),
        ("nox-edfplus", {"nox": NO_DEPTH}),
        ("stage-dash", {"bare": (16, 6, 30, None, None, None), "twin": USUAL}),
        ("stage-n", {"child": (16, 6, 30, None, None, None)}),
        ("mass", {"01-03-9001 PSG": NO_DEPTH}),
        ("hmc-layout", {"SN901": NO_EVENTS}),
        ("lights-as-interval", {"off": NO_EVENTS, "on": NO_EVENTS}),
        ("hypnogram-without-clock", dict.fromkeys(["evening", "late", "utc"], NO_EVENTS)),
        ("both-legs", {"legs": (16, 6, None, None, 30, None)}),
        ("long-annotation", {"long": NO_DEPTH}),
    ],
)
def test_each_sample_situation(lab, samples, folder, expected):
    error = lab("ingest", samples / "situations" / folder).err
    assert ("could not be placed" in error) == (folder == "long-annotation")
    assert ("shifts it off the signal" in error) == ("utc" in expected)
    rows = lab.rows(f"SELECT name, {COLUMNS} FROM study_summary")
    assert {name: tuple(values) for name, *values in rows} == expected
    in_bed = {"staged": 18, "off": 18, "on": 18, "SN901": 18.955, "home": None}
    write_text("config.ini", "[edf_channel_map]\nEMG chin = EMG")
    for name, values in expected.items():
        [study] = lab.json("show", name)
        assert study["tib_min"] == pytest.approx(in_bed.get(name, 20))
        assert study["epochs"] == (0 if name == "home" else 40)
        if name not in ("home", "utc"):
            lab("export", name)
            assert stages_in(f"converted/{name}/Sleep profile.txt").index("REM") == 20
            assert len(data_lines(f"converted/{name}/Flow Events.txt")) == (8 if values[2] else 0)


def test_the_sample_with_a_referential_chin(lab, samples):
    lab("ingest", samples / "situations/cfs-referential-chin")
    assert "EMG1 beside EMG2, EMG3, so EMG = EMG1 - EMG2" in lab("export").err


def test_what_was_not_scored_is_null_until_the_lab_says_that_it_always_is(lab):
    assert "not scored: breathing, arousals, legs, desaturations" in ingest(lab, marks()).out
    assert summary(lab) == NO_EVENTS
    result = lab("list", "--where", "ahi < 15", "--format", "json")
    assert (result.out, "left out 1 study" in result.err) == ("[]\n", True)
    assert lab("list", "--where", "ahi < 15 OR rem_min > 1").err == ""
    write_text("config.ini", "[scoring]\nscored = Legs, breathing")
    assert lab.statuses("ingest", "s.edf") == [("s", "updated")]
    assert summary(lab, f"{COLUMNS}, lm_index") == (16, 6, 0, None, 0, None, 0)
    assert lab.json("show", "s")[0]["not_scored"] == "arousals, desaturations"


def test_unplaced_names_are_listed_once_with_lines_that_work(lab):
    odd = [(300, 10, "Hypop. type=B"), (330, 10, "Hypop. type=B"), (10, 0, "#Bathroom")]
    for name in "ab":
        write_edf(f"{name}.edf", [Sig(name, 1)], 1200, annotations=marks() + happenings() + odd)
    write_text("config.ini", "[scoring]\nscored = breathing\n")
    error = lab("ingest", ".").err
    assert error.count("Hypop. type=B") == error.count("Bathroom") == 1
    assert "4 in 2 studies; like breathing" in error
    assert lab.rows("SELECT DISTINCT ahi, arousal_index FROM study_summary") == [(None, 15)]
    assert [row["count"] for row in lab.json("show", "a")[0]["unplaced"]] == [2, 1]
    write_text("config.ini", error[error.index("  [event_kind_map]") :].replace("KIND", "hypopnea"))
    assert "could not be placed" not in lab("ingest", ".").err
    assert lab.column("SELECT ahi FROM study_summary") == [37.5, 37.5]


@pytest.mark.parametrize(
    "stages",
    [
        marks("sleep-{},Manual", W="wake", R="rem"),
        marks("sleep-{},Manual") + [(30 * i, 30, "sleep-n1,Auto") for i in range(40)],
        marks("{}"),
        [(start, 0, text) for start, _, text in marks("{}", W="Wach", R="Rem")],
        marks("{}", W="Wake", N1="Stage 1", N2="Stage 2", N3="Stage 3", R="REM"),
        marks(N1="N", N2="N", N3="N"),
        [*marks(), (333, 0, "awake"), (600, 0, "stage 2"), (630, 8, "REM")],
        marks() + [(0.8 * i, 0, "R") for i in range(1400)],
        [
            (30 * i, 0, f"Stage - {stage}")
            for i, stage in enumerate([*STAGES, "No Stage"])
            if [stage] != STAGES[i - 1 : i]
        ],
        [*changes(), (750, 0, "awake"), (300, 0, "REM"), (333, 10, "awake"), (330, 0, "Noise")],
        [*changes("{}"), (750, 0, "awake"), (330, 0, "door opened")],
        changes("{}", W="Wake", N1="Stage 1", N2="Stage 2", N3="Stage 3", R="REM"),
        marks("sleep-{},Manual")[:10] + marks("sleep-{},Auto", N1="wake"),
    ],
    ids=range(13),
)
def test_each_way_to_write_stages_gives_the_usual_night(lab, stages):
    ingest(lab, stages + happenings())
    assert summary(lab) == NO_DEPTH
    assert lab.one("SELECT count(*) FROM epochs") == 40


def test_notes_that_sound_like_stages_stage_nothing(lab):
    ingest(lab, [(12, 0, "awake"), (433, 0, "REM"), (700, 0, "stage 2")])
    assert lab.one("SELECT count(*) FROM epochs") == 0


def test_nrem_that_is_not_subdivided_is_sleep_in_no_stage_of_its_own(lab):
    ingest(lab, marks(N1="N", N2="N"))
    assert summary(lab, "tst_min, n1_min, n2_min, n3_min") == (16, 0, 0, 2)
    assert " N |" in lab("show", "s").out
    assert "lacks" not in lab("export").err


@pytest.mark.parametrize("pattern", ["Sleep stage {}", "Stage - {}", "{}"])
def test_an_unknown_stage_leaves_no_statistic_until_it_is_mapped(lab, pattern):
    name = pattern.format("Light")
    error = ingest(lab, marks(pattern, N2="Light") + happenings()).err
    assert f"[source_stage_map]\n  {name} = STAGE  ; 14 in 1 study" in error
    assert summary(lab) == (None,) * 6
    assert lab.rows("SELECT DISTINCT code FROM epochs WHERE stage = '?'") == [(name,)]
    assert "[source_stage_map]" in lab("analyze", "cap", "--channel", "EMG", status=1).err
    write_text("config.ini", f"[source_stage_map]\n{name} = N2")
    assert lab.statuses("ingest", "s.edf") == [("s", "updated")]
    assert summary(lab) == NO_DEPTH


@pytest.mark.parametrize(
    "stages",
    [
        changes("{}", R="Dream"),
        changes("{}", R="Artefact"),
        changes("Stage - {}", R="X"),
        [(start, 0, text.replace("Sleep stage R", "REM")) for start, _, text in changes()],
        [*marks("{}")[:20], (600, 143, "Dream")],
    ],
    ids=range(5),
)
def test_a_mark_that_may_be_a_stage_is_never_passed_over(lab, stages):
    assert "= STAGE" in ingest(lab, stages).err
    assert summary(lab) == (None,) * 6


def test_an_event_of_both_machine_and_person_counts_once(lab):
    both = [(200, 15, "hypopnea,Manual"), (202, 15, "apnea,Auto"), (300, 15, "hypopnea,Auto")]
    assert ingest(lab, marks() + both).err == ""
    assert summary(lab, "ahi") == (7.5,)


def test_digits_are_stages_only_by_the_labs_map_which_leaves_xml_alone(lab):
    error = ingest(lab, marks("{}", W=0, N1=1, N2=2, N3=3, R=4)).err
    assert "4 = STAGE" in error
    assert lab.one("SELECT count(*) FROM epochs") == 0
    write_text("config.ini", "[source_stage_map]\n0 = W\n1 = N1\n2 = N2\n3 = N3\n4 = R")
    write_study("x", [4, 5])
    write_text("y.xml", nsrr([(0, 30, "Stage 4 sleep|4"), (30, 30, "REM sleep|5")]))
    lab("ingest", "s.edf", "x", write_edf("y.edf"))
    assert lab.column("SELECT rem_min FROM study_summary ORDER BY name") == [6, 0.5, 0.5]


def test_an_export_reproduces_by_the_maps_of_its_ingest_not_of_its_own_config(lab):
    write_text("config.ini", "[source_stage_map]\nX = R\n[event_kind_map]\nY = hypopnea")
    ingest(lab, [*marks("{}", R="X"), (700, 10, "Y")])
    Path("config.ini").unlink()
    lab("export")
    assert len(data_lines("converted/s/Flow Events.txt")) == 1
    lab("ingest", "s.edf")
    assert lab.json("list")[0]["reason"] == "its scoring or channels are now read differently"
    assert {row["status"] for row in lab.json("reproduce", 1, "--out", "proof")} == {"match"}


def test_durations_and_depths_in_an_events_text(lab):
    texts = happenings(
        "Respiratory Event - Dur: 15.0 sec. - Obstructive Apnea",
        "Arousal - Dur: 4.0 sec. - Spontaneous",
        "PLM - Dur: 2.0 sec. - Periodic",
        "Desaturation - Dur: 20.0 sec. - Min 92.0 % - Drop 4.0 %",
    )
    ingest(lab, marks() + [(start, 0, text) for start, _, text in texts])
    assert summary(lab) == USUAL
    assert sorted(lab.column("SELECT DISTINCT duration_s FROM scored_events")) == [2, 4, 15, 20]


def test_events_written_as_xml_elements_in_a_file_with_another_suffix(lab):
    element = '<Event channel="Leg" groupName="{}" name="expert" scoringType="expert"/>'
    texts = happenings(*map(element.format, ["Hypopnea", "MicroArousal", "PLMS", "Desaturation"]))
    write_edf("7 PSG.edf", [Sig("EMG", 1)], 1200)
    write_edf("7 Annotations.edf", [], record_s=0, annotations=marks() + texts)
    lab("ingest", ".")
    assert summary(lab) == NO_DEPTH
    assert lab.column("SELECT DISTINCT channel FROM scored_events") == ["Leg"]


def test_nsrr_from_embla(lab):
    names = {"W": "Wake|SLEEP-S0", "R": "REM sleep|SLEEP-REM"}
    runs = [
        (30 * i, 30, names.get(s, f"Stage {s[-1]} sleep|X{s[-1]}")) for i, s in enumerate(STAGES)
    ]
    runs += [(60, 0, "Beginning of time in bed|LIGHTS-OFF"), (1140, 0, "End of time in bed|L2")]
    runs += [(61, 1000, "Beginning of analysis period|ANALYSIS-START")]
    events = [{"EventConcept": "Obstructive apnea|E17", "Start": 200, "Duration": 15}]
    write_text("s.xml", nsrr(runs, events))
    assert lab("ingest", write_edf("s.edf", [Sig("EMG", 1)], 1200)).err == ""
    assert summary(lab, "tib_min, tst_min, ahi") == (18, 16, 3.75)
    assert lab.one("SELECT name FROM scored_events WHERE kind = 'obstructive_apnea'") == "E17"


@pytest.mark.parametrize(
    ("lights", "tib_min", "onset_min"),
    [
        ([(60, 1080, "off")], 18, 1),
        ([(0, 60, "on"), (1140, 60, "on")], 18, 1),
        ([(60, 300, "off"), (400, 740, "off")], 18, 1),
        ([(0, 60, "on"), (500, 90, "on")], 19, 1),
        ([(60, 30, "off"), (1140, 30, "on")], 18, 1),
        ([(60, 40, "off")], 19, 1),
        ([(90, 45, "off")], 18.5, 0.5),
        ([(60, 1140, "off"), (1140, 0, "on")], 18, 1),
    ],
)
def test_lights_that_last(lab, lights, tib_min, onset_min):
    ingest(lab, marks() + [(start, length, f"Lights {state}") for start, length, state in lights])
    assert summary(lab, "tib_min, sleep_onset_min, tst_min") == (tib_min, onset_min, 16)


@pytest.mark.parametrize(
    ("clock", "rem_s", "words"),
    [
        ({"time": "00.00.00", "recording": "Startdate X"}, 600, "no start time"),
        ({"time": "00.00.00", "date": "01.01.85"}, 600, "no start time"),
        ({"time": "01.05.00"}, 4200, "warning: The scoring's own start time shifts it off"),
    ],
)
def test_a_blank_clock_shifts_nothing_and_a_wrong_one_is_named(lab, clock, rem_s, words):
    write_edf("s.edf", [Sig("EMG", 1)], 1200, time="00.05.00")
    write_edf("s-Hypnogram.edf", [], record_s=0, annotations=marks(), **clock)
    assert words in lab("ingest", ".").err
    assert lab.one("SELECT min(start_s) FROM epochs WHERE stage = 'R'") == rem_s


def test_lights_that_go_on_for_good_end_the_night_however_long_the_mark(lab):
    ingest(lab, [*marks(), (60, 0, "Lights off"), (990, 60, "Lights on")])
    assert summary(lab, "tib_min, tst_min") == (15.5, 14.5)


def test_own_annotations_count_from_the_first_sample_even_with_a_blank_clock(lab):
    ingest(lab, [(15, 3, "Arousal")], onsets=[5, 6], time="00.00.00", recording="Startdate X")
    assert lab.one("SELECT start_s FROM scored_events") == 10


def legs(name, *starts, duration=2, **more):
    return [event(name, start, duration, **more) for start in starts]


@pytest.mark.parametrize(
    ("events", "periodic", "every"),
    [
        (legs("PLM (Left)", 200, 220) + legs("PLM (Right)", 200.3, 224.9), 2, 2),
        (legs("PLM (Left)", 200) + legs("PLM (Right)", 205), 2, 2),
        (legs("PLM (Left)", 200, 203), 2, 2),
        (legs("PLM (Left)", 200, 206) + legs("PLM (Right)", 203), 2, 2),
        (legs("DetecteMJ_TAG", 200) + legs("DetecteMJ_TAD", 204), 1, 1),
        (legs("PLMS", 200, Input="Leg 1") + legs("PLMS", 203, Input="Leg 2"), 1, 1),
        (legs("PLMS", 200, 200.3, 220, 223), 3, 3),
        (legs("PLM (Left)", 200) + legs("Limb Movement (Left)", 200, 300), 1, 2),
        (legs("Limb Movement", 200, 300), None, 2),
        (legs("PLM", 200, duration=100) + legs("PLM-LM", 200, 230, 260, 298, 500), 4, 5),
        (legs("PLM", 200, duration=100), None, None),
        (legs("PLM", 200, 500, duration=100) + legs("MJ", 200, 230), None, None),
        (legs("PLM", 200, duration=15), 1, 1),
        (legs("PLMS", 200) + legs("Leg kick", 300), None, None),
        (legs("PLM (Left)", 200, duration=700) + legs("Limb Movement (Left)", 200, 300), 2, 2),
    ],
    ids=range(15),
)
def test_each_leg_movement_counts_once(lab, events, periodic, every):
    ingest_xml(lab, events)
    assert summary(lab, "plm_index, lm_index") == tuple(n and n * 3.75 for n in (periodic, every))


def test_ratings_of_limbs_do_not_count_as_the_chins(lab):
    limbs = [event("LeftLegPhasic", 700, 1), event("TCSP_Phasique", 800, 1, Input="EMG TAG")]
    ingest_xml(lab, [event("ChinPhasic", 601, 1), *limbs])
    assert summary(lab, "rswa_phasic_pct") == pytest.approx((100 / 120,))


@pytest.mark.parametrize(
    ("labels", "config", "words"),
    [
        (["EMG1", "EMG2", "EMG3"], "", "EMG1 beside EMG2, EMG3, so EMG = EMG1 - EMG2"),
        (["ChinL", "ChinR"], "[edf_channel_map]\nChinL = EMG", "EMG = ChinL - ChinR"),
        (["EMG1", "EMG2"], "[derived_channels]\nEMG = EMG1 - EMG2", None),
        (["EMG1", "EMG2"], "[edf_channel_map]\nEMG1 = EMG\nEMG2 = PLM l", None),
        (["Chin1-Chin2", "Chin1-Chin3"], "[edf_channel_map]\nChin1-Chin2 = EMG", None),
    ],
)
def test_a_chin_that_may_be_one_electrode_is_a_warning(lab, labels, config, words):
    error = lab.convert(signals=list(map(Sig, labels)), config=config).err
    assert words in error if words else "single electrode" not in error


def test_a_long_name_is_stored_whole_and_cut_for_display(lab):
    result = ingest(lab, [*marks(), (5, 0, "<Result>" + "[1,0]," * 280)])
    assert len(lab.one("SELECT name FROM scored_events")) == 1688
    assert not re.search(r"\S{101}", result.err + lab("show", "s").out.replace(str(Path.cwd()), ""))


def test_kind_keys_give_way_to_names_in_every_map(lab):
    config = (
        "[flow_event_map]\nKind: Hypopnea = Hypopnea\nIpopnea = Body event\n"
        "[arousal_map]\nkind:arousal = Arousal\n[event_kind_map]\nkind:rera = hypopnea"
    )
    events = [event(name, 70) for name in ("Hypopnoea", "Ipopnea", "RERA", "Weckreaktion")]
    lab.convert(CODES, events, config=config)
    texts = [line.rpartition(";")[2] for line in data_lines("converted/s/Flow Events.txt")]
    assert texts == ["Body event", "Hypopnea", "Hypopnea"]
    assert len(data_lines("converted/s/Classification Arousals.txt")) == 1


def test_sbii_is_null_where_nobody_scored_breathing(lab):
    spo2 = Sig("SpO2", 1, "%", (0, 127)).holding([96] * 600 + [92] * 20 + [96] * 580)
    write_text("s.xml", compumedics(CODES))
    lab("ingest", write_edf("s.edf", [spo2], 1200))
    [row] = lab.json("analyze", "sbii")
    assert (row["sbii"], row["hypoxic_burden"], row["desaturation_count"]) == (None, None, 1)
    write_text("config.ini", "[scoring]\nscored = breathing")
    lab("ingest", "s.edf")
    assert lab.column("SELECT DISTINCT stale FROM analysis_results") == [1]
    assert lab.json("analyze", "sbii")[0]["sbii"] == 0
    assert lab.json("analyze", "sbii", "--source", "scored")[0]["sbii"] is None
