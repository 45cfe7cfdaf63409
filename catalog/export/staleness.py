"""Whether a past export still has the files that an export would write now.

`results/staleness.py` says whether the study has changed. This module adds what only an export has:
its files. A change that the user made, to the sources or the config, makes an export stale. A
change that came with the program, such as a new version or packaged default, does so only if
RBDtector's input would be other bytes. That is found out without reading a signal.
"""

import hashlib
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from typing import TYPE_CHECKING, NamedTuple

from sqlalchemy.orm import Session

from catalog.base.errors import CatalogError
from catalog.base.files import SourceFile
from catalog.export.clock import plan_clock
from catalog.export.corrections import (
    corrections_to_the_edf,
    corrections_to_the_texts,
    had_unscaled_arms,
    quotes_the_scoring,
    tracks_of,
)
from catalog.export.text_files import render_texts
from catalog.formats.edf.header import Header, read_header
from catalog.formats.rbdtector import inputs as rbdtector
from catalog.results.staleness import MISREAD, changes_since_export
from catalog.settings.config import Config, parse_config
from catalog.sleep.study import Scoring, StudyEntry
from catalog.store import exports, runs, scorings
from catalog.store.exports import PastExport
from catalog.version import __version__

# `converted` and `tracks` load NumPy, which `list` can do without, so they are imported at need.
if TYPE_CHECKING:
    from catalog.montage.tracks import Track

_CONFIG_DIFFERS = "the config differs"
_SECTIONS_THAT_SHAPE_THE_EDF = ("edf_channel_map", "derived_channels", "filter", "export")

_parse_config_cached = lru_cache(maxsize=32)(parse_config)


class Staleness(NamedTuple):
    """The reasons why an export is stale, of which a current one has none.

    With `edf_holds`, the export is stale, but its EDF need not be written again.
    """

    reasons: list[str]
    edf_holds: bool = False


class _ConfigChange(NamedTuple):
    """How today's config compares with that of a past export."""

    old_config: Config
    differs: bool  # in a setting that export applies
    was_edited: bool  # the user's file has another text; if not, only packaged defaults can differ


def export_signature(entry: StudyEntry, config: Config) -> str:
    """Return the program's version, the settings and the scoring's rows as one text.

    An export that was once found current under a signature need not be compared again.
    """
    return f"{__version__} {config.export_sha256} {entry.reading_sha256}"


def export_staleness(
    session: Session, past: PastExport, entry: StudyEntry, config: Config
) -> Staleness:
    """Return why an export is stale, for the study as it is now and under `config`."""
    reasons = _reasons_in_the_history(past, entry)
    if past.row.confirmed == export_signature(entry, config):
        return Staleness(reasons)

    change = _config_change(session, past, config)
    if reasons:
        if change.differs:
            reasons.append(_CONFIG_DIFFERS)
        return Staleness(reasons)
    if change.differs and change.was_edited and past.run.version == __version__:
        return Staleness([_CONFIG_DIFFERS])
    return _staleness_by_content(session, past, entry, config, change)


def _reasons_in_the_history(past: PastExport, entry: StudyEntry) -> list[str]:
    """Return the reasons for staleness that the export's own row shows."""
    reasons = changes_since_export(past.row, entry)
    if past.row.state == "placing":
        reasons.append("it was interrupted while being moved in")
    return reasons


def _config_change(session: Session, past: PastExport, config: Config) -> _ConfigChange:
    stored = runs.config_of(session, past.run)
    old_config = _parse_config_cached(stored.settings)
    either_has_a_file = bool(past.run.config_path or config.path)
    return _ConfigChange(
        old_config,
        differs=old_config.export_sha256 != config.export_sha256,
        was_edited=either_has_a_file and stored.file_text != config.file_text,
    )


def _staleness_by_content(
    session: Session, past: PastExport, entry: StudyEntry, config: Config, change: _ConfigChange
) -> Staleness:
    """Compare the export's files with what would be written today, and name the likely cause."""
    scoring = scorings.load_scoring(session, entry.id)
    edf_holds = _has_same_edf(past, entry, scoring, change.old_config, config)
    if edf_holds and _has_same_texts(past, entry, scoring, config):
        if config.is_on("anonymize") and quotes_the_scoring(session, past, change.old_config):
            return Staleness(["its provenance.json quotes the scoring"], edf_holds=True)
        return Staleness([])

    corrections = []
    if not edf_holds:
        corrections += corrections_to_the_edf(past, entry.recording, change.old_config)
    if past.row.misread:  # until the next ingest, the study has the scoring as it was misread
        corrections += corrections_to_the_texts(session, past)

    if past.row.misread:
        reasons = [MISREAD]
    elif change.differs and change.was_edited:
        reasons = [_CONFIG_DIFFERS]
    elif change.differs and _give_other_files(entry, scoring, change.old_config, config):
        reasons = ["the packaged settings now give other files"]
    elif corrections:
        reasons = []
    else:
        reasons = [f"version {past.run.version} wrote other files than this one does"]
    return Staleness(reasons + corrections, edf_holds)


