"""A project that is moved or copied, data that is relocated, and exports that are let go."""

import os
import shutil
import sqlite3
import unicodedata
from contextlib import chdir, closing
from pathlib import Path

import pytest

from tests.builders import Sig, compumedics, contents, flip_bit, write_study, write_text
from tests.rbdtector_results import write_results

sqlite_only = pytest.mark.sqlite_only
BOOK = "converted/s/RBDtector output"


def make_project(lab, folder="old", *options):
    write_study(f"{folder}/nights/s")
    write_study(f"{folder}/nights/t")
    write_text(f"{folder}/config.ini", "[export]\nchannels = mapped")
    with chdir(folder):
        lab("ingest", "nights", *options)
        lab("export", *options)
        write_results("converted/s", sinbar=3)
        lab("import-results", "converted", *options)


def plain_copy(source, target):
    shutil.copytree(source, target, copy_function=shutil.copyfile)


def trouble(lab, *options):
    rows = lab.json("verify", *options, status=1)
    return {
        (Path(os.path.relpath(row["path"])).as_posix(), row["status"])
        for row in rows
        if row["status"] != "intact"
    }


@sqlite_only
@pytest.mark.parametrize("carry", [shutil.move, shutil.copytree, plain_copy])
def test_a_project_follows_itself_says_so_once_and_stays_current(lab, carry):
    make_project(lab)
    carry("old", "new")
    with chdir("new"):
        assert "moved or copied" in lab("list").err
        assert lab("list").err == ""
        assert {row["export"] for row in lab.json("list")} == {"current"}
        assert lab.statuses("ingest", "nights") == [("s", "unchanged"), ("t", "unchanged")]
        assert lab.statuses("export") == [("s", "skipped"), ("t", "skipped")]
        assert lab.statuses("import-results", "converted")[0] == ("s", "imported")
        assert lab.column("SELECT DISTINCT stale FROM rbdtector_latest") == [0]
        result = lab("verify")
        assert "16 intact" in result.out
        assert f"Looked in {Path.cwd() / 'nights'}\n" in result.out
        assert Path(lab.one("SELECT min(path) FROM recordings")).samefile("nights/s/night.edf")
        then = lab.json("history", "s")[0]
        assert Path(then["folder"]) == Path.cwd().with_name("old") / "converted/s"
        assert Path(then["folder_now"]) == Path.cwd() / "converted/s"
        lab("reproduce", 2, "--out", "proof")


@sqlite_only
def test_a_damaged_copy_is_checked_and_never_the_original(lab):
    make_project(lab)
    shutil.copytree("old", "copy")
    with chdir("copy"):
        os.truncate("nights/s/night.edf", 5000)
        Path("nights/t/night.edf").unlink()
        shutil.rmtree("converted/t")
        found = trouble(lab)
        assert {("nights/s/night.edf", "changed"), ("nights/t/night.edf", "missing")} < found
        assert ("converted/t/converted.edf", "missing") in found
        assert "is gone" in lab("reproduce", 1, "t", "--out", "proof", status=1).err
    assert lab("verify", "--db", "old/catalog.db").err == ""


@sqlite_only
def test_a_bit_that_flipped_on_the_way_is_caught_before_it_is_used(lab):
    make_project(lab)
    plain_copy("old", "new")
    flip_bit("new/nights/s/night.edf")
    flip_bit("new/converted/t/converted.edf")
    with chdir("new"):
        assert lab.statuses("export", status=1) == [("s", "refused"), ("t", "refused")]


@sqlite_only
def test_a_catalog_alone_finds_the_data_and_follows_it_when_it_comes(lab):
    make_project(lab)
    lab("backup", "old/safe/copy.db", "--db", "old/catalog.db")
    write_text("new/catalog.db", Path("old/catalog.db").read_bytes())
    for db in ("old/safe/copy.db", "new/catalog.db"):
        result = lab("verify", "--db", db)
        assert (result.err, f"Looked in {Path('old/nights').resolve()}" in result.out) == ("", True)
    for name in ("nights", "converted"):
        shutil.move(f"old/{name}", f"new/{name}")
    assert "moved or copied" in lab("verify", "--db", "new/catalog.db").err


@sqlite_only
def test_a_catalog_in_a_folder_beside_its_data(lab):
    Path("old/db").mkdir(parents=True)
    make_project(lab, "old", "--db", "db/catalog.db")
    shutil.copytree("old", "deep/new")
    assert "old" not in lab("verify", "--db", "deep/new/db/catalog.db").out.replace(
        str(Path.cwd()), ""
    )


@sqlite_only
def test_data_outside_the_project_stays_where_it_is(lab):
    write_study("archive/u")
    make_project(lab)
    lab("ingest", "archive", "--db", "old/catalog.db")
    write_text("deep/x", "")
    shutil.move("old", "deep/new")
    assert "18 intact" in lab("verify", "--db", "deep/new/catalog.db").out


