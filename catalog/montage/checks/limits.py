"""Each figure of the checks: its name in the catalog, its limit, and the warning beyond that.

The limits are our choice, from real excerpts with and without known artifacts.
"""

from collections.abc import Sequence
from typing import NamedTuple

from catalog.base.outcomes import Note
from catalog.base.text import count
from catalog.montage.checks.excerpts import Finding


class Check(NamedTuple):
    """A figure, and the warning that it gives from its `limit` on.

    `shown` is the format of the figure in that warning. `text_if_cleaned` takes the place of
    `text` where the remedy would be a cleaning that is on already.
    """

    metric: str
    code: str
    limit: float
    shown: str
    text: str
    text_if_cleaned: str = ""


_CLEAN = "set 'clean = yes' in [filter]"
_MARK = "look at the EMG, and mark those stretches"

HEARTBEAT = Check(
    "heartbeat_ratio",
    "emg_heartbeat",
    2.2,  # from 1.7, a beat by itself is over the threshold of activity
    "{:.1f} times the EMG",
    f"A heartbeat shows in a muscle, and can count as activity or hide it; {_CLEAN}",
    f"Cleaning has left a heartbeat in a muscle; {_MARK}",
)
HUM = Check(
    "hum_share",
    "emg_hum",
    0.2,
    "{:.0%} of the power",
    f"Mains hum shows in a muscle, and can hide activity or count as it; {_CLEAN}",
    f"Cleaning has left mains hum in a muscle; {_MARK}",
)
BRIEF_HUM = HUM._replace(metric="hum_peak_share", limit=0.6, shown="{:.0%} of the power at times")
LOOSE_ELECTRODE = Check(
    "hum_taken_ratio",
    "emg_electrode_loose",
    30,
    "hum of {:.0f} times the EMG",
    "Cleaning took out so much hum that an electrode was probably loose, and what is left may be "
    f"no EMG; {_MARK}",
)
DRIFT = Check(
    "drift_share",
    "emg_drift",
    0.15,
    "{:.0%} of the power",
    f"A muscle has slow waves under 10 Hz, which can hide activity or count as it; {_CLEAN}",
    f"Cleaning has left slow waves in a muscle; {_MARK}",
)
_BREATHS = (
    "A muscle's activity comes with the breaths, and counts as RSWA; look at it beside the flow, "
    "and mark it if it is snoring or effort"
)
RHYTHM = Check("rhythm_correlation", "emg_rhythm", 0.3, "a rhythm of {:.2f}", _BREATHS)
FLOW = Check("flow_coherence", "emg_rhythm", 0.4, "a coherence with the flow of {:.2f}", _BREATHS)
CLIPPING = Check(
    "clipped_share",
    "emg_clipped",
    0.001,
    "{:.1%} of the samples",
    "A muscle is cut off at the ends of its range, so bursts look smaller than they were; "
    "export the recording with a wider range",
)
TWIN = Check(
    "twin_correlation",
    "emg_twin",
    0.95,
    "a correlation of {:.3f}",
    "Two muscles are nearly the same signal; check their channels in config.ini",
)
TWIN_ELECTRODES_TEXT = (
    "The two channels of a derivation are nearly the same signal, so their difference has lost "
    "the muscle's activity; map one of them in [edf_channel_map] instead"
)

# Of several with one code, only the first that is beyond its limit gives a warning.
CHECKS = (HEARTBEAT, HUM, BRIEF_HUM, LOOSE_ELECTRODE, DRIFT, RHYTHM, FLOW, CLIPPING, TWIN)


def warning(check: Check, about: str, findings: Sequence[Finding], *, cleaned: bool) -> Note | None:
    """Return the warning that these stretches give, if any is beyond the limit."""
    beyond = [finding for finding in findings if finding.value >= check.limit]
    if not beyond:
        return None
    worst = max(beyond, key=lambda finding: finding.value)
    detail = f"{about}, {check.shown.format(worst.value)}"
    if worst.start_s is not None:
        detail += f", from {worst.start_s:.0f} s"
    if len(beyond) > 1:
        detail += f" and in {count(len(beyond) - 1, 'more stretch', 'more stretches')}"
    text = check.text_if_cleaned if cleaned and check.text_if_cleaned else check.text
    return Note(text, detail, "warning", code=check.code)
