"""What earlier versions got wrong in their exports, so that `list` and `reproduce` can name it."""

import datetime as dt
from typing import TYPE_CHECKING

from sqlalchemy.orm import Session

from catalog.base.errors import CatalogError
from catalog.base.files import SourceFile
from catalog.formats.edf.annotations import unpack_annotations
from catalog.formats.edf.header import read_header
from catalog.settings.config import Config
from catalog.settings.sections import EVENT_MAPS
from catalog.sleep.event_names import kind_of_name
from catalog.sleep.muscles import SITE_OF_LABEL, SITE_OF_USUAL_LABEL
from catalog.sleep.study import Recording
from catalog.store import exports, scorings
from catalog.store.exports import PastExport

# `tracks` loads NumPy, which `list` can do without, so it is imported at need.
if TYPE_CHECKING:
    from catalog.montage.tracks import Track

_FIRST_VERSION = "0.1.0"
_BLANK_DATES = (None, dt.date(1985, 1, 1))
_CODES_THAT_QUOTE_STAGES = ("stage_names_unknown", "stage_codes_undefined", "stage_codes_unmapped")


def corrections_to_the_edf(past: PastExport, recording: Recording, config: Config) -> list[str]:
    """Say what the export's version got wrong in its EDF. `config` is the export's own."""
    corrections = []
    if _kept_free_text(past, recording, config):
        corrections.append("version 0.1.0 left the channels' free text in an anonymized EDF")
    if had_unscaled_arms(past, recording, config):
        corrections.append("version 0.1.0 neither filtered nor rescaled Arm-L and Arm-R")
    return corrections


def corrections_to_the_texts(session: Session, past: PastExport) -> list[str]:
    """Say what was wrong in the reading of the export's scoring, where that can be told."""
    if _had_shifted_hypnogram(session, past):
        return ["version 0.1.0 shifted a hypnogram whose clock is blank"]
    return []


def _had_shifted_hypnogram(session: Session, past: PastExport) -> bool:
    """Return whether version 0.1.0 took the blank start of an EDF+ scoring for midnight."""
    if past.row.rules or not past.row.scoring_path:  # a later reader, or no file of its own
        return False
    if all(note.code != "scoring_shifted" for note in exports.notes_of(session, past.row.id)):
        return False
    source = scorings.kept_source(session, past.row.scoring_sha256 or "")
    if source is None or source.format != "edf+":
        return False
    start, _ = unpack_annotations(source.content)
    return start.time_s == 0 and start.date in _BLANK_DATES


def _kept_free_text(past: PastExport, recording: Recording, config: Config) -> bool:
    """Return whether the EDF has the transducer or prefilter of a channel, despite anonymize."""
    if past.run.version != _FIRST_VERSION or not config.is_on("anonymize"):
        return False
    channels = [track.planned.source.channel for track in tracks_of(recording, config)]
    return any(channel.transducer or channel.prefilter for channel in channels)


def had_unscaled_arms(past: PastExport, recording: Recording, config: Config) -> bool:
    """Return whether the export has arm channels that should have been rescaled or filtered.

    Version 0.1.0 did neither to channels called Arm-R and Arm-L.
    """
    if past.run.version != _FIRST_VERSION:
        return False
    arm_labels = SITE_OF_LABEL.keys() - SITE_OF_USUAL_LABEL.keys()
    for track in tracks_of(recording, config):
        if track.planned.label in arm_labels:
            is_rescaled_copy = track.factors[0] != 1 and not track.planned.minus
            if track.filters or is_rescaled_copy:
                return True
    return False


def quotes_the_scoring(session: Session, past: PastExport, old_config: Config) -> bool:
    """Return whether provenance.json has free text from the scoring, in its settings or notes.

    Version 0.1.0 kept the names of events and stages there, despite anonymize.
    """
    if past.run.version != _FIRST_VERSION:
        return False
    for section in EVENT_MAPS:
        for event_name in old_config.sections[section]:
            if kind_of_name(event_name) is None or "(" in event_name:
                return True
    for note in exports.notes_of(session, past.row.id):
        lists_names = "×" in note.detail  # as in "3 × 'Hypopnea'"
        if lists_names or note.code in _CODES_THAT_QUOTE_STAGES:
            return True
    return False


def tracks_of(recording: Recording, config: Config) -> "list[Track]":
    """Return the tracks of an export; none if the recording is gone, or the config is refused."""
    from catalog.montage.tracks import plan_tracks

    try:
        with SourceFile(recording.path) as file:
            return plan_tracks(read_header(file), config, [])
    except CatalogError:
        return []
