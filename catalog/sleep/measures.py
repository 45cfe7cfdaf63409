"""The title, unit and definition of each sleep statistic, for the workbook and the app."""

from typing import NamedTuple


class Measure(NamedTuple):
    """The description of one number, for people to read.

    `column` is usually empty. For an analysis's metric, it is the column's name in the table where
    that is not the metric's own, such as `breathing_ahi`. For a column of the lab's sheet, it is
    the title that the sheet gave it.
    """

    title: str
    unit: str
    definition: str
    column: str = ""


_PER_HOUR = "that start in sleep, per hour of sleep; empty where they were not scored"
_PER_HOUR_OF_REM = "that start in REM, per hour of REM; empty where they were not scored"
STATISTICS = {
    "tib_min": Measure("Time in bed", "min", "lights off to lights on, or else all staged time"),
    "tst_min": Measure("Total sleep", "min", "sleep within the time in bed"),
    "n1_min": Measure("N1", "min", "N1 within the time in bed"),
    "n2_min": Measure("N2", "min", "N2 within the time in bed"),
    "n3_min": Measure("N3", "min", "N3, with the older stage 4, within the time in bed"),
    "rem_min": Measure("REM", "min", "REM within the time in bed"),
    "sleep_efficiency": Measure(
        "Sleep efficiency", "%", "total sleep as a share of the time in bed"
    ),
    "sleep_onset_min": Measure(
        "Sleep latency", "min", "from going to bed to the first sleep epoch"
    ),
    "rem_latency_min": Measure(
        "REM latency", "min", "from the first sleep epoch to the first of REM"
    ),
    "waso_min": Measure(
        "Wake after sleep onset", "min", "wake between the first and last sleep epoch"
    ),
    "ahi": Measure("AHI", "/h", f"scored apneas and hypopneas {_PER_HOUR}"),
    "arousal_index": Measure("Arousal index", "/h", f"scored arousals {_PER_HOUR}"),
    "plm_index": Measure("PLM index", "/h", f"scored periodic leg movements {_PER_HOUR}"),
    "lm_index": Measure("Leg movement index", "/h", f"all scored leg movements {_PER_HOUR}"),
    "odi3": Measure("ODI 3", "/h", f"scored desaturations of 3 points or more {_PER_HOUR}"),
    "rswa_tonic_pct": Measure(
        "Chin tonic, rated",
        "%",
        "your lab's visual rating, read from the scoring: REM epochs that a person rated as tonic. "
        "It is not computed from the EMG; chin_tonic_pct is",
    ),
    "rswa_phasic_pct": Measure(
        "Chin phasic, rated",
        "%",
        "your lab's visual rating, read from the scoring: 3 s mini-epochs of REM that a person "
        "rated as phasic. It is not computed from the EMG; chin_phasic_pct is",
    ),
    "rem_ahi": Measure("REM AHI", "/h", f"scored apneas and hypopneas {_PER_HOUR_OF_REM}"),
    "rem_lm_index": Measure(
        "REM leg movement index", "/h", f"all scored leg movements {_PER_HOUR_OF_REM}"
    ),
    "rem_plm_index": Measure(
        "REM PLM index", "/h", f"scored periodic leg movements {_PER_HOUR_OF_REM}"
    ),
    "arousal_index_aasm": Measure(
        "Arousal index, AASM",
        "/h",
        "scored arousals in the time in bed, those in wake epochs too, per hour of sleep",
    ),
    "waso_aasm_min": Measure(
        "Wake after sleep onset, AASM",
        "min",
        "time in bed, less sleep latency and total sleep; so the last wake counts, and so does "
        "unstaged time",
    ),
}