@sqlite_only
def test_a_read_only_copy_is_checked_untouched(lab):
    make_project(lab)
    shutil.copytree("old", "copy")
    Path("copy/catalog.db").chmod(0o444)
    Path("copy/nights/s/night.edf").unlink()
    before = contents("copy")
    assert trouble(lab, "--db", "copy/catalog.db") == {("copy/nights/s/night.edf", "missing")}
    assert contents("copy") == before


@sqlite_only
@pytest.mark.parametrize("knows_its_home", [True, False])
def test_a_project_from_another_system(lab, knows_its_home):
    make_project(lab, ".")
    foreign, separator = ("/Users/lab", "/") if os.name == "nt" else ("D:\\Lab", "\\")
    columns = "recordings.path recordings.scoring_path exports.folder_now homes.path "
    for name in f"{columns} rbdtector_imports.path_now runs.config_path_now".split():
        table, column = name.split(".")
        elsewhere = f"replace({column}, '{Path.cwd()}', '{foreign}')".replace(":", "\\:")
        lab.rows(f"UPDATE {table} SET {column} = replace({elsewhere}, '{os.sep}', '{separator}')")
    if not knows_its_home:
        lab.rows("DELETE FROM homes")
    assert "16 intact" in lab("verify").out
    assert lab.statuses("export") == [("s", "skipped"), ("t", "skipped")]


def test_relocate(lab):
    make_project(lab, ".")
    history = lab.rows("SELECT * FROM conversion_history ORDER BY path")
    write_text("disk/x", "")
    for name in ("nights", "converted"):
        plain_copy(name, f"disk/{name}")
        shutil.rmtree(name)
    assert "catalog relocate" in lab("verify", status=1).err
    assert "nothing under it" in lab("relocate", "night", "disk/nights", status=1).err
    assert "none of the files" in lab("relocate", "nights", "disk", status=1).err
    assert "no such folder" in lab("relocate", "nights", "typo", status=1).err
    assert "Found 4 files" in lab("relocate", "nights", "disk/nights").out
    lab("relocate", Path("converted").resolve(), "disk/converted")
    assert "16 intact" in lab("verify").out
    assert {row["export"] for row in lab.json("list")} == {"current"}
    assert "2 skipped" in lab("export", "--out", "disk/converted").out
    assert lab.rows("SELECT * FROM conversion_history ORDER BY path") == history


def test_an_export_to_where_the_folder_was_moved_finds_it_there(lab):
    make_project(lab, ".")
    shutil.move("converted", "usb")
    assert "2 skipped" in lab("export", "--out", "usb").out
    assert "16 intact" in lab("verify").out
    lab("reproduce", 2, "--out", "proof")


def test_a_new_version_alone_makes_no_work(lab):
    lab.convert(config="[filter]\nhighpass_hz = 5" if os.name != "nt" else "")
    write_results("converted/s")
    before = contents("converted")
    lab.rows("UPDATE runs SET version = '0.1.9'")
    lab.rows("UPDATE exports SET confirmed = NULL")
    assert lab.json("list")[0]["export"] == "current"
    other = write_text("other.ini", "[edf_channel_map]\nTAG = EMG")
    assert lab.json("list", "--config", other)[0]["reason"] == "the config differs"
    assert lab.statuses("export") == [("s", "skipped")]
    assert contents("converted") == before
    assert lab.statuses("import-results", "converted") == [("s", "imported")]


def test_a_deleted_export_is_let_go_and_its_history_stays(lab):
    make_project(lab, ".")
    assert "nothing was forgotten" in lab("forget", "converted", status=1).err
    history = lab.rows("SELECT * FROM conversion_history ORDER BY path")
    shutil.rmtree("converted/s")
    assert "catalog forget" in lab("verify", status=1).err
    rows = lab.json("forget", "converted")
    assert [(row["name"], row["what"]) for row in rows] == [("s", "export"), ("s", "results")]
    assert "9 intact" in lab("verify").out
    assert [row["export"] for row in lab.json("list")] == ["none", "current"]
    assert lab.rows("SELECT * FROM conversion_history ORDER BY path") == history
    assert lab.json("history", "s")[0]["forgotten_at"]
    assert lab.one("SELECT count(*) FROM rbdtector_latest") == 5
    lab("reproduce", 1, "--out", "proof")
    lab("export")
    assert "14 intact" in lab("verify").out


def test_imported_workbooks_are_verified(lab):
    make_project(lab, ".")
    [results], [combinations] = Path(BOOK).glob("RBDtector_r*"), Path(BOOK).glob("Channel*")
    results.unlink()
    flip_bit(combinations)
    assert trouble(lab) == {(results.as_posix(), "missing"), (combinations.as_posix(), "changed")}


