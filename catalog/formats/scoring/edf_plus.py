"""Scoring in EDF+ annotations."""

import re
from pathlib import Path

from catalog.base import limits
from catalog.base.errors import CatalogError, listed
from catalog.base.files import SourceFile
from catalog.base.outcomes import Note
from catalog.base.text import fold
from catalog.formats.edf.annotations import pack_annotations, read_timeline, unpack_annotations
from catalog.formats.edf.fields import decode_text
from catalog.formats.edf.header import looks_like_edf, read_header
from catalog.formats.edf.recording import SUFFIXES
from catalog.formats.scoring.format import Loaded, ScoringFormat
from catalog.formats.scoring.stage_runs import (
    Run,
    as_epochs,
    epochs_from_runs,
    infer_epoch_length,
    without_token_durations,
)
from catalog.sleep import vocabulary
from catalog.sleep.study import UNSTAGED_CODE, Event, Recording, Scoring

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
        timeline = read_timeline(file, header)
        sha256 = file.finish_hashing().sha256
    warnings = [note for note in (*header.notes, *timeline.notes) if note.level == "warning"]
    notes = [Note(f"In the scoring file: {n.text}", n.detail, n.level) for n in warnings]
    return Loaded(sha256, pack_annotations(header.start, timeline.annotations), notes)


def _parse(content: bytes, recording: Recording) -> Scoring:
    start, annotations = unpack_annotations(content)
    shift_s = start.since(recording.start)
    notes = []
    if abs(shift_s) >= 1:
        text = "The scoring has its own start time, and is shifted by the difference"
        notes.append(Note(text, f"{shift_s:+.10g} s"))
    runs, movements, events, unknown = [], [], [], set()
    for onset_s, duration_s, raw in annotations:
        start_s = round(onset_s + shift_s, 7)
        name, _, channel = (part.strip() for part in decode_text(raw).partition("@@"))
        limits.check_span(abs(start_s) + duration_s, f"from the recording's start, {name[:40]!r}")
        folded = fold(name)
        if folded in vocabulary.STAGES["movement"]:
            movements.append(Event(name, None, channel or None, start_s, duration_s))
        elif folded.startswith(vocabulary.STAGES["prefix"]):
            code = vocabulary.stage_code(folded)
            runs.append(Run(start_s, duration_s, code or UNSTAGED_CODE))
            if code is None:
                unknown.add(name)
        else:
            events.append(Event(name, None, channel or None, start_s, duration_s))
    if unknown:
        detail = listed(sorted(unknown), most=10)
        notes.append(Note("Unknown stages are stored as unstaged", detail, "warning"))
    runs = without_token_durations(runs)
    length_s = infer_epoch_length(runs)
    if length_s != 30:
        text = "The epoch length is taken from the stages"
        notes.append(Note(text, f"{length_s:g} s", "note" if length_s == 20 else "warning"))
    moving = []
    for movement in movements:
        if run := as_epochs(Run(movement.start_s, movement.duration_s, "6"), runs, length_s):
            moving.append(run)
        else:
            events.append(movement)
    return Scoring(length_s, epochs_from_runs(runs, length_s, notes, moving), events, notes)


FORMAT = ScoringFormat("edf+", SUFFIXES, looks_like_edf, _claims, _load, _parse)
