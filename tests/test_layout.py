"""Imports point only downwards."""

import re

from tests.conftest import ROOT

LAYERS = [
    {"store", "formats"},
    {"ingest", "export", "audit", "cohort", "analysis"},
    {"api", "cli", "__init__", "__main__"},
]


def layer(name):
    return next((number for number, names in enumerate(LAYERS, 1) if name in names), 0)


def test_no_module_imports_from_above_and_sql_and_bytes_stay_apart():
    for path in (ROOT / "catalog").rglob("*.py"):
        own = path.relative_to(ROOT / "catalog").parts[0].removesuffix(".py")
        for other in re.findall(r"from catalog\.(\w+)", path.read_text("utf-8")):
            assert layer(other) <= layer(own), (path, other)
            assert {own, other} != LAYERS[0], path
