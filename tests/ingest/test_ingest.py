"""Storing studies, and ingesting them again."""

import hashlib
import json
import os
import shutil
import zlib
from pathlib import Path

import pytest

from tests.builders import (
    Sig,
    compumedics,
    contents,
    event,
    flip_bit,
    write_edf,
    write_study,
    write_text,
)

XML = "s/sleep_profile.xml"
OTHER = compumedics([2] * 10)


def stages(lab):
    return lab.column("SELECT stage FROM epochs ORDER BY position")


def test_a_study_becomes_rows(lab):
    events = [
        event(
            "ÉVÉNEMENTS RESPIRATOIRES", 57.169922, 12.478516, Input="CANULE", EventName="HYPOPNÉE"
        ),
        event("SpO2 desaturation", 5, 20, LowestSpO2=88, Desaturation="4,5", Remark="007"),
    ]
    signals = [Sig("EMG EMG1", 128, prefilter="HP:10Hz"), Sig("SpO2", 1, "%", (0, 100))]
    write_study("s", [0, 1, 2, 3, 4, 5, 6, 9], events, signals=signals, time="23.52.53")
    lab("ingest", "s", "--cohort", "montréal")
    digest = hashlib.sha256(Path("s/night.edf").read_bytes()).hexdigest()
    assert lab.rows(
        "SELECT name, cohort, path, sha256, duration_s, epoch_length_s FROM recordings"
    ) == [("s", "montréal", str(Path("s/night.edf").resolve()), digest, 240, 30)]
    assert str(lab.one("SELECT started_at FROM recordings")).startswith("2020-08-02 23:52:53")
    assert lab.rows(
        "SELECT position, label, unit, sample_rate_hz, physical_max, prefilter FROM channels"
    ) == [(0, "EMG EMG1", "uV", 128, 500, "HP:10Hz"), (1, "SpO2", "%", 1, 100, "")]
    assert stages(lab) == ["W", "N1", "N2", "N3", "N3", "R", "?", "?"]
    assert lab.rows("SELECT start_s, code FROM epochs WHERE position = 7") == [(210, "9")]
    first, second = lab.rows(
        "SELECT name, event_name, channel, start_s, duration_s, kind, details FROM scored_events"
    )
    assert first == (
        "ÉVÉNEMENTS RESPIRATOIRES",
        "HYPOPNÉE",
        "CANULE",
        57.169922,
        12.478516,
        "hypopnea",
        "{}",
    )
    assert json.loads(second[-1]) == {"LowestSpO2": 88, "Desaturation": 4.5, "Remark": "007"}


@pytest.mark.sqlite_only
def test_sources_are_only_read_and_the_patient_is_not_stored(lab):
    write_study("s", patient="123 F X Tremblay", recording="Startdate X ward-seven")
    before = contents("s")
    lab("ingest", "s")
    assert contents("s") == before
    assert b"Tremblay" not in Path("catalog.db").read_bytes()
    assert b"ward-seven" not in Path("catalog.db").read_bytes()


def test_an_untouched_recording_is_not_hashed_again(lab):
    lab("ingest", write_study("s"))
    flip_bit("s/night.edf")
    assert lab.statuses("ingest", "s") == [("s", "unchanged")]
    assert lab.statuses("ingest", "s", "--replace") == [("s", "replaced")]


def test_a_touched_recording_is_still_unchanged(lab):
    lab("ingest", write_study("s"))
    os.utime("s/night.edf", (1e9, 1e9))
    assert lab.statuses("ingest", "s") == [("s", "unchanged")]
    assert len(stages(lab)) == 10


def test_a_moved_study_keeps_its_name_and_cohort(lab):
    lab("ingest", write_study("s"), "--cohort", "a")
    Path("s").rename("elsewhere")
    assert lab.statuses("ingest", "elsewhere") == [("s", "moved")]
    assert lab.rows("SELECT path, cohort FROM recordings") == [
        (str(Path("elsewhere/night.edf").resolve()), "a")
    ]
    lab("export")


def test_a_second_copy_is_a_duplicate_unless_it_is_to_take_over(lab):
    shutil.copytree(write_study("s"), "t")
    assert lab.statuses("ingest", ".") == [("s", "added"), ("s", "duplicate")]
    assert Path(lab.one("SELECT path FROM recordings")).parent.name == "s"
    assert lab.statuses("ingest", "t", "--replace") == [("s", "moved")]


