"""Real chin EMG, pure and with known artifacts laid on it. The pure signal is the answer."""

import runpy
from pathlib import Path

import pytest

from tests.builders import write_text

ARTIFACTS = {"emg_heartbeat", "emg_hum", "emg_drift"}


def scores_and_blame(lab, config):
    lab("analyze", "rswa", "--config", config, "--exclude", "none")
    query = "SELECT name, value FROM rswa_results WHERE site = 'Chin' AND metric = 'any_%'"
    notes = lab.rows("SELECT name, code FROM current_notes")
    return dict(lab.rows(query)), {name for name, code in notes if code in ARTIFACTS}


def pure_of(name):
    return f"{name.partition('-')[0]}-pure"


@pytest.mark.sqlite_only
def test_mixtures_are_named_as_recorded_and_score_as_their_pure_signal_when_cleaned(lab, samples):
    runpy.run_path(str(samples / "emg/mixtures.py"))["make"]("nights", seed=7)
    lab("ingest", "nights")
    config = Path("nights/config.ini")
    recorded, blamed = scores_and_blame(lab, config)
    cleaning = write_text("clean.ini", config.read_text() + "[filter]\nclean = yes")
    cleaned, blamed_after = scores_and_blame(lab, cleaning)

    pure = {name for name in recorded if name == pure_of(name)}
    mixtures = recorded.keys() - pure
    assert (len(pure), len(mixtures)) == (7, 49)
    moved = {name for name in mixtures if abs(recorded[name] - recorded[pure_of(name)]) > 5}
    assert len(moved) > 30
    assert len(moved & blamed) >= 0.95 * len(moved)
    assert pure & blamed == set()

    errors = [abs(cleaned[name] - cleaned[pure_of(name)]) for name in mixtures]
    assert sum(error <= 5 for error in errors) >= 0.95 * len(errors)
    assert max(errors) <= 10
    assert max(abs(cleaned[name] - recorded[name]) for name in pure) <= 5
    assert blamed_after == set()


@pytest.mark.sqlite_only
def test_the_somnoscreen_chin_follows_the_breaths_and_its_legs_do_not(lab, samples):
    config = ("--config", samples / "studies/somnoscreen.ini")
    lab("ingest", samples / "studies/somnoscreen")
    lab("analyze", "rswa", *config)
    query = "SELECT detail FROM current_notes WHERE code = '{}'"
    assert [detail[:4] for detail in lab.column(query.format("emg_rhythm"))] == ["Chin"]
    assert len(lab.column(query.format("emg_drift"))) == 3  # it has no high-pass
    lab("analyze", "rswa", *config, "--exclude", "breathing")
    assert lab.one(query.format("recovery_not_excluded")).startswith("Chin")
