"""Made EMG, and the artifacts that get into it. Sizes are in µV."""

import numpy as np
from scipy.signal import butter, sosfiltfilt


def times(seconds, rate):
    return np.arange(round(seconds * rate)) / rate


def muscle(seconds, rate, bursts=(), seed=0):
    """Noise of 1 µV RMS at 20 to 95 Hz, multiplied within each (start, stop, factor)."""
    band = butter(2, (20, min(95, 0.45 * rate)), "bandpass", fs=rate, output="sos")
    values = sosfiltfilt(band, np.random.default_rng(seed).normal(size=round(seconds * rate)))
    values /= values.std()
    for start, stop, factor in bursts:
        values[round(start * rate) : round(stop * rate)] *= factor
    return values


def pulse(seconds, interval=0.9, spread=0.03, seed=0):
    """The times of beats, whose intervals vary evenly by up to `spread` of their length."""
    random = np.random.default_rng(seed)
    beats = np.cumsum(
        interval * random.uniform(1 - spread, 1 + spread, int(2 * seconds / interval))
    )
    return beats[beats < seconds - 0.3]


def heartbeat(beats, seconds, rate, hz=17, width=0.045, phase=0.6):
    """A short wave of height about 1 at each beat, as a filtered QRS complex is."""
    at = times(seconds, rate)
    from_beat = at - beats[np.searchsorted((beats[1:] + beats[:-1]) / 2, at)]
    return np.cos(2 * np.pi * hz * from_beat + phase) * np.exp(-((from_beat / width) ** 2))


def hum(seconds, rate, hz, rms):
    """The mains, with a second harmonic of a fifth where the rate can hold it."""
    phase = 2 * np.pi * hz * times(seconds, rate) + 1
    return 2**0.5 * rms * (np.sin(phase) + (4 * hz <= rate) * 0.2 * np.sin(2 * phase))


def drift(seconds, rate, rms):
    at = times(seconds, rate)
    return rms * (np.sin(2 * np.pi * 0.4 * at) + np.sin(2 * np.pi * 1.3 * at))
