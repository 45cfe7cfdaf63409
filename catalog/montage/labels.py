"""Channel labels and units."""

import re
from collections.abc import Sequence

from catalog.base.errors import CatalogError, listed
from catalog.base.text import fold, to_ascii
from catalog.sleep import vocabulary

# The signal types of EDF+, which a label may have in front.
_TYPES = {"eeg", "ecg", "eog", "erg", "emg", "meg", "mcg", "ep", "temp", "resp", "sao2"}
_TYPES |= {"light", "sound", "event"}
_MICROVOLTS = {"v": 1e6, "mv": 1e3, "uv": 1.0, "nv": 1e-3, "microv": 1.0, "microvol": 1.0}
_MICROVOLTS |= {"volt": 1e6, "volts": 1e6, "mvolt": 1e3, "uvolt": 1.0, "uvolts": 1.0}


def without_type(label: str) -> str:
    """The folded label without a type such as EMG in front."""
    kind, _, rest = fold(label).partition(" ")
    return rest if rest and kind in _TYPES else fold(label)


def matching(key: str, labels: Sequence[str]) -> list[int]:
    """Where `key` matches a whole label; failing that, a label without its type.

    Of channels that share a label, "EMG (2)" is the second.
    """
    found = [i for i, label in enumerate(labels) if fold(label) == fold(key)]
    found = found or [i for i, label in enumerate(labels) if without_type(label) == fold(key)]
    if not found and (numbered := re.fullmatch(r"(.+) \(([1-9]\d{0,3})\)", key)):
        alike = matching(numbered[1], labels)
        return alike[int(numbered[2]) - 1 :][:1] if len(alike) > 1 else []
    return found


def only_match(key: str, labels: Sequence[str]) -> int | None:
    found = matching(key, labels)
    if len(found) > 1:
        raise CatalogError(
            f"{key!r} matches {len(found)} channels ({listed(labels[i] for i in found)}); "
            f"write '{key} (1)' for the first of them, '{key} (2)' for the second."
        )
    return found[0] if found else None


def microvolts_per(unit: str) -> float | None:
    """How many microvolts one `unit` is; None where it is no voltage."""
    return _MICROVOLTS.get(to_ascii(unit).strip().lower())


def electrode_group(label: str) -> str | None:
    """For the label of one chin electrode, such as EMG2 or ChinL, the part that all share."""
    stems = "|".join(vocabulary.ELECTRODES["chin"])
    pattern = (
        rf"(?:emg )?({stems})[ .-]?(?:[1-3]|(?<!emg)(?<!emg )[lrazc])(?:[ :-]+(?:ref|fpz|cz))?"
    )
    found = re.fullmatch(pattern, fold(label))
    return found[1] if found else None
