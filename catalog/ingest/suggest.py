"""A commented config.ini for the studies in the catalog. A wrong muscle is worse than none."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from sqlalchemy import func, select
from sqlalchemy.orm import Session

from catalog.base.errors import CatalogError, listed
from catalog.base.outcomes import Note, Outcome
from catalog.base.text import count, fold
from catalog.ingest.devices import Device, devices
from catalog.ingest.unplaced import unplaced_lines
from catalog.montage.mapping import derived_label
from catalog.montage.recognise import Choice
from catalog.settings import ini
from catalog.settings.config import Config, packaged_config
from catalog.sleep.event_kinds import unplaced_names
from catalog.sleep.muscles import SITES, USUAL_SITES
from catalog.store import scorings, studies
from catalog.store.models import EventRow

LABEL_OF = {site: label for label, site in USUAL_SITES.items()}
MONTAGE = ("edf_channel_map", "derived_channels")


@dataclass(frozen=True)
class SuggestedLine:
    """One channel, or two to subtract, for a label. With a `doubt` it is only a comment."""

    label: str
    keys: tuple[str, ...]
    doubt: str = ""
    is_the_labs: bool = False

    @property
    def site(self) -> str:
        return SITES.get(self.label, self.label)


def with_lines(config: Config, lines: Sequence[SuggestedLine]) -> Config:
    mapped: dict[str, str] = {}
    derived: dict[str, list[str]] = {}
    for line in (line for line in lines if not line.doubt):
        if len(line.keys) == 1:
            mapped.setdefault(line.keys[0], line.label)
        else:
            derived.setdefault(line.label, []).append(" - ".join(line.keys))
    formulas = {label: " or ".join(pairs) for label, pairs in derived.items()}
    montage = dict(zip(MONTAGE, (mapped, formulas), strict=True))
    return Config({**config.sections, **montage}, "")


def own_lines(config: Config) -> list[SuggestedLine]:
    """Those that the lab wrote, which the vocabulary never overrules."""
    mapping, packaged = (c.sections["edf_channel_map"] for c in (config, packaged_config()))
    lines = [
        SuggestedLine(label, (key,)) for key, label in mapping.items() if packaged.get(key) != label
    ]
    for key, pairs in config.derived_channels.items():
        lines += [SuggestedLine(derived_label(key), tuple(pair)) for pair in pairs]
    return [replace(line, is_the_labs=True) for line in lines]


def _served(
    line: SuggestedLine, found: Sequence[Device], config: Config, every: Config
) -> list[Device]:
    """The devices that get a muscle from the line; for a comment, those that could."""
    alone = with_lines(config, [replace(line, doubt="")])
    unmapped = with_lines(config, [])
    served = []
    for device in found:
        source = device.sources(alone).get(line.site)
        if source and (line.doubt or source == device.sources(every).get(line.site)):
            is_its_doing = (
                source != device.sources(unmapped).get(line.site) or line.label in line.keys
            )
            served += [device] * is_its_doing
    return served


def _offered(
    device: Device, config: Config, own: Sequence[SuggestedLine]
) -> Iterator[SuggestedLine]:
    settled = device.sources(with_lines(config, own))
    named = {line.site for line in own if _served(line, [device], config, with_lines(config, own))}
    taken = {channel for site in named for channel in settled[site]}
    labels = LABEL_OF | {line.site: line.label for line in own}
    for site, choices in device.choices.items():
        for place, choice in enumerate(choices if site not in named else ()):
            keys = tuple(map(device.key_of, choice.channels))
            if taken.isdisjoint(choice.channels) and not (len(keys) > 1 and " - " in "".join(keys)):
                doubt = "another choice" if place else ""
                unsure = "the label does not say that it is " + (
                    "the chin" if site == "Chin" else "this side"
                )
                yield SuggestedLine(labels[site], keys, doubt if choice.is_sure else unsure)


def suggested_lines(found: Sequence[Device], config: Config) -> list[SuggestedLine]:
    own = own_lines(config)
    by_keys: dict[object, SuggestedLine] = {}
    offered = [line for device in found for line in _offered(device, config, own)]
    # 'Chin (1)' goes before 'Chin', which is refused for a study that has it twice.
    offered.sort(key=lambda line: (bool(line.doubt), not line.keys[0].endswith(" (1)")))
    for line in (*own, *offered):
        by_keys.setdefault((line.label, *map(fold, line.keys)), line)
    lines = list(by_keys.values())
    # A key that is right for one device can match another channel of the next.
    for index, line in enumerate(lines):
        if line.doubt or line.is_the_labs:
            continue
        alone = with_lines(config, [line])
        for device in _served(line, found, config, alone):
            choices = [choice.channels for choice in device.choices.get(line.site, ())]
            if device.sources(alone)[line.site] not in choices:
                lines[index] = replace(line, doubt=f"it would be wrong for {device.names[0]}")
        for device in (d for d in found if not d.accepts(alone) and line.site not in d.choices):
            lines[index] = replace(line, doubt=f"it matches several channels of {device.names[0]}")
    return lines


def _studies(found: Sequence[Device]) -> str:
    return count(sum(len(device.names) for device in found), "study", "studies")


def _montage(
    found: Sequence[Device], lines: Sequence[SuggestedLine], config: Config
) -> Iterator[str]:
    every, order = with_lines(config, lines), [*LABEL_OF, *(line.site for line in lines)]
    yield "# Label in the recording = RBDtector's label for the muscle. Where a study has several,"
    yield "# the first line counts. To use a line that begins with #, remove the #."
    for section, size in zip(MONTAGE, (1, 2), strict=True):
        if size == 2:
            yield "# A muscle = the difference of two electrodes. It wins over the lines above."
        yield f"[{section}]"
        for line in sorted(lines, key=lambda line: order.index(line.site)):
            if len(line.keys) != size:
                continue
            sides = (line.keys[0], line.label) if size == 1 else (line.label, " - ".join(line.keys))
            served = _studies(_served(line, found, config, every))
            remark = f"{line.site}, {served}" if line.label in SITES else "no muscle"
            remark += f"; {line.doubt}" if line.doubt else "; yours" * line.is_the_labs
            yield f"{'# ' * bool(line.doubt)}{' = '.join(map(ini.quoted, sides))}  ; {remark}"
        yield ""


def _lacking(found: Sequence[Device], every: Config) -> list[Note]:
    lacking: dict[str, list[Device]] = {site: [] for site in LABEL_OF}
    for device in found:
        for site in lacking.keys() - device.sources(every).keys():
            lacking[site].append(device)
    notes = [
        Note(
            "No chin is found; choose it among the labels",
            f"{listed(d.names, 3)}: {listed(d.labels, 60)}",
            "warning",
        )
        for d in lacking.pop("Chin")
    ]
    for device in found:
        for site, channels in device.sources(every).items():
            if Choice(channels, is_sure=False) in device.choices.get(site, ()):
                text = "A line also takes channels whose labels leave the muscle open; check them"
                formula = " - ".join(channel.label for channel in channels)
                notes.append(
                    Note(text, f"{listed(device.names, 3)}: {site} = {formula}", "warning")
                )
    limbs = listed(f"{site} in {_studies(these)}" for site, these in lacking.items() if these)
    return notes + [Note("No channel is found for some limbs", limbs)] * bool(limbs)


def _other_sections(session: Session, config: Config) -> Iterator[str]:
    """The lab's own settings, with arousals and the names that could not be placed."""
    query = select(func.count(EventRow.recording_id.distinct())).filter_by(kind="arousal")
    added: dict[str, list[str]] = {}
    if "kind:arousal" not in config.sections["arousal_map"]:
        added["arousal_map"] = [
            "# RBDtector then leaves arousals unscored, as 'analyze rswa' does by default.",
            f"kind:arousal = Arousal  ; {count(session.scalar(query) or 0, 'study', 'studies')}",
        ]
    outcomes = [
        Outcome(
            e.name, "", unplaced=unplaced_names(scorings.load_scoring(session, e.id), config.rules)
        )
        for e in studies.every_entry(session)
    ]
    for name, lines in unplaced_lines(outcomes).items():
        advice = (
            "# These names could not be placed. Complete a line, remove its #, and ingest again."
        )
        added[name] = [advice, *(f"# {line}" for line in lines)]
    for name, section in config.sections.items():
        is_own = section != packaged_config().sections[name]
        if name not in MONTAGE and (is_own or name in added):
            yield f"[{name}]"
            yield from (
                f"{ini.quoted(key)} = {ini.quoted(value)}" for key, value in section.items()
            )
            yield from (*added.get(name, ()), "")


def suggest(session: Session, config: Config) -> tuple[str, list[Note]]:
    """The file's text, with what `config` has of the lab's own, and what is left to the user."""
    found = devices(session)
    if not found:
        raise CatalogError("the catalog has no study to suggest settings for; ingest some first.")
    lines = suggested_lines(found, config)
    notes = _lacking(found, with_lines(config, lines))
    text = [
        f"# Suggested for {_studies(found)}, by the labels of their channels alone. Check it:",
        "# 'catalog export --dry-run' says which channel becomes which muscle.",
        *(f"# {note}." for note in notes),
        "",
        *_montage(found, lines, config),
        *_other_sections(session, config),
    ]
    return "\n".join(re.sub(r"[\s\x00-\x1f]", " ", line) for line in text), notes
