"""Activity at the edges of the night, of REM, of epochs and of arousals."""

import os
import random

import numpy as np
import pytest

from tests.analysis import reference_rswa
from tests.analysis.reference_rswa import RATE
from tests.analysis.synthetic_nights import SITES
from tests.analysis.test_rswa import emg, score, values
from tests.builders import MUSCLES, Sig, event, write_study

pytestmark = pytest.mark.sqlite_only
ALL_REM = (5,) * 8  # so what is scored ends at 210 s


def a_night(chance):
    """Stages with REM at either end or not, arousals, and the edges that they make, in seconds."""
    epoch_s = chance.choice([30, 30, 20])
    pieces = [[5] * (180 // epoch_s), [2] * chance.randint(1, 3), [5] * chance.randint(1, 3)]
    pieces += [[2] * chance.randint(0, 1), [5] * chance.choice([0, 160 // epoch_s])]
    if chance.random() < 0.5:
        pieces.reverse()
    stages = [2] * chance.choice([0, 0, 1]) + [stage for piece in pieces for stage in piece]
    stages.append(chance.choice([2, 5]))
    end_s = (len(stages) - 1) * epoch_s
    edges = [0, end_s] + [i * epoch_s for i in range(1, len(stages)) if stages[i] != stages[i - 1]]
    arousals = []
    for _ in range(chance.randint(0, 2)):
        near = chance.choice([*edges, 3 * chance.randrange(end_s // 3)])
        start_s = max(0, near + chance.choice([-3, -0.004, 0, 0.004]))
        arousals.append((start_s, chance.choice([3, 4.5])))
    edges += [3 * round(start_s / 3) + shift for start_s, _ in arousals for shift in (0, 6)]
    edges += chance.sample(range(30, end_s, 30), 2)
    return epoch_s, stages, arousals, edges


def a_muscle(chance, label, seconds, edges):
    """Noise with a burst, some tone or a silence that ends before each edge, or begins after it."""
    gain = np.ones(seconds * RATE)
    for edge_s in edges:
        length = chance.choice([2, 14, 18, 22, 26, 30, 50, 1270, 1280, 3840, 4500])
        distance = chance.choice([-20, -1, 0, 0, 1, 4, 8, 20, 55, 60, 63, 64, 68, 72])
        first = edge_s * RATE + chance.choice([distance, -distance - length])
        gain[max(first, 0) : max(first + length, 0)] = chance.choice([0, 4, 10, 10, 10, 10])
    noise = np.random.default_rng(chance.getrandbits(32)).normal(0, 1.5, len(gain))
    return Sig(label, RATE).holding(noise * gain)


def write_edge_night(seed):
    """Write the study night-SEED, and return what the reference makes of each muscle."""
    chance = random.Random(seed)
    epoch_s, stages, arousals, edges = a_night(chance)
    signals = [a_muscle(chance, label, len(stages) * epoch_s, edges) for label in MUSCLES]
    events = [event("Arousal", *times) for times in arousals]
    write_study(f"night-{seed}", stages, events, epoch_s=epoch_s, signals=signals)

    rem = np.append(np.repeat(np.array(stages[:-1]) == 5, epoch_s * RATE), False)
    ms = np.arange(len(rem)) * 1000 / RATE
    excluded = np.zeros(len(rem), bool)
    for start_s, duration_s in arousals:
        excluded |= (ms >= round(1000 * start_s)) & (ms <= round(1000 * (start_s + duration_s)))
    return {
        site: reference_rswa.score(signal.values()[: len(rem)], rem, excluded)
        for site, signal in zip(SITES, signals, strict=True)
    }


@pytest.mark.parametrize("seed", range(int(os.environ.get("CATALOG_EXAMPLES", 20))))
def test_activity_at_every_edge_scores_as_the_plain_rule_has_it(lab, seed):
    expected = write_edge_night(seed)
    lab("ingest", f"night-{seed}")
    lab("analyze", "rswa")
    for site, (expected_values, expected_events) in expected.items():
        found = values(lab, site)
        assert {name: found[name] for name in expected_values} == pytest.approx(expected_values)
        query = f"SELECT kind, start_s, duration_s FROM rswa_events WHERE site = '{site}'"
        assert sorted(lab.rows(query)) == sorted(expected_events)


@pytest.mark.parametrize("burst", [(209.8, 209.95, 10), (0.05, 0.2, 10)])
def test_a_twitch_within_a_quarter_second_of_either_end_counts(lab, burst):
    """The values are RBDtector's. It bridges the pause to the end, as one between bursts."""
    score(lab, [emg(burst)], [], stages=ALL_REM)
    chin = values(lab)
    assert (chin["phasic_Abs"], chin["any_Abs"]) == (1, 1)
    assert chin["phasic_Max-Mean-Ampli"] == pytest.approx(10)
    assert chin["phasic_Average-Duration"] == 58 / 256


@pytest.mark.parametrize(
    ("earlier", "peak", "duration_s"),
    [([], None, 1 / 256), ([(62, 63.5, 10)], 10, (396 + 1) / 2 / 256)],
)
def test_the_sample_after_a_last_tonic_epoch_has_a_length_but_no_peak(
    lab, earlier, peak, duration_s
):
    """A twitch on the tone reaches the first sample of the last epoch, which has no baseline.

    The values are RBDtector's.
    """
    score(lab, [emg(*earlier, (185, 210, 4), (209, 210, 40))], [], stages=ALL_REM)
    chin = values(lab)
    assert chin["non-tonic_Max-Mean-Ampli"] == pytest.approx(peak)
    assert chin["non-tonic_Average-Duration"] == duration_s


@pytest.mark.parametrize(
    ("end_s", "bursts", "metric", "value"),
    [
        (200, [(-22, -8)], "phasic_Abs", 2 / 3),
        (160, [(-300, -68), (-2, 0)], "phasic_Average-Duration", 0.94140625),
    ],
)
def test_a_last_window_that_begins_between_samples_takes_the_level_before(
    lab, end_s, bursts, metric, value
):
    """That takes epochs of 20 s. Bursts are in samples from the end. The values are RBDtector's."""
    chin = emg(*((end_s + first / RATE, end_s + stop / RATE, 10) for first, stop in bursts))
    lab("ingest", write_study("s", [5] * (end_s // 20) + [2], epoch_s=20, signals=[chin]))
    lab("analyze", "rswa")
    assert values(lab)[metric] == pytest.approx(value)
