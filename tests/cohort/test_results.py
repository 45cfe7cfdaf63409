"""import-results."""

import datetime as dt
import os
import shutil
from pathlib import Path

import pytest

from tests.builders import compumedics, write_edf, write_study, write_text
from tests.rbdtector_results import write_results

TONIC = "SELECT run_id, value FROM {} WHERE site = 'Chin' AND metric = 'tonic_%' ORDER BY run_id"
EVERY, LATEST = TONIC.format("rbdtector_results"), TONIC.format("rbdtector_latest")
EVENTS = "SELECT site, kind, start_s, duration_s FROM rbdtector_events ORDER BY position"


def test_rbdtectors_own_files_for_somnoscreen(lab, samples):
    lab("ingest", samples / "studies/somnoscreen")
    lab("export", "--config", samples / "studies/somnoscreen.ini")
    output = Path("converted/somnoscreen/RBDtector output")
    output.mkdir()
    for path in (samples / "rbdtector/somnoscreen-output").iterdir():
        shutil.copyfile(path, output / path.name)
    assert lab("import-results", "converted", "--ignore-times").err == ""
    phasic = dict(lab.rows("SELECT site, value FROM rbdtector_results WHERE metric = 'phasic_Abs'"))
    assert phasic == {"Chin": 31, "LeftLeg": 2, "RightLeg": 2}
    assert lab.rows(EVENTS)[0] == ("Chin", "phasic", 510.0625, 2.91015625)


def test_event_times_go_back_onto_the_recordings_clock(lab):
    write_edf("s.edf", annotations=[(12.5, 270, "Sleep stage R")], time="23.58.53")
    lab("ingest", "s.edf")
    lab("export")  # it starts 12.5 s in, at 23:59:05.5, and calls that 23:59:00
    events = [("2020-08-03 00:00:10", "2020-08-03 00:00:11.503906250", "LeftLegAny")]
    write_results("converted/s", rem=8, events=events)
    assert lab("import-results", "converted").err == ""
    assert lab.rows(EVENTS) == [("LeftLeg", "any", 82.5, 1.50390625)]


def test_the_newest_workbook_counts_once_even_in_a_moved_folder(lab):
    lab.convert()
    assert lab.statuses("import-results", "converted") == [("s", "skipped")]
    write_results("converted/s", tonic=1)
    write_results("converted/s", tonic=2)
    shutil.move("converted", "usb")
    for folder in ("usb", "usb/s", "usb/s/RBDtector output"):
        assert lab.statuses("import-results", folder) == [("s", "imported")]
    assert lab.rows(EVERY) == [(1, 2)]


def test_results_older_than_the_export_are_flagged_not_attributed(lab):
    lab.convert()
    write_results("converted/s", tonic=1)
    lab("import-results", "converted")
    write_text("s/sleep_profile.xml", compumedics([0, 2, *[5] * 6, 1, 0]))
    lab("ingest", "s")
    assert set(lab.column("SELECT stale FROM rbdtector_latest")) == {1}
    lab("export")
    assert lab.statuses("import-results", "converted") == [("s", "stale")]
    assert lab.rows(EVERY) == [(1, 1)]
    write_results("converted/s", tonic=2)
    lab("import-results", "converted")
    assert (lab.rows(EVERY), lab.rows(LATEST)) == ([(1, 1), (2, 2)], [(2, 2)])


def test_a_copy_does_not_make_old_results_new_nor_does_a_name(lab):
    lab.convert()
    path = write_results("converted/s", when=dt.datetime.now() - dt.timedelta(hours=1))
    assert lab.statuses("import-results", "converted") == [("s", "stale")]
    path.unlink()
    os.utime(write_results("converted/s"), (1e9, 1e9))
    assert lab.statuses("import-results", "converted") == [("s", "stale")]


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("Sleep profile.txt", "edited", "not as it was exported"),
        ("Sleep profile SNORE.txt", "added", "not as it was exported"),
        ("provenance.json", "{}", "did not export it"),
        (
            "RBDtector output/current_settings.csv",
            "Error in last execution",
            "last run here failed",
        ),
        (
            "RBDtector output/RBDtection_Events_RBDtector output.csv",
            "08:30.1,08:32.9,ChinAny",
            "line 1",
        ),
    ],
)
def test_what_cannot_be_trusted_is_refused(lab, name, content, words):
    lab.convert()
    write_results("converted/s")
    write_text(Path("converted/s", name), content)
    assert words in lab("import-results", "converted", status=1).err
    assert lab.rows(EVERY) == []


def test_a_count_of_rem_that_does_not_fit_is_a_warning_and_remove_erases_results(lab):
    lab.convert()
    write_results("converted/s", rem=63)
    assert "63, not 6" in lab("import-results", "converted").err
    lab("remove", "s", "--yes")
    assert "was removed" in lab("import-results", "converted", status=1).err
    assert lab.rows(EVERY) == []


def test_a_move_does_not_hand_results_to_an_earlier_export_with_the_same_files(lab):
    lab.convert()
    lab("export", "--config", write_text("other.ini", "[export]\nanonymize = yes"))
    write_results("converted/s")
    lab("export")
    shutil.move("converted", "usb")
    assert lab.statuses("import-results", "usb") == [("s", "stale")]


