"""RBDtector's own answers for synthetic nights and a real one."""

import hashlib
import json
from collections import defaultdict
from pathlib import Path

import pytest

from catalog.montage.checks.limits import CHECKS
from tests.analysis.synthetic_nights import write_night

ANSWERS = Path(__file__).with_name("rswa_answers")
EXCLUDED = {
    "default": "arousals",
    "flow": "arousals,breathing",
    "flow_human": "arousals,breathing,artifacts",
}
OURS_ALONE = (
    "baseline_uv",
    "atonia_index",
    "atonia_index_2008",
    "atonia_index_somas",
    *(c.metric for c in CHECKS),
)


def as_rbdtector_lists_them(events, span_s):
    """It loses a start at the first sample and an end past the span, and pairs the rest."""
    starts, ends = defaultdict(list), defaultdict(list)
    for site, kind, start_s, duration_s in events:
        label = site + kind.capitalize()
        starts[label] += [start_s] * (start_s > 0)
        ends[label] += [start_s + duration_s] * (start_s + duration_s <= span_s)
    return sorted(
        [*pair, label] for label in starts for pair in zip(starts[label], ends[label], strict=False)
    )


def assert_matches(lab, answers, folder, config):
    for name, sha256 in answers["sha256"].items():
        assert hashlib.sha256(Path(folder, name).read_bytes()).hexdigest() == sha256
    lab("ingest", folder, "--config", config)
    span_s = lab.one("SELECT max(start_s) FROM epochs")
    for name, run in answers["runs"].items():
        lab(
            "analyze", "rswa", "--config", config, "--exclude", EXCLUDED[name], "--all-combinations"
        )
        rows = lab.rows("SELECT site, metric, value FROM rswa_results")
        results = {f"{s}_{m}": v for s, m, v in rows if s != "Combined" and m not in OURS_ALONE}
        assert results == pytest.approx(run["results"])  # to a millionth
        combined = {m: v for s, m, v in rows if s == "Combined" and v is not None}
        assert combined == pytest.approx(run["combinations"], rel=1e-6)
        events = lab.rows("SELECT site, kind, start_s, duration_s FROM rswa_events")
        assert as_rbdtector_lists_them(events, span_s) == sorted(run["events"])


@pytest.mark.sqlite_only
@pytest.mark.parametrize("seed", [*range(1, 13), 73, 103, 4811])
def test_a_synthetic_night(lab, seed):
    """Seeds 1 to 12 have every trait. The others have activity in the last quarter second."""
    folder = write_night(seed)
    answers = json.loads((ANSWERS / f"{seed}.json").read_bytes())
    assert list(answers["runs"]) == list(EXCLUDED)
    assert_matches(lab, answers, folder, folder / "config.ini")


def test_somnoscreen(lab, samples):
    answers = json.loads((samples / "rswa/answers/somnoscreen.json").read_bytes())
    studies = samples / "studies"
    assert_matches(lab, answers, studies / "somnoscreen", studies / "somnoscreen.ini")
