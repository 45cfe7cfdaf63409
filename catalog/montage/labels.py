"""Matching a user's key to channel labels, and reading units."""

import re
from collections.abc import Sequence

from catalog.base.errors import CatalogError, listed
from catalog.base.text import fold, to_ascii
from catalog.sleep import vocabulary

# The signal types of EDF+, which a label may have in front.
_SIGNAL_TYPES = {
    "eeg",
    "ecg",
    "eog",
    "erg",
    "emg",
    "meg",
    "mcg",
    "ep",
    "temp",
    "resp",
    "sao2",
    "light",
    "sound",
    "event",
}
_MICROVOLTS_PER_UNIT = {
    "v": 1e6,
    "volt": 1e6,
    "volts": 1e6,
    "mv": 1e3,
    "mvolt": 1e3,
    "uv": 1.0,
    "uvolt": 1.0,
    "uvolts": 1.0,
    "microv": 1.0,
    "microvol": 1.0,  # "microvolt", in a field of 8 characters
    "nv": 1e-3,
}
_NUMBERED_KEY = re.compile(r"(?P<label>.+) \((?P<number>[1-9]\d{0,3})\)")


def without_type(label: str) -> str:
    """Return the folded label without a signal type in front: 'EMG TAG' gives 'tag'."""
    folded = fold(label)
    first_word, _, rest = folded.partition(" ")
    return rest if rest and first_word in _SIGNAL_TYPES else folded


def matching(key: str, labels: Sequence[str]) -> list[int]:
    """Return the positions of the labels that `key` matches.

    It matches a whole label, or failing that a label without its type. Of channels that share
    a label, 'EMG (2)' matches the second.
    """
    folded_key = fold(key)
    for form_of in (fold, without_type):
        positions = [i for i, label in enumerate(labels) if form_of(label) == folded_key]
        if positions:
            return positions
    numbered = _NUMBERED_KEY.fullmatch(key)
    if not numbered:
        return []
    alike = matching(numbered["label"], labels)
    number = int(numbered["number"])
    if len(alike) > 1 and number <= len(alike):
        return [alike[number - 1]]
    return []


def only_match(key: str, labels: Sequence[str]) -> int | None:
    """Return the position of the label that `key` matches, or None. Several are an error."""
    positions = matching(key, labels)
    if len(positions) > 1:
        raise CatalogError(
            f"{key!r} matches {len(positions)} channels ({listed(labels[i] for i in positions)}); "
            f"write '{key} (1)' for the first of them, '{key} (2)' for the second."
        )
    return positions[0] if positions else None


def microvolts_per(unit: str) -> float | None:
    """Return how many microvolts one `unit` is, or None if it is no voltage."""
    return _MICROVOLTS_PER_UNIT.get(to_ascii(unit).strip().lower())


def electrode_group(label: str) -> str | None:
    """Return the stem that a single chin electrode shares with the others, or else None.

    'EMG2' gives 'emg'. 'ChinL' and 'EMG Chin1-Ref' give 'chin'. 'Chin1-Chin2' gives None.
    """
    stems = "|".join(vocabulary.ELECTRODES["chin"])
    number_or_letter = "[1-3]|(?<!emg)(?<!emg )[lrazc]"  # 'EMG L' may as well be a leg
    reference = "[ :-]+(?:ref|fpz|cz)"
    pattern = f"(?:emg )?(?P<stem>{stems})[ .-]?(?:{number_or_letter})(?:{reference})?"
    match = re.fullmatch(pattern, fold(label))
    return match["stem"] if match else None
