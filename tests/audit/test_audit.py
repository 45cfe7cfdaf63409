"""history, verify, reproduce, diff, status, remove and backup."""

import getpass
import io
import shutil
import zlib
from pathlib import Path

import pytest

from catalog import __version__
from tests.builders import (
    STAGES,
    Sig,
    compumedics,
    contents,
    event,
    flip_bit,
    write_edf,
    write_study,
    write_text,
)

OUT = Path("converted/s")
PROFILE = OUT / "Sleep profile.txt"
XML = "s/sleep_profile.xml"


def two_years_pass(lab):
    """The study is rescored, the config edited and the data moved. That is run 2."""
    write_text(XML, compumedics([5] * 10))
    write_text("config.ini", "[export]\nanonymize = yes")
    Path("s").rename("disk2")
    lab("ingest", "disk2")
    lab("export")


def status(lab, *arguments):
    [row] = lab.json("list", *arguments)
    assert lab.json("show", "s", *arguments)[0]["reason"] == row["reason"]
    return row["export"], row["reason"]


def trouble(lab):
    rows = lab.json("verify", status=1)
    return [(Path(row["path"]).name, row["status"]) for row in rows if row["status"] != "intact"]


def test_a_renamed_file_is_traced_by_its_content(lab):
    lab.convert(time="22.00.07")
    sources = lab.rows("SELECT sha256, scoring_sha256 FROM recordings")
    shutil.copy(PROFILE, "figure 2.txt")
    two_years_pass(lab)
    [row] = lab.json("history", "figure 2.txt")
    assert (row["name"], row["run_id"], row["clock_shift_s"]) == ("s", 1, -7)
    assert (row["user"], row["command"], row["version"]) == (
        getpass.getuser(),
        "catalog export",
        __version__,
    )
    assert [(row["edf_sha256"], row["scoring_sha256"])] == sources
    assert "The clock is moved back to :00 or :30 (-7 s)" in row["notes"]
    assert row["config_sha256"] in lab("history", "figure 2.txt").out
    flip_bit("figure 2.txt")
    assert "no export in this catalog" in lab("history", "figure 2.txt", status=1).err


def test_history_by_study_and_by_run(lab):
    lab.convert()
    lab("export")
    assert [row["state"] for row in lab.json("history", "s")] == ["exported", "skipped"]
    assert "up to date" in lab("history", "--run", 2).out
    assert "no run 9" in lab("history", "--run", 9, status=1).err
    assert "no such file" in lab("history", "nothing", status=1).err


def test_verify_tells_intact_changed_missing_and_stray(lab):
    lab.convert()
    assert "7 intact" in lab("verify").out
    flip_bit("s/night.edf", 9000)
    flip_bit(OUT / "converted.edf")
    PROFILE.unlink()
    write_text(OUT / "Sleep profile old.txt", "")
    assert sorted(trouble(lab)) == [
        ("Sleep profile old.txt", "stray"),
        ("Sleep profile.txt", "missing"),
        ("converted.edf", "changed"),
        ("night.edf", "changed"),
    ]
    assert "has changed" in lab("export", "--force", status=1).err


def test_verify_looks_at_the_latest_export_of_each_path(lab):
    lab.convert()
    lab("export", "--out", "other")
    two_years_pass(lab)
    assert "12 intact" in lab("verify").out


def test_a_drive_that_is_not_mounted_changes_nothing(lab):
    lab.convert()
    before = lab.rows("SELECT * FROM recordings")
    Path("s").rename("unmounted")
    assert trouble(lab) == [("night.edf", "missing"), ("sleep_profile.xml", "missing")]
    lab("ingest", "s", status=1)
    assert lab.rows("SELECT * FROM recordings") == before
    Path("unmounted").rename("s")
    lab("verify")


def test_reproduce_gives_the_same_bytes_after_rescoring_a_new_config_and_a_move(lab):
    lab.convert(
        STAGES, [event("Hypopnea", 5), event("Arousal", 9)], config="[filter]\nhighpass_hz = 5"
    )
    original = contents(OUT)
    two_years_pass(lab)
    assert contents(OUT) != original
    assert {row["status"] for row in lab.json("reproduce", 1, "--out", "proof")} == {"match"}
    assert contents("proof/s") == original
    assert status(lab) == ("current", "")
    assert "holds an export" in lab("reproduce", 1, "--out", "converted", status=1).err


