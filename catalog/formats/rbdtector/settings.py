"""RBDtector's own settings, which it writes beside its results and which change its numbers."""

import re
from pathlib import Path

from catalog.base import limits
from catalog.base.errors import CatalogError, errors_about
from catalog.base.files import read_limited
from catalog.base.text import decode
from catalog.sleep.muscles import SITES

UNKNOWN = "unknown"
_SWITCHES = ("FLOW", "HUMAN_ARTIFACTS", "HUMAN_BASELINE", "SNORE")
_DEFAULTS = {
    "SIGNALS_TO_EVALUATE": "EMG,PLM l,PLM r,AUX,Akti.",
    "CHIN": "0",
    "LEGS": "1,2",
    "ARMS": "3,4",
    "RATE": "256",
    "COUNT_BASED_ACTIVITY": "False",
    "MIN_SUSTAINED": "0.1",
    "MAX_GAP_SIZE": "0.25",
    "CHUNK_SIZE": "30L",
    "WITH_OFFSET": "True",
    "OFFSET_SIZE": "15L",
}


def read_settings(output: Path) -> str:
    path = output / "current_settings.csv"
    with errors_about(path):
        text = (
            decode(read_limited(path, limits.CONFIG_BYTES, "settings"))[0] if path.exists() else ""
        )
        if text.startswith("Error"):
            raise CatalogError("RBDtector says that its last run here failed; run it again.")
    return text.replace("\0", "")


def _values(text: str) -> dict[str, str]:
    """Lists lose their brackets and quotes. The first setting stands on the line of the date."""
    return {
        name: re.sub(r"""[\[\]'"]|(?<=,) """, "", value.strip())
        for name, value in re.findall(r"([A-Z][A-Z_]+) = (.*)", text)
    }


def short_settings(text: str) -> str:
    """The four switches, and whatever else is not the default. Equal settings give equal text."""
    values = _values(text)
    unusual = {name for name, value in values.items() if value != _DEFAULTS.get(name)}
    names = [name for name in _SWITCHES if name in values] + sorted(unusual - set(_SWITCHES))
    return "; ".join(f"{name}={values[name]}" for name in names) or UNKNOWN


def misgrouped(text: str) -> list[str]:
    """Of CHIN, LEGS and ARMS, those whose numbers point to other muscles than they name."""
    values = _values(text)
    labels = values.get("SIGNALS_TO_EVALUATE", "").split(",")
    site_at = {str(i): SITES[label] for i, label in enumerate(labels) if label in SITES}
    return [
        group
        for group, part in (("CHIN", "Chin"), ("LEGS", "Leg"), ("ARMS", "Arm"))
        if any(part not in site_at.get(i, part) for i in values.get(group, "").split(","))
    ]
