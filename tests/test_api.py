"""The Python API."""

import numpy as np
import pytest

from catalog import Catalog, CatalogError
from tests.builders import Sig, flip_bit, write_study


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
