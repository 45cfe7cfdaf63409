"""sql, and --where."""

import io
import subprocess
from pathlib import Path

import pytest

from tests.builders import STAGES, event, write_study, write_text


@pytest.fixture
def lab(lab):
    write_study("007", STAGES, [event("=1+1", 70), event("Hypopnea", 70)])
    lab("ingest", "007", write_study("b", [2] * 10), write_study("c"))
    return lab


def names(lab, *arguments):
    return [row["name"] for row in lab.json(*arguments)]


def test_a_query_comes_from_an_argument_a_file_or_standard_input(lab, monkeypatch):
    query = "SELECT name FROM recordings -- :not it's\nWHERE name LIKE 'b%' OR name = ':é';"
    assert names(lab, "sql", query) == ["b"]
    assert names(lab, "sql", "--file", write_text("q.sql", query.encode("utf-16"))) == ["b"]
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(query.encode("utf-8-sig"))))
    assert names(lab, "sql") == ["b"]


def test_parameters_are_values_and_keep_their_zeros(lab):
    query = "SELECT name FROM study_summary WHERE name = :n AND ahi + 0 > :x"
    assert names(lab, "sql", query, "--param", "n=007", "--param", "x=9.5") == ["007"]
    assert names(lab, "sql", query, "--param", "n=' OR 1=1 --", "--param", "x=0") == []
    assert "--param x=VALUE" in lab("sql", query, "--param", "n=b", status=1).err


@pytest.mark.parametrize(
    "statement",
    [
        "DELETE FROM epochs",
        "WITH x AS (SELECT 1) DELETE FROM epochs",
        "WITH x AS (DELETE FROM epochs RETURNING 1) SELECT * FROM x",
        "SELECT 1; COMMIT; DELETE FROM epochs",
        "DROP VIEW study_summary",
        "CREATE TEMP TABLE t (a int)",
        "PRAGMA user_version = 7",
        "ATTACH 'new.db' AS other",
        "VACUUM INTO 'new.db'",
    ],
)
def test_nothing_can_be_written(lab, statement):
    lab("sql", statement, status=1)
    lab("list", "--where", f"1 = 1); {statement}; SELECT (1", status=1)
    assert lab.one("SELECT count(*) FROM epochs") == 30
    assert not Path("new.db").exists()


def test_reading_is_not_judged_by_its_words(lab):
    query = "WITH RECURSIVE n(i) AS (SELECT 1 UNION SELECT i + 1 FROM n WHERE i < 2500) "
    assert len(lab("sql", query + "SELECT i, 'DROP TABLE' FROM n").out.splitlines()) == 2502
    assert lab.json("sql", """SELECT key FROM json_each('{"a": 1}')""") == [{"key": "a"}]


@pytest.mark.parametrize("column", ["rem_mins", '"rem_mins"'])
def test_a_wrong_column_gets_the_valid_ones(lab, column):
    assert "rem_latency_min" in lab("sql", f"SELECT {column} FROM study_summary", status=1).err
    assert "rem_latency_min" in lab("export", "--where", f"{column} > 1", status=1).err
    assert "scored_events" in lab("sql", "SELECT * FROM events", status=1).err


def test_formats(lab):
    query = "SELECT e.name, r.name, -1.5 AS n, NULL AS x FROM scored_events e, recordings r "
    query += "WHERE r.id = recording_id AND position = 0"
    assert lab.json("sql", query) == [{"name": "=1+1", "name_2": "007", "n": -1.5, "x": None}]
    assert lab("sql", query, "--format", "csv").out == "name,name_2,n,x\r\n'=1+1,007,-1.5,\r\n"
    assert lab.json("sql", "SELECT min(started_at) AS t FROM recordings") == [
        {"t": "2020-08-02 22:00:00.000000"}
    ]


def test_rows_stream_and_a_closed_pipe_is_quiet(lab):
    endless = "WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n) SELECT i FROM n"
    with lab.start("sql", endless, "--format", "csv", stdin=subprocess.DEVNULL) as process:
        assert [process.stdout.readline() for _ in range(2)] == ["i\n", "1\n"]
        process.stdout.close()
        assert process.stderr.read() == ""


def test_every_column_is_described(lab):
    rows = lab.json("sql", "--schema")
    assert [row for row in rows if not row["meaning"]] == []
    meaning = {
        "table": "study_summary",
        "column": "tst_min",
        "type": "real",
        "meaning": "total sleep time, minutes",
    }
    assert meaning in rows


def test_where_selects_by_statistics_and_participants_and_is_recorded(lab):
    lab("import-participants", write_text("p.csv", "name,diagnosis\n007,RBD\nb,RBD\n"))
    assert names(lab, "list", "--where", "diagnosis IS NULL -- so far") == ["c"]
    condition = "rem_min >= 2 AND participants.diagnosis = 'RBD' AND name LIKE '%'"
    assert names(lab, "export", "--where", condition) == ["007"]
    [run] = lab.json("history")
    assert (run["where"], run["studies"]) == (condition, "007")
    assert set(names(lab, "verify", "b", "c", "--where", "rem_min > 0")) == {"c"}
    assert "No study is selected" in lab("export", "--where", "ahi > 999").out
