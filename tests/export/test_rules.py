"""One test for each rule of RBDtector's input, with pyedflib as the independent reader."""

import datetime as dt
import json
from pathlib import Path

import numpy as np
import pytest

from tests.builders import (
    MUSCLES,
    SITES,
    STAGES,
    Sig,
    contents,
    data_lines,
    event,
    read_edf,
    stages_in,
    write_edf,
    write_study,
    write_text,
)

pytestmark = pytest.mark.sqlite_only

OUT = Path("converted/s")
EDF, PROFILE, FLOW = OUT / "converted.edf", OUT / "Sleep profile.txt", OUT / "Flow Events.txt"
AROUSALS = OUT / "Classification Arousals.txt"
WRITTEN = ["Wake", "N2", *["REM"] * 6, "N2", "Wake"]
CHIN = "EMG EMG1"


def test_the_files_are_as_in_the_worked_example(lab):
    hypopnea = event("ÉVÉNEMENTS RESPIRATOIRES", 5757.169922, 12.478516, EventName="HYPOPNÉE")
    lab.convert([9, 0], [hypopnea], signals=[Sig(CHIN, 4)], seconds=6000, time="21.44.30")
    start = "Start Time: 02.08.2020 21:44:30\n"
    events = f"{start}Unit: s\nSignal Type: Impuls\n\n"
    files = contents(OUT)
    assert files.pop(PROFILE.name).decode() == (
        f"Signal ID: SchlafProfil\\profil\n{start}Unit:\nSignal Type: Discret\n"
        "Events list: N4,N3,N2,N1,REM,Wake,Movement\nRate: 30 s\n\n"
        "21:44:30,000; A\n21:45:00,000; Wake\n"
    )
    assert files.pop(FLOW.name).decode() == (
        f"Signal ID: FlowD\\flow\n{events}23:20:27,170-23:20:39,648; 12;Hypopnea\n"
    )
    assert files.pop(AROUSALS.name).decode() == f"Signal ID: KorrelationMA\\MAK\n{events}"
    assert set(files) == {"converted.edf", "provenance.json"}
    assert [path.name for path in OUT.parent.iterdir()] == ["s"]


def test_events_are_in_order_and_halves_round_up(lab):
    lab.convert(STAGES, [event("Hypopnea", 100.1, 4.5), event("Central Apnea", 1.0005, 2.5)])
    assert data_lines(FLOW) == [
        "22:00:01,001-22:00:03,501; 3;Central Apnea",
        "22:01:40,100-22:01:44,600; 5;Hypopnea",
    ]


def test_the_clock_moves_back_everywhere_and_no_sample_moves(lab):
    signals = [Sig(label) for label in MUSCLES]
    lab.convert(STAGES * 2, [event("Hypopnea", 445)], signals=signals, time="23.52.53")
    edf = read_edf(EDF)
    assert edf.start == dt.datetime(2020, 8, 2, 23, 52, 30)
    assert edf.labels == list(SITES)
    for site, signal in zip(SITES, signals, strict=True):
        assert np.array_equal(edf.digital[site], signal.digital)
    assert data_lines(PROFILE)[14:16] == ["23:59:30,000; REM", "00:00:00,000; REM"]
    assert data_lines(FLOW) == ["23:59:55,000-00:00:05,000; 10;Hypopnea"]
    assert lab.rows("SELECT clock_shift_s, cut_s FROM exports") == [(-23, 0)]


def test_a_fraction_of_a_second_in_the_start_is_shifted_away(lab):
    lab.convert(onsets=[i + 0.25 for i in range(300)])
    assert read_edf(EDF).start == dt.datetime(2020, 8, 2, 22)
    assert data_lines(PROFILE)[0] == "22:00:00,000; Wake"
    assert lab.one("SELECT clock_shift_s FROM exports") == -0.25


def test_without_align_clock_it_stays_with_a_warning(lab):
    result = lab.convert(time="23.52.53", config="[export]\nalign_clock = no")
    assert "RBDtector will fail" in result.err
    assert read_edf(EDF).start == dt.datetime(2020, 8, 2, 23, 52, 53)
    assert data_lines(PROFILE)[1] == "23:53:23,000; N2"


