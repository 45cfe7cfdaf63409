"""RBDtector's own settings, which it writes beside its results and which change its numbers."""

import re
from pathlib import Path

from catalog.base import limits
from catalog.base.errors import CatalogError, errors_about
from catalog.base.files import read_limited
from catalog.base.text import decode
from catalog.sleep.muscles import SITE_OF_LABEL

UNKNOWN = "unknown"  # the short settings of results that have no file of settings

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
# The settings that group the muscles, each with the word that its sites have in their names.
_GROUPS = {"CHIN": "Chin", "LEGS": "Leg", "ARMS": "Arm"}

# Not tied to the start of a line, since the first setting stands on the line of the date.
_SETTING = re.compile(r"([A-Z][A-Z_]+) = (.*)")
_LIST_PUNCTUATION = re.compile(r"""[\[\]'"]|(?<=,) """)


def read_settings(output: Path) -> str:
    """Return the text of the settings in a folder of RBDtector's output, or "" if there is none."""
    path = output / "current_settings.csv"
    with errors_about(path):
        if not path.exists():
            return ""
        text, _encoding = decode(read_limited(path, limits.CONFIG_BYTES, "settings"))
        if text.startswith("Error"):
            raise CatalogError("RBDtector says that its last run here failed; run it again.")
    return text.replace("\0", "")


def _parse(text: str) -> dict[str, str]:
    """Return the settings by name. "LEGS = [1, 2]" gives {"LEGS": "1,2"}."""
    return {
        name: _LIST_PUNCTUATION.sub("", value.strip()) for name, value in _SETTING.findall(text)
    }


def short_settings(text: str) -> str:
    """Return the settings in one line, which is the same for equal settings.

    It has the four switches, and then whatever else is not RBDtector's default:
    "FLOW=True; HUMAN_ARTIFACTS=False; HUMAN_BASELINE=False; SNORE=True; RATE=200".
    """
    settings = _parse(text)
    switches = [name for name in _SWITCHES if name in settings]
    others = sorted(settings.keys() - _SWITCHES)
    unusual = [name for name in others if settings[name] != _DEFAULTS.get(name)]
    return "; ".join(f"{name}={settings[name]}" for name in switches + unusual) or UNKNOWN


def misgrouped(text: str) -> list[str]:
    """Return those of the settings CHIN, LEGS and ARMS that point to other muscles than they say.

    Each holds positions in SIGNALS_TO_EVALUATE, from 0. If that is "EMG,Arm-R,Arm-L", then
    "LEGS = 1,2" points to the arms.
    """
    settings = _parse(text)
    labels = settings.get("SIGNALS_TO_EVALUATE", "").split(",")
    site_at = {
        str(index): SITE_OF_LABEL[label]
        for index, label in enumerate(labels)
        if label in SITE_OF_LABEL
    }
    wrong_groups = []
    for group, body_part in _GROUPS.items():
        positions = settings.get(group, "").split(",")
        sites = [site_at[position] for position in positions if position in site_at]
        if any(body_part not in site for site in sites):
            wrong_groups.append(group)
    return wrong_groups
