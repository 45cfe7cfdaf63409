"""Exports of version 0.1.0 that this version makes otherwise: why, and how to get the old files.

With CATALOG_0_1_0, the `catalog` program of that release, the advice is also followed as printed.
"""

import os
import re
import shlex
import shutil
import subprocess
from pathlib import Path

import pytest

from tests.builders import contents, write_text
from tests.frozen.corrected import ARCHIVE, RUN_OF_STUDY
from tests.store.old_catalogs import thaw_on_server

OLD_PROGRAM = os.environ.get("CATALOG_0_1_0")
CORRECTIONS = {
    "anon": "version 0.1.0 left the channels' free text in an anonymized EDF",
    "arms": "version 0.1.0 neither filtered nor rescaled Arm-L and Arm-R",
    "late": "version 0.1.0 shifted a hypnogram whose clock is blank",
}
sqlite_only = pytest.mark.sqlite_only


@pytest.fixture
def lab(lab, backend, monkeypatch):
    """The project, which is no longer in the folder that its catalog knows."""
    Path("the lab").mkdir()
    monkeypatch.chdir("the lab")
    if backend == "sqlite":
        shutil.unpack_archive(ARCHIVE)
    else:
        thaw_on_server(lab.url, ARCHIVE)
        old_folder = Path(lab.one("SELECT path FROM recordings WHERE name = 'late'")).parents[1]
        lab("relocate", old_folder, ".")
    lab("list")
    return lab


def reasons(lab):
    return {row["name"]: row["reason"] for row in lab.json("list")}


def advice(lab, name, run=None):
    return lab("reproduce", run or RUN_OF_STUDY[name], name, "--out", "proof", status=1).err


def follow(lab, text):
    """Do what the advice says."""
    if not OLD_PROGRAM:
        pytest.skip("CATALOG_0_1_0 is not set")
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    for source, target in re.findall(r"copy `(.+?)` to `(.+?)`", text):
        shutil.copy(source, target)
    for version, line in re.findall(r"(?:with version (\S+) )?run `catalog (.+?)`", text):
        if version == "0.1.0":
            subprocess.run([OLD_PROGRAM, *shlex.split(line)], env=environment, check=True)
        else:
            lab(*shlex.split(line))


def test_list_names_each_correction(lab):
    assert reasons(lab) == CORRECTIONS | {"late": ""}  # until an ingest, it would be shifted again
    lab("ingest", "nights")
    misread = "its scoring or channels are now read differently"
    assert reasons(lab) == {
        "anon": CORRECTIONS["anon"],
        "arms": f"{misread}; {CORRECTIONS['arms']}",
        "late": f"{misread}; {CORRECTIONS['late']}",
    }
    for name in CORRECTIONS:
        lab("export", name, "--config", f"{name}.ini")
    assert set(reasons(lab).values()) == {""}


@sqlite_only
def test_an_edited_config_is_named_beside_the_correction(lab):
    write_text("arms.ini", "[filter]\nhighpass_hz = 2")
    assert reasons(lab)["arms"] == f"the config differs; {CORRECTIONS['arms']}"


def test_reproduce_names_each_correction_and_no_other(lab):
    for name, words in CORRECTIONS.items():
        text = advice(lab, name)
        assert [each for each in CORRECTIONS.values() if each in text] == [words]


@sqlite_only
def test_the_way_is_a_copy_of_the_backup_wherever_the_project_has_gone(lab, monkeypatch):
    lab("backup", "later.db")  # which version 0.1.0 could not open
    monkeypatch.chdir(shutil.copytree(Path.cwd(), "../moved"))
    shutil.rmtree("../the lab")
    [backup] = Path.cwd().glob("*.bak")
    texts = [advice(lab, name) for name in CORRECTIONS]
    for text in texts:
        assert f"copy `{backup}` to" in text
        assert "--source" in text
    for text in texts:
        follow(lab, text)
    assert contents("proof-old") == contents("converted")


def test_with_no_backup_the_way_is_a_new_catalog(lab):
    for backup in Path().glob("*.bak"):
        backup.unlink()
    texts = [advice(lab, name) for name in CORRECTIONS]
    for text in texts:
        assert "with version 0.1.0 run `catalog ingest" in text
    for text in texts:
        follow(lab, text)
    assert contents("proof-old") == contents("converted")


@sqlite_only
def test_so_it_is_for_a_later_export_of_a_study_that_was_not_ingested_again(lab):
    lab("export", "late", "--out", "again")
    text = advice(lab, "late", run=4)
    assert CORRECTIONS["late"] in text
    assert "with version 0.1.0 run `catalog ingest" in text
    follow(lab, text)
    assert contents("proof-old") == contents("again")


@sqlite_only
def test_with_neither_a_backup_nor_the_scoring_no_command_is_offered(lab):
    [backup] = Path().glob("*.bak")
    backup.write_text("something else")
    Path("nights/anon/sleep_profile.xml").unlink()
    text = advice(lab, "anon")
    assert "restore a backup or dump from before the upgrade" in text
    assert "`" not in text
