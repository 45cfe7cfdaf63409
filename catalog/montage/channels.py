"""The channels to export or score, checked for slips that would leave a muscle wrong or out."""

from collections.abc import Sequence

from catalog.base.errors import CatalogError, listed
from catalog.base.outcomes import Level, Note
from catalog.formats.edf.signals import Signal
from catalog.montage.assignment import (
    SCORED_LABEL_BY_UPPER,
    PlannedChannel,
    assign_labels,
    derived_label,
    scored_by_site,
)
from catalog.montage.labels import electrode_group, matching
from catalog.montage.leads import BARE_EMG, read_lead
from catalog.montage.recognise import (
    Choice,
    choices_for_muscles,
    may_be_the_chin,
)
from catalog.settings.config import Config, packaged_config
from catalog.sleep.muscles import (
    CHIN_LABEL,
    SITE_OF_LABEL,
    SITE_OF_USUAL_LABEL,
    label_of_named_site,
)

_OTHER_SIDE = {
    "LeftLeg": "RightLeg",
    "RightLeg": "LeftLeg",
    "LeftArm": "RightArm",
    "RightArm": "LeftArm",
}
_MISREAD_LEFT_LEG = {"PLM 1", "PLM I"}  # the digit 1 and a capital i look like the l of 'PLM l'


def plan_channels(
    signals: Sequence[Signal], config: Config, notes: list[Note]
) -> list[PlannedChannel]:
    """Return the channels to write, with a note of each likely slip. A study needs a chin."""
    labels = [signal.label for signal in signals]
    channels = assign_labels(signals, config, notes)
    _check_derived(channels, labels, config, notes)
    _check_derived_names(channels, notes)
    _check_reversed_lines(channels, labels, config, notes)
    _require_chin(channels, labels, config)
    _check_muscle_labels(channels, notes)
    _check_limbs(channels, signals, config, notes)
    _check_single_chin_electrode(channels, signals, notes)
    _check_rivals(channels, signals, config, notes)
    return channels


def _check_derived(
    channels: list[PlannedChannel], labels: list[str], config: Config, notes: list[Note]
) -> None:
    """Warn of each line of [derived_channels] that made no channel."""
    by_label = {channel.label: channel for channel in channels}
    for key, pairs in config.derived_channels.items():
        label = derived_label(key)
        channel = by_label.get(label)
        if channel and channel.minus:
            continue
        has_an_electrode = any(matching(electrode, labels) for pair in pairs for electrode in pair)
        if channel and not has_an_electrode:
            continue  # The study is from another device, and has a channel of its own for this.
        text = "A derived channel is not made, since the study lacks one of its two channels"
        line = f"{label} = {config.sections['derived_channels'][key]}"
        notes.append(Note(text, line, "warning", code="derived_channel_not_made"))


def _check_derived_names(channels: list[PlannedChannel], notes: list[Note]) -> None:
    """Warn of a derived channel such as 'LeftLeg', which would be scored only as 'PLM l'."""
    text = "A derived channel is named after a muscle, but only RBDtector's labels are scored"
    for channel in channels:
        if channel.minus and (label := label_of_named_site(channel.label)):
            detail = f"in [derived_channels], write {label!r} in place of {channel.label!r}"
            notes.append(Note(text, detail, "warning", code="derived_channel_misnamed"))


def _check_reversed_lines(
    channels: list[PlannedChannel], labels: list[str], config: Config, notes: list[Note]
) -> None:
    """Warn of a line such as 'PLM l = LAT' in [edf_channel_map], and refuse one for the chin."""
    absent = SITE_OF_LABEL.keys() - {channel.label for channel in channels}
    advice = {}
    for key, value in config.sections["edf_channel_map"].items():
        if key in absent and matching(value, labels) and not matching(key, labels):
            advice[key] = f"'{key} = {value}' is the wrong way round; write '{value} = {key}'"
    if CHIN_LABEL in advice:
        raise CatalogError(f"in [edf_channel_map] of {config.name}, {advice[CHIN_LABEL]}.")
    for detail in advice.values():
        text = "A line of [edf_channel_map] has no effect"
        notes.append(Note(text, detail, "warning", code="channel_map_reversed"))


