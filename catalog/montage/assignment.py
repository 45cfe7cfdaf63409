"""Which channel is which muscle, and what every channel is then called.

`assign_labels` alone decides this. Export, RSWA, `show`, `config --suggest` and the app all ask it.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from catalog.base.errors import CatalogError, listed
from catalog.base.outcomes import Note
from catalog.base.text import fold, to_ascii
from catalog.formats.edf.fields import LABEL_WIDTH
from catalog.formats.edf.signals import Signal
from catalog.montage.labels import only_match
from catalog.settings.config import Config
from catalog.sleep.muscles import CHIN_LABEL, SITE_OF_LABEL, SITE_OF_USUAL_LABEL

# RBDtector loads a channel whose label is one of its own in any case.
SCORED_LABEL_BY_UPPER = {label.upper(): label for label in SITE_OF_LABEL}
_RENAMED_STEM_WIDTH = LABEL_WIDTH - len(" src999")


@dataclass(frozen=True)
class PlannedChannel:
    """A channel to write under `label`: the signal `source`, less `minus` if it is derived.

    It is `is_named` if a line of the config gives it that label.
    """

    label: str
    source: Signal
    minus: Signal | None = None
    is_named: bool = False

    @property
    def is_scored(self) -> bool:
        """Whether its label is that of a muscle."""
        return self.label in SITE_OF_LABEL

    @property
    def signals(self) -> list[Signal]:
        """The one or two signals that it is made of."""
        return [self.source, self.minus] if self.minus else [self.source]

    @property
    def formula(self) -> str:
        """Its signals by their labels in the recording: 'LAT', or 'Chin1 - Chin2'."""
        return " - ".join(signal.label for signal in self.signals)


class _Pair(NamedTuple):
    """Two channels to subtract, by position, and the `formula` that the config has for them."""

    first: int
    second: int
    formula: str


def assign_labels(
    signals: Sequence[Signal], config: Config, notes: list[Note], *, refuse_two_chins: bool = True
) -> list[PlannedChannel]:
    """Return the channels to write, each under its new label: the file's, then the derived ones.

    A label goes to the pair that [derived_channels] gives for it, or else to the first channel
    that [edf_channel_map] gives for it, or else to the channel that has it already. If several
    have a limb's label already, none of them keeps it. For the chin that is an error, unless
    `refuse_two_chins` is off.
    """
    derived = _derived_channels(signals, config, notes)
    recorded = _recorded_channels(signals, config, taken={channel.label for channel in derived})
    channels = _writable(recorded + derived, notes)
    if config.sections["export"]["channels"] == "all":
        return _with_unique_labels(channels, notes, refuse_two_chins)

    # A rival of a muscle is renamed and then left out, which needs no note.
    channels = [
        channel
        for channel in channels
        if channel.is_named or channel.label.upper() in SCORED_LABEL_BY_UPPER
    ]
    channels = _with_unique_labels(channels, [], refuse_two_chins)
    return [channel for channel in channels if channel.is_named or channel.is_scored]


def scored_by_site(channels: Iterable[PlannedChannel]) -> dict[str, PlannedChannel]:
    """Return the channel that is scored for each site, in the usual order of sites.

    An arm has two labels, such as AUX and Arm-R, so it can have two channels. Then the one that
    the config names is scored. If it names both or neither, the later one is.
    """
    scored = [channel for channel in channels if channel.is_scored]
    unnamed = {SITE_OF_LABEL[channel.label]: channel for channel in scored if not channel.is_named}
    named = {SITE_OF_LABEL[channel.label]: channel for channel in scored if channel.is_named}
    by_site = unnamed | named
    return {site: by_site[site] for site in SITE_OF_USUAL_LABEL.values() if site in by_site}


def derived_label(key: str) -> str:
    """Return the label that a key of [derived_channels] stands for: 'emg' stands for 'EMG'."""
    for label in SITE_OF_LABEL:
        if fold(label) == fold(key):
            return label
    return key


def unmapped_label(label: str) -> str:
    """Return the label that a channel is written with where no line of the config names it."""
    return to_ascii(label)[:LABEL_WIDTH].strip()


def _derived_channels(
    signals: Sequence[Signal], config: Config, notes: list[Note]
) -> list[PlannedChannel]:
    """Return a channel for each line of [derived_channels] of which the study has a pair."""
    labels = [signal.label for signal in signals]
    channels = []
    for key, pairs in config.derived_channels.items():
        pair = _first_present_pair(pairs, labels)
        if pair is None:
            continue
        label = derived_label(key)
        line = f"{label} = {pair.formula}"
        source, minus = signals[pair.first], signals[pair.second]
        if source.rate_hz != minus.rate_hz:
            raise CatalogError(
                f"the channels of {line!r} have different sample rates; choose two that agree."
            )
        notes.append(Note("A channel is derived", line, code="channel_derived"))
        channels.append(PlannedChannel(label, source, minus, is_named=True))
    return channels


def _first_present_pair(pairs: Sequence[Sequence[str]], labels: Sequence[str]) -> _Pair | None:
    for first_key, second_key in pairs:
        first = only_match(first_key, labels)
        second = only_match(second_key, labels)
        if first is not None and second is not None:
            return _Pair(first, second, f"{first_key} - {second_key}")
    return None


def _recorded_channels(
    signals: Sequence[Signal], config: Config, taken: set[str]
) -> list[PlannedChannel]:
    """Return the file's channels, each under its label from [edf_channel_map] or else its own."""
    targets = _mapped_labels([signal.label for signal in signals], config, taken)
    channels = []
    for position, signal in enumerate(signals):
        if position in targets:
            channels.append(PlannedChannel(targets[position], signal, is_named=True))
        else:
            channels.append(PlannedChannel(unmapped_label(signal.label), signal))
    return channels