def test_remove_lists_every_place_that_it_knows_of(lab):
    make_project(lab, ".")
    shutil.copytree("converted", "usb")
    lab("import-results", "usb")
    lab("import-results", "converted")
    write_text("usb/RBDtector_combined_results_2024.xlsx", "")
    write_text("converted/Intermediate_combined_results.csv", "")
    lab("report", "--out", "all.html")
    lab("report", "t", "--out", "others.html")
    lab("import-participants", write_text("clinic.csv", "name,age\ns,61\n"))
    lab("ingest", shutil.copytree("nights/s", "spare"))
    lab("ingest", "nights/s", "--scoring", write_text("b.xml", compumedics([2] * 10)), "--replace")
    rows = lab.json("remove", "s", "--yes")
    assert {Path(os.path.relpath(row["path"])).as_posix(): row["what"] for row in rows} == {
        "nights/s/night.edf": "recording",
        "b.xml": "scoring",
        "nights/s/sleep_profile.xml": "earlier scoring",
        "spare/night.edf": "second copy",
        "spare/sleep_profile.xml": "second copy",
        "converted/s": "export",
        "usb/s": "scored copy",
        "usb/RBDtector_combined_results_2024.xlsx": "combined results",
        "converted/Intermediate_combined_results.csv": "combined results",
        "all.html": "report",
        "clinic.csv": "sheet",
    }


@sqlite_only
def test_remove_in_a_copy_lists_the_original_too(lab):
    make_project(lab)
    shutil.copytree("old", "new")
    rows = lab.json("remove", "s", "--yes", "--db", "new/catalog.db")
    found = {Path(os.path.relpath(row["path"])).as_posix() for row in rows}
    assert {
        "old/catalog.db",
        "old/nights/s/night.edf",
        "old/converted/s",
        "new/converted/s",
    } < found
    assert "new/catalog.db" not in found


def test_two_spellings_of_an_accented_folder_are_one_place(lab):
    """As on macOS. Elsewhere the second spelling is a folder of links to the same files."""
    one, other = (unicodedata.normalize(form, "données") for form in ("NFC", "NFD"))
    lab("ingest", write_study(f"{one}/s", signals=[Sig("EMG1")]))
    if not Path(other).exists():
        shutil.copytree(one, other, copy_function=os.link)
    assert lab.statuses("ingest", other) == [("s", "unchanged")]


def as_version_1_left_it(folder):
    with closing(sqlite3.connect(f"{folder}/catalog.db", isolation_level=None)) as connection:
        connection.execute("DELETE FROM homes")


@sqlite_only
@pytest.mark.parametrize("knows_its_home", [True, False])
def test_damaged_nights_and_a_config_beside_the_catalogs_folder(lab, knows_its_home):
    write_study("old/nights/s")
    write_text("old/lab.ini", "[export]\nchannels = mapped")
    Path("old/work").mkdir()
    with chdir("old/work"):
        lab("ingest", "../nights")
        lab("export", "--config", "../lab.ini")
    if not knows_its_home:
        as_version_1_left_it("old/work")
    shutil.copytree("old", "new")
    Path("old/lab.ini").unlink()
    os.truncate("new/nights/s/night.edf", 5000)
    with chdir("new/work"):
        assert trouble(lab) == {("../nights/s/night.edf", "changed")}
        assert "config" not in lab.json("list")[0]["reason"]


@sqlite_only
def test_an_old_copy_that_was_already_used_still_follows(lab):
    make_project(lab)
    shutil.copytree("old", "new")
    with chdir("new"), closing(sqlite3.connect("catalog.db", isolation_level=None)) as connection:
        query = "UPDATE recordings SET path = ? WHERE name = 's'"
        connection.execute(query, [str(Path("nights/s/night.edf").resolve())])
        as_version_1_left_it(".")
        Path("converted/t/converted.edf").unlink()
        assert trouble(lab) == {("converted/t/converted.edf", "missing")}


@sqlite_only
def test_exports_copied_to_an_old_catalog_are_no_move(lab):
    lab("ingest", write_study("nas/nights/s"))
    lab("export", "--out", "nas/converted")
    as_version_1_left_it(".")
    shutil.copytree("nas/converted", "converted")
    assert lab("verify").err == ""


@sqlite_only
def test_a_backup_follows_its_own_project_and_no_other(lab):
    make_project(lab)
    lab("backup", "old/backups/x.db", "--db", "old/catalog.db")
    write_text("other/converted/s/provenance.json", "{}")
    shutil.copy("old/backups/x.db", "other")
    assert lab("verify", "--db", "other/x.db").err == ""
    shutil.move("old", "new")
    assert "16 intact" in lab("verify", "--db", "new/backups/x.db").out


def test_an_export_that_comes_back_is_verified_again_with_its_workbooks(lab):
    make_project(lab, ".")
    shutil.move("converted/s", "away")
    lab("forget", "converted")
    shutil.move("away", "converted/s")
    assert "2 skipped" in lab("export").out
    assert "16 intact" in lab("verify").out
