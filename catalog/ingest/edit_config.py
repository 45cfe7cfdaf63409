"""Writing a person's choice of muscles into config.ini, whose other lines and comments stay."""

from collections.abc import Mapping, Sequence

from catalog.base.errors import CatalogError
from catalog.base.text import fold
from catalog.ingest.devices import Device
from catalog.ingest.suggest import LABEL_OF, MONTAGE, SuggestedLine, with_lines
from catalog.settings import ini
from catalog.settings.config import Config, parse_config
from catalog.sleep.muscles import SITES
from catalog.sleep.study import Channel

Chosen = Mapping[str, tuple[Channel, ...]]  # by site; one that is left out has no channel
_NEW_FILE = "[arousal_map]\n# RBDtector then leaves arousals unscored.\nkind:arousal = Arousal\n"


def _written(text: str) -> dict[int, list[SuggestedLine]]:
    """By line number, what the file says of muscles."""
    found: dict[int, list[SuggestedLine]] = {}
    sections = ini.parse(text)
    for name in sections.keys() & MONTAGE:
        for setting in sections[name].settings:
            alone = parse_config(
                f"[{name}]\n{ini.quoted(setting.key)} = {ini.quoted(setting.value)}"
            )
            if name == MONTAGE[0]:
                found[setting.line] = [SuggestedLine(setting.value, (setting.key,))]
            else:
                found[setting.line] = [
                    SuggestedLine(setting.key, tuple(p))
                    for p in alone.derived_channels[setting.key]
                ]
    return found


def _is_wrong(line: SuggestedLine, choices: Sequence[tuple[Device, Chosen]], config: Config) -> int:
    """For how many devices it gives another channel than the chosen one."""
    alone, unmapped = with_lines(config, [line]), with_lines(config, [])
    found = (
        (d.sources(alone).get(line.site), d.sources(unmapped).get(line.site), c) for d, c in choices
    )
    return sum(source not in (None, as_it_is, c.get(line.site)) for source, as_it_is, c in found)


def _wanted(
    choices: Sequence[tuple[Device, Chosen]], labels: Mapping[str, str], config: Config
) -> list[SuggestedLine]:
    lines = []
    for device, chosen in choices:
        lines += [
            SuggestedLine(labels[site], tuple(map(device.key_of, own)))
            for site, own in chosen.items()
        ]
        used = {own[0] for own in chosen.values() if len(own) == 1}
        for channel in (c for c in device.channels if c.label in SITES and c not in used):
            if SITES[channel.label] not in chosen:  # or RBDtector would score it for its label
                lines.append(SuggestedLine(f"{channel.label} src", (device.key_of(channel),)))
    lines = list({_key(line): line for line in lines}.values())
    return sorted(
        lines, key=lambda line: (_is_wrong(line, choices, config), not line.keys[0].endswith(")"))
    )


def _key(line: SuggestedLine) -> tuple[str, ...]:
    return (line.label, *map(fold, line.keys))


def _edited(text: str, dropped: set[int], added: Sequence[SuggestedLine]) -> str:
    lines = [f"# {line}" if n in dropped else line for n, line in enumerate(text.splitlines(), 1)]
    for name, size in zip(MONTAGE, (1, 2), strict=True):
        own = (line for line in added if len(line.keys) == size)
        pairs = ((x.keys[0], x.label) if size == 1 else (x.label, " - ".join(x.keys)) for x in own)
        new = [" = ".join(map(ini.quoted, pair)) for pair in pairs]
        if section := ini.parse("\n".join(lines)).get(name):
            lines[section.line : section.line] = new
        elif new or size == 1:
            lines += ["", f"[{name}]", *new]
    return ("\r\n" if "\r\n" in text else "\n").join([*lines, ""])


def with_choices(text: str | None, choices: Sequence[tuple[Device, Chosen]]) -> str:
    """The file's new text. A line that stands in the way becomes a comment."""
    text = _NEW_FILE if text is None else text
    config, written = parse_config(text), _written(text)
    for device, chosen in choices:
        if ("Chin" not in chosen and chosen) or len(set(chosen.values())) < len(chosen):
            raise CatalogError(
                f"give {device.names[0]} a chin, and each muscle a channel of its own."
            )
    labels = LABEL_OF | {
        x.site: x.label for own in written.values() for x in own if x.label in SITES
    }
    wanted = _wanted(choices, labels, config)
    keys, targets = set(map(_key, wanted)), {_key(line)[1:] for line in wanted}

    def is_in_the_way(line: SuggestedLine) -> bool:
        return _key(line) not in keys and bool(
            _key(line)[1:] in targets or _is_wrong(line, choices, config)
        )

    conflicting = {n for n, own in written.items() if any(map(is_in_the_way, own))}
    # If the order of the file's own lines is at fault, they are written anew.
    reordered = conflicting | {
        n for n, own in written.items() if not keys.isdisjoint(map(_key, own))
    }
    for dropped in (conflicting, reordered):
        kept = {_key(line) for n, own in written.items() if n not in dropped for line in own}
        spared = [
            x for n in dropped for x in written[n] if not is_in_the_way(x) and _key(x) not in keys
        ]
        edited = _edited(
            text, dropped, [line for line in wanted if _key(line) not in kept] + spared
        )
        try:
            result = parse_config(edited)
        except CatalogError:
            continue
        if all(device.sources(result) == chosen for device, chosen in choices):
            return edited
    raise CatalogError(
        "one config cannot hold these choices, since devices share a label that would mean "
        "different things; choose alike for them, or keep a project folder for each."
    )