def _miscased(channels: list[PlannedChannel]) -> list[str]:
    """Return a remark on each label that would be a muscle's but for its letter case."""
    remarks = []
    for label in sorted({channel.label for channel in channels}):
        scored_label = SCORED_LABEL_BY_UPPER.get(label.upper())
        if scored_label and scored_label != label:
            remarks.append(f"{label!r} is not {scored_label!r}")
    return remarks


def _require_chin(channels: list[PlannedChannel], labels: list[str], config: Config) -> None:
    if any(channel.label == CHIN_LABEL for channel in channels):
        return
    miscased = _miscased(channels)
    hint = f" (letter case counts: {listed(miscased)})" if miscased else ""
    raise CatalogError(
        f"no usable chin channel was found with {config.name}{hint}; add 'LABEL = EMG' to "
        f"[edf_channel_map] in your config.ini, for one of its labels: {listed(labels)}.",
        code="chin_not_found",
    )


def _check_muscle_labels(channels: list[PlannedChannel], notes: list[Note]) -> None:
    """Note the labels that narrowly miss a muscle's, and those that are one's with no mapping."""
    if miscased := _miscased(channels):
        text = "RBDtector will not score a label that is off in letter case"
        notes.append(Note(text, listed(miscased), "warning", code="muscle_label_misspelled"))
    if misread := _MISREAD_LEFT_LEG & {channel.label for channel in channels}:
        text = "RBDtector will leave out the left leg: its label is 'PLM l', with the letter l"
        notes.append(Note(text, f"not {min(misread)!r}", "warning", code="muscle_label_misspelled"))
    unmapped = [channel.label for channel in channels if channel.is_scored and not channel.is_named]
    if unmapped:
        text = "RBDtector will score channels that already have its labels; check their muscles"
        detail = listed(f"{label} as {SITE_OF_LABEL[label]}" for label in unmapped)
        notes.append(Note(text, detail, code="muscle_labels_unmapped"))


def _check_limbs(
    channels: list[PlannedChannel], signals: Sequence[Signal], config: Config, notes: list[Note]
) -> None:
    """Note the limbs that have no channel.

    Many labs record no arms, so it is a warning only if the lab's config names such a limb, its
    other side is there, or an unused label looks like it.
    """
    present = {SITE_OF_LABEL[channel.label] for channel in channels if channel.is_scored}
    missing = {site: label for label, site in SITE_OF_USUAL_LABEL.items() if site not in present}
    if not missing:
        return
    is_in_the_config = not _sites_that_the_lab_maps(config).isdisjoint(missing)
    has_other_side = any(_OTHER_SIDE[site] in present for site in missing)
    is_recognised = not _sites_of_unused_signals(channels, signals).isdisjoint(missing)

    level: Level = "warning" if is_in_the_config or has_other_side or is_recognised else "note"
    detail = listed(f"{label} ({site})" for site, label in missing.items())
    if is_recognised:
        detail += "; 'catalog config --suggest' finds some"
    text = "Limb channels are missing, and go unscored"
    notes.append(Note(text, detail, level, code="limbs_missing"))


def _sites_that_the_lab_maps(config: Config) -> set[str]:
    mapping = config.sections["edf_channel_map"]
    if mapping == packaged_config().sections["edf_channel_map"]:
        return set()
    return {SITE_OF_LABEL[label] for label in mapping.values() if label in SITE_OF_LABEL}


def _sites_of_unused_signals(channels: list[PlannedChannel], signals: Sequence[Signal]) -> set[str]:
    """Return the sites that `config --suggest` would surely find among the unscored signals."""
    used: set[Signal] = set()
    for channel in channels:
        if channel.is_scored:
            used.update(channel.signals)
    unused = [signal.channel for signal in signals if signal not in used]
    return {
        site
        for site, choices in choices_for_muscles(unused).items()
        if _names_its_muscle(choices[0])
    }


