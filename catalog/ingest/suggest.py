"""The text of a suggested config.ini for the studies in the catalog, with comments."""

import re
from collections.abc import Iterator, Sequence

from sqlalchemy import func, select
from sqlalchemy.orm import Session

from catalog.base.errors import CatalogError, listed
from catalog.base.outcomes import Note, Outcome
from catalog.base.text import count
from catalog.ingest.config_lines import (
    DERIVED,
    LABEL_OF_SITE,
    MAPPED,
    MONTAGE_SECTIONS,
    ConfigLine,
    with_lines,
)
from catalog.ingest.devices import Device, load_devices, with_evidence
from catalog.ingest.muscle_lines import served_devices, suggested_lines
from catalog.ingest.new_project import is_new_project
from catalog.ingest.unplaced import unplaced_lines
from catalog.settings import ini
from catalog.settings.config import Config, packaged_config
from catalog.sleep.event_kinds import unplaced_names
from catalog.sleep.muscles import SITE_OF_LABEL
from catalog.store import scorings, studies
from catalog.store.models import EventRow

_MOST_NAMES_IN_A_NOTE = 3
_MOST_LABELS_IN_A_NOTE = 60
_COMMENTS_ABOVE = {
    MAPPED: [
        "# Label in the recording = RBDtector's label for the muscle. Where a study has several,",
        "# the first line counts. To use a line that begins with #, remove the #.",
    ],
    DERIVED: ["# A muscle = the difference of two electrodes. It wins over the lines above."],
}
_UNPLACED_ADVICE = (
    "# These names could not be placed. Complete a line, remove its #, and ingest again."
)
_CLEANING = "# Takes drift, mains hum and heartbeat out of the muscles, for scores and exports."
_CLEANING_OFFER = "# It is advised, but changes your scores and exports. To use it, remove the #."
_SPACE_OR_CONTROL = re.compile(r"[\s\x00-\x1f]")  # in a label or a name, it could end a line


def suggest(session: Session, config: Config) -> tuple[str, list[Note]]:
    """Return the text of a suggested config, and notes on what is left to the user.

    The text keeps the settings that the lab has made in `config`.
    """
    devices = [with_evidence(session, device) for device in load_devices(session)]
    if not devices:
        raise CatalogError("the catalog has no study to suggest settings for; ingest some first.")
    lines = suggested_lines(devices, config)
    suggested = with_lines(config, lines)
    notes = [
        *_notes_on_missing_chins(devices, suggested),
        *_notes_on_open_choices(devices, suggested),
        *_notes_on_unsure_channels(devices, lines, suggested),
        *_notes_on_missing_limbs(devices, suggested),
    ]
    text = [
        f"# Suggested for {_studies_of(devices)}, by their channels' labels and signals. Check it:",
        "# 'catalog export --dry-run' says which channel becomes which muscle.",
        *(f"# {note}." for note in notes),
        "",
        *_montage_sections(devices, lines, suggested),
        *_other_sections(session, config),
    ]
    return "\n".join(_SPACE_OR_CONTROL.sub(" ", line) for line in text), notes


def _studies_of(devices: Sequence[Device]) -> str:
    """Return how many studies the devices have, as in '3 studies'."""
    return count(sum(len(device.names) for device in devices), "study", "studies")


def _notes_on_missing_chins(devices: Sequence[Device], suggested: Config) -> Iterator[Note]:
    for device in devices:
        if "Chin" not in device.sources(suggested) and "Chin" not in device.choices:
            names = listed(device.names, _MOST_NAMES_IN_A_NOTE)
            detail = f"{names}: {listed(device.labels, _MOST_LABELS_IN_A_NOTE)}"
            text = "No chin is found; choose it among the labels"
            yield Note(text, detail, "warning", code="chin_not_found")


def _notes_on_open_choices(devices: Sequence[Device], suggested: Config) -> Iterator[Note]:
    """Warn of each muscle that has several readings, or only one that is in doubt."""
    for device in devices:
        sources = device.sources(suggested)
        names = listed(device.names, _MOST_NAMES_IN_A_NOTE)
        for site, choices in device.choices.items():
            detail = f"{names}: {site} = {' or '.join(choice.formula for choice in choices)}"
            if site not in sources:
                text = "A muscle is left open; remove the # from the line that is right"
                code = "chin_not_found" if site == "Chin" else "muscle_left_open"
                yield Note(text, detail, "warning", code=code)


