"""A catalog of each schema revision, as SQL. `python -m tests.frozen` writes the newest."""

import numpy as np

from tests.builders import STAGES, Sig, event, write_study


def write_frozen_study(folder):
    """The same bytes on any machine, so that the frozen export can be reproduced."""
    chin = Sig("EMG EMG1", 8, digital=np.arange(2400) * 37 % 401 - 200)
    spo2 = Sig("SpO2", 1, "%", (0, 100), (0, 100), np.r_[[96] * 80, [90] * 20, [96] * 200])
    events = [event("Hypopnea", 65.5, 12), event("Arousal ()", 80, 5)]
    return write_study(folder, STAGES, events, signals=[chin, spo2], time="23.52.53", record_s=2)
