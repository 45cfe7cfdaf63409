"""Made EMG, and the artifacts that get into it. Sizes are in µV."""

import numpy as np
from scipy.signal import butter, sosfiltfilt

from tests.builders import Sig, event, write_study, write_text

STAGES = (2, *[5] * 12, 2)  # 120 mini-epochs of REM, from 30 s to 390 s
SECONDS = 30 * len(STAGES)
TWITCHES = [(start, start + 1, 8) for start in range(100, 388, 24)]  # each in one mini-epoch
PLANTED_PCT = 10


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


def chin(values, rate=256, label="EMG EMG1"):
    return Sig(label, rate).holding(values)


def ecg(values, rate=256):
    return Sig("ECG", rate, physical=(-3000, 3000)).holding(values)


def score(lab, signals, config="", *options, stages=STAGES, events=(), **edf):
    """Ingest and score the study `s`, and return what the command said, in one line."""
    write_text("config.ini", config)
    lab(
        "ingest",
        write_study("s", stages, [event("Arousal", 0, 5), *events], signals=signals, **edf),
    )
    result = lab("analyze", "rswa", *options)
    return " ".join((result.out + result.err).split())


def figure(lab, metric, site="Chin"):
    return lab.one(f"SELECT value FROM rswa_results WHERE site = '{site}' AND metric = '{metric}'")


def any_pct(lab):
    return figure(lab, "any_%")


def emg_warnings(lab):
    query = "SELECT DISTINCT code FROM current_notes WHERE level = 'warning' ORDER BY code"
    return [code for code in lab.column(query) if code.startswith("emg_")]
