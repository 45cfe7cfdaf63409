"""A text file whose stages are digits, before the lab has said what they mean."""

import shutil
from pathlib import Path

import pytest

from catalog.ingest.pairing import find_studies
from catalog.ingest.read import ReadJob, read_study
from catalog.sleep.reading_rules import Rules
from tests.builders import compumedics, write_edf, write_text

DIGITS = "0\n2\n4\n4\n" * 3
STAGE_MAP = "[source_stage_map]\n0 = W\n2 = N2\n4 = R"


def write_night(**edf):
    write_edf(Path("nights/n1.edf"), seconds=360, **edf)
    write_text("nights/n1.txt", DIGITS)


def read_night():
    [found] = find_studies([Path("nights")], [], Rules()).studies
    return read_study(ReadJob(found, [], Rules(), afresh=False))


def rem_min(lab):
    return lab.one("SELECT rem_min FROM study_summary")


def test_the_recording_is_added_unscored_until_the_digits_are_mapped(lab):
    write_night()
    assert lab.statuses("ingest", "nights") == [("n1", "added")]
    assert rem_min(lab) is None
    assert lab.statuses("ingest", "nights") == [("n1", "unchanged")]
    write_text("config.ini", STAGE_MAP)
    assert lab.statuses("ingest", "nights") == [("n1", "rescored")]
    assert rem_min(lab) == 3


def test_the_warning_names_the_file_and_the_remedy(lab):
    write_night()
    [note] = read_night().notes
    assert (note.code, note.level) == ("stage_digits_unmapped", "warning")
    assert "[source_stage_map]" in note.text
    assert note.detail == "n1.txt, with the digits 0, 2, 4"


def test_the_recordings_own_stages_are_used_with_a_warning(lab):
    write_night(annotations=[(0, 360, "Sleep stage R")])
    assert "n1.txt, with the digits" in lab("ingest", "nights").err
    assert rem_min(lab) == 6
    assert lab.one("SELECT count(*) FROM study_notes WHERE detail LIKE 'n1.txt, with%'") == 1
    assert lab.statuses("ingest", "nights") == [("n1", "unchanged")]


def test_a_file_that_was_asked_for_is_refused(lab):
    write_night()
    said = lab("ingest", "nights/n1.edf", "--scoring", "nights/n1.txt", status=1).err
    assert "'4 = STAGE'" in said
    assert lab.json("list") == []


@pytest.mark.parametrize("options", [(), ("--replace",)])
@pytest.mark.parametrize("change", ["none", "moved", "other recording"])
def test_a_study_keeps_its_scoring_when_the_map_is_gone(lab, change, options):
    write_night()
    write_text("map.ini", STAGE_MAP)
    lab("ingest", "nights", "--config", "map.ini")
    if change == "moved":
        shutil.move("nights", "moved")
    elif change == "other recording":
        write_night(seed=1, patient="Another")
    lab("ingest", "moved" if change == "moved" else "nights", *options, status=1)
    assert rem_min(lab) == 3


def test_a_study_keeps_a_scoring_from_another_file(lab):
    write_night()
    write_text("rater.xml", compumedics([5] * 12))
    lab("ingest", "nights/n1.edf", "--scoring", "rater.xml")
    assert "[source_stage_map]" in lab("ingest", "nights", "--replace", status=1).err
    assert rem_min(lab) == 6