@pytest.mark.parametrize(
    ("time", "hours", "start"),
    [
        ("16.13.00", 20, "12:00"),
        ("11.00.00", 13, "12:00"),
        ("11.00.00", 2, "11:00"),
        ("16.13.00", 19, "16:13"),
    ],
)
def test_a_night_that_would_be_misdated_starts_at_noon(lab, time, hours, start):
    lab.convert(signals=[Sig(CHIN, 1)], seconds=hours * 3600, record_s=30, time=time)
    assert f"{read_edf(EDF).start:%H:%M}" == start
    assert data_lines(PROFILE)[0] == f"{start}:00,000; Wake"


def test_more_than_24_hours_is_refused(lab):
    result = lab.convert(signals=[Sig(CHIN, 1)], seconds=86430, record_s=30, status=1)
    assert "24 h" in result.err


@pytest.mark.parametrize("record_s", [0.25, 0.5, 1.5, 2, 10, 30, 300])
def test_records_are_regrouped_into_seconds(lab, record_s):
    signals = [Sig(CHIN, 256), Sig("Flow", 12)]
    lab.convert(signals=signals, record_s=record_s)
    edf = read_edf(EDF)
    assert edf.record_s == 1
    assert np.array_equal(edf.digital["EMG"], signals[0].digital)
    assert np.array_equal(edf.digital["Flow"], signals[1].digital)


@pytest.mark.parametrize(
    ("unit", "limit", "factor"),
    [
        ("mV", 0.5, 1e3),
        ("V", 0.0005, 1e6),
        ("V", 10, 1e6),
        ("µV", 500, 1),
        ("UV", 500, 1),
        ("nV", 500000, 1e-3),
    ],
)
def test_emg_is_in_microvolts_with_the_same_samples(lab, unit, limit, factor):
    chin, other = Sig(CHIN, unit=unit, physical=(-limit, limit)), Sig("ECG", unit="mV")
    lab.convert(signals=[chin, other])
    edf = read_edf(EDF)
    assert [edf.headers[label]["dimension"] for label in edf.labels] == ["uV", "mV"]
    assert np.array_equal(edf.digital["EMG"], chin.digital)
    assert np.allclose(edf.values["EMG"], chin.values() * factor)


def test_a_unit_that_is_no_voltage_is_a_warning(lab):
    assert "no voltage" in lab.convert(signals=[Sig(CHIN, unit="cm")]).err


def test_the_digit_in_plm_1_is_obeyed_with_a_warning(lab):
    assert "letter l" in lab.convert(config="[edf_channel_map]\nEMG1 = EMG\nTAG = PLM 1").err
    assert read_edf(EDF).labels[1] == "PLM 1"


def test_no_chin_is_refused_with_the_labels(lab):
    result = lab.convert(signals=[Sig("Menton"), Sig("Emg")], status=1)
    assert "Menton, Emg" in result.err
    assert "letter case" in result.err
    assert not OUT.exists()


def test_a_missing_limb_is_a_warning(lab):
    assert "AUX (RightArm)" in lab.convert(signals=[Sig(label) for label in MUSCLES[:4]]).err


def test_bystanders_of_any_case_make_way(lab):
    signals = [Sig("emg"), Sig("AUX"), Sig(CHIN), Sig("EMG FSDD")]
    lab.convert(signals=signals)
    edf = read_edf(EDF)
    assert edf.labels == ["emg src", "AUX src", "EMG", "AUX"]
    assert np.array_equal(edf.digital["AUX"], signals[3].digital)


def test_a_bystander_that_will_be_scored_or_missed_is_named(lab):
    result = lab.convert(signals=[Sig(CHIN), Sig("AUX"), Sig("plm r")])
    assert "AUX as RightArm" in result.err
    assert "'plm r' is not 'PLM r'" in result.err


