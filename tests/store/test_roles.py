"""Roles on PostgreSQL: what an upgrade grants them, and what one that may only read can do."""

import uuid
from pathlib import Path

import pytest
from sqlalchemy import NullPool, create_engine

from tests.builders import write_study, write_text
from tests.conftest import ROOT
from tests.store.old_catalogs import add_a_later_migration, migrate_as_released, thaw_on_server

pytestmark = pytest.mark.postgres_only
PROJECT = ROOT / "tests/frozen/project-0.1.0.zip"
READING_COMMANDS = [
    ["list"],
    ["list", "--where", "tst_min > 0"],
    ["show", "right"],
    ["history"],
    ["report", "--out", "report.html"],
    ["table", "--out", "table.xlsx"],
    ["sql", "SELECT * FROM rswa_results, review_marks"],
]


class Role:
    """A role that may log in. As text, it is its name in SQL, which needs quotes."""

    def __init__(self, lab, word):
        self.name = f"{word} %{uuid.uuid4().hex[:12]}"
        password = uuid.uuid4().hex
        lab.rows(f"CREATE ROLE {self} LOGIN PASSWORD '{password}'")
        self.url = lab.url.set(username=self.name, password=password)
        self.db = ["--db", self.url.render_as_string(hide_password=False)]

    def __str__(self):
        return f'"{self.name}"'


@pytest.fixture
def new_role(lab):
    if not lab.one("SELECT rolsuper FROM pg_roles WHERE rolname = current_user"):
        pytest.skip("the role of CATALOG_TEST_POSTGRES is no superuser")
    roles = []

    def make(word):
        roles.append(Role(lab, word))
        return roles[-1]

    yield make
    for role in roles:
        lab.rows(f"DROP OWNED BY {role} CASCADE")
        lab.rows(f"DROP ROLE {role}")


@pytest.fixture
def owner(lab, new_role):
    """The owner of a catalog of version 0.1.0."""
    role = new_role("Owner")
    lab.rows(f"GRANT CREATE ON SCHEMA public TO {role}")
    thaw_on_server(role.url, PROJECT)
    return role


@pytest.fixture
def reader(lab, new_role, owner):
    role = new_role("Reader")
    lab.rows(f"GRANT SELECT ON ALL TABLES IN SCHEMA public TO {role}")
    return role


def relations(lab, condition, kinds="'r', 'v'"):
    ours = f"relnamespace = 'public'::regnamespace AND relkind IN ({kinds})"
    return set(lab.column(f"SELECT relname FROM pg_class WHERE {ours} AND {condition}"))


def closed_to(lab, role):
    return relations(lab, f"NOT has_table_privilege('{role.name}', oid, 'SELECT')")


def test_a_reader_is_sent_to_the_owner_and_can_then_do_all_that_reads(lab, owner, reader):
    error = lab("list", *reader.db, status=1).err
    assert f"this role cannot upgrade it; its owner, {owner}, must open it once" in error
    assert len(error.splitlines()) == 1
    assert "The catalog was upgraded" in lab("list", *owner.db).err
    assert closed_to(lab, reader) == set()
    runs = lab.rows("SELECT * FROM runs")
    for arguments in READING_COMMANDS:
        lab(*arguments, *reader.db)
    assert Path("report.html").exists()
    assert "read-only" in lab("table", "--out", "table.csv", *reader.db).err
    assert lab.rows("SELECT * FROM runs") == runs
    assert "permission denied" in lab("ingest", write_study("s"), *reader.db, status=1).err


def test_a_read_only_server_is_treated_alike(lab, owner):
    url = owner.url.update_query_dict({"options": "-c default_transaction_read_only=on"})
    db = ["--db", url.render_as_string(hide_password=False)]
    assert "this connection is read-only; its owner" in lab("list", *db, status=1).err
    lab("list", *owner.db)
    for arguments in READING_COMMANDS:
        lab(*arguments, *db)


