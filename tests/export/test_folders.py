"""What export does to the output folder, and what it records."""

import hashlib
import sys
from pathlib import Path

import pytest

from catalog import __version__
from tests.builders import compumedics, contents, flip_bit, stages_in, write_study, write_text

OUT = Path("converted/s")
PROFILE = OUT / "Sleep profile.txt"
RESCORED = compumedics([5] * 10)


def rescore(lab):
    write_text("s/sleep_profile.xml", RESCORED)
    lab("ingest", "s")


def test_every_file_has_its_row_in_conversion_history(lab):
    lab.convert()
    sha = {name: hashlib.sha256(data).hexdigest() for name, data in contents(".").items()}
    rows = lab.rows(
        "SELECT path, sha256, run_id, name, edf_sha256, scoring_sha256, version "
        "FROM conversion_history"
    )
    assert sorted(rows) == [
        (
            str(path.resolve()),
            sha[path.as_posix()],
            1,
            "s",
            sha["s/night.edf"],
            sha["s/sleep_profile.xml"],
            __version__,
        )
        for path in sorted(OUT.iterdir(), key=str)
    ]


def test_an_export_that_is_up_to_date_is_skipped_whatever_the_comments(lab):
    lab.convert()
    write_text("config.ini", "# only a comment\n[export]\nCHANNELS = All")
    assert lab.statuses("export") == [("s", "skipped")]
    assert lab.one("SELECT count(*) FROM conversion_history") == 5
    assert lab.statuses("export", "--force") == [("s", "exported")]


def test_a_missing_file_is_written_again(lab):
    lab.convert()
    before = contents(OUT)
    PROFILE.unlink()
    lab("export")
    assert contents(OUT) == before


def test_own_files_are_replaced_or_removed_and_all_else_is_kept(lab):
    lab.convert(config="[snore_map]\n5 = SNORE")
    kept = {"RBDtector output/results.csv": b"1", "notes.txt": b"2", "Generic.txt": b"3"}
    for name, content in kept.items():
        write_text(OUT / name, content)
    Path("config.ini").unlink()
    rescore(lab)
    assert "stale" in lab("export").err
    assert stages_in(PROFILE) == ["REM"] * 10
    assert not (OUT / "Sleep profile SNORE.txt").exists()
    assert kept.items() < contents(OUT).items()
    assert [path.name for path in OUT.parent.iterdir()] == ["s"]


@pytest.mark.parametrize("name", ["Sleep profile.txt", "converted.edf", "Sleep profile SNORE.txt"])
def test_an_edited_or_strange_file_needs_force(lab, name):
    lab.convert()
    good = contents(OUT)
    write_text(OUT / name, "mine")
    assert "--force" in lab("export", status=1).err
    assert contents(OUT) == good | {name: b"mine"}
    lab("export", "--force")
    assert contents(OUT) == good


def test_force_sets_aside_what_no_export_ever_writes(lab):
    write_text(OUT / "raw.edf", "the only copy")
    assert "raw.edf" in lab.convert(status=1).err
    lab("export", "--force")
    assert contents(OUT)["set aside/raw.edf"] == b"the only copy"
    assert [path.name for path in OUT.glob("*.edf")] == ["converted.edf"]


def test_a_source_is_never_touched_even_with_force(lab):
    write_study("s")
    Path("s/night.edf").rename("s/converted.edf")
    lab("ingest", "s")
    before = contents("s")
    assert "source" in lab("export", "--out", ".", "--force", status=1).err
    assert contents("s") == before


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no time that gives an edit away")
def test_a_recording_changed_in_place_is_refused_even_when_up_to_date(lab):
    lab.convert()
    before = contents("converted")
    flip_bit("s/night.edf")
    for out in ("converted", "elsewhere"):
        assert "has changed since" in lab("export", "--out", out, status=1).err
    assert contents("converted") == before
    assert list(Path("elsewhere").iterdir()) == []


def test_a_bit_that_rots_with_no_trace_in_the_times_is_caught_while_copying(lab):
    lab("ingest", write_study("s"))
    flip_bit("s/night.edf", 20_000)
    lab.rows(f"UPDATE recordings SET ctime_ns = {Path('s/night.edf').stat().st_ctime_ns}")
    assert "has changed since" in lab("export", status=1).err
    assert list(OUT.parent.iterdir()) == []


def test_a_changed_scoring_must_be_ingested_but_a_missing_one_is_not_needed(lab):
    lab("ingest", write_study("s"))
    write_text("s/sleep_profile.xml", RESCORED)
    assert "ingest it again" in lab("export", status=1).err
    Path("s/sleep_profile.xml").unlink()
    lab("export")
    assert stages_in(PROFILE)[0] == "Wake"


def test_one_bad_study_stops_no_other_and_notes_are_grouped(lab):
    for name in "abc":
        write_study(name, time="22.00.05")
    lab("ingest", ".")
    Path("b/night.edf").unlink()
    result = lab("export", "--jobs", 3, status=1)
    assert "2 exported, 1 refused" in result.out
    assert result.err.count("clock is moved") == 1
    assert sorted(path.name for path in OUT.parent.iterdir()) == ["a", "c"]
    assert lab.json("history")[0]["outcome"] == "failed"
    assert "night.edf" in lab.json("history", "b")[0]["reason"]


def test_selection_by_name_and_cohort(lab):
    lab("ingest", write_study("alpha"), write_study("beta"), "--cohort", "one")
    lab("ingest", write_study("gamma"))
    assert lab.statuses("export", "--cohort", "one") == [
        ("alpha", "exported"),
        ("beta", "exported"),
    ]
    assert lab.statuses("export", "gamma") == [("gamma", "exported")]
    assert "did you mean alpha" in lab("export", "alpah", status=1).err
    assert "cohorts are: one" in lab("export", "--cohort", "two", status=1).err


def test_a_second_copy_of_the_source_is_safe_from_force_too(lab):
    lab("ingest", write_study("s"))
    write_text(OUT / "converted.edf", Path("s/night.edf").read_bytes())
    assert "source" in lab("export", "--force", status=1).err
    assert contents(OUT) == {"converted.edf": Path("s/night.edf").read_bytes()}


def test_a_refusal_says_that_the_old_folder_is_still_there(lab):
    lab.convert()
    write_text("config.ini", "[edf_channel_map]")
    assert "left as it was" in lab("export", status=1).err
