"""Choosing the lines of a config that give each device its muscles.

A wrong muscle is worse than none, so a line that may be wrong for any device gets a doubt.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from catalog.ingest.config_lines import LABEL_OF_SITE, MAPPED, ConfigLine, with_lines
from catalog.ingest.devices import Device
from catalog.montage.assignment import derived_label
from catalog.montage.leads import names_finger_flexor
from catalog.settings.config import Config, packaged_config
from catalog.sleep.study import Channel


def suggested_lines(devices: Sequence[Device], config: Config) -> list[ConfigLine]:
    """Return the lab's own lines, and then those that the labels of the devices suggest."""
    labs_lines = _labs_lines(config)
    offered: list[ConfigLine] = []
    for device in devices:
        offered += _offered_lines(device, config, labs_lines)
    # Of a study's lines the first counts. So 'FDS L' goes before another device's 'Arm L', and
    # 'Chin (1)' before 'Chin', which is refused for a study that has it twice.
    offered.sort(
        key=lambda line: (
            bool(line.doubt),
            not line.keys[0].endswith(" (1)"),
            not names_finger_flexor(line.keys[0]),
        )
    )

    by_meaning: dict[tuple[str, ...], ConfigLine] = {}
    for line in labs_lines + offered:
        by_meaning.setdefault(line.meaning, line)
    lines: list[ConfigLine] = []
    for line in by_meaning.values():
        keys_in_force = [earlier.folded_keys for earlier in lines if not earlier.doubt]
        if line.doubt or line.is_the_labs:
            lines.append(line)
        elif line.section == MAPPED and line.folded_keys in keys_in_force:
            lines.append(replace(line, doubt="another line has this label"))
        else:
            lines.append(replace(line, doubt=_doubt_from_devices(line, devices, config)))
    return lines


def served_devices(line: ConfigLine, devices: Sequence[Device], config: Config) -> list[Device]:
    """Return the devices that get a muscle from this line of `config`.

    For a line with a doubt, they are those that could get one from it.
    """
    alone = with_lines(config, [replace(line, doubt="")])
    no_lines = with_lines(config, [])
    served = []
    for device in devices:
        source = device.sources(alone).get(line.site)
        if source is None:
            continue
        if not line.doubt and source != device.sources(config).get(line.site):
            continue  # another line wins
        needs_the_line = source != device.sources(no_lines).get(line.site)
        if needs_the_line or line.label in line.keys:  # 'EMG = EMG' serves, though it is idle
            served.append(device)
    return served


def _labs_lines(config: Config) -> list[ConfigLine]:
    """Return the lines that the lab wrote, which the vocabulary never overrules."""
    packaged = packaged_config().sections[MAPPED]
    lines = []
    for key, label in config.sections[MAPPED].items():
        if packaged.get(key) != label:
            lines.append(ConfigLine(label, (key,), is_the_labs=True))
    for key, pairs in config.derived_channels.items():
        for pair in pairs:
            lines.append(ConfigLine(derived_label(key), tuple(pair), is_the_labs=True))
    return lines


def _offered_lines(
    device: Device, config: Config, labs_lines: Sequence[ConfigLine]
) -> Iterator[ConfigLine]:
    """Yield a line for each choice of a device, but for sites and channels that the lab settled."""
    settled = _settled_by_the_lab(device, config, labs_lines)
    taken = {channel for channels in settled.values() for channel in channels}
    label_of_site = LABEL_OF_SITE | {line.site: line.label for line in labs_lines}
    for site, choices in device.choices.items():
        if site in settled:
            continue
        for rank, choice in enumerate(choices):
            keys = tuple(map(device.key_of, choice.channels))
            if taken.isdisjoint(choice.channels) and _can_be_written(keys):
                doubt = choice.doubt or ("another choice" if rank > 0 else "")
                yield ConfigLine(label_of_site[site], keys, doubt)


def _settled_by_the_lab(
    device: Device, config: Config, labs_lines: Sequence[ConfigLine]
) -> dict[str, tuple[Channel, ...]]:
    """Return the channels of each site that a line of the lab's serves on this device."""
    labs_config = with_lines(config, labs_lines)
    sources = device.sources(labs_config)
    return {
        line.site: sources[line.site]
        for line in labs_lines
        if served_devices(line, [device], labs_config)
    }


def _can_be_written(keys: tuple[str, ...]) -> bool:
    """A formula cannot hold a label that has a minus between spaces itself."""
    return len(keys) == 1 or " - " not in "".join(keys)


def _doubt_from_devices(line: ConfigLine, devices: Sequence[Device], config: Config) -> str:
    """Return what speaks against a line, or nothing.

    A key that is right for one device can match another channel of the next. The last device
    that it fails is named.
    """
    alone = with_lines(config, [line])
    doubt = ""
    for device in served_devices(line, devices, alone):
        likely = [choice.channels for choice in device.choices.get(line.site, ())]
        if device.sources(alone)[line.site] not in likely:
            doubt = f"it would be wrong for {device.names[0]}"
    for device in devices:
        if line.site not in device.choices and not device.accepts(alone):
            doubt = f"it matches several channels of {device.names[0]}"
    return doubt
