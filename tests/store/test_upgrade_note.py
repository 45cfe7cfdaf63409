"""An upgrade is told of once."""

from pathlib import Path

import pytest

from catalog import Catalog, __version__
from catalog.store.revisions import REVISION_OF_RELEASE, REVISIONS
from tests.builders import write_study
from tests.store.old_catalogs import migrate_as_released
from tests.store.test_migrations import thaw

UPGRADED = "note: The catalog was upgraded"


@pytest.mark.sqlite_only
@pytest.mark.parametrize(
    ("arguments", "status"),
    [
        (["list", "--format", "json"], 0),
        (["config", "--run", 1], 0),
        (["ingest", "t", "--dry-run"], 0),
        (["show", "nobody"], 1),
    ],
)
def test_the_first_command_names_the_backup_even_if_it_fails(lab, arguments, status):
    thaw("0003")
    write_study("t")
    error = lab(*arguments, status=status).err
    [backup] = Path().glob("*.bak")
    assert error.count(UPGRADED) == 1
    assert f"kept beside it as {backup.name}" in error
    assert UPGRADED not in lab(*arguments, status=status).err


def test_python_is_told_and_a_server_has_no_backup(lab, backend):
    migrate_as_released(lab.url, "0003")
    with Catalog() as catalog:
        [note] = catalog.notes
    assert (note.code, note.level) == ("catalog_upgraded", "note")
    assert note.detail.endswith(".bak") if backend == "sqlite" else note.detail == ""
    with Catalog() as catalog:
        assert catalog.notes == []


def test_a_new_catalog_was_not_upgraded(lab):
    assert UPGRADED not in lab("ingest", write_study("s"), "--dry-run").err
    assert UPGRADED not in lab("ingest", "s").err


@pytest.mark.sqlite_only
def test_nor_was_one_that_is_read_only(lab):
    thaw("0003")
    Path("catalog.db").chmod(0o444)
    assert UPGRADED not in lab("list").err


def test_the_revision_of_this_version_is_on_record():
    assert REVISION_OF_RELEASE[__version__] == REVISIONS[-1]
