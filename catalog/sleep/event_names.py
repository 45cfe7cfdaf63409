"""What kind of event a name means, by the words of the vocabulary. Doubt gives no kind."""

import re
from functools import lru_cache
from typing import NamedTuple

from catalog.base.text import fold
from catalog.sleep import vocabulary
from catalog.sleep.vocabulary import words_of

_QUALIFIERS = set(vocabulary.WORDS["qualifiers"])
_BRACKETS = re.compile(r"\([^()]*\)|\[[^\[\]]*\]")
_WITH = re.compile(r"(?<![^\W_])[wW]/(?:[oO]\b)?|(?<=[a-z])W/")
_LONGEST_NAME = 300  # past that it is a text, and matching it would only cost time
# What a remark can make of a kind: Apnea (Central), LM (Periodic).
_NARROWER = {
    "apnea": ("obstructive_apnea", "central_apnea", "mixed_apnea"),
    "limb_movement": ("plm",),
    "plm": ("plm_series", "limb_movement"),
}


class _Name(NamedTuple):
    kind: str
    words: frozenset[str]
    is_open: bool


# Longest first; the sort keeps the vocabulary's order among equals.
_NAMES = sorted(
    (
        _Name(kind, frozenset(words_of(name)), name.endswith("*"))
        for kind, names in vocabulary.EVENTS.items()
        for name in names
    ),
    key=lambda name: -len(name.words),
)


def _may_add(kind: str) -> set[str]:
    if kind in ("position", "other"):  # their names have nothing in common
        return _QUALIFIERS
    # An arousal is often named with its cause: PLM Arousal, AROUSAL-APNEA.
    alike = (name for name in _NAMES if kind in (name.kind, "arousal"))
    return _QUALIFIERS.union(*(name.words for name in alike)) - set(vocabulary.WORDS["doubts"])


_MAY_ADD = {kind: _may_add(kind) for kind in vocabulary.EVENTS}
_RESEMBLES = {what: re.compile("|".join(found)) for what, found in vocabulary.RESEMBLES.items()}


@lru_cache(maxsize=4096)
def resembled_by(name: str) -> frozenset[str]:
    """Of breathing, arousals, legs, desaturations and rswa, those that a name may belong to."""
    text = " ".join(words_of(name[:_LONGEST_NAME]))
    return frozenset(what for what, pattern in _RESEMBLES.items() if pattern.search(text))


def _kind_of_words(ordered: tuple[str, ...]) -> str | None:
    words = {word for word in ordered if not word.isdigit()}
    fitting = [name for name in _NAMES if name.words <= words]
    for name in fitting:
        if name.is_open and name.kind in ("calibration", "artifact"):
            return name.kind
    for name in fitting:
        if words - name.words <= _MAY_ADD[name.kind]:
            return name.kind
    if ordered[:2] in (("lights", "off"), ("lights", "on")) and ordered[2] not in ("on", "off"):
        return f"lights_{ordered[1]}"  # a technician's comment may follow
    if resembled_by(" ".join(ordered)):
        return None
    return next((name.kind for name in fitting if name.is_open), None)


@lru_cache(maxsize=4096)
def kind_of_name(name: str) -> str | None:
    if len(name) > _LONGEST_NAME:
        return None
    is_a_side = all(word in ("left", "right") or word.isdigit() for word in words_of(name))
    if is_a_side and not re.search(r"[^\W\d_]{4}", name):
        return None  # Left is a position, but R or LAT is not
    name = re.sub("[+&]", " and ", _WITH.sub(" with ", name))  # two things, so of neither kind
    outside, bracketed = (
        words_of(_BRACKETS.sub(" ", name)),
        words_of(" ".join(_BRACKETS.findall(name))),
    )
    at = next((i for i, w in enumerate(outside) if w in vocabulary.WORDS["remarks"]), len(outside))
    first, remark = outside[:at], outside[at + 1 :] + bracketed
    if outside[:1] == ("with",):
        first, remark = outside[1:], bracketed
    # Brackets can complete a name: Respiratory Event (Hypopnea), Movement (Leg), Apnea (Central).
    head, completed = _kind_of_words(first), _kind_of_words(first + bracketed)
    if _kind_of_words(first + remark) == "calibration":
        return "calibration"
    if head is None or (head in ("other", "position") and bracketed and completed != "arousal"):
        return completed or (None if resembled_by(name) else head)
    in_doubt = "?" in name or not set(remark).isdisjoint(vocabulary.WORDS["doubts"])
    if in_doubt and head not in ("artifact", "lights_off", "lights_on", "other", "position"):
        return None
    return completed if completed in _NARROWER.get(head, ()) else head


def names_a_limb(text: str) -> bool:
    limbs = {"arm", "leg", *vocabulary.ELECTRODES["limb"]}
    return not limbs.isdisjoint([*words_of(text), *re.findall("[a-z]+", fold(text))])


def side_of(name: str) -> str | None:
    """left or right, where a name or a channel's label says one of them."""
    sides = set(words_of(name)) & {"left", "right"}
    return sides.pop() if len(sides) == 1 else None