def test_a_run_that_skipped_a_study_reproduces_the_files_it_left(lab):
    lab.convert()
    lab("export")
    lab("reproduce", 2, "--out", "proof")
    assert contents("proof") == contents("converted")


def test_reproduce_says_that_the_recording_is_gone_and_takes_another_source(lab):
    lab.convert()
    Path("s/night.edf").rename("tape.edf")
    result = lab("reproduce", 1, "--out", "proof", status=1)
    assert "recording is gone" in result.err
    assert "match" not in result.out
    lab("reproduce", 1, "--out", "proof", "--source", "tape.edf")
    assert contents("proof") == contents("converted")


def test_reproduce_names_the_files_and_the_cause_when_the_recording_was_replaced(lab):
    lab.convert()
    lab("ingest", write_edf("s/night.edf", seed=1), "--replace")
    error = lab("reproduce", 1, "--out", "proof", status=1).err
    assert "converted.edf came out different" in error
    assert "not the recording of that run" in error
    assert "left as it was" not in error
    assert lab.json("history")[-1]["outcome"] == "failed"


def test_a_recording_rescored_inside_its_file_still_reproduces(lab):
    lab("ingest", write_edf("s.edf", annotations=[(0, 300, "Sleep stage R")]))
    lab("export")
    lab(
        "ingest",
        write_edf("s.edf", annotations=[(0, 300, "Sleep stage W"), (1, 1, "RERA")]),
        "--replace",
    )
    assert "only provenance.json differs" in lab("reproduce", 1, "--out", "proof").err
    assert contents("proof/s")[PROFILE.name] == PROFILE.read_bytes()


def test_reproduce_blames_another_version_only_on_the_evidence_of_hashes(lab):
    lab.convert()
    lab.rows("UPDATE runs SET version = '0.0.1'")
    lab("reproduce", 1, "--out", "proof")
    lab.rows("UPDATE export_files SET sha256 = 'x' WHERE export_id = 1 AND file_name LIKE 'Flow%'")
    error = lab("reproduce", 1, "--out", "proof", status=1).err
    assert "Flow Events.txt came out different" in error
    assert "the run used 0.0.1" in error


def test_diff_lists_settings_sources_versions_and_files(lab):
    lab.convert()
    lab("export")
    assert lab.json("diff", 1, 2) == []
    lab("ingest", write_study("t"))
    two_years_pass(lab)
    lab.rows("UPDATE runs SET version = '0.0.1' WHERE id = 1")
    rows = [tuple(row.values()) for row in lab.json("diff", 1, 3)]
    assert rows[:3] == [
        ("version", "", "", "0.0.1", __version__),
        ("setting", "export", "anonymize", "no", "yes"),
        ("study", "t", "", None, "exported"),
    ]
    assert [row[2] for row in rows if row[0] == "source"] == ["scoring"]
    assert sum(row[0] == "file" for row in rows) == 5
    assert "run 3" in lab("diff", 1, 3).out


def test_list_and_show_say_why_an_export_is_stale(lab):
    lab("ingest", write_study("s"))
    assert status(lab) == ("none", "")
    lab("export", "--config", write_text("lab.ini", "[export]\nchannels = mapped"))
    assert status(lab) == ("current", "")
    assert status(lab, "--config", write_text("other.ini", "")) == ("stale", "the config differs")
    write_text("lab.ini", "")
    assert status(lab) == ("stale", "the config differs")
    lab("export")
    write_text(XML, compumedics([5] * 10))
    assert status(lab) == ("stale", "the scoring file has changed and is not ingested yet")
    lab("ingest", "s")
    assert status(lab) == ("stale", "the study was rescored")
    lab("export")
    write_text(PROFILE, "edited")
    assert status(lab) == ("stale", "Sleep profile.txt was changed")


