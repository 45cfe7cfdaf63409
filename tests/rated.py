"""Nights whose chin is a sine of 48 Hz, so that the Montréal scores can be worked out on paper."""

import numpy as np

from tests.builders import Sig, event, write_study
from tests.emg import muscle, times

AROUSAL = event("Arousal", 0, 5)  # outside REM


def sine(seconds, *parts, level=1, rate=256, label="EMG EMG1", unit="uV"):
    """`level` µV RMS, and another within each (start, stop, µV)."""
    at = times(seconds, rate)
    rms = np.full(len(at), float(level))
    for start, stop, microvolts in parts:
        rms[(at >= start) & (at < stop)] = microvolts
    scale = 1000 if unit == "mV" else 1
    signal = Sig(label, rate, unit, physical=(-100 / scale, 100 / scale))
    return signal.holding(2**0.5 * rms * np.sin(2 * np.pi * 48 * at) / scale)


def tonic(start, duration=20, **more):
    return event("TCSP_Tonique", start, duration, **{"Input": "EMG1"} | more)


def phasic(start, duration=0.5, **more):
    return event("TCSP_Phasique", start, duration, **{"Input": "EMG1"} | more)


def write_night(name, parts=(), events=(), epochs=10, epoch_s=20, more=(), **edf):
    """One epoch of N2, `epochs` of REM, and one of N2."""
    stages = (2, *[5] * epochs, 2)
    signals = [sine(epoch_s * len(stages), *parts), *more]
    edf.setdefault("patient", name.encode("ascii", "xmlcharrefreplace").decode())
    return write_study(name, stages, [AROUSAL, *events], epoch_s=epoch_s, signals=signals, **edf)


def write_strictly_rated(name, seed, tone=3.5, burst=7):
    """Noise with tone and twitches of all sizes, of which the rater takes only the large ones.

    The rater's limits are in multiples of the background. Tone and twitches are epochs apart.
    """
    random = np.random.default_rng(seed)
    parts, ratings = [], []
    for start in range(20, 220, 20):
        level = random.choice([1, 1.5, 2.5, 3, 4, 5])
        parts.append((start, start + 20, level))
        if level >= tone:
            ratings.append(tonic(start))
    for start in np.arange(260.5, 420, 4):
        level = random.choice([3, 4, 5, 10, 12, 16])
        parts.append((start, start + 0.6, level))
        if level >= burst:
            ratings.append(phasic(start, 0.6))
    chin = Sig("EMG EMG1", 256).holding(muscle(440, 256, parts, seed))
    stages = (2, *[5] * 20, 2)
    return write_study(name, stages, [AROUSAL, *ratings], epoch_s=20, signals=[chin])
