"""Whether a past export still has the files that an export would write now.

What the user changed makes it stale. What came with the program, a version or a packaged default,
does so only if RBDtector's input would be other bytes. That is told without reading a signal.
"""

import hashlib
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

from sqlalchemy.orm import Session

from catalog.base.errors import CatalogError
from catalog.base.files import SourceFile
from catalog.export.clock import plan_clock
from catalog.export.text_files import render_texts
from catalog.formats.edf.header import read_header
from catalog.formats.rbdtector import inputs as rbdtector
from catalog.settings.config import EVENT_MAPS, Config, parse_config
from catalog.sleep.event_names import kind_of_name
from catalog.sleep.muscles import SITES, USUAL_SITES
from catalog.sleep.study import Entry, Scoring
from catalog.store import exports, runs, scorings
from catalog.store.exports import PastExport
from catalog.version import __version__

_parsed = lru_cache(maxsize=32)(parse_config)


class Staleness(NamedTuple):
    """Why an export is stale. `edf_holds` if it is, but its EDF need not be written again."""

    reasons: list[str]
    edf_holds: bool = False


def export_signature(entry: Entry, config: Config) -> str:
    """Once an export is found right for this, it need not be judged again."""
    return f"{__version__} {config.export_sha256} {entry.reading_sha256}"


def export_staleness(session: Session, past: PastExport, entry: Entry, config: Config) -> Staleness:
    row = past.row
    changes = {
        "the recording was replaced": row.edf_sha256 != entry.recording.fingerprint.sha256,
        "the study was rescored": row.scoring_sha256 != entry.scoring_sha256,
        "it was interrupted while being moved in": row.state == "placing",
    }
    reasons = [reason for reason, applies in changes.items() if applies]
    if row.confirmed == export_signature(entry, config):
        return Staleness(reasons)
    stored = runs.config_of(session, past.run)
    then, is_older = _parsed(stored.settings), past.run.version != __version__
    differs = then.export_sha256 != config.export_sha256
    was_edited = stored.file_text != config.file_text and (past.run.config_path or config.path)
    if reasons or (differs and was_edited and not is_older):
        return Staleness(reasons + ["the config differs"] * differs)
    scoring = scorings.load_scoring(session, entry.id)
    edf_holds = _has_same_edf(past, entry, scoring, then, config)
    if edf_holds and _has_same_texts(past, entry, scoring, config):
        is_telling = config.is_on("anonymize") and _quotes_sources(session, past, then)
        return Staleness(["its provenance.json quotes the scoring"] * is_telling, is_telling)
    if row.misread:
        return Staleness(["its scoring or channels are now read differently"], edf_holds)
    if differs:
        cause = "the config differs" if was_edited else "the packaged settings now give other files"
        return Staleness([cause], edf_holds)
    return Staleness(
        [f"version {past.run.version} wrote other files than this one does"], edf_holds
    )


def _quotes_sources(session: Session, past: PastExport, then: Config) -> bool:
    """Despite anonymize, version 0.1.0 kept the names of events in notes and in the settings."""
    if past.run.version != "0.1.0":
        return False
    keys = (key for section in EVENT_MAPS for key in then.sections[section])
    notes = exports.notes_of(session, past.row.id)
    return any(kind_of_name(key) is None or "(" in key for key in keys) or any(
        "×" in note.detail or note.text.startswith(("Unknown stages", "Stage codes"))
        for note in notes
    )


def _has_same_edf(
    past: PastExport, entry: Entry, scoring: Scoring, then: Config, config: Config
) -> bool:
    """The same samples, under a header that says the same of their units, filters and times."""
    from catalog.export.converted import edf_header  # these load NumPy, which `list` can do without
    from catalog.montage.tracks import plan_tracks

    try:
        with SourceFile(entry.recording.path) as file:
            source = read_header(file)
        with SourceFile(past.folder / rbdtector.EDF) as file:
            written = read_header(file)
            header = file.read_at(0, written.data_offset)
    except CatalogError:  # a missing file is told of elsewhere
        sections = ("edf_channel_map", "derived_channels", "filter", "export")
        return all(then.sections[name] == config.sections[name] for name in sections)
    try:
        clock = plan_clock(entry.recording, scoring, config, [])
        before, tracks = (plan_tracks(source, settings, []) for settings in (then, config))
    except CatalogError:
        return False
    same_sources = [t.output.signals for t in before] == [t.output.signals for t in tracks]
    if not same_sources or len(tracks) != len(written.signals) or clock.cut_s != past.row.cut_s:
        return False
    # Only its samples could tell the range of a computed channel.
    pairs = zip(tracks, written.signals, strict=True)
    tracks = [replace(track, scale=track.scale or signal.scale) for track, signal in pairs]
    if not all(track.scale for track in tracks):
        return False
    return edf_header(source, tracks, clock, anonymize=config.is_on("anonymize")) == header


def _has_same_texts(past: PastExport, entry: Entry, scoring: Scoring, config: Config) -> bool:
    try:
        clock, files, _ = render_texts(entry.recording, scoring, config, [])
    except CatalogError:
        return False
    others = (rbdtector.EDF, rbdtector.PROVENANCE)
    then = {file.file_name: file.sha256 for file in past.files if file.file_name not in others}
    now = {name: hashlib.sha256(content).hexdigest() for name, content in files.items()}
    return (then, past.row.cut_s) == (now, clock.cut_s)


def _had_unscaled_arms(past: PastExport, entry: Entry, config: Config) -> bool:
    """Version 0.1.0 neither rescaled nor filtered channels called Arm-R and Arm-L."""
    from catalog.montage.tracks import plan_tracks

    if past.run.version != "0.1.0":
        return False
    try:
        with SourceFile(entry.recording.path) as file:
            tracks = plan_tracks(read_header(file), config, [])
    except CatalogError:
        return False
    arms = [track for track in tracks if track.output.label in SITES.keys() - USUAL_SITES.keys()]
    return any(
        track.filters or (track.factors[0] != 1 and not track.output.minus) for track in arms
    )


def flag_misread_exports(session: Session, entry: Entry, scoring: Scoring) -> None:
    """After a scoring was read anew: which of its exports their own config would now not give."""
    sources = (entry.recording.fingerprint.sha256, entry.scoring_sha256)
    for past in exports.of_study(session, entry.name):
        if past.files and (past.row.edf_sha256, past.row.scoring_sha256) == sources:
            config = _parsed(
                runs.config_of(session, past.run).file_text if past.run.config_path else ""
            )
            is_right = _has_same_texts(past, entry, scoring, config)
            past.row.misread = int(not is_right or _had_unscaled_arms(past, entry, config))
