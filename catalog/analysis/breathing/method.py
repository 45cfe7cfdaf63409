"""The method, as functions on arrays. docs/breathing.md gives the reason for each number."""

from bisect import bisect_left
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from catalog.analysis import sbii
from catalog.analysis.arrays import band_pass, centred_mean, runs_of, stretches
from catalog.base.types import Floats, Mask
from catalog.sleep.intervals import Interval, merged, overlaps_s
from catalog.sleep.statistics import ratio

_RATE_HZ, _BAND_HZ = 5, (0.1, 1)
_BREATH_S, _BASELINE_S, _BASELINE_PERCENTILE = 6, 120, 90
_APNEA, _HYPOPNEA = 0.2, 0.75
_SHORTEST_S, _LONGEST_S = 10, 120
_NOISE_S, _FAINT = 30, 0.05
_LAG_S, _SMOOTHING_S = 45, 5


class Flow(NamedTuple):
    """`reductions` are hypopneas if a desaturation confirms them."""

    apneas: list[Interval]
    reductions: list[Interval]
    losses: list[Interval]


class Falls(NamedTuple):
    """Desaturations, the second of each one's nadir, and the SpO2 that they were found in."""

    found: list[sbii.Desaturation]
    nadirs_s: list[float]
    spo2: Floats


