"""Which of a study's channels may be which muscle, by the words of their labels."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import combinations
from typing import NamedTuple

from catalog.base.text import fold
from catalog.montage.labels import microvolts_per
from catalog.sleep import vocabulary
from catalog.sleep.study import Channel

_ROLE = {word: role for role, words in vocabulary.LABEL_WORDS.items() for word in words}
_SHORT_FORMS = {"lat": "l ta", "rat": "r ta"}
_BARE_LEGS = ("sx", "dx")  # as Italian labs have them
_LONGEST_LABEL = 40


class Choice(NamedTuple):
    """A channel, or two to subtract. One that is not sure needs a person to confirm it."""

    channels: tuple[Channel, ...]
    is_sure: bool = True


class _Lead(NamedTuple):
    """`muscle` is chin, leg or arm; else side for a bare DX or SX, or emg."""

    muscle: str
    side: str = ""
    electrode: str = ""


def _words(letters: str, *, may_be_short: bool = True) -> list[str] | None:
    """Known words that were run together. With two of one letter, anything would be some."""
    if letters in _SHORT_FORMS:
        return _SHORT_FORMS[letters].split()
    for at in range(len(letters), 0, -1):
        first = letters[:at]
        if first in _ROLE and (at > 1 or may_be_short):
            rest = (
                _words(letters[at:], may_be_short=may_be_short and at > 1) if letters[at:] else []
            )
            if rest is not None:
                return [first, *rest]
    return None


def _one_lead(text: str) -> _Lead | None:
    runs = [_words(run) for run in re.findall(r"[^\W\d]+", text)]
    if None in runs or re.search(r"\d\d|[%?]", text):
        return None
    words = [word for run in runs for word in run or ()]
    roles = {_ROLE[word] for word in words}
    muscles, sides = roles & {"chin", "leg", "arm"}, roles & {"left", "right"}
    electrode = "".join(re.findall(r"\d|[+-]$", text))
    if not muscles and set(words) & set(_BARE_LEGS):
        muscles = {"side"}
    if len(muscles) > 1 or len(sides) > 1 or "reference" in roles:
        return None
    side = "".join(sides)
    if muscles == {"chin"} or (not muscles and "emg" in words):
        return _Lead(
            "".join(muscles) or "emg", "", "above" if "above" in roles else side + electrode
        )
    return _Lead(muscles.pop(), side, electrode) if muscles and "above" not in roles else None


def _lead(label: str) -> _Lead | None:
    text = fold(label)[:_LONGEST_LABEL]
    left, right, *_ = *re.split(r" ?[-:] ?(?=.)", text, maxsplit=1), ""
    one, other = _one_lead(left), _one_lead(right)
    if one and _ROLE.get(right) == "reference":
        return one._replace(electrode=one.electrode or "ref")
    if one and one.side and not one.electrode and right in ("u", "l", "a", "b"):  # upper, lower
        return one._replace(electrode=right)
    if one and one.electrode and (other or re.fullmatch(r"\w", right)):  # as Chin1-Chin2 or Chin1-2
        return one._replace(electrode="") if not other or other[:2] == one[:2] else None
    return _one_lead(text)


def _is_voltage(channel: Channel) -> bool:
    return channel.digital_max is not None and (
        not channel.unit or bool(microvolts_per(channel.unit))
    )


def _of_one_muscle(leads: Sequence[tuple[Channel, _Lead]]) -> list[Choice]:
    """Channels that are ready, then pairs of electrodes, then a lone electrode."""
    ready = [Choice((channel,)) for channel, lead in leads if not lead.electrode]
    singles = sorted((pair for pair in leads if pair[1].electrode), key=lambda p: p[1].electrode)
    singles.sort(key=lambda pair: pair[1].electrode in ("above", "-"))
    pairs = [
        (one, other, b.electrode != "above")
        for (one, a), (other, b) in combinations(singles, 2)
        if a.electrode != b.electrode and one.sample_rate_hz == other.sample_rate_hz
    ]
    derived = [Choice((one, other)) for one, other, _ in sorted(pairs, key=lambda pair: pair[2])]
    alone = [Choice((c,), len(singles) == 1 and "ref" not in fold(c.label)) for c, _ in singles]
    return ready + derived + ([] if derived else alone)


def _nox_chin(channels: Sequence[Channel]) -> Iterator[Choice]:
    """Its electrodes are 1, 2 and F. Without the F, digits could be anything."""
    by_label = {fold(channel.label): channel for channel in channels}
    for first, second in (("1", "f"), ("2", "f"), ("1", "2")):
        if channel := by_label.get(f"{first}-{second}"):
            yield Choice((channel,), second == "f" or "f" in by_label or "1-f" in by_label)
    for first, second in (("1", "f"), ("2", "f"), ("1", "2")):
        if {first, second, "f"} <= by_label.keys():
            yield Choice((by_label[first], by_label[second]))


def _bare_emg(leads: Sequence[tuple[Channel, _Lead]], *, has_legs: bool) -> list[Choice]:
    """EMG or EMG1 is the chin by custom. But EMG2 and EMG3 may be the legs, if nothing else is."""
    choices = _of_one_muscle(leads)
    numbered = [c for c, lead in leads if lead.electrode[:1].isdigit()]
    if len(leads) > 1:
        choices += [Choice((c,), False) for c in numbered if Choice((c,)) not in choices]

    def is_sure(choice: Choice) -> bool:
        electrodes = [lead.electrode for channel, lead in leads if channel in choice.channels]
        if len(electrodes) == 1:
            return choice.is_sure and electrodes[0] in ("", "1")
        return has_legs and all(e.isdigit() or e == "above" for e in electrodes)

    return [choice._replace(is_sure=is_sure(choice)) for choice in choices]


def choices_for_muscles(channels: Sequence[Channel]) -> dict[str, list[Choice]]:
    """By site, the best first. A limb whose side is not told is an unsure choice for both."""
    channels = list(filter(_is_voltage, channels))
    leads: dict[tuple[str, str], list[tuple[Channel, _Lead]]] = defaultdict(list)
    for channel in channels:
        if lead := _lead(channel.label):
            leads[lead.muscle, lead.side].append((channel, lead))
    found: dict[str, list[Choice]] = {}
    for muscle in ("leg", "arm"):
        sideless = [Choice((channel,), False) for channel, _ in leads[muscle, ""]]
        for side in ("left", "right"):
            site = side.capitalize() + muscle.capitalize()
            bare = _of_one_muscle(leads["side", side]) if muscle == "leg" else []
            found[site] = _of_one_muscle(leads[muscle, side]) or bare or sideless
    chin = [*_of_one_muscle(leads["chin", ""]), *_nox_chin(channels)]
    has_legs = len({choice.channels for choice in found["LeftLeg"] + found["RightLeg"]}) > 1
    found["Chin"] = chin or _bare_emg(leads["emg", ""], has_legs=has_legs)
    return {
        site: sorted(choices, key=lambda choice: not choice.is_sure)
        for site, choices in found.items()
        if choices
    }
