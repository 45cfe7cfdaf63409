"""sql, and --where."""

import io
import subprocess
from pathlib import Path

import pytest

from catalog import Catalog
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


NUMBERS = "t(x) AS (VALUES (1), (2), (4), (9))"


def only_row(lab, query, *options):
    [row] = lab.json("sql", query, *options)
    return list(row.values())


@pytest.mark.parametrize(
    ("query", "expected"),
    [
        ("WITH median(v) AS (SELECT 7) SELECT v FROM median", [7]),
        ("WITH percentile(a, b) AS (SELECT 7, 8) SELECT * FROM percentile", [7, 8]),
        ("SELECT median.median FROM (SELECT 7 AS median) AS median", [7]),
        ("WITH median(x) AS (VALUES (1), (2), (9)) SELECT median(x) FROM median", [2]),
        (
            f"WITH {NUMBERS}, median(v) AS (SELECT MEDIAN /* ( */ (x -- )\n) FROM t) "
            "SELECT 'é%s😴', median(v), percentile(v, 25), percentile_cont(v, 0.5) FROM median",
            ["é%s😴", 3, 3, 3],
        ),
        (
            f"WITH {NUMBERS}, percentile_cont(v) AS (SELECT 1) SELECT percentile_cont(0.5) "
            'WITHIN GROUP (ORDER BY "x" -- , up\n), median(x % 5) FROM t, percentile_cont',
            [3, 3],
        ),
        (
            f"WITH {NUMBERS} SELECT percentile_disc(0.5) WITHIN GROUP (ORDER BY x + "
            "(SELECT percentile_cont(0.5) WITHIN GROUP (ORDER BY x) FROM t)) FROM t",
            [5],
        ),
    ],
)
def test_only_a_real_call_of_a_median_is_translated(lab, query, expected):
    assert only_row(lab, query) == expected


@pytest.mark.postgres_only
@pytest.mark.parametrize(
    ("expression", "expected"),
    [
        ("$$it's :x median(x) 5%$$", "it's :x median(x) 5%"),
        ("$a$ $$ :x median(x) $a$", " $$ :x median(x) "),
        (r"E'it\'s :x median(x)'", "it's :x median(x)"),
        ("E'a' -- it's\n '\\' :x'", "a' :x"),
        (r"'\' || name'\' || ':x'", r"\\:x"),
        ("/* a /* it's */ :x median( */ 1", 1),
        ("(SELECT 1 AS a$b$)", 1),
        ("(SELECT v FROM (VALUES (7)) AS median(v))", 7),
        ("(SELECT v FROM (VALUES (7, 8)) percentile(v, w))", 7),
        ("(SELECT a[1:n] FROM (SELECT ARRAY[4, 5, 6] AS a, 2 AS n) s)", [4, 5]),
        ("(SELECT a[:n] FROM (SELECT ARRAY[4, 5, 6] AS a, 2 AS n) s)", [4, 5]),
        ("(SELECT a[x:x] || a[(1):x] FROM (SELECT ARRAY[4, 5] AS a, 2 AS x) s)", [5, 4, 5]),
        ("(SELECT median((ARRAY[4, 5])[1]))", 4),
    ],
)
def test_postgresqls_own_syntax_is_kept_also_beside_what_is_translated(lab, expression, expected):
    with Catalog() as catalog:
        assert catalog.query(f"SELECT {expression} AS y") == [{"y": expected}]
        mixed = f"SELECT {expression} AS y, median(1 + :x) AS z"
        assert catalog.query(mixed, {"x": 2}) == [{"y": expected, "z": 3}]


@pytest.mark.postgres_only
def test_a_parameter_may_stand_in_an_array_or_a_subscript(lab):
    query = "SELECT (ARRAY[:a + 0, CASE WHEN true THEN :b + 0 END])[:b], (ARRAY[7, 8])[1: :a]::text"
    assert only_row(lab, query, "--param", "a=1", "--param", "b=2") == [2, "{7}"]
    assert "--param b=VALUE" in lab("sql", query, "--param", "a=1", status=1).err


@pytest.mark.postgres_only
def test_a_labs_own_median_is_the_one_that_runs(lab):
    lab.rows("CREATE FUNCTION median(integer) RETURNS integer AS 'SELECT -1' LANGUAGE sql")
    query = f"WITH {NUMBERS} SELECT min(median(x)), percentile(x, 50) FROM t"
    assert only_row(lab, query) == [-1, 3]


