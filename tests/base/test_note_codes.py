"""Every note has a code, and every code has a meaning and a remedy."""

import ast
import re
import tomllib
from pathlib import Path

import pytest

from catalog.analysis.rswa.score_warnings import _SITE_TEXTS
from catalog.base.note_codes import HARMS, explanations
from catalog.montage.checks.limits import CHECKS

ROOT = Path(__file__).parents[2]
OLD_NOTES = tomllib.loads((ROOT / "migrations/versions/0010_note_codes.toml").read_text("utf-8"))


@pytest.fixture(scope="module")
def nodes():
    """Every node of the program and its migrations, with the path of its file."""
    paths = sorted([*ROOT.glob("catalog/**/*.py"), *ROOT.glob("migrations/**/*.py")])
    return [
        (path.relative_to(ROOT).as_posix(), node)
        for path in paths
        for node in ast.walk(ast.parse(path.read_bytes()))
    ]


def is_note(node):
    return isinstance(node, ast.Call) and ast.unparse(node.func) == "Note"


def code_given_in(node):
    """The expression that a call passes as its code, or that is assigned to the name `code`."""
    if is_note(node) and len(node.args) == 4:
        return node.args[3]
    if isinstance(node, ast.Call):
        return next((keyword.value for keyword in node.keywords if keyword.arg == "code"), None)
    if isinstance(node, ast.Assign) and ast.unparse(node.targets[0]) == "code":
        return node.value
    return None


def literals_of(expression):
    if isinstance(expression, ast.IfExp):
        return literals_of(expression.body) + literals_of(expression.orelse)
    is_text = isinstance(expression, ast.Constant) and isinstance(expression.value, str)
    return [expression.value] if is_text else []


def codes_of_old_notes():
    of_analyses = [entry["code"] for entry in OLD_NOTES["analyses"].values()]
    return {*OLD_NOTES["ingest"].values(), *OLD_NOTES["export"].values(), *of_analyses}


def codes_in_views():
    paths = (ROOT / "catalog/store/views.sql", *ROOT.glob("migrations/versions/*.py"))
    sql = "".join(path.read_text("utf-8") for path in paths)
    return re.findall(r"'(\w+)', 'warning',", sql)


def test_every_code_of_a_view_is_explained():
    assert "result_stale" in codes_in_views()
    assert set(codes_in_views()) - explanations().keys() == set()


def test_every_note_is_given_a_code(nodes):
    without_code = [
        f"{path}:{node.lineno}" for path, node in nodes if is_note(node) and not code_given_in(node)
    ]
    assert without_code == []


def test_every_code_that_is_given_is_explained(nodes):
    # Elsewhere a "code" may be that of a stage.
    with_notes = {
        path for path, node in nodes if isinstance(node, ast.alias) and node.name == "Note"
    }
    unexplained = [
        f"{path}: {code}"
        for path, node in nodes
        if path in with_notes or isinstance(node, ast.Call)
        for code in literals_of(code_given_in(node))
        if code not in explanations()
    ]
    assert unexplained == []


def test_every_warning_about_a_muscle_is_explained():
    assert {*_SITE_TEXTS, *(check.code for check in CHECKS)} - explanations().keys() == set()


def test_every_explained_code_is_in_use(nodes):
    literals = {node.value for _, node in nodes if isinstance(node, ast.Constant)}
    literals |= set(codes_in_views())
    assert sorted(explanations().keys() - literals - codes_of_old_notes()) == []


def test_every_explanation_is_in_whole_sentences():
    for code, explanation in explanations().items():
        assert re.fullmatch(r"[a-z][a-z0-9]*(_[a-z0-9]+)*", code)
        assert explanation.harm in HARMS, code
        assert re.fullmatch(r"[A-Z].* .*\.", explanation.meaning), code
        assert re.fullmatch(r"[A-Z].* .*\.", explanation.remedy), code


def test_every_code_of_an_old_note_is_explained():
    assert codes_of_old_notes() - explanations().keys() == set()
    assert {entry["level"] for entry in OLD_NOTES["analyses"].values()} == {"note", "warning"}
