"""What a terminal of 80 columns shows."""

import re
import sys

import pytest

from catalog.cli import analyze, app
from tests.builders import write_study, write_text
from tests.test_docs import commands

pytestmark = pytest.mark.sqlite_only


@pytest.fixture
def terminal(lab, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    lab("ingest", write_study("first-night"), write_study("second-night"))

    def run(*arguments, status=0):
        for stream in (sys.stdout, sys.stderr):
            monkeypatch.setattr(stream, "isatty", lambda: True)
        result = lab(*arguments, status=status)
        assert max(map(len, (result.out + result.err).splitlines())) <= 80
        return result

    return run


def test_a_row_that_does_not_fit_has_a_line_for_each_column(lab, terminal):
    lab("import-participants", write_text("p.csv", "name,age\nfirst-night,61\nsecond-night,70"))
    query = "SELECT * FROM study_summary JOIN participants USING (name)"
    columns = list(lab.json("sql", query)[0])
    lines = terminal("sql", query).out.splitlines()
    assert [line.split()[0] for line in lines if line[0] not in "─ "] == columns * 2
    assert lines[-1].split() == ["age", "70"]


def test_long_cells_and_messages_wrap_between_words(terminal):
    words = [f"polysomnography{i}" for i in range(12)]
    lines = terminal("sql", f"SELECT 1 AS n, '{' '.join(words)}' AS text").out.splitlines()
    assert " ".join(lines[2:]).split() == ["1", *words]
    said = terminal("sql", "SELECT nothing_such FROM study_summary", status=1).err
    assert {"sleep_efficiency,", "rem_latency_min,", "arousal_index,"} <= set(said.split())


def test_help_has_no_names_of_types_and_follows_the_path(terminal):
    for name in [*commands(app), *(f"analyze {c}" for c in commands(analyze.app))]:
        assert not re.search(r"<\w|\[(str|Path)\]", terminal(*name.split(), "--help").out), name
    listed = re.findall(r"(?m)^  ([a-z-]+) ", terminal("--help").out)
    path = ["ingest", "analyze", "import-participants", "table", "history"]
    assert [name for name in listed if name in path] == path