def test_rescoring_replaces_the_rows_and_keeps_both_files(lab):
    lab("ingest", write_study("s", events=[event("RERA", 1)]))
    first = Path(XML).read_bytes()
    write_text(XML, OTHER)
    assert lab.statuses("ingest", "s") == [("s", "rescored")]
    assert stages(lab) == ["N2"] * 10
    assert lab.one("SELECT count(*) FROM scored_events") == 0
    assert set(map(zlib.decompress, lab.column("SELECT content FROM scorings"))) == {
        first,
        OTHER.encode(),
    }


def test_rescoring_is_seen_even_with_the_same_size_and_time(lab):
    lab("ingest", write_study("s"))
    flip_bit(XML, Path(XML).read_bytes().index(b"0</SleepStage>"))
    assert lab.statuses("ingest", "s") == [("s", "rescored")]
    assert stages(lab)[0] == "N1"


def test_a_changed_kind_map_reaches_unchanged_studies(lab):
    assert "[event_kind_map]" in lab("ingest", write_study("s", events=[event("Unsure", 70)])).err
    write_text("config.ini", "[event_kind_map]\nunsure = hypopnea")
    assert lab.statuses("ingest", "s") == [("s", "updated")]
    assert lab.one("SELECT kind FROM scored_events") == "hypopnea"
    assert lab.json("show", "s")[0]["notes"] == []


def another_recording():
    write_edf("s/night.edf", seed=1, seconds=330)
    return ["s"]


def another_under_its_name():
    return [write_study("t"), "--name", "s"]


def a_copy_with_other_scoring():
    write_text(shutil.copytree("s", "t") + "/sleep_profile.xml", OTHER)
    return ["t"]


def no_scoring():
    Path(XML).unlink()
    return ["s"]


def another_scoring_file():
    return ["s", "--scoring", write_text("second.xml", OTHER)]


@pytest.mark.parametrize(
    "change",
    [
        another_recording,
        another_under_its_name,
        a_copy_with_other_scoring,
        no_scoring,
        another_scoring_file,
    ],
)
def test_what_could_lose_data_needs_replace(lab, change):
    lab("ingest", write_study("s"))
    state = "SELECT id, name, sha256, scoring_sha256 FROM recordings"
    before, arguments = lab.rows(state), change()
    assert "--replace" in lab("ingest", *arguments, status=1).err
    assert lab.rows(state) == before
    lab("ingest", *arguments, "--replace")
    [after] = lab.rows(state)
    assert after[:2] == before[0][:2]
    assert after != before[0]


def test_a_taken_name_gets_its_parent_folder_in_front(lab):
    write_study("a/s", seed=1)
    write_study("b/s", seed=2)
    assert "name was taken" in lab("ingest", "a", "b").err
    assert lab.statuses("ingest", "b", "a") == [("s", "unchanged"), ("b_s", "unchanged")]


def test_one_bad_study_stops_no_other_and_leaves_nothing(lab):
    for name in "abc":
        write_study(name)
    write_text("b/sleep_profile.xml", compumedics()[:-30])
    result = lab("ingest", ".", "--jobs", 2, status=1)
    assert "sleep_profile.xml: line" in result.err
    assert "2 added, 1 refused" in result.out
    assert lab.column("SELECT name FROM recordings ORDER BY name") == ["a", "c"]
    assert lab.one("SELECT count(*) FROM channels") == 10


def test_a_recording_without_scoring_is_stored_until_it_gets_one(lab):
    assert "No scoring" in lab("ingest", write_edf("n.edf")).err
    assert "no scoring" in lab("export", status=1).err
    write_text("n.xml", compumedics())
    assert lab.statuses("ingest", "n.edf") == [("n", "rescored")]
    lab("export")


def test_an_export_is_not_ingested(lab):
    lab.convert()
    assert [status for _, status in lab.statuses("ingest", ".")] == ["unchanged", "skipped"]


