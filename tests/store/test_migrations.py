"""Catalogs of every revision open, and databases that are no catalog are left alone."""

import sqlite3
import tomllib
from contextlib import closing
from pathlib import Path

import pytest
from alembic import command
from alembic.script import ScriptDirectory

from catalog.store.database import REVISIONS, open_database
from catalog.store.migrate import alembic_config
from tests.base.test_faults import at_call
from tests.builders import contents, write_study, write_text
from tests.conftest import ROOT
from tests.frozen import write_frozen_study
from tests.frozen.schema import migrated

sqlite_only = pytest.mark.sqlite_only


def execute(script):
    with closing(sqlite3.connect("catalog.db")) as connection:
        connection.executescript(script)


def thaw(revision):
    execute((ROOT / "tests/frozen" / f"{revision}.sql").read_text(encoding="utf-8"))


def dump(path="catalog.db"):
    with closing(sqlite3.connect(path)) as connection:
        return list(connection.iterdump())


def every_table():
    """The columns and rows of each table that holds data."""
    with closing(sqlite3.connect("catalog.db")) as connection:
        query = "SELECT name FROM sqlite_master WHERE type = 'table' AND name != 'alembic_version'"
        cursors = {
            n: connection.execute(f"SELECT * FROM {n}") for (n,) in connection.execute(query)
        }
        return {n: ([c[0] for c in found.description], list(found)) for n, found in cursors.items()}


def test_the_revisions_form_one_line_and_all_ship_in_the_wheel():
    scripts = list(ScriptDirectory.from_config(alembic_config()).walk_revisions())
    assert tuple(script.revision for script in reversed(scripts)) == REVISIONS
    build = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["hatch"]["build"]
    folders = build["targets"]["wheel"]["force-include"]
    shipped = {path.name for name in folders for path in (ROOT / name).rglob("*.py")}
    assert {Path(script.path).name for script in scripts} < shipped


def test_the_models_match_the_migrations(lab):
    config = alembic_config()
    with open_database(None, create=True) as database, database.writing() as session:
        config.attributes["connection"] = session.connection()
        command.check(config)  # raises on any difference
    assert lab.one("SELECT version_num FROM alembic_version") == REVISIONS[-1]


@sqlite_only
@pytest.mark.parametrize("revision", REVISIONS)
def test_a_frozen_catalog_opens_whole_and_goes_on_working(lab, revision):
    thaw(revision)
    before, tables = dump(), every_table()
    assert lab.json("show", "s")[0]["epochs"] == 10
    tables.pop("method_revisions", None)  # it follows the program's corrections
    for table, (columns, rows) in tables.items():
        assert lab.rows(f"SELECT {', '.join(columns)} FROM {table}")[: len(rows)] == rows
    assert lab.rows("SELECT tst_min, ahi FROM study_summary") == [(4, 15)]
    backups = list(Path().glob("catalog.db.*.bak"))
    assert [dump(path) for path in backups] == ([] if revision == REVISIONS[-1] else [before])
    status = "moved" if revision < "0005" else "unchanged"  # those know their folder, and follow
    assert lab.statuses("ingest", write_frozen_study("s"))[0][1] in (status, "updated")
    rows = lab.json("reproduce", 1, "--out", "proof")
    assert [row["status"] for row in rows if row["file"] != "provenance.json"] == ["match"] * 4
    lab("ingest", write_study("t"))
    lab("export")


@sqlite_only
@pytest.mark.parametrize("revision", REVISIONS[:-1])
@pytest.mark.parametrize("death", ["os._exit(9)", "raise OSError(errno.ENOSPC, 'Full')"])
def test_a_migration_is_all_or_nothing(lab, revision, death):
    thaw(revision)
    before = dump()
    last_step = "alembic.runtime.migration.HeadMaintainer.update_to_step"
    steps = len(REVISIONS) - 1 - REVISIONS.index(revision)
    code = "import alembic.runtime.migration" + at_call(last_step, steps, death)
    assert lab.process("list", before=code).status != 0
    assert dump() == before
    lab("list")


@sqlite_only
@pytest.mark.parametrize("revision", REVISIONS)
def test_a_read_only_catalog_of_any_revision_is_queried_untouched(lab, revision):
    thaw(revision)
    Path("catalog.db").chmod(0o444)
    before = contents(".")
    assert lab.json("list")[0]["cohort"] == "old"
    assert contents(".") == before


def too_new():
    thaw(REVISIONS[-1])
    execute("UPDATE alembic_version SET version_num = '9999'")


@sqlite_only
@pytest.mark.parametrize(
    ("make", "words"),
    [
        (too_new, "newer version"),
        (lambda: execute("CREATE TABLE patients (name)"), "not a catalog"),
        (
            lambda: execute("CREATE TABLE alembic_version AS SELECT '0001' AS version_num"),
            "not a catalog",
        ),
        (lambda: write_text("catalog.db", "a letter " * 99), "not a catalog"),
    ],
)
def test_what_is_too_new_or_no_catalog_is_refused_untouched(lab, make, words):
    write_study("s")
    make()
    before = contents(".")
    for arguments in (["list"], ["ingest", "s"]):
        assert words in lab(*arguments, status=1).err
    assert contents(".") == before


@sqlite_only
def test_a_new_catalog_equals_a_migrated_one_and_needs_no_alembic(lab):
    migrated(Path("migrated.db").resolve())
    code = "import sys\nsys.modules['alembic'] = None"
    open_it = "from catalog.store.database import open_database as o\no(None, create=True).close()"
    assert lab.process("--version", before=f"{code}\n{open_it}", fresh=True).status == 0
    assert dump() == dump("migrated.db")