def test_remove_asks_first(lab, monkeypatch):
    lab("ingest", write_study("s"))
    for answer, code, left in (("", 1, 1), ("n\n", 1, 1), ("y\n", 0, 0)):
        monkeypatch.setattr("sys.stdin", io.StringIO(answer))
        lab("remove", "s", status=code)
        assert lab.one("SELECT count(*) FROM recordings") == left


def test_remove_keeps_names_and_hashes_and_every_file(lab):
    lab.convert()
    lab("ingest", write_study("t"))
    history, files = lab.rows("SELECT * FROM conversion_history"), contents("s") | contents(OUT)
    lab("remove", "s", "nobody", "--yes", status=1)
    rows = lab.json("remove", "s", "--yes")
    assert (rows[-1]["what"], rows[-1]["path"], rows[-1]["found"]) == (
        "export",
        str(OUT.resolve()),
        "yes",
    )
    assert contents("s") | contents(OUT) == files
    assert lab.rows("SELECT * FROM conversion_history") == history
    assert lab.one("SELECT count(*) FROM epochs") == 10
    assert lab.json("history", PROFILE)[0]["name"] == "s"
    assert "was removed" in lab("reproduce", 1, "--out", "proof", status=1).err


@pytest.mark.sqlite_only
def test_remove_erases_the_bytes_even_of_earlier_scorings_and_lists_backups(lab):
    lab.convert(
        STAGES, [event("Arousal of Mme Tremblay", 5)] * 500, signals=[Sig("EMG1"), Sig("Zygomatic")]
    )
    kept = zlib.compress(Path(XML).read_bytes())[:100]
    assert kept in Path("catalog.db").read_bytes()
    lab("backup", "before.db")
    write_text(XML, compumedics())
    lab("ingest", "s")
    assert "before.db" in lab("remove", "s", "--yes").out
    assert not [
        b for b in (b"Tremblay", b"Zygomatic", kept) if b in Path("catalog.db").read_bytes()
    ]


@pytest.mark.sqlite_only
def test_a_backup_is_a_catalog_and_never_overwrites(lab):
    lab.convert()
    lab("backup", "safe/copy.db")
    assert lab.json("history", "--db", "safe/copy.db") == lab.json("history")
    for target in ("safe/copy.db", "catalog.db", "s/night.edf"):
        assert "exists already" in lab("backup", target, status=1).err


def test_an_export_is_stale_if_a_file_is_missing_or_its_config_cannot_be_read(lab):
    lab("ingest", write_study("s"))
    lab("export", "--config", write_text("lab.ini", ""))
    write_text("lab.ini", "[no_such_section]")
    assert status(lab) == ("stale", "the config differs, and cannot be read")
    write_text("lab.ini", "")
    PROFILE.unlink()
    assert status(lab) == ("stale", "Sleep profile.txt is missing")


def test_a_long_list_judges_each_study_by_its_own_newest_export(lab, monkeypatch):
    monkeypatch.setattr("catalog.audit.export_status._MANY_STUDIES", 3)
    lab("ingest", *(write_study(name) for name in "stu"))
    lab("export", "s", "t", "--out", "older")
    for name in "st":
        write_text(f"{name}/sleep_profile.xml", compumedics([5] * 10))
    lab("ingest", "s", "t")
    lab("export", "s", "--out", "newer")
    assert [(row["name"], row["export"]) for row in lab.json("list")] == [
        ("s", "current"),
        ("t", "stale"),
        ("u", "none"),
    ]


def test_scores_stay_as_last_seen_while_their_config_is_out_of_reach_or_broken(lab):
    def stale():
        [row] = lab.json("sql", "SELECT DISTINCT stale FROM rswa_results")
        return row["stale"]

    def stale_while_unmounted():
        Path("share").rename("unmounted")
        answer = stale()
        Path("unmounted").rename("share")
        return answer

    lab("ingest", write_study("s", signals=[Sig("Jaw", 256), Sig("Chin", 256)]))
    config = write_text("share/lab.ini", "[edf_channel_map]\nJaw = EMG")
    lab("analyze", "rswa", "--config", config)
    assert stale_while_unmounted() == 0
    write_text(config, "[edf_channel_map]\nChin = EMG")
    assert stale() == 1
    assert stale_while_unmounted() == 1
    write_text(config, "[no_such_section]")
    assert stale() == 1