def test_a_whole_label_wins_and_the_first_key_is_used(lab):
    config = "[edf_channel_map]\nAbsent = EMG\nchin_2 = EMG\nChin 1 = EMG\nTAG = PLM l"
    signals = [Sig("Chin 1"), Sig("EMG Chin 2"), Sig("EMG TAG"), Sig("TAG")]
    lab.convert(signals=signals, config=config)
    assert read_edf(EDF).labels == ["Chin 1", "EMG", "EMG TAG", "PLM l"]


@pytest.mark.parametrize("config", ["", "[edf_channel_map]\nEMG = EMG"])
def test_two_channels_for_the_chin_are_refused_until_one_is_chosen(lab, config):
    signals = [Sig("EMG"), Sig("EMG")]
    assert "EMG (1)" in lab.convert(signals=signals, config=config, status=1).err
    lab.convert(signals=signals, config="[edf_channel_map]\nEMG (2) = EMG")
    assert np.array_equal(read_edf(EDF).digital["EMG"], signals[1].digital)


def test_the_header_is_plain_ascii_whatever_the_source(lab):
    signals = [Sig(CHIN, unit="µV"), Sig("Cânula", unit="°C")]
    lab.convert(signals=signals, time="22:00:00", records=-1, patient="Zoë", annotations=[])
    assert read_edf(EDF).labels == ["EMG", "Canula"]
    assert EDF.read_bytes()[:768].isascii()


def test_a_code_that_the_map_lacks_is_written_as_a(lab):
    assert "2 × '12'" in lab.convert([5, 12, 12, 0]).err
    assert stages_in(PROFILE) == ["REM", "A", "A", "Wake"]


def test_a_study_without_stages_is_refused(lab):
    assert "no sleep stages" in lab.convert([], seconds=60, status=1).err


@pytest.mark.parametrize(
    "config", ["[sleep_stage_map]\n5 = R", "[sleep_stage_map]\n0 = Wake", "[snore_map]\n0 = Wake"]
)
def test_a_map_that_would_lose_rem_is_refused(lab, config):
    assert "5 = REM" in lab.convert(config=config, status=1).err


def test_rbdconverters_config_works_and_its_snore_profile_gets_a_warning(lab):
    channels = "".join(f"{label} = {site}\n" for label, site in zip(MUSCLES, SITES, strict=True))
    config = (
        f"[edf_channel_map]\n{channels}[sleep_stage_map]\n0 = Wake\n2 = N2\n5 = REM\n"
        "[snore_map]\n0 = Wake\n2 = N2\n5 = SNORE\n[flow_event_map]\nHYPOPNÉE = Hypopnea\n"
    )
    assert "no chin result" in lab.convert(config=config).err
    assert read_edf(EDF).labels == list(SITES)
    assert stages_in(PROFILE) == WRITTEN
    assert stages_in(OUT / "Sleep profile SNORE.txt") == [
        s.replace("REM", "SNORE") for s in WRITTEN
    ]


def test_folder_names_are_safe_and_unique_in_any_case(lab):
    names = ["a[1]", "A_1_", "../up", "CON", "SNORE.", 'q"?:*']
    for i, name in enumerate(names):
        lab("ingest", write_study(f"n{i}"), "--name", name)
    lab("export")
    folders = {path.name for path in OUT.parent.iterdir()}
    assert folders == {"a_1_", "A_1__2", "_up", "_CON", "Snore", "q____"}


def test_an_out_path_that_rbdtector_cannot_search_is_a_warning(lab):
    lab.convert(config="[snore_map]\n5 = REM")
    assert "[ or ]" in lab("export", "--out", "a[1]").err
    assert "too many profiles" in lab("export", "--out", "SNORE").err


@pytest.mark.parametrize(
    ("stages", "words"),
    [([2] * 8, "no REM"), ([5] * 4 + [2] + [5] * 4 + [2], "150 s"), ([2] + [5] * 5, "150 s")],
)
def test_too_little_rem_is_told_by_a_dry_run_and_still_exported(lab, stages, words):
    lab("ingest", write_study("s", stages))
    result = lab("export", "--dry-run")
    assert words in result.out
    assert "cannot score 1 study" in result.out
    assert not OUT.parent.exists()
    assert lab.one("SELECT count(*) FROM runs") == 0
    assert words in lab("export").err
    assert words in lab("export", "--dry-run").err


