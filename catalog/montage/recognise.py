"""Which of a study's channels may be which muscle, by their labels alone."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple

from catalog.base.text import fold
from catalog.montage.labels import microvolts_per
from catalog.montage.leads import ABOVE_JAW, BARE_EMG, BARE_SIDE, read_lead
from catalog.sleep.study import Channel

_SUBTRACTED_ELECTRODES = (ABOVE_JAW, "-")  # as in ChinL - ChinA, and LLeg+ - LLeg-
_NOX_CHIN_PAIRS = (("1", "f"), ("2", "f"), ("1", "2"))  # the best first


class Choice(NamedTuple):
    """A channel for a muscle, or two to subtract. If it is not sure, a person must confirm it."""

    channels: tuple[Channel, ...]
    is_sure: bool = True


class _Candidate(NamedTuple):
    """A channel of some muscle. Its `electrode` is empty unless it is a single one."""

    channel: Channel
    electrode: str


_ByMuscleAndSide = defaultdict[tuple[str, str], list[_Candidate]]


def choices_for_muscles(channels: Sequence[Channel]) -> dict[str, list[Choice]]:
    """Return the choices for each site that has any, the best first.

    Of ChinL, ChinA, LAT and Arm, the chin is surely ChinL - ChinA, and the left leg surely LAT.
    Arm does not tell its side, so it is an unsure choice for both arms.
    """
    voltages = [channel for channel in channels if _may_be_voltage(channel)]
    candidates: _ByMuscleAndSide = defaultdict(list)
    for channel in voltages:
        if lead := read_lead(channel.label):
            candidates[lead.muscle, lead.side].append(_Candidate(channel, lead.electrode))

    by_site = {
        "LeftLeg": _limb_choices(candidates, "leg", "left"),
        "RightLeg": _limb_choices(candidates, "leg", "right"),
        "LeftArm": _limb_choices(candidates, "arm", "left"),
        "RightArm": _limb_choices(candidates, "arm", "right"),
        "Chin": _choices_among(candidates["chin", ""]) + _nox_chin_choices(voltages),
    }
    if not by_site["Chin"]:
        legs = {choice.channels for choice in by_site["LeftLeg"] + by_site["RightLeg"]}
        by_site["Chin"] = _bare_emg_choices(candidates[BARE_EMG, ""], has_legs=len(legs) > 1)
    return {
        site: sorted(choices, key=lambda choice: not choice.is_sure)
        for site, choices in by_site.items()
        if choices
    }


def _may_be_voltage(channel: Channel) -> bool:
    if channel.digital_max is None:
        return False
    return not channel.unit or microvolts_per(channel.unit) is not None


def _limb_choices(candidates: _ByMuscleAndSide, muscle: str, side: str) -> list[Choice]:
    """Return the labels such as 'Leg L', or else such as 'SX', or else, unsurely, such as 'Leg'."""
    if candidates[muscle, side]:
        return _choices_among(candidates[muscle, side])
    if muscle == "leg" and candidates[BARE_SIDE, side]:
        return _choices_among(candidates[BARE_SIDE, side])
    return [Choice((sideless.channel,), is_sure=False) for sideless in candidates[muscle, ""]]


def _choices_among(candidates: Sequence[_Candidate]) -> list[Choice]:
    """Return one muscle's ready channels, and then the pairs of its single electrodes.

    Chin1, Chin2 and Chin1-Chin2 give 'Chin1-Chin2', and then 'Chin1 - Chin2'. Electrodes that
    make no pair are offered alone. A lone 'Chin 1' is sure, and a lone 'Chin-Ref' is not.
    """
    ready = [Choice((candidate.channel,)) for candidate in candidates if not candidate.electrode]
    singles = [candidate for candidate in candidates if candidate.electrode]
    singles.sort(key=lambda single: (single.electrode in _SUBTRACTED_ELECTRODES, single.electrode))
    if pairs := _pairs_of_electrodes(singles):
        return ready + pairs
    alone = []
    for single in singles:
        is_sure = len(singles) == 1 and "ref" not in fold(single.channel.label)
        alone.append(Choice((single.channel,), is_sure))
    return ready + alone


def _pairs_of_electrodes(singles: Sequence[_Candidate]) -> list[Choice]:
    """Return the pairs of electrodes that share a rate: ChinL - ChinA before ChinL - ChinR."""
    against_above, others = [], []
    for first, second in combinations(singles, 2):
        if first.electrode == second.electrode:
            continue
        if first.channel.sample_rate_hz != second.channel.sample_rate_hz:
            continue
        pair = Choice((first.channel, second.channel))
        if second.electrode == ABOVE_JAW:
            against_above.append(pair)
        else:
            others.append(pair)
    return against_above + others


def _nox_chin_choices(channels: Sequence[Channel]) -> list[Choice]:
    """Return the chin of a Nox device, whose electrodes are 1, 2 and F: '1-F', or else '1 - F'.

    Without an F, the digits could be anything.
    """
    by_label = {fold(channel.label): channel for channel in channels}
    shows_an_f = "f" in by_label or "1-f" in by_label
    ready, derived = [], []
    for first, second in _NOX_CHIN_PAIRS:
        if channel := by_label.get(f"{first}-{second}"):
            ready.append(Choice((channel,), is_sure=second == "f" or shows_an_f))
        if {first, second, "f"} <= by_label.keys():
            derived.append(Choice((by_label[first], by_label[second])))
    return ready + derived


def _bare_emg_choices(candidates: Sequence[_Candidate], *, has_legs: bool) -> list[Choice]:
    """Return choices for the chin among labels that name no muscle, such as EMG1, EMG2, EMG3."""
    choices = _choices_among(candidates)
    if len(candidates) > 1:
        for channel, electrode in candidates:
            is_numbered = electrode[:1].isdigit()
            if is_numbered and Choice((channel,)) not in choices:
                choices.append(Choice((channel,), is_sure=False))
    return [
        Choice(choice.channels, _is_surely_the_chin(choice, candidates, has_legs=has_legs))
        for choice in choices
    ]


def _is_surely_the_chin(
    choice: Choice, candidates: Sequence[_Candidate], *, has_legs: bool
) -> bool:
    """EMG or EMG1 is the chin by custom. But EMG2 and EMG3 may be the legs, if nothing else is."""
    electrodes = [electrode for channel, electrode in candidates if channel in choice.channels]
    if len(electrodes) == 1:
        return choice.is_sure and electrodes[0] in ("", "1")
    return has_legs and all(name.isdigit() or name == ABOVE_JAW for name in electrodes)