def _notes_on_unsure_channels(
    devices: Sequence[Device], lines: Sequence[ConfigLine], suggested: Config
) -> Iterator[Note]:
    """Warn where a line that is meant for one device takes a doubtful channel of another."""
    text = "A line also takes channels that are in doubt; check them"
    labs_config = with_lines(suggested, [line for line in lines if line.is_the_labs])
    for device in devices:
        names = listed(device.names, _MOST_NAMES_IN_A_NOTE)
        of_the_lab = {
            line.site
            for line in lines
            if line.is_the_labs and served_devices(line, [device], labs_config)
        }
        for site, channels in device.sources(suggested).items():
            choices = device.choices.get(site, [])
            for rank, choice in enumerate(choices):
                doubt = choice.doubt or (f"{choices[0].formula} fits better" if rank else "")
                if choice.channels == channels and doubt and site not in of_the_lab:
                    detail = f"{names}: {site} = {choice.formula}; {doubt}"
                    yield Note(text, detail, "warning", code="muscle_channel_unsure")


def _notes_on_missing_limbs(devices: Sequence[Device], suggested: Config) -> Iterator[Note]:
    lacking: dict[str, list[Device]] = {site: [] for site in LABEL_OF_SITE if site != "Chin"}
    for device in devices:
        for site in lacking.keys() - device.sources(suggested).keys():
            lacking[site].append(device)
    limbs = [f"{site} in {_studies_of(these)}" for site, these in lacking.items() if these]
    if limbs:
        yield Note("No channel is found for some limbs", listed(limbs), code="limbs_missing")


def _montage_sections(
    devices: Sequence[Device], lines: Sequence[ConfigLine], suggested: Config
) -> Iterator[str]:
    """Yield [edf_channel_map] and [derived_channels], with the lines of each site together."""
    order = [*LABEL_OF_SITE, *(line.site for line in lines)]
    by_site = sorted(lines, key=lambda line: order.index(line.site))
    for section in MONTAGE_SECTIONS:
        yield from _COMMENTS_ABOVE[section]
        yield f"[{section}]"
        for line in by_site:
            if line.section == section:
                yield _with_remark(line, devices, suggested)
        yield ""


def _with_remark(line: ConfigLine, devices: Sequence[Device], suggested: Config) -> str:
    """Return a line such as 'LAT = PLM l  ; LeftLeg, 3 studies', as a comment if it is in doubt."""
    remark = "no muscle"
    if line.label in SITE_OF_LABEL:
        remark = f"{line.site}, {_studies_of(served_devices(line, devices, suggested))}"
    if line.doubt:
        return f"# {line.text}  ; {remark}; {line.doubt}"
    if line.is_the_labs:
        return f"{line.text}  ; {remark}; yours"
    return f"{line.text}  ; {remark}"


def _other_sections(session: Session, config: Config) -> Iterator[str]:
    """Yield each other section that the lab has changed, or to which lines are added."""
    added = _added_lines(session, config)
    for name, section in config.sections.items():
        if name in MONTAGE_SECTIONS:
            continue
        if name in added or section != packaged_config().sections[name]:
            yield f"[{name}]"
            for key, value in config.recorded_sections.get(name, {}).items():
                yield f"{ini.quoted(key)} = {ini.quoted(value)}"
            yield from added.get(name, ())
            yield ""


def _added_lines(session: Session, config: Config) -> dict[str, list[str]]:
    """Return, by section, lines for cleaning and arousals, and one for each unplaced name."""
    added = {}
    if is_new_project(session, config):
        added["filter"] = [_CLEANING, "clean = yes"]
    elif not config.cleans:
        added["filter"] = [_CLEANING, _CLEANING_OFFER, "# clean = yes"]
    if "kind:arousal" not in config.sections["arousal_map"]:
        query = select(func.count(EventRow.recording_id.distinct())).filter_by(kind="arousal")
        with_arousals = count(session.scalar(query) or 0, "study", "studies")
        added["arousal_map"] = [
            "# RBDtector then leaves arousals unscored, as 'analyze rswa' does by default.",
            f"kind:arousal = Arousal  ; {with_arousals}",
        ]
    outcomes = []
    for entry in studies.every_entry(session):
        unplaced = unplaced_names(scorings.load_scoring(session, entry.id), config.rules)
        outcomes.append(Outcome(entry.name, "", unplaced=unplaced))
    for section, lines in unplaced_lines(outcomes).items():
        added[section] = [_UNPLACED_ADVICE, *(f"# {line}" for line in lines)]
    return added