def _thinned(flow: Floats, rate_hz: float) -> tuple[Floats, float]:
    """To 5 Hz or a little more, by means."""
    step = max(1, int(rate_hz / _RATE_HZ))
    return flow[: len(flow) // step * step].reshape(-1, step).mean(axis=1), rate_hz / step


def _baseline(excursion: Floats, rate_hz: float) -> Floats:
    """The large breaths of the 2 min before, or of those after if they are smaller.

    So neither a movement nor a sensor that slips makes an event of the breathing that follows.
    """
    from scipy.ndimage import percentile_filter

    step = max(1, round(rate_hz))
    half = round(_BASELINE_S * rate_hz / step / 2)
    padded = np.pad(excursion[::step], 2 * half, "reflect")
    centred = percentile_filter(padded, _BASELINE_PERCENTILE, 2 * half + 1)
    return np.minimum(centred[half : -3 * half], centred[3 * half : -half]).repeat(step)[
        : len(excursion)
    ]


def _reduced(excursion: Floats, limits: Floats, rate_hz: float) -> list[Interval]:
    """The runs under the limit, each until breathing is back at the highest limit within it."""
    found, reach = [], round(2 * _LONGEST_S * rate_hz)
    for first, stop in runs_of(excursion < limits).tolist():
        limit = limits[first:stop].max()
        before = excursion[max(0, first - reach) : first][::-1] >= limit
        after = excursion[stop : stop + reach] >= limit
        first -= before.argmax() if before.any() else len(before)
        stop += after.argmax() if after.any() else len(after)
        found.append((first / rate_hz - _BREATH_S / 2, (stop - 1) / rate_hz + _BREATH_S / 2))
    return merged(found)


def _no_breathing(flow: Floats, filtered: Floats, is_faint: Mask, rate_hz: float) -> list[Interval]:
    """Where the signal is faint, or mostly noise or drift, for longer than any apnea."""

    def mean(values: Floats, seconds: float) -> Floats:
        return centred_mean(values, round(seconds * rate_hz / 2))

    def lasting(mask: Mask, window_s: float) -> list[Interval]:
        runs = (runs_of(mask) / rate_hz).tolist()
        return [(a - window_s / 2, b + window_s / 2) for a, b in runs if b - a > _LONGEST_S]

    above, below = flow - mean(flow, 1), mean(flow, 10) - mean(flow, _LONGEST_S)  # the band
    return [
        *lasting(is_faint, _BREATH_S),
        *lasting(mean(filtered**2, _NOISE_S) < mean(above**2, _NOISE_S), _NOISE_S),
        *lasting(mean(filtered**2, _LONGEST_S) < mean(below**2, _LONGEST_S), _LONGEST_S),
    ]


def _in_one_stretch(flow: Floats, rate_hz: float, step: float) -> Flow:
    from scipy.ndimage import maximum_filter1d, minimum_filter1d

    filtered, size = (
        band_pass(flow, rate_hz, _BAND_HZ, order=2),
        2 * round(_BREATH_S * rate_hz / 2) + 1,
    )
    excursion = maximum_filter1d(filtered, size) - minimum_filter1d(filtered, size)
    baseline = _baseline(excursion, rate_hz)
    pauses = _reduced(excursion, _APNEA * baseline, rate_hz)
    faint = max(2.5 * step, _FAINT * np.percentile(baseline, _BASELINE_PERCENTILE))
    dead = _no_breathing(flow, filtered, excursion <= faint, rate_hz)
    losses = merged([*dead, *((a, b) for a, b in pauses if b - a > _LONGEST_S)])

    def events(spans: Sequence[Interval], apart_from: Sequence[Interval]) -> list[Interval]:
        return [
            (a, b)
            for a, b in spans
            if _SHORTEST_S <= b - a <= _LONGEST_S and not overlaps_s(a, b, apart_from)
        ]

    apneas = events(pauses, losses)
    reductions = _reduced(excursion, _HYPOPNEA * baseline, rate_hz)
    return Flow(apneas, events(reductions, merged([*losses, *apneas])), losses)


def find_in_flow(flow: Floats, rate_hz: float, step: float = 0) -> Flow:
    """NaN marks gaps, which no event crosses. `step` is the value of the signal's last bit."""
    flow, rate_hz = _thinned(flow, rate_hz)
    found = Flow([], [], [])
    for part in stretches(flow):
        start_s, stop_s = part.start / rate_hz, part.stop / rate_hz
        if stop_s - start_s < 3 * _SHORTEST_S:
            found.losses.append((start_s, stop_s))
            continue
        for every, own in zip(found, _in_one_stretch(flow[part], rate_hz, step), strict=True):
            every += [
                (float(max(start_s, start_s + a)), float(min(stop_s, start_s + b))) for a, b in own
            ]
    return found


def find_falls(repaired: Floats) -> Falls:
    """In SpO2 at 1 Hz from `sbii.repair`. A median takes out flicker of one point first."""
    from scipy.ndimage import median_filter

    spo2 = repaired.copy()
    for part in stretches(repaired):
        spo2[part] = median_filter(repaired[part], _SMOOTHING_S, mode="nearest")
    found = sbii.find_desaturations(spo2)
    nadirs = [f.start_s + float(spo2[int(f.start_s) : int(f.stop_s) + 1].argmin()) for f in found]
    return Falls(found, nadirs, spo2)


def hypopneas(flow: Flow, nadirs_s: Sequence[float]) -> list[Interval]:
    """A desaturation confirms one event: if it can one that has ended, and of those an apnea."""
    open_events = sorted([*flow.apneas, *flow.reductions])
    apneas, confirmed = set(flow.apneas), []
    for nadir_s in nadirs_s:
        near = open_events[
            bisect_left(open_events, (nadir_s - _LONGEST_S - _LAG_S,)) : bisect_left(
                open_events, (nadir_s,)
            )
        ]
        if causes := [(a, b) for a, b in near if nadir_s <= b + _LAG_S]:
            cause = max(causes, key=lambda s: (s[1] <= nadir_s, s in apneas, s[1] - s[0]))
            open_events.remove(cause)
            confirmed.append(cause)
    return sorted(set(confirmed) - apneas)


def agreement(found: Sequence[Interval], scored: Sequence[Interval]) -> dict[str, float | None]:
    """Events match one to one where they overlap."""
    free, matches = sorted(scored, key=lambda span: span[1]), 0
    for start, stop in sorted(found, key=lambda span: span[1]):
        if match := next(
            (s for s in free if (s[0] < stop and start < s[1]) or start <= s[0] == s[1] < stop),
            None,
        ):
            free.remove(match)
            matches += 1
    return {
        "f1": ratio(2 * matches, len(found) + len(scored)),
        "precision": ratio(matches, len(found)),
        "recall": ratio(matches, len(scored)),
    }