def test_a_dry_run_decides_as_the_real_one_and_writes_nothing(lab):
    shutil.copytree(write_study("s"), "t")
    expected = [("s", "would be added"), ("s", "would be duplicate")]
    assert lab.statuses("ingest", ".", "--dry-run") == expected
    assert not Path("catalog.db").exists()
    lab("ingest", "s")
    write_text(XML, OTHER)
    assert lab.statuses("ingest", "s", "--dry-run") == [("s", "would be rescored")]
    assert stages(lab)[0] == "W"


def test_a_mistyped_path_creates_no_catalog(lab):
    assert "nowhere" in lab("ingest", "nowhere", status=1).err
    assert "no EDF" in lab("ingest", ".", status=1).err
    assert list(Path().iterdir()) == []


def test_name_and_scoring_need_one_recording(lab):
    write_study("a")
    write_study("b")
    lab("ingest", ".", "--name", "x", status=2)
    lab("ingest", ".", "--scoring", "a/sleep_profile.xml", status=2)


def test_replace_on_a_tree_lets_no_bare_copy_wipe_the_scoring(lab):
    lab("ingest", write_study("s"))
    shutil.copy("s/night.edf", "z.edf")
    assert "second copy" in lab("ingest", ".", "--replace", status=1).err
    assert len(stages(lab)) == 10


def test_another_person_never_inherits_a_removed_studys_name(lab):
    lab.convert()
    lab("remove", "s", "--yes")
    assert lab.statuses("ingest", write_study("b/s", seed=1)) == [("b_s", "added")]
    assert lab.statuses("ingest", "s") == [("s", "added")]


def test_wildcards_work_where_the_shell_leaves_them(lab):
    write_study("n1")
    write_study("other")
    assert lab.statuses("ingest", "n*/*.edf") == [("n1", "added")]


def test_a_duplicate_changes_nothing_even_with_replace(lab):
    lab("ingest", write_study("s", events=[event("Unsure", 70)]))
    kind = lab.one("SELECT kind FROM scored_events")
    shutil.copytree("s", "t")
    write_text(XML, "<broken")
    write_text("config.ini", "[event_kind_map]\nunsure = hypopnea")
    assert "duplicate" in lab("ingest", ".", "--replace", status=1).out
    assert lab.one("SELECT kind FROM scored_events") == kind != "hypopnea"


@pytest.mark.parametrize("options", [[], ["--replace"]])
def test_a_second_rater_under_another_name_replaces_nothing(lab, options):
    lab("ingest", write_study("s"))
    arguments = [*another_scoring_file(), "--name", "other", *options]
    assert "another catalog" in lab("ingest", *arguments, status=1).err
    assert stages(lab)[0] == "W"


def test_a_file_of_another_name_or_over_own_stages_is_a_second_rater_too(lab):
    write_edf("x.edf", annotations=[(0, 300, "Sleep stage R")])
    lab("ingest", "x.edf")
    first = write_text("x.xml", compumedics())
    assert "--replace" in lab("ingest", "x.edf", status=1).err
    assert "has taken the place" in lab("ingest", "x.edf", "--replace").err
    first.unlink()
    for other in ("x_ben.xml", "ben/x.xml"):
        arguments = ("ingest", "x.edf", "--scoring", write_text(other, OTHER))
        assert "--replace" in lab(*arguments, status=1).err
    assert stages(lab)[0] == "W"


def recordings(lab):
    return lab.rows("SELECT name, path, sha256, scoring_sha256 FROM recordings ORDER BY name")


def test_one_studys_recording_never_takes_anothers_name(lab):
    lab("ingest", write_study("s"), write_study("t"))
    before = recordings(lab)
    said = lab("ingest", "s", "--name", "t", "--replace", status=1).err
    assert "this recording is the study 's', and 't' is another" in said
    write_edf("s/night.edf", seed=1)
    said = lab("ingest", "s", "--name", "t", "--replace", status=1).err
    assert "this path belongs to the study 's', not to 't'" in said
    assert recordings(lab) == before


def test_a_recording_that_was_moved_over_anothers_is_refused(lab):
    lab("ingest", write_study("s"), write_study("t"))
    before = recordings(lab)
    Path("s/night.edf").replace("t/night.edf")
    assert "holds the recording of 's', not of 't'" in lab("ingest", "t", status=1).err
    assert recordings(lab) == before
