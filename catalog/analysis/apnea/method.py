"""The method, as functions on arrays."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from catalog.analysis.arrays import band_pass, centred_mean, mask_of, runs_of, stretches
from catalog.base.errors import CatalogError
from catalog.base.types import Floats, Mask
from catalog.sleep.intervals import Interval, merged, overlaps_s
from catalog.sleep.statistics import ratio

_HALF_WINDOW_S = 5
_LONGEST_S = 120


class Apneas(NamedTuple):
    apneas: list[Interval]
    sensor_losses: list[Interval]
    baseline: float


def filter_flow(flow: Floats, rate_hz: float) -> Floats:
    return band_pass(flow, rate_hz, (0.1, 1), order=2)


def envelope(flow: Floats, rate_hz: float) -> Floats:
    """The RMS over 10 s; NaN within 5 s of an end or a gap."""
    half = round(_HALF_WINDOW_S * rate_hz)
    power = np.full(len(flow), np.nan)
    for part in stretches(flow, shortest=2 * half + 1):
        power[part.start + half : part.stop - half] = centred_mean(flow[part] ** 2, half)[
            half:-half
        ]
    np.sqrt(power, out=power)
    return power


def find_apneas(
    flow: Floats, rate_hz: float, *, asleep: Mask | None = None, threshold: float = 0.1
) -> Apneas:
    """Where the envelope of filtered flow is under `threshold` times its median in sleep."""
    level = envelope(flow, rate_hz)
    defined = ~np.isnan(level)
    if asleep is not None and (defined & asleep).any():
        defined &= asleep
    if not defined.any():
        raise CatalogError("the flow has no stretch of over 10 s; choose another channel.")
    baseline, high = np.percentile(level[defined], [50, 90], overwrite_input=True)
    if baseline <= high / 100:
        raise CatalogError("the flow is dead for most of the night; choose another channel.")
    found = _under(level, rate_hz, float(baseline), threshold)
    # A sensor that was off for long drags the median down, and would hide real apneas.
    defined &= ~mask_of(found.sensor_losses, len(level), rate_hz)
    if found.sensor_losses and defined.any():
        found = _under(
            level, rate_hz, float(np.median(level[defined], overwrite_input=True)), threshold
        )
    return found


def _under(level: Floats, rate_hz: float, baseline: float, threshold: float) -> Apneas:
    half = round(_HALF_WINDOW_S * rate_hz)
    quiet = runs_of(level < threshold * baseline).tolist()
    spans = merged(((first - half) / rate_hz, (stop - 1 + half) / rate_hz) for first, stop in quiet)
    return Apneas(
        [(start, stop) for start, stop in spans if stop - start <= _LONGEST_S],
        [(start, stop) for start, stop in spans if stop - start > _LONGEST_S],
        baseline,
    )


def share_overlapping(these: Sequence[Interval], those: Sequence[Interval]) -> float | None:
    """Recall for (scored, detected), and precision for (detected, scored)."""
    runs = merged(those)
    hits = sum(bool(overlaps_s(start, max(stop, start + 1e-3), runs)) for start, stop in these)
    return ratio(hits, len(these))