PLAIN = "FLOW=False; HUMAN_ARTIFACTS=False; HUMAN_BASELINE=False; SNORE=True"
FLOW = PLAIN.replace("FLOW=False", "FLOW=True")
SINBAR = "SELECT settings, value FROM {} WHERE site = 'Combined' AND metric = 'ChinAny,ArmsPhasic'"


def at(start, stop, label):
    return (f"2020-08-02 22:{start}", f"2020-08-02 22:{stop}", label)


def test_results_under_other_settings_stand_beside_the_first(lab):
    lab.convert()
    write_results("converted/s", sinbar=20, settings={}, events=[at("01:00", "01:01", "ChinAny")])
    lab("import-results", "converted")
    write_results("converted/s", sinbar=0, settings={"FLOW": True})
    for _ in range(2):
        assert lab("import-results", "converted").err == ""
    assert sorted(lab.rows(SINBAR.format("rbdtector_results"))) == [(PLAIN, 20), (FLOW, 0)]
    assert lab.rows(SINBAR.format("rbdtector_latest")) == [(FLOW, 0)]
    assert lab.column("SELECT settings FROM rbdtector_events") == [PLAIN]


def test_an_earlier_runs_combinations_and_a_later_runs_settings_are_not_taken(lab):
    lab.convert()
    write_results("converted/s", sinbar=20, settings={})
    second = write_results("converted/s")
    assert "no combinations" in lab("import-results", "converted").out
    second.unlink()
    write_results("converted/s", sinbar=0, settings={"FLOW": True}).unlink()
    assert "ran again" in lab("import-results", "converted", status=1).err


def test_a_cohort_that_mixes_settings_is_a_warning(lab):
    lab("ingest", write_study("t"))
    lab.convert()
    write_results("converted/s", settings={})
    write_results("converted/t", settings={"FLOW": True})
    error = lab("import-results", "converted").err
    assert f"(s) with RBDtector: {PLAIN};" in error
    assert f"(t) with RBDtector: {FLOW};" in error
    assert "mixes" in lab("report", "--out", "all.html").err
    assert "mixes" in Path("all.html").read_text("utf-8")
    assert lab("report", "s", "--out", "one.html").err == ""


WINDOWS = {"SIGNALS_TO_EVALUATE": ["EMG", "Arm-R", "Arm-L", "PLM r", "PLM l"], "CHIN": [0]}
LEGS = {f"{site}_any_%": 1 for site in ("Chin", "LeftLeg", "RightLeg")}


def test_arms_that_the_windows_program_passed_over_are_a_warning(lab):
    lab.convert()
    write_results("converted/s", more=LEGS, settings=WINDOWS)
    error = lab("import-results", "converted").err
    assert "Akti. (LeftArm), AUX (RightArm)" in error
    assert "s: LEGS, ARMS" in error


def test_arms_under_the_windows_programs_labels_get_their_sites(lab):
    lab.convert(config="[edf_channel_map]\nEMG1 = EMG\nFSDD = Arm-R")
    write_results(
        "converted/s",
        more={"Chin_any_%": 1, "Arm-R_any_%": 7},
        events=[at("01:00", "01:01", "Arm-RPhasic")],
        settings=WINDOWS | {"LEGS": [3, 4], "ARMS": [1, 2]},
    )
    assert lab("import-results", "converted").err == ""
    assert lab.one("SELECT value FROM rbdtector_latest WHERE site = 'RightArm'") == 7
    assert lab.rows(EVENTS) == [("RightArm", "phasic", 60, 1)]


def test_a_list_that_slipped_after_activity_at_the_first_sample_is_paired_again(lab):
    lab.convert()
    # The chin was active from 0 to 1 s, from 10 to 12 s, and from 20 s on.
    slipped = [at("00:10", "00:01", "ChinPhasic"), at("00:20", "00:12", "ChinPhasic")]
    write_results("converted/s", events=[at("00:05", "00:06", "LeftLegAny"), *slipped])
    assert "paired again" in lab("import-results", "converted").err
    assert lab.rows(EVENTS) == [
        ("Chin", "phasic", 0, 1),
        ("LeftLeg", "any", 5, 1),
        ("Chin", "phasic", 10, 2),
    ]


NOON = dt.datetime(2024, 3, 7, 12)


def imported_sinbar(lab):
    lab("import-results", "converted", "--ignore-times")
    return [value for _, value in lab.rows(SINBAR.format("rbdtector_latest"))]


@pytest.mark.sqlite_only
@pytest.mark.parametrize(("older_by_s", "expected"), [(1, [20]), (60, [])])
def test_combinations_that_are_older_than_the_results_count_only_if_barely(
    lab, older_by_s, expected
):
    lab.convert()
    write_results("converted/s", sinbar=20, when=NOON - dt.timedelta(seconds=older_by_s)).unlink()
    write_results("converted/s", when=NOON)
    assert imported_sinbar(lab) == expected


@pytest.mark.sqlite_only
def test_results_with_no_time_in_their_name_take_combinations_only_if_there_is_no_choice(lab):
    lab.convert()
    workbook = write_results("converted/s", sinbar=20, when=NOON)
    workbook.rename(workbook.with_name("RBDtector_results_final.xlsx"))
    assert imported_sinbar(lab) == [20]
    write_results("converted/s", sinbar=30, when=NOON + dt.timedelta(hours=1)).unlink()
    assert imported_sinbar(lab) == []
