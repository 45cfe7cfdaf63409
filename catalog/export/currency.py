"""Whether a past export still has the files that an export would write now."""

import hashlib
from functools import lru_cache

from sqlalchemy.orm import Session

from catalog.base.errors import CatalogError
from catalog.export.texts import render_texts
from catalog.formats.rbdtector import inputs as rbdtector
from catalog.settings.config import Config, parse_config
from catalog.sleep.study import Entry, Scoring
from catalog.store import exports, runs
from catalog.store.exports import PastExport

_parsed = lru_cache(maxsize=32)(parse_config)


def _has_same_texts(past: PastExport, entry: Entry, scoring: Scoring, config: Config) -> bool:
    try:
        clock, files, _ = render_texts(entry.recording, scoring, config, [])
    except CatalogError:
        return False
    others = (rbdtector.EDF, rbdtector.PROVENANCE)
    then = {file.file_name: file.sha256 for file in past.files if file.file_name not in others}
    now = {name: hashlib.sha256(content).hexdigest() for name, content in files.items()}
    return (then, past.row.cut_s) == (now, clock.cut_s)


def mark_misread(session: Session, entry: Entry, scoring: Scoring) -> None:
    """After a scoring was read anew: which of its exports, by their own settings, now differ."""
    sources = (entry.recording.fingerprint.sha256, entry.scoring_sha256)
    for past in exports.of_study(session, entry.name):
        if past.files and (past.row.edf_sha256, past.row.scoring_sha256) == sources:
            config = _parsed(runs.config_of(session, past.run).settings)
            past.row.misread = int(not _has_same_texts(past, entry, scoring, config))
