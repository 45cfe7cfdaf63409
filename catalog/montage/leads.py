"""What the label of one channel says of its muscle, its side and its electrode.

The words are those of [label_words] in the vocabulary. A label with any other word says nothing.
"""

import re
from typing import NamedTuple

from catalog.base.text import fold
from catalog.sleep import vocabulary

BARE_EMG = "emg"  # the muscle of a label that names none, such as EMG or EMG2
BARE_SIDE = "side"  # the muscle of a label that is only SX or DX, as Italian labs call the legs
ABOVE_JAW = "above"  # the chin's electrode that the others are taken against

_ROLE_OF_WORD = {word: role for role, words in vocabulary.LABEL_WORDS.items() for word in words}
_SHORT_FORMS = {"lat": ["l", "ta"], "rat": ["r", "ta"]}  # left and right anterior tibialis
_BARE_SIDE_WORDS = {"sx", "dx"}
_ELECTRODE_LETTERS = ("u", "l", "a", "b")  # upper and lower, or A and B
_LONGEST_LABEL = 40
_SHORTEST_STEM = 4

_LETTERS = re.compile(r"[^\W\d]+")
_NO_MUSCLE_HAS = re.compile(r"\d\d|[%?]")
_ELECTRODE_SIGN = re.compile(r"\d|[+-]$")
_BETWEEN_ELECTRODES = re.compile(r" ?[-:] ?(?=.)")


class Lead(NamedTuple):
    """A label, as it is understood.

    `muscle` is chin, leg, arm, BARE_EMG or BARE_SIDE. `side` is left or right for a limb that
    tells it. `electrode` tells a single electrode from the others of its muscle, and is empty
    for a channel that is ready to score. `reference` is what the label says that a single one is
    recorded against.
    """

    muscle: str
    side: str = ""
    electrode: str = ""
    reference: str = ""


def read_lead(label: str) -> Lead | None:
    """Return what a label says, or None if it is not clearly a muscle's.

    ===========  ======  =====  =========
    label        muscle  side   electrode
    ===========  ======  =====  =========
    EMG Tib. G   leg     left
    RAT1         leg     right  1
    RAT-U        leg     right  u
    ChinL        chin           left
    Chin-Ref     chin           ref
    Chin1-Chin2  chin
    ===========  ======  =====  =========

    'Chin RMS', 'EOG L' and 'Chin1-LAT' give None.
    """
    text = fold(label)[:_LONGEST_LABEL]
    halves = _BETWEEN_ELECTRODES.split(text, maxsplit=1)
    first = _read_words(halves[0])
    if first is None or len(halves) == 1:
        return _read_words(text)

    ending = halves[1]
    if _ROLE_OF_WORD.get(ending) == "reference":  # Chin-Ref, LAT1-Cz
        return first._replace(electrode=first.electrode or "ref", reference=ending)
    if first.electrode:
        return _read_difference(first, ending, text)
    if first.side and ending in _ELECTRODE_LETTERS:  # RAT-U
        return first._replace(electrode=ending)
    return _read_words(text)  # Arm-L, EMG-Chin


def mentions_the_chin(label: str) -> bool:
    """Return whether a label has a word for the chin, or one cut short, among any other words.

    >>> [mentions_the_chin(label) for label in ("Upper Chin", "EMG subment", "Machine")]
    [True, True, False]
    """
    return any(
        letters.startswith(word) or (word.startswith(letters) and len(letters) >= _SHORTEST_STEM)
        for letters in _LETTERS.findall(fold(label).replace("emg", " "))
        for word in vocabulary.LABEL_WORDS["chin"]
    )


def names_finger_flexor(label: str) -> bool:
    """Return whether a label names the flexor digitorum superficialis, and not just an arm."""
    words = [_known_words(half) or [] for half in _BETWEEN_ELECTRODES.split(fold(label))]
    return any(word in vocabulary.ELECTRODES["finger_flexor"] for half in words for word in half)


def _read_difference(first: Lead, ending: str, text: str) -> Lead | None:
    """Read a label that begins with a single electrode and a hyphen, such as Chin1-Chin2."""
    ready = first._replace(electrode="")
    if second := _read_words(ending):
        is_one_muscle = (second.muscle, second.side) == (first.muscle, first.side)
        return ready if is_one_muscle else None
    if re.fullmatch(r"\w", ending):  # Chin1-2
        return ready
    return _read_words(text)


def _read_words(text: str) -> Lead | None:
    """Read a label, or one half of it, as words that all describe one lead."""
    words = _known_words(text)
    if words is None or _NO_MUSCLE_HAS.search(text):
        return None
    roles = {_ROLE_OF_WORD[word] for word in words}
    muscle = _muscle(words, roles)
    sides = roles & {"left", "right"}
    if muscle is None or len(sides) > 1 or "reference" in roles:
        return None
    side = "".join(sides)
    electrode = "".join(_ELECTRODE_SIGN.findall(text))

    is_limb = muscle not in ("chin", BARE_EMG)
    is_middle = muscle == "chin" and words[-1] == "m"  # Chin M; in M. mentalis it is the muscle
    if "above" in roles or is_middle:
        return None if is_limb else Lead(muscle, electrode=ABOVE_JAW)
    if is_limb:
        return Lead(muscle, side, electrode)
    return Lead(muscle, electrode=side + electrode)  # ChinL and ChinR are two electrodes


def _muscle(words: list[str], roles: set[str]) -> str | None:
    """Return the muscle that the words name, or None if they name none or several."""
    muscles = roles & {"chin", "leg", "arm"}
    if len(muscles) > 1:
        return None
    if muscles:
        return muscles.pop()
    if _BARE_SIDE_WORDS.intersection(words):
        return BARE_SIDE
    return BARE_EMG if "emg" in words else None


def _known_words(text: str) -> list[str] | None:
    """Return the words of a text, or None if any is unknown: 'emg lleg2' has emg, l and leg."""
    words = []
    for letters in _LETTERS.findall(text):
        parts = _split_into_words(letters, may_have_one_letter_word=True)
        if parts is None:
            return None
        words += parts
    return words


def _split_into_words(letters: str, *, may_have_one_letter_word: bool) -> list[str] | None:
    """Split letters into known words, trying the longest first: 'tag' gives ta and g.

    Only one word may be a single letter. With more, nearly any letters would split.
    """
    if not letters:
        return []
    if letters in _SHORT_FORMS:
        return _SHORT_FORMS[letters]
    shortest = 1 if may_have_one_letter_word else 2
    for length in range(len(letters), shortest - 1, -1):
        word = letters[:length]
        if word not in _ROLE_OF_WORD:
            continue
        still_may = may_have_one_letter_word and length > 1
        rest = _split_into_words(letters[length:], may_have_one_letter_word=still_may)
        if rest is not None:
            return [word, *rest]
    return None