def _mapped_labels(labels: Sequence[str], config: Config, taken: set[str]) -> dict[int, str]:
    """Return the new label of each mapped channel, by position. None gets one that is `taken`."""
    by_whole_label = config.folded("edf_channel_map")
    targets: dict[int, str] = {}
    for key, target in config.sections["edf_channel_map"].items():
        if target in taken or target in targets.values():
            continue
        # A channel whose whole label is mapped elsewhere is not there for this key.
        open_to_key = [
            label if by_whole_label.get(fold(label), target) == target else "" for label in labels
        ]
        position = only_match(key, open_to_key)
        if position in targets:
            raise CatalogError(f"[edf_channel_map] names the channel of {key!r} twice; keep one.")
        if position is not None:
            targets[position] = target
    return targets


def _writable(channels: list[PlannedChannel], notes: list[Note]) -> list[PlannedChannel]:
    """Return the channels that a plain EDF can hold, with a note of the others."""
    kept = []
    left_out: dict[str, list[str]] = {}
    for channel in channels:
        defect = _defect(channel)
        if defect is None:
            kept.append(channel)
        elif channel.label == CHIN_LABEL and channel.is_named:
            raise CatalogError(
                f"the chin channel {channel.source.label!r} has {defect}; "
                "map another channel to EMG in [edf_channel_map]."
            )
        else:
            left_out.setdefault(defect, []).append(channel.source.label)
    for defect, labels in left_out.items():
        text = f"Channels with {defect} are left out"
        notes.append(Note(text, listed(labels), code="channels_left_out"))
    return kept


def _defect(channel: PlannedChannel) -> str | None:
    """Return what keeps a channel from being written, if anything does."""
    for signal in channel.signals:
        if signal.scale is None or not signal.samples:
            return "no calibration or no samples"
    if not channel.source.has_whole_rate and not channel.is_scored:  # a muscle is resampled
        return "a rate that is no whole number of Hz"
    return None


def _with_unique_labels(
    channels: list[PlannedChannel], notes: list[Note], refuse_two_chins: bool
) -> list[PlannedChannel]:
    """Rename each channel that RBDtector could load instead of a named or scored one.

    RBDtector loads the first label that matches in any case, so 'aux' is a rival of 'AUX'.
    """
    rivals: dict[str, list[PlannedChannel]] = {}
    for channel in channels:
        rivals.setdefault(channel.label.upper(), []).append(channel)
    used = set(rivals)
    unique = []
    for channel in channels:
        claimants = _claimants(rivals[channel.label.upper()], refuse_two_chins)
        if not claimants or claimants == [channel]:
            unique.append(channel)
            continue
        label = _spare_label(channel.label, used)
        used.add(label.upper())
        text = "A channel is renamed, since another has or needs its label"
        notes.append(Note(text, f"{channel.label} is now {label}", code="channel_renamed"))
        unique.append(replace(channel, label=label))
    return unique


def _claimants(rivals: list[PlannedChannel], refuse_two_chins: bool) -> list[PlannedChannel]:
    """Return the rivals with the best claim to their label: the named ones, or else the scored."""
    named = [channel for channel in rivals if channel.is_named]
    claimants = named or [channel for channel in rivals if channel.is_scored]
    if len(claimants) > 1:
        first = claimants[0]
        if first.is_named or (first.label == CHIN_LABEL and refuse_two_chins):
            raise CatalogError(
                f"{len(claimants)} channels would be called {first.label!r}; choose one in "
                f"[edf_channel_map], where '{first.source.label} (1)' means the first."
            )
    return claimants


def _spare_label(label: str, used: set[str]) -> str:
    """Return the first of 'AUX src', 'AUX src2' and so on that is not `used`, in upper case."""
    stem = label[:_RENAMED_STEM_WIDTH]
    spare, number = f"{stem} src", 1
    while spare.upper() in used:
        number += 1
        spare = f"{stem} src{number}"
    return spare