def test_a_reader_is_warned_of_an_edited_config_that_it_cannot_record(lab, owner, reader):
    write_text("config.ini", "")
    lab("ingest", write_study("s"), *owner.db)
    lab("analyze", "rswa", "s", *owner.db)
    assert "a config" not in lab("list", *reader.db).err
    write_text("config.ini", "[filter]\nhighpass_hz = 10")
    assert "a config" in lab("show", "s", *reader.db).err
    lab("list", *owner.db)
    assert "a config" not in lab("list", *reader.db).err


def test_a_writer_goes_on_writing_even_if_an_administrator_upgrades(lab, new_role, owner):
    writer = new_role("Writer")
    lab.rows(f"GRANT SELECT, INSERT, UPDATE, DELETE ON ALL TABLES IN SCHEMA public TO {writer}")
    lab.rows(f"GRANT USAGE ON ALL SEQUENCES IN SCHEMA public TO {writer}")
    assert "must open it once" in lab("list", *writer.db, status=1).err
    lab("list")
    assert relations(lab, f"relowner <> '{owner}'::regrole", "'r', 'v', 'S'") == set()
    lab("ingest", write_study("s"), *writer.db)
    lab("marks", "s", "--add", "Chin", 70, 2, *writer.db)
    lab("analyze", "rswa", "s", *writer.db)
    lab("report", "--out", "report.html", *writer.db)
    assert lab.column("SELECT what FROM known_files") == ["report"]


def test_what_version_0_2_0_left_closed_is_opened_but_not_what_the_lab_withheld(
    lab, new_role, owner, reader, monkeypatch
):
    guest = new_role("Guest")
    lab.rows(f"GRANT SELECT ON recordings TO {guest}")
    lab.rows(f"REVOKE ALL ON participants, scorings FROM {reader}")
    migrate_as_released(owner.url, "0009")
    lab.rows(f"REVOKE ALL ON known_files FROM {reader}")
    lab.rows("CREATE TABLE addresses (name text)")
    assert "rswa_results" in closed_to(lab, reader)

    add_a_later_migration(monkeypatch)
    lab("list", *owner.db)
    assert closed_to(lab, reader) == {"participants", "scorings", "known_files", "addresses"}
    assert {"rswa_results", "review_marks"} < closed_to(lab, guest)
    lab("show", "right", *reader.db)


def test_what_is_made_again_under_its_name_keeps_its_own_grants(
    lab, new_role, owner, reader, monkeypatch
):
    guest = new_role("Guest")
    lab("list", *owner.db)
    with create_engine(owner.url, poolclass=NullPool).begin() as connection:
        connection.exec_driver_sql("CREATE TABLE secret (a int, b int, gone int)")
        connection.exec_driver_sql("CREATE TABLE shared (a int)")
    lab.rows(f"GRANT SELECT (a, gone) ON secret TO {guest}")
    lab.rows(f"GRANT SELECT ON shared TO {guest} WITH GRANT OPTION")
    lab.rows(f"GRANT SELECT (name) ON recordings TO {guest}")
    lab.rows(f"ALTER DEFAULT PRIVILEGES FOR ROLE {owner} GRANT SELECT ON TABLES TO {reader}")

    add_a_later_migration(
        monkeypatch,
        "DROP TABLE secret, shared",
        "CREATE TABLE added (id serial, name text)",
        "CREATE VIEW secret AS SELECT 1 AS a, 2 AS b",
        "CREATE VIEW shared AS SELECT 1 AS a",
    )
    lab("list", *owner.db)
    assert closed_to(lab, reader) == {"secret", "shared"}
    assert lab.one(
        f"SELECT has_table_privilege('{guest.name}', 'shared', 'SELECT WITH GRANT OPTION')"
    )
    may_read = f"SELECT has_column_privilege('{guest.name}', '{{}}', '{{}}', 'SELECT')"
    assert lab.one(may_read.format("secret", "a"))
    assert not lab.one(may_read.format("secret", "b"))
    assert not lab.one(may_read.format("added", "name"))
