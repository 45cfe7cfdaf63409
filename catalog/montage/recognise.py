"""Which of a study's channels may be which muscle, by their labels and their signals."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from itertools import combinations
from typing import NamedTuple

from catalog.base.text import fold
from catalog.montage.labels import microvolts_per
from catalog.montage.leads import (
    ABOVE_JAW,
    BARE_EMG,
    BARE_SIDE,
    mentions_the_chin,
    names_finger_flexor,
    read_lead,
)
from catalog.sleep.study import Channel

LOWEST_EMG_RATE_HZ = 100  # a slower channel has too little of a muscle's band
_SUBTRACTED_ELECTRODES = (ABOVE_JAW, "-")  # as in ChinL - ChinA, and LLeg+ - LLeg-
_NOX_CHIN_PAIRS = (("1", "f"), ("2", "f"), ("1", "2"))  # the best first
_NOT_SAID = "the label does not say that it is the chin"
_ONE_ELECTRODE = "it is one electrode, which also holds its reference's activity"
_RIVALS = "another channel's label fits as well"


class Choice(NamedTuple):
    """A channel for a muscle, or two to subtract. With a `doubt`, a person must confirm it."""

    channels: tuple[Channel, ...]
    doubt: str = ""

    @property
    def is_sure(self) -> bool:
        """Whether nothing speaks against it."""
        return not self.doubt

    @property
    def formula(self) -> str:
        """Its channels by their labels: 'LAT', or 'Chin1 - Chin2'."""
        return " - ".join(channel.label for channel in self.channels)


class Evidence(NamedTuple):
    """What a study's signals show, by the channels' positions.

    `twins` are pairs whose difference loses the muscle's activity.
    """

    flat: Collection[int] = ()
    twins: Collection[tuple[int, ...]] = ()


class _Candidate(NamedTuple):
    """A channel of some muscle. Its `electrode` is empty unless it is a single one."""

    channel: Channel
    electrode: str
    reference: str


_ByMuscleAndSide = defaultdict[tuple[str, str], list[_Candidate]]


def choices_for_muscles(channels: Sequence[Channel]) -> dict[str, list[Choice]]:
    """Return the choices for each site that has any, the best first.

    Of ChinL, ChinA, LAT and Arm, the chin is surely ChinL - ChinA, and the left leg surely LAT.
    Arm does not tell its side, so it is an unsure choice for both arms. Of Chin and Submental,
    neither is sure.
    """
    voltages = [channel for channel in channels if may_be_voltage(channel)]
    candidates: _ByMuscleAndSide = defaultdict(list)
    for channel in voltages:
        if lead := read_lead(channel.label):
            candidate = _Candidate(channel, lead.electrode, lead.reference)
            candidates[lead.muscle, lead.side].append(candidate)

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
        if named := [each for each in voltages if may_be_the_chin(each)]:
            others = [choice._replace(doubt=_NOT_SAID) for choice in by_site["Chin"]]
            doubt = "its label has other words beside the chin's"
            by_site["Chin"] = [*(Choice((each,), doubt) for each in named), *others]
    return {site: _sure_first(choices) for site, choices in by_site.items() if choices}


def _sure_first(choices: Sequence[Choice]) -> list[Choice]:
    return sorted(choices, key=lambda choice: not choice.is_sure)


def in_the_light_of(choices: Sequence[Choice], evidence: Evidence) -> list[Choice]:
    """Return a site's choices with the doubts that the signals raise, or without one they end."""
    flat = [all(each.position in evidence.flat for each in choice.channels) for choice in choices]
    rivals = [
        c for c, is_flat in zip(choices, flat, strict=True) if c.doubt == _RIVALS and not is_flat
    ]
    judged, alone = [], []
    for choice, is_flat in zip(choices, flat, strict=True):
        if is_flat:
            choice = choice._replace(doubt="its signal is flat")
        elif tuple(channel.position for channel in choice.channels) in evidence.twins:
            choice = choice._replace(doubt="they are nearly one signal, so this loses the EMG")
            alone += [Choice((channel,), "it may be a whole lead") for channel in choice.channels]
        elif rivals == [choice]:
            choice = choice._replace(doubt="")
        judged.append(choice)
    # A pair whose first electrode is dead goes last. The second may be flat as the reference.
    judged.sort(key=lambda choice: choice.channels[0].position in evidence.flat)
    return _sure_first([*judged, *dict.fromkeys(alone)])


def may_be_voltage(channel: Channel) -> bool:
    """Return whether a channel has samples, in a unit of voltage or in none."""
    if channel.digital_max is None:
        return False
    return not channel.unit or microvolts_per(channel.unit) is not None


