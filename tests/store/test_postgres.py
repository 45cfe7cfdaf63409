"""What is particular to PostgreSQL. With CATALOG_TEST_POSTGRES, the other tests run on it too."""

import os

import pytest
from sqlalchemy import NullPool, create_engine, make_url

from tests.builders import contents, write_study, write_text

postgres_only = pytest.mark.postgres_only


@postgres_only
def test_the_same_views_and_files_as_on_sqlite(lab):
    views = ("study_summary", "scored_events", "channels", "analysis_results", "detected_events")
    results = []
    for folder, db in (("server", os.environ["CATALOG_DB"]), ("file", "file.db")):
        lab("demo", folder, "--db", db)
        lab("analyze", "sbii", "--db", db)
        rows = [sorted(map(str, lab.json("sql", f"SELECT * FROM {v}", "--db", db))) for v in views]
        schema = lab.json("sql", "--schema", "--db", db)
        results.append((rows, schema, contents(f"{folder}/converted")))
    assert results[0] == results[1]


@postgres_only
def test_no_password_reaches_the_history_or_the_terminal(lab):
    url = make_url(os.environ["CATALOG_DB"])
    if not url.password:
        pytest.skip("the server needs no password")
    in_query = url._replace(password=None).update_query_dict({"password": url.password})
    right, queried = url.render_as_string(False), in_query.render_as_string(False)
    results = [
        lab("demo", "--db", right),
        lab("export", f"--db={queried}"),
        lab("history", "--format", "json"),
    ]
    for wrong in (
        right.replace(url.password, url.password + "x"),
        right.replace(url.password, f"a@{url.password}"),
        right.replace(url.database, "nothing"),
        queried.replace(url.database, "nothing"),
        right.replace("://", ":/"),
        right.replace("postgresql", "mysql"),
        right.removeprefix("postgresql://"),
        f"{right}?foo=1",
    ):
        results.append(lab("ingest", "catalog-demo/studies", "--db", wrong, status=1))
    results += [lab("show", "s", right, status=2), lab("backup", "copy.db", status=1)]
    results.append(lab("export", f"--scheduler={right}", status=2))
    assert url.password not in str(results) + str(lab.rows("SELECT * FROM runs"))
    assert "***" in lab.one("SELECT command FROM runs WHERE id = 1")


@postgres_only
def test_a_query_cannot_lift_its_own_read_only(lab):
    lab("ingest", write_study("s"))
    lab.rows("CREATE FUNCTION wipe() RETURNS void AS 'DELETE FROM epochs' LANGUAGE sql")
    for query in (
        "SELECT wipe()",
        "SELECT set_config('transaction_read_only', 'off', false), wipe()",
    ):
        assert "read-" in lab("sql", query, status=1).err
    assert lab.one("SELECT count(*) FROM epochs") == 10


@postgres_only
def test_a_database_of_something_else_or_of_a_newer_version_is_refused(lab):
    assert lab.statuses("ingest", write_study("s"), "--dry-run") == [("s", "would be added")]
    assert "no catalog yet" in lab("list", status=1).err
    lab.rows("CREATE TABLE patients (name text)")
    assert "not a catalog" in lab("ingest", "s", status=1).err
    lab.rows("DROP TABLE patients")
    lab("ingest", "s")
    lab.rows("UPDATE alembic_version SET version_num = '9999'")
    assert "newer version" in lab("list", status=1).err


@pytest.mark.sqlite_only
def test_without_the_extras_the_message_names_them(lab):
    write_study("s")
    missing = "import sys; sys.modules['psycopg'] = sys.modules['distributed'] = None"
    assert (
        "[postgres]"
        in lab.process("list", "--db", "postgresql://127.0.0.1/x", before=missing, fresh=True).err
    )
    assert (
        "[cluster]"
        in lab.process("ingest", "s", "--scheduler", "127.0.0.1:1", before=missing, fresh=True).err
    )


@postgres_only
def test_a_new_sheet_keeps_the_tables_grants_and_its_long_names_apart(lab):
    lab("ingest", write_study("s"))
    lab.rows("GRANT SELECT ON participants TO PUBLIC")
    sheet = write_text("p.csv", f"name,{'é' * 40}a,{'é' * 40}b\ns,1,2\n")
    assert "shortened" in lab("import-participants", sheet).err
    assert lab.rows("SELECT * FROM participants") == [("s", 1, 2)]
    assert lab.one("SELECT has_table_privilege('public', 'participants', 'SELECT')")


@postgres_only
def test_a_writer_gives_up_on_a_reader_that_never_ends(lab, monkeypatch):
    monkeypatch.setattr("catalog.store.postgres.WAIT_S", 0.2)
    lab("ingest", write_study("s"))
    with create_engine(lab.url, poolclass=NullPool).begin() as reader:
        reader.exec_driver_sql("SELECT * FROM participants")
        sheet = write_text("p.csv", "name,age\ns,61\n")
        assert "locked" in lab("import-participants", sheet, status=1).err
