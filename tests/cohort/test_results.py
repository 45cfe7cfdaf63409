"""import-results."""

import datetime as dt
import os
import shutil
from pathlib import Path

import pytest

from tests.builders import compumedics, write_edf, write_text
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
