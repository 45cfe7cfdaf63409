"""Which kind of event a name stands for. docs/names.md gives the rules.

A name is compared with those of vocabulary.toml by its words. A name that leaves any doubt gets
no kind: it stays "unplaced" until the lab's config says what it is.
"""

import re
from functools import lru_cache
from typing import NamedTuple

from catalog.base.text import fold
from catalog.sleep import vocabulary
from catalog.sleep.vocabulary import Words, words_of

SIDES = ("left", "right")
# Kinds that say little: "Left" may be a position or a PLM's side, and "Movement" anything.
VAGUE_KINDS = ("position", "other")

_LONGEST_NAME_CHARS = 300  # a longer one is free text, and matching it would only cost time
_QUALIFIERS = frozenset(vocabulary.WORDS["qualifiers"])  # such as left, manual, EEG
_REMARK_WORDS = frozenset(vocabulary.WORDS["remarks"])  # such as with, without, after
_DOUBT_WORDS = frozenset(vocabulary.WORDS["doubts"])  # such as possible, rejected
_LIMB_WORDS = frozenset({"arm", "leg", *vocabulary.ELECTRODES["limb"]})

# These keep their kind even if the name has a "?" or a word such as "possible".
_KINDS_KEPT_IN_DOUBT = ("artifact", "lights_off", "lights_on", *VAGUE_KINDS)
# What words in brackets can turn a kind into, as in "Apnea (Central)" and "LM (Periodic)".
_REFINED_KINDS = {
    "apnea": ("obstructive_apnea", "central_apnea", "mixed_apnea"),
    "limb_movement": ("plm",),
    "plm": ("plm_series", "limb_movement"),
}

# An arousal may be named with these as its cause, but they count in an index of their own.
_CAUSES_THAT_COUNT = ("apnea", *_REFINED_KINDS["apnea"], "hypopnea", "plm", "limb_movement")

_IN_BRACKETS = re.compile(r"\([^()]*\)|\[[^\[\]]*\]")  # (round) or [square]
_FOUR_LETTERS = re.compile(r"[^\W\d_]{4}")
_SHORT_FOR_WITH = re.compile(
    r"(?<![^\W_])[wW]/(?:[oO]\b)?"  # w/ or w/o at the start of a word
    r"|(?<=[a-z])W/"  # W/ in CamelCase, as in ApneaW/Arousal
)
_RESEMBLANCE_PATTERNS = {
    family: re.compile("|".join(patterns)) for family, patterns in vocabulary.RESEMBLES.items()
}


class _KnownName(NamedTuple):
    """One name of the vocabulary's [events]."""

    kind: str
    words: frozenset[str]
    admits_any_words: bool  # it ends in *, as "cpap *" does, so other words may be added to it


def _known_names() -> list[_KnownName]:
    """The vocabulary's names, those of the most words first, and otherwise in its own order."""
    known_names = []
    for kind, names in vocabulary.EVENTS.items():
        for name in names:
            known_names.append(_KnownName(kind, frozenset(words_of(name)), name.endswith("*")))
    return sorted(known_names, key=lambda known: -len(known.words))


_KNOWN_NAMES = _known_names()


def _extra_words_allowed(kind: str) -> frozenset[str]:
    """The words that may be added to a known name without changing its kind."""
    if kind in VAGUE_KINDS:  # their names are unrelated, so one's words may not join another's
        return _QUALIFIERS
    allowed = _QUALIFIERS
    for known in _KNOWN_NAMES:
        # An arousal is often named with its cause, as in "PLM Arousal", so the words of all
        # kinds are allowed.
        if known.kind == kind or kind == "arousal":
            allowed |= known.words
    return allowed - _DOUBT_WORDS


_EXTRA_WORDS_ALLOWED = {kind: _extra_words_allowed(kind) for kind in vocabulary.EVENTS}


class _NameParts(NamedTuple):
    """The words of a name such as "Apnea with arousal (central)", by their part in it."""

    subject: Words  # apnea
    remark: Words  # arousal, central: what follows "with", and what stands in brackets
    bracketed: Words  # central


@lru_cache(maxsize=vocabulary.MOST_CACHED_NAMES)
def kind_of_name(name: str) -> str | None:
    """Return the kind of event that a name stands for, or None if that is not certain.

    >>> kind_of_name("APNEA-OBSTRUCTIVE"), kind_of_name("Zentrale Apnoe")
    ('obstructive_apnea', 'central_apnea')

    What follows "with" or stands in brackets is a remark. Brackets can also complete a name:

    >>> kind_of_name("Apnea w/ Arousal"), kind_of_name("Hypopnea (arousal)")
    ('apnea', 'hypopnea')
    >>> kind_of_name("Respiratory Event (Hypopnea)"), kind_of_name("Apnea (Central)")
    ('hypopnea', 'central_apnea')

    An unknown word, a doubt or a second event leaves a name unplaced:

    >>> kind_of_name("No apnea"), kind_of_name("Hypopnea?"), kind_of_name("Hypopnea + Arousal")
    (None, None, None)
    """
    if len(name) > _LONGEST_NAME_CHARS or _is_only_a_short_side(name):
        return None
    if _lists_an_arousal_and_another(name):
        return None
    name = _with_signs_spelled_out(name)
    parts = _parts_of(name)
    if _kind_of_words(parts.subject + parts.remark) == "calibration":
        return "calibration"  # "Apnea (biocal)" is a breath held on request

    kind = _kind_of_words(parts.subject)
    kind_with_brackets = _kind_of_words(parts.subject + parts.bracketed)
    if kind is None:
        return kind_with_brackets  # "Respiratory Event (Hypopnea)"
    if kind in VAGUE_KINDS and parts.bracketed:
        return _kind_of_vague_name(name, kind, kind_with_brackets)  # "Movement (Leg)"
    if _is_in_doubt(name, parts) and kind not in _KINDS_KEPT_IN_DOUBT:
        return None  # "Hypopnea (possible)"
    if kind_with_brackets in _REFINED_KINDS.get(kind, ()):
        return kind_with_brackets  # "Apnea (Central)"
    return kind


