"""Writing a person's choices into config.ini, whose other lines and comments stay."""

from collections.abc import Iterator, Mapping, Sequence

from catalog.base.errors import CatalogError
from catalog.base.text import fold
from catalog.ingest.config_lines import (
    DERIVED,
    LABEL_OF_SITE,
    MAPPED,
    MONTAGE_SECTIONS,
    ConfigLine,
    with_lines,
)
from catalog.ingest.devices import Device
from catalog.montage.assignment import unmapped_label
from catalog.settings import ini
from catalog.settings.config import Config, parse_config
from catalog.sleep.muscles import SITE_OF_LABEL
from catalog.sleep.study import Channel

Chosen = Mapping[str, tuple[Channel, ...]]  # by site; a site that is left out has no channel
_Choices = Sequence[tuple[Device, Chosen]]
# What a file says, by line number. A line such as 'EMG = A - B or C - D' says several things.
_Written = Mapping[int, Sequence[ConfigLine]]

_NEW_FILE = "[arousal_map]\n# RBDtector then leaves arousals unscored.\nkind:arousal = Arousal\n"


def with_choices(text: str | None, choices: Sequence[tuple[Device, Chosen]]) -> str:
    """Return the config's text, edited so that each device gets just the muscles chosen for it.

    A line that stands in the way becomes a comment. Without a `text`, a new file is begun.
    """
    if text is None:
        text = _NEW_FILE
    config = parse_config(text)
    written = _written_lines(text)
    _check_choices(choices)
    wanted = _wanted_lines(choices, _label_of_site(written), config)
    obstacles = _obstacles(written, wanted, choices, config)

    conflicting = _numbers_of(obstacles, written)
    # If that is not enough, the order of the file's lines is at fault, so they are written anew.
    out_of_order = conflicting | _numbers_of(wanted, written)
    for dropped in (conflicting, out_of_order):
        added = _lines_to_add(written, dropped, wanted, obstacles)
        edited = _edited(text, dropped, added)
        if _gives_the_choices(edited, choices):
            return edited
    raise CatalogError(
        "one config cannot hold these choices, since devices share a label that would mean "
        "different things; choose alike for them, or keep a project folder for each."
    )


def with_cleaning(text: str, *, cleans: bool) -> str:
    """Return the config's text with `clean` set, or as it is if it says so already."""
    if parse_config(text).cleans == cleans:
        return text
    lines = text.splitlines()
    line = f"clean = {'yes' if cleans else 'no'}"
    section = ini.parse(text).get("filter")
    if section is None:
        lines += ["", "[filter]", line]
    elif numbers := [setting.line for setting in section.settings if fold(setting.key) == "clean"]:
        lines[numbers[0] - 1] = line
    else:
        lines.insert(section.line, line)
    edited = _joined_like(text, lines)
    parse_config(edited)  # refuses a low-pass that would leave nothing
    return edited


def _joined_like(text: str, lines: Sequence[str]) -> str:
    line_end = "\r\n" if "\r\n" in text else "\n"
    return line_end.join(lines) + line_end


def _check_choices(choices: _Choices) -> None:
    for device, chosen in choices:
        has_limbs_only = bool(chosen) and "Chin" not in chosen
        shares_a_channel = len(set(chosen.values())) < len(chosen)
        if has_limbs_only or shares_a_channel:
            raise CatalogError(
                f"give {device.names[0]} a chin, and each muscle a channel of its own."
            )


def _written_lines(text: str) -> _Written:
    """Return what the file says of mapped and derived channels."""
    written = {}
    for name, section in ini.parse(text).items():
        for setting in section.settings:
            if name == MAPPED:
                written[setting.line] = [ConfigLine(setting.value, (setting.key,))]
            elif name == DERIVED:
                # It is parsed alone, since a whole config joins the lines that share a label.
                line = f"{ini.quoted(setting.key)} = {ini.quoted(setting.value)}"
                pairs = parse_config(f"[{DERIVED}]\n{line}").derived_channels[setting.key]
                written[setting.line] = [ConfigLine(setting.key, tuple(pair)) for pair in pairs]
    return written


def _label_of_site(written: _Written) -> dict[str, str]:
    """Return the label to give each site: the usual one, unless the file has another (Arm-L)."""
    labels = dict(LABEL_OF_SITE)
    for lines in written.values():
        for line in lines:
            if line.label in SITE_OF_LABEL:
                labels[line.site] = line.label
    return labels