def test_events_that_no_map_names_are_counted(lab):
    events = [event("Arousal (ASDA)", 70), event("Arousal (ASDA)", 90), event("Apnea, odd", 5)]
    result = lab.convert(STAGES, events)
    assert "2 × Arousal (ASDA)" in result.err
    assert "1 × Apnea, odd" in result.err
    assert data_lines(AROUSALS) == data_lines(FLOW) == []


def test_arousals_and_ratings_follow_their_maps_by_event_name_first(lab):
    config = (
        "[arousal_map]\nannotation = Other\neveil = Arousal\n"
        "[human_rating_map]\ntcsp phasique = ChinPhasic"
    )
    events = [event("Annotation", 70, 3, EventName="Éveil"), event("TCSP_Phasique", 61.5, 0.25)]
    lab.convert(STAGES, events, config=config)
    assert data_lines(AROUSALS) == ["22:01:10,000-22:01:13,000; 3;Arousal"]
    assert data_lines(OUT / "Generic.txt") == ["22:01:01,500-22:01:01,750; ChinPhasic"]


def test_other_epoch_lengths_are_noted(lab):
    assert "own 30 s grid" in lab.convert(epoch_s=20).err
    assert "Rate: 20 s\n\n22:00:00,000; Wake\n22:00:20,000; N2\n" in PROFILE.read_text()


def test_what_lies_outside_the_signal_is_left_out_or_cut(lab):
    events = [event("Hypopnea", start) for start in (-20, -4, 95, 100)]
    result = lab.convert(STAGES, events, seconds=100)
    assert stages_in(PROFILE) == WRITTEN[:4]
    assert data_lines(FLOW) == [
        "22:00:00,000-22:00:06,000; 6;Hypopnea",
        "22:01:35,000-22:01:40,000; 5;Hypopnea",
    ]
    assert "6 epochs" in result.err


def test_an_unknown_date_is_written_as_1985(lab):
    lab.convert(date="00.00.00")
    assert read_edf(EDF).start == dt.datetime(1985, 1, 1, 22)
    assert "01.01.1985 22:00:00" in FLOW.read_text()


def test_anonymize_blanks_the_header_and_the_date_in_every_file(lab):
    header = {"patient": "7 F X Tremblay", "recording": "Startdate 02-AUG-2020"}
    assert "not renamed" in lab.convert(config="[export]\nanonymize = yes", **header).err
    assert EDF.read_bytes()[8:176] == b" " * 160 + b"01.01.85"
    for name, content in contents(OUT).items():
        assert b"Tremblay" not in content
        assert not name.endswith(".txt") or b"Start Time: 01.01.1985 22:00:00" in content


def test_coarse_steps_are_a_warning(lab):
    assert "EMG 8 uV" in lab.convert(signals=[Sig(CHIN, physical=(-262144, 262144))]).err


@pytest.mark.parametrize(
    ("values", "words"),
    [
        (np.zeros(19200), "is dead, so"),
        (np.full(19200, 40), "is dead, so"),
        (np.r_[np.zeros(9600), np.tile([-5, 5], 4800)], "flat in 3 of 6"),
        (np.tile([95, 105], 9600), "offset"),
    ],
)
def test_a_lead_that_rbdtector_cannot_measure_is_told_by_a_dry_run(lab, values, words):
    lab("ingest", write_study("s", signals=[Sig(CHIN).holding(values)]))
    assert words in lab("export", "--dry-run").err


def test_provenance_has_hashes_and_neither_time_nor_path(lab):
    lab.convert(time="22.00.07")
    lab("export", "--out", "again")
    assert contents("again/s") == contents(OUT)
    record = json.loads((OUT / "provenance.json").read_text())
    hashes = {name: file["sha256"] for name, file in record["files"].items()}
    assert hashes.items() < dict(lab.rows("SELECT file_name, sha256 FROM export_files")).items()
    assert record["edf_sha256"] == lab.one("SELECT sha256 FROM recordings")
    assert record["settings"]["edf_channel_map"]["TAG"] == "PLM l"
    assert record["clock_shift_s"] == -7
    assert Path.cwd().name not in json.dumps(record)


