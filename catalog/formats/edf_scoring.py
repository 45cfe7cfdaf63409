"""Scoring in EDF+ annotations.

What is kept of it is a line with the file's start, then its annotation lists: neither the
patient's name nor any signal.
"""

import datetime as dt
from collections.abc import Sequence

from catalog import limits
from catalog.errors import listed
from catalog.formats.edf.annotations import Annotation, as_lists, parse_lists
from catalog.formats.edf.fields import decode_text
from catalog.formats.stage_runs import (
    Run,
    as_epochs,
    epochs_from_runs,
    infer_epoch_length,
    without_token_durations,
)
from catalog.study import UNSTAGED_CODE, Event, Note, Scoring, Start
from catalog.text import fold

_PREFIX = "sleep stage "
_CODES = {"w": "0", "wake": "0", "r": "5", "rem": "5", "?": UNSTAGED_CODE}
_CODES |= {prefix + digit: digit for digit in "1234" for prefix in ("", "n")}


def pack_annotations(header_start: Start, annotations: Sequence[Annotation]) -> bytes:
    return f"{header_start.date or 'X'} {header_start.time_s}\n".encode() + as_lists(annotations)


def read_edf_scoring(content: bytes, recording_start: Start) -> Scoring:
    first_line, _, lists = content.partition(b"\n")
    date, time_s = first_line.decode().split()
    start = Start(None if date == "X" else dt.date.fromisoformat(date), float(time_s))
    shift_s = start.since(recording_start)
    notes = []
    if abs(shift_s) >= 1:
        text = "The scoring has its own start time, and is shifted by the difference"
        notes.append(Note(text, f"{shift_s:+.10g} s"))
    runs, movements, events, unknown = [], [], [], set()
    for onset_s, duration_s, raw in filter(None, parse_lists(lists)):
        start_s = round(onset_s + shift_s, 7)
        name, _, channel = (part.strip() for part in decode_text(raw).partition("@@"))
        limits.check_span(abs(start_s) + duration_s, f"from the recording's start, {name[:40]!r}")
        folded = fold(name)
        if folded == "movement time":
            movements.append(Event(name, None, channel or None, start_s, duration_s))
        elif folded.startswith(_PREFIX):
            code = _CODES.get(folded.removeprefix(_PREFIX))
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
