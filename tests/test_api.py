"""The Python API."""

import doctest
import inspect
import re

import numpy as np
import pytest

import catalog as package
from catalog import Batch, Catalog, CatalogError, Channel, Check, Note, Outcome
from catalog.base.outcomes import Unplaced
from tests.builders import Sig, flip_bit, write_study


def public_examples():
    """The docstrings of the public interface that have examples, which need the demo's folder."""
    docstrings = doctest.DocTestFinder(recurse=False).find(package, globs={})
    for public in (Catalog, Batch, Outcome, Note, Unplaced, Channel, Check, CatalogError):
        name = f"{public.__module__}.{public.__name__}"
        docstrings += doctest.DocTestFinder().find(public, name, globs={"Catalog": Catalog})
    return [docstring for docstring in docstrings if docstring.examples]


def test_each_method_has_an_example_and_describes_its_parameters():
    with_examples = {docstring.name for docstring in public_examples()}
    for name, member in vars(Catalog).items():
        if name.startswith("_"):
            continue
        assert f"catalog.api.Catalog.{name}" in with_examples
        if inspect.isfunction(member):
            described = re.findall(r"(?m)^\**(\w[\w, ]*?)(?: : .*)?$", inspect.getdoc(member))
            parameters = set(inspect.signature(member).parameters) - {"self"}
            assert parameters <= set(", ".join(described).split(", ")), name


@pytest.mark.sqlite_only
def test_the_examples_run_in_the_folder_of_the_demo(lab, monkeypatch):
    lab("demo")
    monkeypatch.chdir("catalog-demo")
    runner = doctest.DocTestRunner(verbose=False)
    for docstring in public_examples():
        runner.run(docstring)
    assert runner.failures == 0


def test_a_notebook_ingests_exports_and_queries_without_printing(lab, capsys):
    write_study("good")
    write_study("bad", signals=[Sig("Menton")])
    with Catalog(create=True) as catalog:
        assert [outcome.status for outcome in catalog.ingest(".").outcomes] == ["added"] * 2
        assert catalog.export([]).outcomes == []
        batch = catalog.export(where="rem_min > 1")
        assert (batch.run_id, [outcome.name for outcome in batch.failed]) == (1, ["bad"])
        query = "SELECT rem_min FROM study_summary WHERE name = :name"
        assert catalog.query(query, {"name": "good"}) == [{"rem_min": 3}]
        query = "SELECT count(*) AS n FROM study_summary WHERE rem_min > :least"
        assert catalog.query(query, {"least": np.int64(1)}) == [{"n": 2}]
        with pytest.raises(CatalogError):
            catalog.query("DELETE FROM epochs")
    assert tuple(capsys.readouterr()) == ("", "")
    assert lab.statuses("export", "good") == [("good", "skipped")]


def test_samples_are_physical_with_nan_in_gaps(lab):
    signal = Sig("EMG Chin", 10, "mV", (-1, 3))
    lab("ingest", write_study("s", signals=[Sig("A"), signal], onsets=[0, 2, 10], record_s=2))
    with Catalog() as catalog:
        assert catalog.channel("s", "chin").unit == "mV"
        values = catalog.samples("s", "chin")
        assert np.isnan(values[40:100]).all()
        assert np.allclose(np.delete(values, np.s_[40:100]), signal.values())
        assert np.allclose(
            catalog.samples("s", "chin", start_s=10.5, stop_s=99), signal.values()[45:]
        )
        with pytest.raises(CatalogError, match="A, EMG Chin"):
            catalog.samples("s", "C4")
        flip_bit("s/night.edf")
        with pytest.raises(CatalogError, match="has changed"):
            catalog.samples("s", "chin")
