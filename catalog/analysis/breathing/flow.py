"""Finding apneas, reduced breathing and sensor loss in the flow alone.

The *excursion* is the size of the breaths: the flow from peak to peak. Events are where it falls
under a share of its *baseline*. docs/breathing.md gives the reason for each number. All are our
choice, except the two that are said to be the AASM's.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from catalog.analysis.arrays import FLAT_STEPS, band_pass, centred_mean, runs_of, stretches
from catalog.base.types import Floats, Mask
from catalog.sleep.intervals import Interval, merged, overlaps_s

# The excursion.
WORKING_RATE_HZ = 5
BAND_HZ = (0.1, 1)
FILTER_ORDER = 2
BREATH_WINDOW_S = 6  # holds a whole breath at 10 a minute

# Its baseline.
BASELINE_WINDOW_S = 120  # the AASM's
LARGE_BREATHS_PERCENTILE = 90

# Events, by their share of the baseline and their length.
APNEA_SHARE = 0.2  # the AASM's 0.1 misses most, since heartbeat and the filter's ringing remain
HYPOPNEA_SHARE = 0.75  # the AASM has 0.7, but a window shows its largest breath
SHORTEST_EVENT_S = 10  # the AASM's
LONGEST_EVENT_S = 120
EDGE_SEARCH_S = 2 * LONGEST_EVENT_S  # how far an event's start and stop are looked for

# Sensor loss.
SHORTEST_STRETCH_S = 3 * SHORTEST_EVENT_S  # less signal between two gaps counts as lost
FAINT_SHARE = 0.05  # of the night's large breaths
ABOVE_BAND_S = 1  # what a mean over this time removes is noise, above the band
BELOW_BAND_S = 10  # what a mean over this time keeps is drift, below the band
NOISE_WINDOW_S = 30  # over which the power of noise is compared with that of breathing
DRIFT_WINDOW_S = LONGEST_EVENT_S  # the same for drift


class Flow(NamedTuple):
    """The events in a flow signal, each as its start and stop in seconds.

    Attributes
    ----------
    apneas : list of (float, float)
        Stretches of 10 to 120 s under 0.2 of the baseline.
    reductions : list of (float, float)
        Stretches as long under 0.75 of the baseline, with no apnea in them. One that a
        desaturation confirms is a hypopnea: see `hypopneas`.
    losses : list of (float, float)
        The times at which the sensor gave no flow.

    Examples
    --------
    >>> from catalog.analysis import breathing
    >>> flow = breathing.Flow(apneas=[(135, 165)], reductions=[(100, 120)], losses=[])
    >>> sorted(flow.apneas + flow.reductions)
    [(100, 120), (135, 165)]
    """

    apneas: list[Interval]
    reductions: list[Interval]
    losses: list[Interval]


def find_in_flow(flow: Floats, rate_hz: float, step: float = 0) -> Flow:
    """Find the apneas, the reductions of breathing and the sensor losses in a flow signal.

    Parameters
    ----------
    flow : numpy.ndarray
        The unfiltered flow in any unit, with NaN in gaps. No event crosses a gap.
    rate_hz : float
        Its sampling rate.
    step : float, default 0
        One digital step of the channel, in the unit of the flow. A signal that moves by no more
        than 2.5 steps holds no breathing.

    Returns
    -------
    Flow
        The events, in order of time. Their lengths are good to about a breath.

    Examples
    --------
    Breathing stops from 200 to 230 s, and is halved from 400 to 420 s.

    >>> import numpy as np
    >>> from catalog.analysis import breathing
    >>> time_s = np.arange(6000) / 10
    >>> flow = np.sin(2 * np.pi * time_s / 4)
    >>> flow[2000:2300] = 0
    >>> flow[4000:4200] /= 2
    >>> events = breathing.find_in_flow(flow, rate_hz=10)
    >>> np.round(events.apneas, -1).tolist()  # to the nearest 10 s
    [[200.0, 230.0]]
    >>> np.round(events.reductions, -1).tolist()
    [[400.0, 420.0]]
    """
    flow, rate_hz = _downsample(flow, rate_hz)
    events = Flow(apneas=[], reductions=[], losses=[])
    for part in stretches(flow):
        start_s, stop_s = part.start / rate_hz, part.stop / rate_hz
        if stop_s - start_s < SHORTEST_STRETCH_S:
            events.losses.append((start_s, stop_s))
            continue
        in_stretch = _find_in_stretch(flow[part], rate_hz, step)
        events.apneas.extend(_in_recording_time(in_stretch.apneas, start_s, stop_s))
        events.reductions.extend(_in_recording_time(in_stretch.reductions, start_s, stop_s))
        events.losses.extend(_in_recording_time(in_stretch.losses, start_s, stop_s))
    return events


def _downsample(flow: Floats, rate_hz: float) -> tuple[Floats, float]:
    """Average the flow down to the working rate or a little more. Return it with its new rate."""
    factor = max(1, int(rate_hz / WORKING_RATE_HZ))
    groups = flow[: len(flow) // factor * factor].reshape(-1, factor)
    return groups.mean(axis=1), rate_hz / factor


def _in_recording_time(
    events: Sequence[Interval], stretch_start_s: float, stretch_stop_s: float
) -> list[Interval]:
    """Turn times within a stretch into times of the recording, and cut them at its ends."""
    moved = []
    for start_s, stop_s in events:
        start_s = max(stretch_start_s, stretch_start_s + start_s)
        stop_s = min(stretch_stop_s, stretch_start_s + stop_s)
        moved.append((float(start_s), float(stop_s)))
    return moved


def _find_in_stretch(flow: Floats, rate_hz: float, step: float) -> Flow:
    """Find the events in flow that has no gap."""
    filtered = band_pass(flow, rate_hz, BAND_HZ, order=FILTER_ORDER)
    excursion = _excursion(filtered, rate_hz)
    baseline = _baseline(excursion, rate_hz)
    pauses = _times_under(excursion, APNEA_SHARE * baseline, rate_hz)
    dips = _times_under(excursion, HYPOPNEA_SHARE * baseline, rate_hz)

    large_breaths = np.percentile(baseline, LARGE_BREATHS_PERCENTILE)
    is_faint = excursion <= max(FLAT_STEPS * step, FAINT_SHARE * large_breaths)
    without_breathing = _times_without_breathing(flow, filtered, is_faint, rate_hz)
    losses = merged(without_breathing + _longer_than_any_event(pauses))

    apneas = _events_among(pauses, apart_from=losses)
    reductions = _events_among(dips, apart_from=merged(losses + apneas))
    return Flow(apneas, reductions, losses)


def _excursion(filtered: Floats, rate_hz: float) -> Floats:
    """Return the flow from peak to peak, in the window of one breath around each sample."""
    from scipy.ndimage import maximum_filter1d, minimum_filter1d

    window = 2 * round(BREATH_WINDOW_S * rate_hz / 2) + 1
    return maximum_filter1d(filtered, window) - minimum_filter1d(filtered, window)


def _baseline(excursion: Floats, rate_hz: float) -> Floats:
    """Return the large breaths of the window before each sample, or after it if those are smaller.

    So neither a movement nor a sensor that slips makes an event of the breathing that follows.
    """
    from scipy.ndimage import percentile_filter

    stride = max(1, round(rate_hz))  # about one value a second is enough, and much faster
    half = round(BASELINE_WINDOW_S * rate_hz / stride / 2)
    padded = np.pad(excursion[::stride], 2 * half, "reflect")
    centred = percentile_filter(padded, LARGE_BREATHS_PERCENTILE, 2 * half + 1)
    # Without the padding, these are the windows that are centred `half` earlier and `half` later.
    before = centred[half : -3 * half]
    after = centred[3 * half : -half]
    return np.minimum(before, after).repeat(stride)[: len(excursion)]


def _times_under(excursion: Floats, limits: Floats, rate_hz: float) -> list[Interval]:
    """Return the times at which the excursion is under its limit.

    The limit can sink during an event. So each time is extended both ways until breathing is back
    at the highest limit within it, and then by half the window of the excursion.
    """
    search = round(EDGE_SEARCH_S * rate_hz)
    times = []
    for first, stop in runs_of(excursion < limits).tolist():
        limit = limits[first:stop].max()
        backwards = excursion[max(0, first - search) : first][::-1]
        forwards = excursion[stop : stop + search]
        first -= _samples_until(backwards >= limit)
        last = stop + _samples_until(forwards >= limit) - 1
        times.append((first / rate_hz - BREATH_WINDOW_S / 2, last / rate_hz + BREATH_WINDOW_S / 2))
    return merged(times)


def _samples_until(is_reached: Mask) -> int:
    """Return how many samples come before the first True, which is all of them if none is."""
    return int(is_reached.argmax()) if is_reached.any() else len(is_reached)


def _times_without_breathing(
    flow: Floats, filtered: Floats, is_faint: Mask, rate_hz: float
) -> list[Interval]:
    """Return where the signal is faint, or mostly noise or drift, for longer than any event."""

    def mean(values: Floats, window_s: float) -> Floats:
        return centred_mean(values, half=round(window_s * rate_hz / 2))

    def outweighs_breathing(disturbance: Floats, window_s: float) -> Mask:
        return mean(filtered**2, window_s) < mean(disturbance**2, window_s)

    def lasting(mask: Mask, window_s: float) -> list[Interval]:
        """Return the long runs of True, each widened by the window that it was judged in."""
        times = _longer_than_any_event((runs_of(mask) / rate_hz).tolist())
        return [(start_s - window_s / 2, stop_s + window_s / 2) for start_s, stop_s in times]

    noise = flow - mean(flow, ABOVE_BAND_S)
    drift = mean(flow, BELOW_BAND_S) - mean(flow, DRIFT_WINDOW_S)  # less the signal's offset
    return [
        *lasting(is_faint, BREATH_WINDOW_S),
        *lasting(outweighs_breathing(noise, NOISE_WINDOW_S), NOISE_WINDOW_S),
        *lasting(outweighs_breathing(drift, DRIFT_WINDOW_S), DRIFT_WINDOW_S),
    ]


def _longer_than_any_event(times: Sequence[Interval]) -> list[Interval]:
    return [(start_s, stop_s) for start_s, stop_s in times if stop_s - start_s > LONGEST_EVENT_S]


def _events_among(times: Sequence[Interval], apart_from: Sequence[Interval]) -> list[Interval]:
    """Return the times that have the length of an event, and overlap nothing in `apart_from`."""
    events = []
    for start_s, stop_s in times:
        has_event_length = SHORTEST_EVENT_S <= stop_s - start_s <= LONGEST_EVENT_S
        if has_event_length and not overlaps_s(start_s, stop_s, apart_from):
            events.append((start_s, stop_s))
    return events