def is_only_a_remark(name: str) -> bool:
    """Return whether a name goes on from another, as "w/o Arousal" does."""
    first_word = words_of(_with_signs_spelled_out(name))[:1]
    return not _REMARK_WORDS.isdisjoint(first_word)


def _lists_an_arousal_and_another(name: str) -> bool:
    """Whether a name such as "Hypopnea, Arousal" may be two events, or an arousal and its cause."""
    items = re.split("[,;/]", _IN_BRACKETS.sub(" ", _with_signs_spelled_out(name)))
    kinds = {_kind_of_words(words_of(item)) for item in items}
    return "arousal" in kinds and not kinds.isdisjoint(_CAUSES_THAT_COUNT)


def _is_only_a_short_side(name: str) -> bool:
    """Whether a name has only numbers and abbreviated sides, as "R" and "LAT 2" do.

    "Left" is a body position, but a side of under four letters could mean anything.
    """
    is_only_a_side = all(word in SIDES or word.isdigit() for word in words_of(name))
    return is_only_a_side and not _FOUR_LETTERS.search(name)


def _with_signs_spelled_out(name: str) -> str:
    """Write w/ as "with", and + or & as "and", which is an unknown word: two events get no kind."""
    name = _SHORT_FOR_WITH.sub(" with ", name)
    return re.sub("[+&]", " and ", name)


def _parts_of(name: str) -> _NameParts:
    bracketed = words_of(" ".join(_IN_BRACKETS.findall(name)))
    words = words_of(_IN_BRACKETS.sub(" ", name))
    if words[:1] == ("with",):  # nothing comes before it to remark on
        return _NameParts(subject=words[1:], remark=bracketed, bracketed=bracketed)
    for index, word in enumerate(words):
        if word in _REMARK_WORDS:
            remark = words[index + 1 :] + bracketed
            return _NameParts(subject=words[:index], remark=remark, bracketed=bracketed)
    return _NameParts(subject=words, remark=bracketed, bracketed=bracketed)


def _kind_of_vague_name(name: str, vague_kind: str, kind_with_brackets: str | None) -> str | None:
    """The kind of a name whose subject says little, so that its brackets decide."""
    if kind_with_brackets == "arousal":
        return vague_kind  # in "Flow Limitation (Arousal)", the arousal is only a remark
    if kind_with_brackets is not None:
        return kind_with_brackets
    if families_like_name(name):
        return None
    return vague_kind


def _is_in_doubt(name: str, parts: _NameParts) -> bool:
    return "?" in name or any(word in _DOUBT_WORDS for word in parts.remark)


def _kind_of_words(words: Words) -> str | None:
    """The kind of the longest known name that the words contain, if their other words allow it."""
    word_set = {word for word in words if not word.isdigit()}
    contained = [known for known in _KNOWN_NAMES if known.words <= word_set]

    # A calibration or an artifact is one whatever else is named, as in "SpO2 artifact".
    for known in contained:
        if known.admits_any_words and known.kind in ("calibration", "artifact"):
            return known.kind

    # To any other known name, only qualifiers and words from names of its kind may be added.
    for known in contained:
        extra_words = word_set - known.words
        if extra_words <= _EXTRA_WORDS_ALLOWED[known.kind]:
            return known.kind
    return _kind_despite_unknown_words(words, contained)


def _kind_despite_unknown_words(words: Words, contained: list[_KnownName]) -> str | None:
    """The kind of a name with extra words that none of the `contained` known names allows."""
    # A technician's comment may follow the lights, as in "Lights out, patient reading". But
    # "Lights off/on" could be either.
    if words[:2] in (("lights", "off"), ("lights", "on")) and words[2] not in ("on", "off"):
        return f"lights_{words[1]}"
    # A name that admits any words, such as "cpap *", must not hide an event that may count.
    if families_like_name(" ".join(words)):
        return None
    for known in contained:
        if known.admits_any_words:
            return known.kind
    return None


@lru_cache(maxsize=vocabulary.MOST_CACHED_NAMES)
def families_like_name(name: str) -> frozenset[str]:
    """Return the families of events, such as breathing or legs, that a name may belong to.

    >>> families_like_name("Unsure"), families_like_name("Bathroom")
    (frozenset({'breathing'}), frozenset())
    """
    text = " ".join(words_of(name[:_LONGEST_NAME_CHARS]))
    return frozenset(
        family for family, pattern in _RESEMBLANCE_PATTERNS.items() if pattern.search(text)
    )


def names_a_limb(text: str) -> bool:
    """Return whether an event's name or a channel's label speaks of an arm or a leg.

    >>> names_a_limb("LeftArmPhasic"), names_a_limb("Phasic TAG"), names_a_limb("ChinPhasic")
    (True, True, False)
    """
    as_written = re.findall("[a-z]+", fold(text))  # `words_of` turns TAG, a leg, into "left"
    return any(word in _LIMB_WORDS for word in (*words_of(text), *as_written))


def side_of(name: str) -> str | None:
    """Return "left" or "right", if an event's name or a channel's label says just one of them.

    >>> side_of("PLM (Left)"), side_of("Jambe droite"), side_of("Leg L/R")
    ('left', 'right', None)
    """
    words = words_of(name)
    sides = [side for side in SIDES if side in words]
    return sides[0] if len(sides) == 1 else None