def _give_other_files(entry: StudyEntry, scoring: Scoring, old: Config, new: Config) -> bool:
    """Return whether this version would export a study otherwise under one config than another."""
    try:
        old_texts = render_texts(entry.recording, scoring, old, [])
        new_texts = render_texts(entry.recording, scoring, new, [])
    except CatalogError:
        return True
    if old_texts.files != new_texts.files or old.sections["export"] != new.sections["export"]:
        return True
    old_tracks = tracks_of(entry.recording, old)
    new_tracks = tracks_of(entry.recording, new)
    if not old_tracks:  # the recording is gone, so the settings alone decide
        return any(
            old.sections[name] != new.sections[name] for name in _SECTIONS_THAT_SHAPE_THE_EDF
        )
    old_plan = [(track.planned, track.filters) for track in old_tracks]
    return old_plan != [(track.planned, track.filters) for track in new_tracks]


def _has_same_edf(
    past: PastExport, entry: StudyEntry, scoring: Scoring, old_config: Config, config: Config
) -> bool:
    """Return whether the EDF would come from the same signals, and have the same header.

    The header states the units, filters and times, so the samples would then be the same too.
    """
    from catalog.export.converted import edf_header
    from catalog.montage.tracks import plan_tracks

    try:
        with SourceFile(entry.recording.path) as file:
            source = read_header(file)
        with SourceFile(past.folder / rbdtector.EDF) as file:
            written = read_header(file)
            written_bytes = file.read_at(0, written.data_offset)
    except CatalogError:  # a missing file is reported elsewhere, so the settings alone decide
        return all(
            old_config.sections[section] == config.sections[section]
            for section in _SECTIONS_THAT_SHAPE_THE_EDF
        )
    try:
        clock = plan_clock(entry.recording, scoring, config, [])
        old_tracks = plan_tracks(source, old_config, [])
        tracks = plan_tracks(source, config, [])
    except CatalogError:
        return False
    if not _have_same_sources(old_tracks, tracks) or clock.cut_s != past.row.cut_s:
        return False
    scaled_tracks = _with_written_scales(tracks, written)
    if scaled_tracks is None:
        return False
    header_now = edf_header(source, scaled_tracks, clock, anonymize=config.is_on("anonymize"))
    return header_now == written_bytes


def _have_same_sources(old_tracks: "Sequence[Track]", tracks: "Sequence[Track]") -> bool:
    old_signals = [track.planned.signals for track in old_tracks]
    return old_signals == [track.planned.signals for track in tracks]


def _with_written_scales(tracks: "Sequence[Track]", written: Header) -> "list[Track] | None":
    """Give each computed track the scale that it was written with; None if the file has none.

    Only the samples could tell the range of a computed channel, and they are not read here.
    """
    if len(tracks) != len(written.signals):
        return None
    scaled_tracks = []
    for track, signal in zip(tracks, written.signals, strict=True):
        scale = track.scale or signal.scale
        if not scale:
            return None
        scaled_tracks.append(replace(track, scale=scale))
    return scaled_tracks


def _has_same_texts(past: PastExport, entry: StudyEntry, scoring: Scoring, config: Config) -> bool:
    """Return whether RBDtector's text files would be the same bytes, for the same signal."""
    try:
        texts = render_texts(entry.recording, scoring, config, [])
    except CatalogError:
        return False
    old_hashes = {
        file.file_name: file.sha256
        for file in past.files
        if file.file_name not in (rbdtector.EDF, rbdtector.PROVENANCE)
    }
    hashes = {name: hashlib.sha256(content).hexdigest() for name, content in texts.files.items()}
    return old_hashes == hashes and past.row.cut_s == texts.clock.cut_s


def flag_misread_exports(session: Session, entry: StudyEntry, scoring: Scoring) -> None:
    """After a scoring was read anew, flag each export that its own config would no longer give."""
    for past in exports.of_study(session, entry.name):
        same_recording = past.row.edf_sha256 == entry.recording.fingerprint.sha256
        same_scoring = past.row.scoring_sha256 == entry.scoring_sha256
        if not (past.files and same_recording and same_scoring):
            continue
        # The user's own file, so that today's packaged defaults apply beneath it.
        file_text = runs.config_of(session, past.run).file_text if past.run.config_path else ""
        config = _parse_config_cached(file_text)
        same_texts = _has_same_texts(past, entry, scoring, config)
        past.row.misread = int(not same_texts or had_unscaled_arms(past, entry.recording, config))
