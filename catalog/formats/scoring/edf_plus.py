"""Scoring in EDF+ annotations: a recording's own, or those of a separate file."""

import datetime as dt
import hashlib
import re
from collections.abc import Sequence
from pathlib import Path

from catalog.base import limits
from catalog.base.errors import CatalogError
from catalog.base.files import SourceFile
from catalog.base.outcomes import Note
from catalog.formats.edf.annotations import pack_annotations, read_annotations, unpack_annotations
from catalog.formats.edf.fields import TIME_DECIMALS, decode_text
from catalog.formats.edf.header import looks_like_edf, read_header
from catalog.formats.edf.recording import SUFFIXES
from catalog.formats.scoring.annotation_text import as_event
from catalog.formats.scoring.format import Loaded, ScoringFormat
from catalog.formats.scoring.stage_or_event import separate_stages
from catalog.formats.scoring.staging import as_scoring
from catalog.sleep.reading_rules import Rules
from catalog.sleep.study import ClockTime, Recording, Scoring, ScoringSource

_NO_DATE = dt.date(1985, 1, 1)  # what EDF+ writes where the date is unknown
_SCORING_STEM = re.compile(r"(?i).+-(scoring|hypnogram)")
_LEAST_NOTED_SHIFT_S = 1
_MOST_PERCENT_SHIFTED_OFF = 5  # of the epochs, before a shift gets a warning


def _claims(path: Path) -> bool:
    """Take a file that is named as a scoring, even with a signal, or has only annotations."""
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
    warnings = [
        Note(f"In the scoring file: {note.text}", note.detail, note.level, code=note.code)
        for note in (*header.notes, *timeline.notes)
        if note.level == "warning"
    ]
    return Loaded(sha256, pack_annotations(header.start, timeline.annotations), warnings)


def _shift_s(
    source: ScoringSource, scoring_start: ClockTime, recording_start: ClockTime, notes: list[Note]
) -> float:
    """Return the seconds to add to an annotation's onset, so that it counts from the signal."""
    shift_s = scoring_start.since(recording_start)
    if abs(shift_s) < _LEAST_NOTED_SHIFT_S:
        return shift_s
    # A recording's own annotations have no file to hash, so their hash is that of the content.
    is_in_the_recording = hashlib.sha256(source.content).hexdigest() == source.sha256
    has_no_start = scoring_start.time_s == 0 and scoring_start.date in (None, _NO_DATE)
    if has_no_start and not is_in_the_recording:
        text = "The scoring has no start time, and is taken to start with the signal"
        notes.append(Note(text, code="scoring_start_blank"))
        return 0.0
    text = "The scoring has its own start time, and is shifted by the difference"
    notes.append(Note(text, f"{shift_s:+.10g} s", code="scoring_shifted"))
    return shift_s


def _count_outside(starts_s: Sequence[float], signal_s: float) -> int:
    return sum(not 0 <= start_s < signal_s for start_s in starts_s)


def _check_shift(scoring: Scoring, shift_s: float, signal_s: float, notes: list[Note]) -> None:
    """Warn of a shift off the signal, as from a time zone or one file's anonymized clock."""
    if abs(shift_s) <= scoring.epoch_length_s:
        return
    if scoring.epochs:
        starts_s = [epoch.start_s for epoch in scoring.epochs]
    else:
        starts_s = [event.start_s for event in scoring.events]
    outside = _count_outside(starts_s, signal_s)
    outside_unshifted = _count_outside([start_s - shift_s for start_s in starts_s], signal_s)
    if 100 * (outside - outside_unshifted) > _MOST_PERCENT_SHIFTED_OFF * len(starts_s):
        text = (
            "The scoring's own start time shifts it off the signal; check the clocks of both "
            "files, such as their time zones"
        )
        detail = f"shifted by {shift_s:+.10g} s, {100 * outside / len(starts_s):.0f}% lies outside"
        notes.append(Note(text, detail, "warning", code="scoring_shifted_off_signal"))


def _parse(source: ScoringSource, recording: Recording, rules: Rules) -> Scoring:
    notes: list[Note] = []
    scoring_start, stored = unpack_annotations(source.content)
    shift_s = _shift_s(source, scoring_start, recording.start, notes)
    annotations = []
    for onset_s, duration_s, text in stored:
        start_s = round(onset_s + shift_s, TIME_DECIMALS)
        annotation = as_event(decode_text(text), start_s, duration_s)
        what = f"from the recording's start, {annotation.name[:40]!r}"
        limits.check_span(abs(start_s) + annotation.duration_s, what)
        annotations.append(annotation)
    stages, events = separate_stages(annotations, rules, notes)
    scoring = as_scoring(stages, events, recording, notes)
    _check_shift(scoring, shift_s, recording.duration_s, notes)
    return scoring


FORMAT = ScoringFormat(
    name="edf+",
    suffixes=SUFFIXES,
    recognises=looks_like_edf,
    claims=_claims,
    load=_load,
    parse=_parse,
    title="EDF+ annotations",
)