def _check_single_chin_electrode(
    channels: list[PlannedChannel], signals: Sequence[Signal], notes: list[Note]
) -> None:
    """Warn of a chin such as EMG1 beside EMG2, often one electrode against a far reference."""
    [chin] = [channel for channel in channels if channel.label == CHIN_LABEL]
    label = chin.source.label
    group = electrode_group(label)
    if chin.minus or not group:
        return
    muscles = [channel.source for channel in channels if channel.is_scored]
    siblings = [
        signal.label
        for signal in signals
        if electrode_group(signal.label) == group and signal not in muscles
    ]
    if siblings:
        text = (
            "The chin channel may be a single electrode, which also holds its reference's "
            "activity; if so, derive the chin in [derived_channels]"
        )
        detail = f"{label} beside {listed(siblings, most=5)}, so EMG = {label} - {siblings[0]}"
        notes.append(Note(text, detail, "warning", code="chin_single_electrode"))


def _names_its_muscle(choice: Choice) -> bool:
    """Return whether a choice's label tells its muscle and side, though it may have rivals."""
    lead = read_lead(choice.channels[0].label)
    return choice.is_sure or bool(lead and (lead.muscle == "chin" or lead.side))


def _check_rivals(
    channels: list[PlannedChannel], signals: Sequence[Signal], config: Config, notes: list[Note]
) -> None:
    """Warn where a channel such as EMG1 is scored by default, though another is called Chin."""
    claimed = {
        signal.channel
        for channel in channels
        if channel.is_named or channel.is_scored
        for signal in channel.signals
    }
    choices = choices_for_muscles([signal.channel for signal in signals])
    for site, channel in scored_by_site(channels).items():
        of_site = choices.get(site, [])
        is_the_best = bool(of_site) and of_site[0] == Choice((channel.source.channel,))
        if (is_the_best and not _is_bare(of_site[0])) or _is_the_labs_choice(channel, config):
            continue
        rivals = [
            choice.formula
            for choice in of_site
            if claimed.isdisjoint(choice.channels) and _is_a_rival(choice)
        ]
        if site == "Chin" and not rivals:
            rivals = [
                each.label
                for each in signals
                if may_be_the_chin(each.channel) and each.channel not in claimed
            ]
        if rivals:
            muscle = "The chin" if site == "Chin" else "A limb"
            text = f"{muscle} is taken by a default label, though another channel has its name"
            detail = f"{site} is {channel.formula}, not {listed(rivals, most=3)}"
            notes.append(Note(text, detail, "warning", code="muscle_has_rival"))


def _is_a_rival(choice: Choice) -> bool:
    """Return whether a choice names its muscle, or is a whole lead such as EMG or EMG1-EMG2."""
    lead = read_lead(choice.channels[0].label)
    return not lead.electrode if lead and _is_bare(choice) else _names_its_muscle(choice)


def _is_bare(choice: Choice) -> bool:
    """Return whether a choice's label names no muscle, as EMG2 does not."""
    lead = read_lead(choice.channels[0].label)
    return lead is not None and lead.muscle == BARE_EMG


def _is_the_labs_choice(channel: PlannedChannel, config: Config) -> bool:
    """Return whether the lab has named a channel, and not just kept the packaged lines.

    A derivation such as EMG1 - EMG2 is no such choice, since it may be meant for another device.
    """
    if channel.minus:
        return not _is_bare(Choice((channel.source.channel,)))
    if not channel.is_named:
        return False
    kept = (
        config.folded("edf_channel_map").items()
        & packaged_config().folded("edf_channel_map").items()
    )
    is_by_a_kept_line = any(matching(key, [channel.source.label]) for key, _label in kept)
    return not is_by_a_kept_line or len(kept) == 1
