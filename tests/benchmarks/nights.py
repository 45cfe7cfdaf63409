"""Whole synthetic nights: 38 channels, 256 Hz, 8 h, 560 MB."""

from pathlib import Path

import numpy as np
from scipy.signal import lfilter

from tests.builders import MUSCLES, Sig, compumedics, edf_header, event, write_text
from tests.emg import heartbeat, hum

RATE, SECONDS, REPEAT_S = 256, 8 * 3600, 120
STAGES = ([0] * 4 + [2] * 50 + [3] * 36 + [5] * 30) * 8


def _two_minutes(channels, seed, rate, ecg):
    random = np.random.default_rng(seed)
    times = np.arange(REPEAT_S * rate) / rate
    breathing = np.sin(2 * np.pi * times / 4) * (times % 60 > 20)
    signals = [
        Sig("C4-M1").holding(lfilter([1], [1, -0.99], random.normal(0, 6, len(times)))),
        Sig("Nasal").holding(100 * breathing + random.normal(0, 1, len(times))),
        Sig("SpO2", unit="%").holding(96 - np.interp(times % 60, [10, 30, 42], [0, 6, 0])),
    ]
    activity = 1 + 9 * (times % 10 < 0.5) + 3 * (times > 100)  # twitches, and an epoch of tone
    artifacts = 0
    if ecg:
        beats_s = np.linspace(0.4, REPEAT_S - 0.5, 132) + random.normal(0, 0.02, 132)
        beats = heartbeat(beats_s, REPEAT_S, rate)
        artifacts = 12 * beats + hum(REPEAT_S, rate, 50, 4)
        signals.append(Sig(ecg).holding(random.normal(400 * beats, 5)))
    signals += [Sig(label).holding(random.normal(artifacts, activity)) for label in MUSCLES]
    labels = (f"E{i}" for i in range(channels - len(signals)))
    return signals + [Sig(label).holding(random.normal(0, 5, len(times))) for label in labels]


def write_night(
    folder, seed=0, channels=38, record_s=1, rate=RATE, stages=STAGES, ecg=None, more_events=()
):
    """With `ecg`, the label of one more channel, the muscles have a heartbeat and hum."""
    events = [event("Obstructive Apnea", t, 20) for t in range(0, SECONDS, 60)]
    events += [event("K-complex", t, 1.5) for t in range(7, SECONDS, 56)]
    write_text(Path(folder, "sleep_profile.xml"), compumedics(stages, [*events, *more_events]))
    signals, samples = _two_minutes(channels, seed, rate, ecg), int(rate * record_s)
    block = np.hstack([s.digital.reshape(-1, samples) for s in signals]).astype("<i2").tobytes()
    path = Path(folder, "night.edf")
    with path.open("wb") as file:
        counts = [samples] * channels
        file.write(edf_header(signals, counts, int(SECONDS / record_s), record_s, time="22.00.07"))
        for _ in range(SECONDS // REPEAT_S):
            file.write(block)
    return path
