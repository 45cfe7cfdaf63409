"""A whole project of version 0.1.0, with exports and results, opened in another folder."""

import os
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from catalog import Catalog
from catalog.formats.rbdtector.settings import short_settings
from tests.builders import Sig, contents, data_lines, stages_in, write_study, write_text
from tests.conftest import ROOT
from tests.rbdtector_results import write_results

pytestmark = pytest.mark.sqlite_only
STALE = "SELECT DISTINCT name FROM {} WHERE stale = 1 ORDER BY name"


@pytest.fixture
def lab(lab):
    shutil.unpack_archive(ROOT / "tests/frozen/project-0.1.0.zip")
    return lab


def exports(lab):
    return {row["name"]: row["reason"] or row["export"] for row in lab.json("list")}


def identities(pattern):
    return {path: (path.stat().st_ino, path.stat().st_mtime_ns) for path in Path().glob(pattern)}


def test_it_is_followed_verified_and_exported_again_with_no_edf_rewritten(lab):
    edfs, right = identities("converted/*/*.edf"), identities("converted/right/*.*")
    result = lab("verify")
    assert "was moved or copied" in result.err
    assert "Files: 23 intact" in result.out
    assert exports(lab) == {
        "late": "current",
        "right": "current",
        "uk": "the packaged settings now give other files",
    }
    assert "ingest is due" in lab("list").err
    result = lab("export", "late", "right")
    assert ("2 skipped" in result.out, "ingest is due" in result.err) == (True, True)
    assert lab.column(STALE.format("rbdtector_latest")) == []

    assert {status for _, status in lab.statuses("ingest", "nights")} == {"updated"}
    assert lab("list").err == ""
    assert exports(lab) == {
        "late": "its scoring or channels are now read differently; "
        "version 0.1.0 shifted a hypnogram whose clock is blank",
        "right": "current",
        "uk": "its scoring or channels are now read differently",
    }
    assert lab.statuses("export") == [
        ("late", "exported"),
        ("right", "skipped"),
        ("uk", "exported"),
    ]
    assert stages_in("converted/late/Sleep profile.txt").index("REM") == 2
    assert set(exports(lab).values()) == {"current"}
    assert (identities("converted/*/*.edf"), identities("converted/right/*.*")) == (edfs, right)
    assert "Files: 23 intact" in lab("verify").out
    assert len(data_lines("converted/uk/Flow Events.txt")) == 1
    assert lab.statuses("import-results", "converted/right", "--ignore-times") == [
        ("right", "imported")
    ]


def test_ingest_corrects_it_from_no_signal_and_marks_only_what_changed(lab):
    numbers = "SELECT name, ahi, plm_index, lm_index FROM study_summary ORDER BY name"
    lab("list")
    assert lab.rows(numbers) == [("late", 0, 0, None), ("right", 15, 15, None), ("uk", 15, 0, None)]
    for path in (Path("nights/uk.edf"), Path("nights/late.edf"), Path("nights/right/night.edf")):
        before = path.stat()
        path.write_bytes(path.read_bytes()[:1024].ljust(before.st_size, b"?"))
        os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert "plm_index 0 to 15" in lab("ingest", "nights").err
    assert lab.rows(numbers) == [
        ("late", None, None, None),
        ("right", 15, 15, 15),
        ("uk", 15, 15, 15),
    ]
    # Of `uk`, only the leg movements are read otherwise, and SBII does not rest on those.
    assert lab.column(STALE.format("analysis_results")) == ["late"]
    assert lab.column(STALE.format("rbdtector_latest")) == ["late", "uk"]
    assert {status for _, status in lab.statuses("ingest", "nights")} == {"unchanged"}


def test_an_sbii_of_0_for_a_night_that_nobody_scored_is_stale_after_the_ingest(lab):
    lab.rows("DELETE FROM scored_events WHERE kind = 'hypopnea'")
    xml = Path("nights/right/sleep_profile.xml")
    write_text(xml, xml.read_text("utf-8").replace("Hypopnea", "Snore"))
    lab("ingest", "nights/right")
    assert lab.column(STALE.format("analysis_results")) == ["right"]


def test_an_old_run_reproduces_or_names_the_version_that_does(lab):
    lab("ingest", "nights")
    lab("reproduce", 1, "right", "uk", "--out", "proof")
    for name, content in contents("proof").items():
        assert name.endswith(".json") or content == Path("converted", name).read_bytes()
    error = lab("reproduce", 1, "late", "--out", "proof", status=1).err
    assert "was corrected since, and version 0.1.0 makes the old files" in error


def test_old_results_get_their_settings_and_a_users_view_survives(lab):
    with closing(sqlite3.connect("catalog.db")) as connection:
        connection.execute("CREATE VIEW mine AS SELECT name, value FROM rbdtector_results")
        before = sorted(connection.execute("SELECT * FROM mine"))
    lab("list")
    assert sorted(lab.rows("SELECT * FROM mine")) == before
    stored = dict(lab.rows("SELECT DISTINCT name, settings FROM rbdtector_latest"))
    flow = "FLOW=True; HUMAN_ARTIFACTS=False; HUMAN_BASELINE=False; SNORE=True; ARMS=4"
    assert (stored["right"], stored["late"]) == (flow, "unknown")
    assert lab.column("SELECT settings FROM rbdtector_events") == [flow]
    for text, short in lab.rows("SELECT settings, short_settings FROM rbdtector_imports"):
        assert short_settings(text) == short


def test_settings_that_only_ingest_applies_leave_the_exports_current(lab):
    write_text("config.ini", "[scoring]\nscored = breathing")
    lab("ingest", "nights/right")
    assert lab.statuses("export", "right") == [("right", "skipped")]


def test_python_is_told_too(lab):
    with Catalog() as catalog:
        assert [note.code for note in catalog.notes] == [
            "catalog_upgraded",
            "project_moved",
            "ingest_due",
        ]


def test_results_for_arms_that_were_not_rescaled_become_stale(lab):
    signals = [Sig("EMG1"), Sig("Arm-R", unit="mV", physical=(-0.5, 0.5))]
    lab("ingest", write_study("arms", signals=signals))
    lab("export", "arms")
    write_results("converted/arms")
    lab("import-results", "converted/arms")
    lab.rows("UPDATE runs SET version = '0.1.0'")
    lab.rows("UPDATE recordings SET rules = NULL")
    lab("ingest", "arms")
    assert lab.column(STALE.format("rbdtector_latest")) == ["arms"]


def test_an_anonymized_export_that_still_quotes_a_scoring_is_stale(lab):
    write_text("config.ini", "[export]\nanonymize = yes\n[event_kind_map]\nAnna woke = arousal")
    lab("ingest", write_study("s"))
    lab("export", "s")
    lab.rows("UPDATE runs SET version = '0.1.0'")
    lab.rows("UPDATE exports SET confirmed = NULL")
    assert exports(lab)["s"] == "its provenance.json quotes the scoring"