def may_be_the_chin(channel: Channel) -> bool:
    """Return whether a channel mentions the chin, and is no envelope or impedance."""
    is_emg = may_be_voltage(channel) and channel.sample_rate_hz >= LOWEST_EMG_RATE_HZ
    return is_emg and mentions_the_chin(channel.label)


def _limb_choices(candidates: _ByMuscleAndSide, muscle: str, side: str) -> list[Choice]:
    """Return the labels such as 'Leg L', or else such as 'SX', or else, unsurely, such as 'Leg'."""
    of_side = candidates[muscle, side]
    if flexors := [each for each in of_side if names_finger_flexor(each.channel.label)]:
        others = _choices_among([each for each in of_side if each not in flexors])
        doubt = "the SINBAR index takes the finger flexor"
        return _choices_among(flexors) + [other._replace(doubt=doubt) for other in others]
    if of_side:
        return _choices_among(of_side)
    if muscle == "leg" and candidates[BARE_SIDE, side]:
        return _choices_among(candidates[BARE_SIDE, side])
    doubt = "the label does not say that it is this side"
    return [Choice((sideless.channel,), doubt) for sideless in candidates[muscle, ""]]


def _choices_among(candidates: Sequence[_Candidate]) -> list[Choice]:
    """Return one muscle's ready channels, and then the pairs of its single electrodes.

    Chin1, Chin2 and Chin1-Chin2 give 'Chin1-Chin2', and then 'Chin1 - Chin2'. Electrodes that
    make no pair are offered alone. A lone 'Chin 1' is sure, and a lone 'Chin-Ref' is not.
    """
    ready = [Choice((candidate.channel,)) for candidate in candidates if not candidate.electrode]
    singles = [candidate for candidate in candidates if candidate.electrode]
    singles.sort(key=lambda single: (single.electrode in _SUBTRACTED_ELECTRODES, single.electrode))
    pairs = _pairs_of_electrodes(singles)
    alone = [] if pairs else [Choice((single.channel,), _ONE_ELECTRODE) for single in singles]
    if len(singles) == 1 and not singles[0].reference:
        ready, alone = [*ready, Choice((singles[0].channel,))], []
    if len(ready) > 1:  # the labels do not tell them apart, and a pair is no way out
        return [choice._replace(doubt=_RIVALS) for choice in ready] + [
            choice._replace(doubt="another choice") for choice in pairs + alone
        ]
    return ready + pairs + alone


def _pairs_of_electrodes(singles: Sequence[_Candidate]) -> list[Choice]:
    """Return the pairs of electrodes of one rate and reference: ChinL - ChinA before ChinL - ChinR.

    The difference of Chin1-M2 and Chin2-M1 would hold M1 - M2 too.
    """
    against_above, others = [], []
    for first, second in combinations(singles, 2):
        if first.electrode == second.electrode or first.reference != second.reference:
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
            ready.append(Choice((channel,), "" if second == "f" or shows_an_f else _NOT_SAID))
        if {first, second, "f"} <= by_label.keys():
            derived.append(Choice((by_label[first], by_label[second])))
    return ready + derived


def _bare_emg_choices(candidates: Sequence[_Candidate], *, has_legs: bool) -> list[Choice]:
    """Return choices for the chin among labels that name no muscle, such as EMG1, EMG2, EMG3."""
    choices = _choices_among(candidates)
    if len(candidates) > 1:
        for channel, electrode, _reference in candidates:
            is_numbered = electrode[:1].isdigit()
            if is_numbered and all(choice.channels != (channel,) for choice in choices):
                choices.append(Choice((channel,), _NOT_SAID))
    return [
        choice
        if _is_the_chin_by_custom(choice, candidates, has_legs=has_legs)
        else choice._replace(doubt=_NOT_SAID)
        for choice in choices
    ]


def _is_the_chin_by_custom(
    choice: Choice, candidates: Sequence[_Candidate], *, has_legs: bool
) -> bool:
    """EMG or EMG1 is the chin by custom. But the others may be the legs, or else the arms."""
    electrodes = [each.electrode for each in candidates if each.channel in choice.channels]
    if len(electrodes) == 1:
        return electrodes[0] in ("", "1")
    are_all_its_own = len(candidates) == 2 or ABOVE_JAW in electrodes
    are_electrodes = all(name.isdigit() or name == ABOVE_JAW for name in electrodes)
    return has_legs and are_all_its_own and are_electrodes
