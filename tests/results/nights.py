"""A sound night with one twitch, and ways to ask what is amiss with it."""

import numpy as np

from tests.builders import MUSCLES, Sig, compumedics, event, write_study, write_text

STAGES = (0, 2, *[5] * 12, 2)  # 120 mini-epochs of REM, from 60 s to 420 s
SECONDS = 30 * len(STAGES)
AROUSAL = event("Arousal ()", 200, 0.5)  # within one mini-epoch
HYPOPNEA = event("Hypopnea", 70)
EVENTS = (AROUSAL, HYPOPNEA)


def emg(label, twitch_s=None, level=1):
    """+1 and -1 µV in turn, and ten times that for a second from `twitch_s`."""
    values = level * (-1.0) ** np.arange(SECONDS * 256)
    if twitch_s is not None:
        values[round(twitch_s * 256) :][:256] *= 10
    return Sig(label, 256, physical=(-327.68, 327.67)).holding(values)


def spo2():
    return Sig("SpO2", 1, "%", (0, 100), (0, 100)).holding(np.r_[[96] * 80, [90] * 20, [96] * 350])


def night(name, events=EVENTS, *, chin="EMG EMG1", more=(), stages=STAGES, **edf):
    signals = [emg(chin, twitch_s=121), *map(emg, MUSCLES[1:]), spo2(), *more]
    patient = name.rpartition("/")[2]  # so that each recording is another file
    return write_study(name, stages, events, signals=signals, **{"patient": patient} | edf)


def cut_off(name):
    path = night(name) / "night.edf"
    path.write_bytes(path.read_bytes()[:-3000])
    return name


def rescore(name, events=EVENTS, stages=STAGES):
    write_text(f"{name}/sleep_profile.xml", compumedics(stages, events))


def stale(lab):
    """The reason of each stale result, as another SQL client sees it."""
    query = "SELECT name, method, stale_reason FROM analysis_states WHERE stale = 1"
    return {(name, method): reason for name, method, reason in lab.rows(query)}


def warnings(lab, *selection):
    rows = lab.json("check", *selection)
    return [(row["name"], row["step"], row["code"]) for row in rows if row["level"] == "warning"]
