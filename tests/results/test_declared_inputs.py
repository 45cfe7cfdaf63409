"""Each method declares all that it reads: an event that leaves it current changes none of it."""

import numpy as np
import pytest

from catalog.analysis.registry import METHODS
from catalog.sleep import vocabulary
from tests.analysis.test_analyze import eeg
from tests.builders import Sig, event
from tests.rated import sine
from tests.results.nights import EVENTS, SECONDS, night, rescore, stale

STAGES = (0, *[2] * 6, *[5] * 7, 2)
# One event of each kind, in the midst of both NREM and REM, and one whose name is unknown.
NAMES = [names[0].removesuffix(" *") for names in vocabulary.EVENTS.values()] + ["Odd"]
RESULTS = (
    "SELECT metric, value FROM analysis_results WHERE method = '{}'",
    "SELECT site, metric, value FROM site_results WHERE method = '{}'",
    "SELECT kind, start_s, duration_s FROM detected_events WHERE method = '{}'",
    "SELECT code, detail FROM result_notes WHERE method = '{}'",
)


def events_called(*names):
    return [*EVENTS, *(event(name, start_s, 12) for name in names for start_s in (100, 300))]


def flow():
    times_s = np.arange(SECONDS * 8) / 8
    amplitude = np.where((times_s > 60) & (times_s < 80), 2, 100)
    return Sig("Nasal", 8).holding(amplitude * np.sin(np.pi * times_s / 2))


@pytest.mark.sqlite_only
def test_a_result_that_stays_current_is_what_a_new_run_gives(lab):
    more = [flow(), eeg(100, 70, 150, seconds=SECONDS), sine(SECONDS, (301, 302, 10))]
    lab("ingest", night("s", stages=STAGES, chin="Unused", more=more))
    for method in METHODS:
        lab("analyze", method)

    harmless = {method: [] for method in METHODS}
    for name in NAMES:
        rescore("s", events_called(name), STAGES)
        lab("ingest", "s")
        for method in METHODS.keys() - {method for _, method in stale(lab)}:
            harmless[method].append(name)

    # A method comes after any that it builds on, so this order makes none stale.
    for method, names in reversed(harmless.items()):
        assert "snore" in names
        rescore("s", events_called(*names), STAGES)
        lab("ingest", "s")
        assert ("s", method) not in stale(lab)
        before = [sorted(lab.rows(query.format(method)), key=repr) for query in RESULTS]
        lab("analyze", method)
        assert [sorted(lab.rows(query.format(method)), key=repr) for query in RESULTS] == before