def _wanted_lines(
    choices: _Choices, label_of_site: Mapping[str, str], config: Config
) -> list[ConfigLine]:
    """Return the lines that the choices need, in the order in which they must stand.

    The first line that matches counts. So a line that would mislead other devices goes after
    theirs, and 'Chin (1)' goes before 'Chin'.
    """
    by_meaning = {}
    for device, chosen in choices:
        for line in _lines_for_device(device, chosen, label_of_site):
            by_meaning[line.meaning] = line

    def rank(line: ConfigLine) -> tuple[int, bool]:
        is_numbered = line.keys[0].endswith(")")
        return _count_misled(line, choices, config), not is_numbered

    return sorted(by_meaning.values(), key=rank)


def _lines_for_device(
    device: Device, chosen: Chosen, label_of_site: Mapping[str, str]
) -> Iterator[ConfigLine]:
    """Yield a line for each chosen site, and one to rename each channel that must go unscored."""
    for site, channels in chosen.items():
        yield ConfigLine(label_of_site[site], tuple(map(device.key_of, channels)))
    mapped = {channels[0] for channels in chosen.values() if len(channels) == 1}
    for channel in device.channels:
        label = unmapped_label(channel.label)
        is_scored_for_its_label = label in SITE_OF_LABEL and channel not in mapped
        if is_scored_for_its_label and SITE_OF_LABEL[label] not in chosen:
            yield ConfigLine(f"{label} src", (device.key_of(channel),))


def _count_misled(line: ConfigLine, choices: _Choices, config: Config) -> int:
    """Return for how many devices the line alone gives another channel than the chosen one."""
    alone = with_lines(config, [line])
    no_lines = with_lines(config, [])
    misled = 0
    for device, chosen in choices:
        source = device.sources(alone).get(line.site)
        if source is None or source == chosen.get(line.site):
            continue
        if source != device.sources(no_lines).get(line.site):
            misled += 1
    return misled


def _obstacles(
    written: _Written, wanted: Sequence[ConfigLine], choices: _Choices, config: Config
) -> list[ConfigLine]:
    """Return the file's unwanted lines that take a wanted line's channels, or mislead a device."""
    wanted_meanings = {line.meaning for line in wanted}
    wanted_keys = {line.folded_keys for line in wanted}
    obstacles = []
    for lines in written.values():
        for line in lines:
            if line.meaning in wanted_meanings:
                continue
            if line.folded_keys in wanted_keys or _count_misled(line, choices, config):
                obstacles.append(line)
    return obstacles


def _numbers_of(sought: Sequence[ConfigLine], written: _Written) -> set[int]:
    """Return the numbers of the file's lines that say what any of the `sought` lines says."""
    meanings = {line.meaning for line in sought}
    return {
        number
        for number, lines in written.items()
        if any(line.meaning in meanings for line in lines)
    }


def _lines_to_add(
    written: _Written,
    dropped: set[int],
    wanted: Sequence[ConfigLine],
    obstacles: Sequence[ConfigLine],
) -> list[ConfigLine]:
    """Return the wanted lines that the file lacks without `dropped`, then what is worth saving.

    Of a dropped 'EMG = A - B or C - D', one pair may be in nobody's way.
    """
    kept: set[tuple[str, ...]] = set()
    for number in written.keys() - dropped:
        kept.update(line.meaning for line in written[number])
    added = [line for line in wanted if line.meaning not in kept]

    decided = {line.meaning for line in (*wanted, *obstacles)}
    for number in dropped:
        added += [line for line in written[number] if line.meaning not in decided]
    return added


def _edited(text: str, dropped: set[int], added: Sequence[ConfigLine]) -> str:
    """Return the text with the `dropped` lines as comments, and `added` first in their sections."""
    lines = text.splitlines()
    for number in dropped:
        lines[number - 1] = f"# {lines[number - 1]}"
    for name in MONTAGE_SECTIONS:
        new = [line.text for line in added if line.section == name]
        section = ini.parse("\n".join(lines)).get(name)
        if section:
            lines[section.line : section.line] = new
        elif new or name == MAPPED:  # without this section, the packaged map would apply
            lines += ["", f"[{name}]", *new]
    return _joined_like(text, lines)


def _gives_the_choices(text: str, choices: _Choices) -> bool:
    try:
        config = parse_config(text)
    except CatalogError:
        return False
    return all(device.sources(config) == chosen for device, chosen in choices)
