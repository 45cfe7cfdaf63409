"""Scoring in EDF+ annotations."""

import datetime as dt
import hashlib
import re
from pathlib import Path

from catalog.base import limits
from catalog.base.errors import CatalogError
from catalog.base.files import SourceFile
from catalog.base.outcomes import Note
from catalog.formats.edf.annotations import (
    pack_annotations,
    read_annotations,
    unpack_annotations,
)
from catalog.formats.edf.fields import decode_text
from catalog.formats.edf.header import looks_like_edf, read_header
from catalog.formats.edf.recording import SUFFIXES
from catalog.formats.scoring.annotation_text import as_event
from catalog.formats.scoring.format import Loaded, ScoringFormat
from catalog.formats.scoring.stage_or_event import as_staging, sort_marks
from catalog.sleep.reading_rules import Rules
from catalog.sleep.study import (
    Recording,
    Scoring,
    ScoringSource,
    Start,
)

_NO_DATE = dt.date(1985, 1, 1)
_SCORING_STEM = re.compile(r"(?i).+-(scoring|hypnogram)")


def _claims(path: Path) -> bool:
    """A file that is named as a scoring is one, even if it holds a signal."""
    if _SCORING_STEM.fullmatch(path.stem):
        return True
    try:
        with SourceFile(path) as file:
            header = read_header(file)
    except CatalogError:
        return False
    return bool(header.annotation_signals) and not header.holds_signals


def _load(path: Path) -> Loaded:
    with SourceFile(path) as file:
        file.start_hashing(sha256=True)
        header = read_header(file)
        if not header.annotation_signals:
            raise CatalogError("it has no EDF+ annotations, so it is no scoring; check the file.")
        timeline = read_annotations(file, header)
        sha256 = file.finish_hashing().sha256
    warnings = [note for note in (*header.notes, *timeline.notes) if note.level == "warning"]
    notes = [Note(f"In the scoring file: {n.text}", n.detail, n.level) for n in warnings]
    return Loaded(sha256, pack_annotations(header.start, timeline.annotations), notes)


def _shift_s(source: ScoringSource, start: Start, recording: Start, notes: list[Note]) -> float:
    is_own = hashlib.sha256(source.content).hexdigest() == source.sha256
    is_blank = start.time_s == 0 and start.date in (None, _NO_DATE)
    shift_s = start.since(recording)
    if is_blank and not is_own and abs(shift_s) >= 1:
        notes.append(Note("The scoring has no start time, and is taken to start with the signal"))
        return 0.0
    if abs(shift_s) >= 1:
        text = "The scoring has its own start time, and is shifted by the difference"
        notes.append(Note(text, f"{shift_s:+.10g} s"))
    return shift_s


def _check_shift(scoring: Scoring, shift_s: float, signal_s: float, notes: list[Note]) -> None:
    """A time zone, or a clock that was anonymized in only one of the files."""
    starts = [epoch.start_s for epoch in scoring.epochs] or [e.start_s for e in scoring.events]
    outside, unshifted = (sum(not 0 <= s - by < signal_s for s in starts) for by in (0, shift_s))
    if abs(shift_s) > scoring.epoch_length_s and outside - unshifted > len(starts) / 20:
        text = (
            "The scoring's own start time shifts it off the signal; check the clocks of both "
            "files, such as their time zones"
        )
        detail = f"shifted by {shift_s:+.10g} s, {100 * outside / len(starts):.0f}% lies outside"
        notes.append(Note(text, detail, "warning"))


def _parse(source: ScoringSource, recording: Recording, rules: Rules) -> Scoring:
    notes: list[Note] = []
    start, annotations = unpack_annotations(source.content)
    shift_s = _shift_s(source, start, recording.start, notes)
    marks = [as_event(decode_text(raw), round(s + shift_s, 7), d) for s, d, raw in annotations]
    for mark in marks:
        what = f"from the recording's start, {mark.name[:40]!r}"
        limits.check_span(abs(mark.start_s) + mark.duration_s, what)
    staged, events = sort_marks(marks, rules, notes)
    scoring = as_staging(staged, events, recording, notes)
    _check_shift(scoring, shift_s, recording.duration_s, notes)
    return scoring


FORMAT = ScoringFormat("edf+", SUFFIXES, looks_like_edf, _claims, _load, _parse, "EDF+ annotations")