def test_rem_under_arousals_and_unknown_ratings_are_warnings(lab):
    config = "[arousal_map]\nArousal = Arousal\n[human_rating_map]\nx = ChinArtefact"
    error = lab.convert(STAGES, [event("Arousal", 65, 170)], config=config).err
    assert "no baseline" in error
    assert "ChinArtefact" in error


def test_no_note_gives_away_the_date_of_an_anonymized_study(lab):
    lab.convert(config="[export]\nanonymize = yes", recording="Startdate 03-AUG-2020")
    notes = json.loads((OUT / "provenance.json").read_text())["notes"]
    assert "two dates" in str(notes)
    assert "2020" not in str(notes)


def test_flow_is_mentioned_where_breathing_events_lie_in_rem(lab):
    assert "FLOW" not in lab.convert(STAGES, [event("Hypopnea", 35)]).err
    assert "FLOW = True" in lab.convert(STAGES, [event("Hypopnea", 55)]).err
    assert "HUMAN_ARTIFACTS = True" in lab.convert(config="[human_rating_map]\nx = ChinAny").err


def test_the_arm_labels_of_the_windows_program_are_muscles_too(lab):
    arm = Sig("FDS", unit="mV", physical=(-0.5, 0.5))
    config = "[edf_channel_map]\nEMG1 = EMG\nFDS = Arm-R"
    error = lab.convert(signals=[Sig(CHIN), arm], config=config).err
    assert ("LeftArm" in error, "RightArm" in error) == (True, False)
    assert np.allclose(read_edf(EDF).values["Arm-R"], arm.values() * 1000)


def test_an_accented_path_is_a_warning(lab):
    lab.convert()
    assert "accents" in lab("export", "--out", "données").err


def test_no_free_text_of_a_source_survives_anonymize(lab):
    events = [event("Arousal w/ Mme Tremblay", 70), event("Tremblay snores", 75)]
    config = "[export]\nanonymize = yes\n[event_kind_map]\nTremblay snores = snore"
    write_study("s", [*STAGES, "Tremblay"], events, signals=[Sig(CHIN, prefilter="by Tremblay")])
    data = bytearray(Path("s/night.edf").read_bytes())
    data[272:280] = b"Tremblay"  # the transducer
    Path("s/night.edf").write_bytes(data)
    write_text("config.ini", config)
    lab("ingest", "s")
    assert "Tremblay" in lab("export").err
    assert [name for name, content in contents(OUT).items() if b"remblay" in content] == []


def test_without_align_clock_a_night_that_rbdtector_would_misdate_is_a_warning(lab):
    # It starts before noon, and 13 hours later it has passed midnight.
    night = {"time": "11.30.00", "seconds": 13 * 3600, "record_s": 30, "signals": [Sig(CHIN, 1)]}
    result = lab.convert(config="[export]\nalign_clock = no", **night)
    assert "RBDtector will date the later epochs a day early" in result.err
    assert data_lines(PROFILE)[0] == "11:30:00,000; Wake"


def test_a_stage_map_that_makes_rem_of_another_stage_is_obeyed_with_a_warning(lab):
    result = lab.convert(config="[sleep_stage_map]\n0 = Wake\n2 = REM\n5 = REM")
    assert "makes RBDtector score other codes than 5 as REM" in result.err
    assert stages_in(PROFILE) == ["Wake", *["REM"] * 8, "Wake"]


def test_stages_that_all_start_after_the_signal_are_refused(lab):
    lab("ingest", write_edf("s.edf", seconds=60, annotations=[(60, 180, "Sleep stage R")]))
    assert "no epoch of its scoring starts within the signal" in lab("export", status=1).err
    assert not OUT.exists()