@pytest.mark.sqlite_only
def test_sqlites_own_syntax_is_kept_and_so_are_its_titles(lab):
    query = """SELECT 1 AS [it's :x "y"], 2 AS `a``"b`, "name" || '`' FROM recordings /* :x"""
    assert list(lab.json("sql", query)[0]) == ['it\'s :x "y"', 'a`"b', "\"name\" || '`'"]
    query = "SELECT percentile_cont(0.5) WITHIN GROUP (ORDER BY [a, (b]) FROM (SELECT 4 [a, (b])"
    assert lab.json("sql", query) == [{"percentile_cont([a, (b], 0.5)": 4}]


@pytest.mark.sqlite_only
@pytest.mark.parametrize(
    "query",
    [
        "SELECT 1 AS [it's], \"rem_mins\" AS [isn't] FROM study_summary",
        'SELECT percentile_cont(0.5) WITHIN GROUP (ORDER BY "rem_mins") FROM study_summary',
        'EXPLAIN QUERY PLAN SELECT "rem_mins" FROM study_summary',
    ],
)
def test_a_mistyped_name_is_refused_wherever_it_stands(lab, query):
    assert "no such column: rem_mins" in lab("sql", query, status=1).err


def test_a_share_may_be_a_parameter(lab):
    calls = (
        "percentile(x, :p), percentile_cont(x, :s), percentile_cont(:s) WITHIN GROUP (ORDER BY x)"
    )
    query = f"WITH {NUMBERS} SELECT {calls} FROM t"
    assert only_row(lab, query, "--param", "p=25", "--param", "s=0.25") == [1.75] * 3


@pytest.mark.parametrize(
    "call", ["median()", "median(x, 1, 2)", "median(x", "median('x)", "percentile_cont(1) WITHIN"]
)
def test_a_call_that_has_no_translation_is_refused_in_the_databases_words(lab, call):
    assert "the SQL failed" in lab("sql", f"WITH {NUMBERS} SELECT {call} GROUP", status=1).err


def import_sheet(lab, column):
    lab("import-participants", write_text("p.csv", f"name,{column},age\n007,9,60\nb,2,70\n"))


def test_a_sheets_column_comes_before_one_that_we_added_later(lab):
    lab.rows("UPDATE sleep_statistics SET lm_index = 7")
    assert names(lab, "list", "--where", "lm_index > 5") == ["007", "b", "c"]
    import_sheet(lab, "LM_Index")
    for condition, expected, is_noted in [
        ("lm_index > 5", ["007"], True),
        ("\"lm_index\" > '5' AND age < 65 AND tst_min > 0 -- sheet", ["007"], True),
        ("lm_index IS NULL", ["c"], True),
        ("lm_index < study_summary.lm_index", ["b"], True),
        ("lm_index > (SELECT median(lm_index) FROM participants)", ["007"], True),
        ("participants.lm_index > 5", ["007"], False),
        ("study_summary.lm_index > 5", ["007", "b", "c"], False),
        ("age > (SELECT 9 * max(lm_index) FROM study_summary)", ["b"], False),
        ("name IN ('lm_index', 'b')", ["b"], False),
    ]:
        assert names(lab, "list", "--where", condition) == expected, condition
        error = lab("list", "--where", condition).err
        assert ("write study_summary.lm_index" in error) == is_noted, condition


def test_so_it_does_before_a_column_of_a_later_release(lab):
    lab.rows("DROP VIEW study_summary")
    lab.rows("CREATE VIEW study_summary AS SELECT name, 0 AS lm_index, 0 AS age FROM recordings")
    import_sheet(lab, "lm_index")
    with Catalog() as catalog:
        assert {check.name for check in catalog.verify(where="age > 65")} == {"b"}
        assert [(note.code, note.detail) for note in catalog.notes] == [
            ("where_sheet_column", "age; for the other, write study_summary.age"),
            ("where_unknown", "c"),
        ]


def test_a_clash_that_was_ambiguous_in_the_first_release_still_is(lab):
    lab("import-participants", write_text("p.csv", "name,ahi,lm_index\n007,1,9\n"))
    error = lab("list", "--where", "ahi > 5 AND lm_index > 5", status=1).err
    assert "ambiguous" in error
    assert "put its table in front" in error
    assert names(lab, "list", "--where", "participants.ahi = 1 AND lm_index > 5") == ["007"]
