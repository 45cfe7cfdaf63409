"""A-phases and sequences of the cyclic alternating pattern (CAP), as functions on arrays.

The method is that of Polanco Saiz and Ramírez Márquez, after Barcaro (1998). docs/analyses.md
describes it, and says which parts are our choice.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from catalog.analysis.arrays import band_pass, centred_mean, runs_of, stretches, zero_phase
from catalog.base.types import Floats
from catalog.sleep.intervals import Interval, is_within, overlaps_s

# The amplitude of delta activity.
DELTA_BAND_HZ = (1, 4)
FILTER_ORDER = 4
NOTCH_QUALITY = 30  # the notch's frequency over its width

# μ compares the mean amplitude in a short window, C2, with that in a long one, C64.
SHORT_WINDOW_S = 2
LONG_WINDOW_S = 64
ZERO_SHARE = 1e-9  # a C64 under this share of its highest is 0, but for rounding errors

# A-phases.
PHASE_MU = 0  # a phase lasts while μ is over this
PEAK_MU = 1  # and somewhere in it, μ must pass this
MERGE_GAP_S = 2
SHORTEST_PHASE_S = 2
LONGEST_PHASE_S = 60

# Sequences.
SEQUENCE_GAP_S = 60
FEWEST_PHASES_IN_SEQUENCE = 3


class Phase(NamedTuple):
    """An A-phase: a burst of delta activity in the EEG.

    Attributes
    ----------
    start_s, stop_s : float
        Its times, in seconds.
    peak : float
        The highest μ in it.

    Examples
    --------
    >>> from catalog.analysis import cap
    >>> cap.Phase(start_s=97.125, stop_s=102.875, peak=2.368).duration_s
    5.75
    """

    start_s: float
    stop_s: float
    peak: float

    @property
    def duration_s(self) -> float:
        """Its length."""
        return self.stop_s - self.start_s


def delta_amplitude(eeg: Floats, rate_hz: float, notch_hz: float | None = None) -> Floats:
    """Band-pass the EEG at 1 to 4 Hz, and rectify it.

    Parameters
    ----------
    eeg : numpy.ndarray
        A central EEG channel in any unit, with NaN in gaps.
    rate_hz : float
        Its sampling rate.
    notch_hz : float, optional
        A mains frequency to remove first.

    Returns
    -------
    numpy.ndarray
        The amplitude at each sample, in the unit of the EEG.

    Examples
    --------
    Of 50 µV at 2 Hz and as much at 20 Hz, only the first is left. Its mean is 50 × 2/π.

    >>> import numpy as np
    >>> from catalog.analysis import cap
    >>> time_s = np.arange(6000) / 200
    >>> eeg = 50 * np.sin(2 * np.pi * 2 * time_s) + 50 * np.sin(2 * np.pi * 20 * time_s)
    >>> round(float(cap.delta_amplitude(eeg, rate_hz=200)[2000:4000].mean()), 1)
    31.8
    """
    if notch_hz:
        from scipy.signal import iirnotch, tf2sos

        numerator, denominator = iirnotch(notch_hz, NOTCH_QUALITY, fs=rate_hz)
        eeg = zero_phase(eeg, tf2sos(numerator, denominator))
    return np.abs(band_pass(eeg, rate_hz, DELTA_BAND_HZ, order=FILTER_ORDER))


def relative_amplitude(amplitude: Floats, rate_hz: float) -> Floats:
    """Return μ = (C2 − C64) / C64, where these are the centred means over 2 s and 64 s.

    Parameters
    ----------
    amplitude : numpy.ndarray
        From `delta_amplitude`. The windows shrink at its ends and gaps.
    rate_hz : float
        Its sampling rate.

    Returns
    -------
    numpy.ndarray
        μ at each sample. It is 0 where C64 is 0, and NaN in gaps.

    Examples
    --------
    The amplitude is 1, but 4 from 98 to 102 s. At 100 s, C2 is 4 and C64 is 76/64.

    >>> import numpy as np
    >>> from catalog.analysis import cap
    >>> amplitude = np.ones(200_000)
    >>> amplitude[98_000:102_000] = 4
    >>> round(float(cap.relative_amplitude(amplitude, rate_hz=1000)[100_000]), 3)
    2.368
    """
    mu = np.full(len(amplitude), np.nan)
    for part in stretches(amplitude):
        c2 = centred_mean(amplitude[part], half=round(SHORT_WINDOW_S / 2 * rate_hz))
        c64 = centred_mean(amplitude[part], half=round(LONG_WINDOW_S / 2 * rate_hz))
        difference = np.subtract(c2, c64, out=c2)  # in place, to spare a copy of the signal
        mu[part] = 0
        np.divide(difference, c64, out=mu[part], where=c64 > ZERO_SHARE * c64.max())
    return mu


def raw_phases(mu: Floats, rate_hz: float) -> list[Phase]:
    """Return the stretches of μ > 0 in which μ passes 1, whatever their length and stage.

    Parameters
    ----------
    mu : numpy.ndarray
        From `relative_amplitude`.
    rate_hz : float
        Its sampling rate.

    Returns
    -------
    list of Phase
        In order of time.

    Examples
    --------
    >>> import numpy as np
    >>> from catalog.analysis import cap
    >>> cap.raw_phases(np.array([0, 0.5, 1.5, 0.5, -0.2, 0.9, 0]), rate_hz=1)
    [Phase(start_s=1.0, stop_s=4.0, peak=1.5)]
    """
    raised = runs_of(mu > PHASE_MU)
    if not len(raised):
        return []
    # The highest μ from each start to the next. Between the stretches μ is lower than in them.
    peaks = np.fmax.reduceat(mu, raised[:, 0])
    is_phase = peaks > PEAK_MU
    times = (raised[is_phase] / rate_hz).tolist()
    return [
        Phase(start_s, stop_s, peak)
        for (start_s, stop_s), peak in zip(times, peaks[is_phase].tolist(), strict=True)
    ]


def a_phases(raw: Sequence[Phase], nrem: Sequence[Interval] | None = None) -> list[Phase]:
    """Merge phases that are under 2 s apart, and keep those of 2 to 60 s that start in NREM.

    Parameters
    ----------
    raw : sequence of Phase
        From `raw_phases`.
    nrem : sequence of (float, float), optional
        The start and stop of each stretch of NREM, in seconds and in order. Without it, phases of
        any stage are kept.

    Returns
    -------
    list of Phase
        In order of time.

    Examples
    --------
    The first two are merged, the third is too short, and the last is not in NREM.

    >>> from catalog.analysis import cap
    >>> times = [(10, 11), (12.5, 13), (20, 21), (200, 205)]
    >>> raw = [cap.Phase(start_s, stop_s, peak=2) for start_s, stop_s in times]
    >>> cap.a_phases(raw, nrem=[(0, 120)])
    [Phase(start_s=10, stop_s=13, peak=2)]
    """
    joined: list[Phase] = []
    for phase in raw:
        if joined and phase.start_s - joined[-1].stop_s < MERGE_GAP_S:
            previous = joined.pop()
            phase = Phase(previous.start_s, phase.stop_s, max(previous.peak, phase.peak))
        joined.append(phase)
    phases = [phase for phase in joined if SHORTEST_PHASE_S <= phase.duration_s <= LONGEST_PHASE_S]
    if nrem is None:
        return phases
    return [phase for phase in phases if is_within(phase.start_s, nrem)]


def cap_sequences(phases: Sequence[Phase], breaks: Sequence[Interval] = ()) -> list[Interval]:
    """Find the CAP sequences: three or more phases in a row that are under 60 s apart.

    Parameters
    ----------
    phases : sequence of Phase
        From `a_phases`.
    breaks : sequence of (float, float), optional
        The times that no sequence may cross, such as wake and REM. They are in seconds, in order,
        and do not overlap.

    Returns
    -------
    list of (float, float)
        For each sequence, the onsets of its first and its last phase.

    Examples
    --------
    The fourth phase comes a full 60 s after the third.

    >>> from catalog.analysis import cap
    >>> phases = [cap.Phase(start_s, start_s + 5, peak=2) for start_s in (0, 50, 100, 165)]
    >>> cap.cap_sequences(phases)
    [(0, 100)]
    >>> cap.cap_sequences(phases, breaks=[(60, 90)])
    []
    """
    chains: list[list[Phase]] = []
    previous = None
    for phase in phases:
        if previous is not None and _are_in_sequence(previous, phase, breaks):
            chains[-1].append(phase)
        else:
            chains.append([phase])
        previous = phase
    return [
        (chain[0].start_s, chain[-1].start_s)
        for chain in chains
        if len(chain) >= FEWEST_PHASES_IN_SEQUENCE
    ]


def _are_in_sequence(previous: Phase, phase: Phase, breaks: Sequence[Interval]) -> bool:
    is_near = phase.start_s - previous.stop_s < SEQUENCE_GAP_S
    return is_near and not overlaps_s(previous.start_s, phase.start_s, breaks)
