"""The rows of one file, or of a set of files, as a scoring."""

from collections.abc import Sequence
from contextlib import nullcontext
from dataclasses import replace
from itertools import combinations

from catalog.base import limits
from catalog.base.errors import CatalogError, errors_about, listed
from catalog.base.outcomes import Note
from catalog.formats.scoring.annotation_text import as_event
from catalog.formats.scoring.rows.alignment import aligned_rows
from catalog.formats.scoring.rows.clock_jumps import UnplacedJump
from catalog.formats.scoring.rows.file_rows import FileRows, TimedRow, unpack
from catalog.formats.scoring.rows.set_checks import (
    AlignedFile,
    FileContent,
    check_set,
)
from catalog.formats.scoring.rows.shared_clock import on_one_clock
from catalog.formats.scoring.rows.stages import (
    StageRow,
    check_digits,
    check_stages,
    coded,
    is_digits,
    numbered_stages,
    with_fine_steps_joined,
    without_slivers,
)
from catalog.formats.scoring.stage_or_event import CodedStage, separate_stages
from catalog.formats.scoring.staging import as_scoring
from catalog.sleep.event_kinds import COUNTED_KINDS, FAMILIES, counts_by_name, in_trace, kind_of
from catalog.sleep.reading_rules import Rules
from catalog.sleep.study import Event, Recording, Scoring, ScoringSource

# DOMINO's own lists of some kinds. They decide, where another of its traces lists such events too.
_KINDS_OF_TRACE = {"flowd\\flow": FAMILIES["breathing"], "korrelationma\\mak": FAMILIES["arousals"]}


def parse_rows(source: ScoringSource, recording: Recording, rules: Rules) -> Scoring:
    """Return the scoring in the stored rows of one file, or of a set of files."""
    files = unpack(source.content)
    limits.check_event_count(sum(len(file_rows.rows) for file_rows in files))
    # Only a set lists its files. The caller names a single file in any error.
    names = [str(file.path) for file in source.files] or [""] * len(files)
    notes: list[Note] = []
    contents = _read_contents(files, names, recording, rules, notes)
    if doubt := why_two_raters(contents, names, rules):
        raise CatalogError(f"{doubt}; give only one of them.", recording.path)
    aligned = on_one_clock(list(map(AlignedFile, names, files, contents)), notes)
    check_set(aligned, recording, notes)
    contents = [file.content for file in aligned]
    stages = [stage for content in contents for stage in content.stages]
    scoring = as_scoring(stages, _merged_events(contents, rules, notes), recording, notes)
    distinct_notes = list(dict.fromkeys(notes))  # the files of a set may each give the same
    return replace(scoring, notes=distinct_notes)


def _read_contents(
    files: Sequence[FileRows],
    names: Sequence[str],
    recording: Recording,
    rules: Rules,
    notes: list[Note],
) -> list[FileContent]:
    """Read each file. A jump that one cannot place is left to another that has shown it."""

    def read(file_rows: FileRows, name: str) -> FileContent:
        with errors_about(name) if name else nullcontext():
            return read_content(file_rows, recording, rules, notes)

    contents: dict[int, FileContent] = {}
    unplaced: dict[int, UnplacedJump] = {}
    for index, (file_rows, name) in enumerate(zip(files, names, strict=True)):
        try:
            contents[index] = read(file_rows, name)
        except UnplacedJump as error:
            unplaced[index] = error
    for index, unplaced_jump in unplaced.items():
        if not any(content.jumps for content in contents.values()):
            raise unplaced_jump
        unnumbered = [row._replace(epoch=None) for row in files[index].rows]
        contents[index] = read(files[index]._replace(rows=unnumbered), names[index])
    return [contents[index] for index in range(len(files))]


def read_content(
    file_rows: FileRows, recording: Recording, rules: Rules, notes: list[Note]
) -> FileContent:
    """Align one file's rows with a recording, and return them as stages and events."""
    rows, jumps, numbering = aligned_rows(file_rows, recording, rules.columns.get("times"), notes)
    inferred_stages, events = _separate_undeclared(rows, rules, notes)
    declared_stages = [row for row in rows if row.is_stage]
    if declared_stages:
        check_digits(declared_stages, rules)
    elif not _any_is_a_word(inferred_stages):  # so numbers among the events may be the stages
        check_digits(numbered_stages(rows), rules)
    stages = inferred_stages + [coded(row, rules) for row in declared_stages]
    stages = without_slivers(stages, notes)
    check_stages(stages, file_rows)
    if file_rows.timing == "order":
        stages = with_fine_steps_joined(stages)
    events += [_as_annotation(row) for row in rows if row.is_stage is False]
    coded_stages = [CodedStage(_as_annotation(row), code) for row, code in stages]
    events = [in_trace(event, file_rows.trace) for event in events]
    return FileContent(file_rows.trace, coded_stages, events, jumps, numbering)


def why_two_raters(contents: Sequence[FileContent], names: Sequence[str], rules: Rules) -> str:
    """Return why two of some files may be two raters' scorings, or "" if no two may be."""
    files = zip(contents, names, strict=True)
    for (one, name), (other, other_name) in combinations(files, 2):
        if shared := _held_by_both(one, other, rules):
            return f"{name} and {other_name} both hold {shared}, so they may be two raters'"
    return ""


def _as_annotation(row: TimedRow) -> Event:
    """Return a row as an event. What its columns say wins over what is packed into its name."""
    annotation = as_event(row.name, row.start_s, row.duration_s)
    details = {**annotation.details, **(row.details or {})}
    return annotation._replace(channel=row.channel or annotation.channel, details=details)


def _separate_undeclared(
    rows: Sequence[TimedRow], rules: Rules, notes: list[Note]
) -> tuple[list[StageRow], list[Event]]:
    """Return the stages and the events among the rows that the file declares as neither."""
    annotations = []
    row_by_id = {}  # by identity, since two rows can give equal annotations
    for row in rows:
        if row.is_stage is None:
            annotation = _as_annotation(row)
            annotations.append(annotation)
            row_by_id[id(annotation)] = row
    stages, events = separate_stages(annotations, rules, notes)
    return [StageRow(row_by_id[id(annotation)], code) for annotation, code in stages], events


def _any_is_a_word(stages: Sequence[StageRow]) -> bool:
    return any(not is_digits(_as_annotation(stage.row).name) for stage in stages)


def _held_by_both(one: FileContent, other: FileContent, rules: Rules) -> str:
    """Return, in words, what two files both hold that one rater would have in only one file."""
    if one.stages and other.stages:
        return "stages"
    if one.trace and other.trace:
        return "the same trace" if one.trace == other.trace else ""
    return listed(sorted(_counted_kinds(one, rules) & _counted_kinds(other, rules)))


def _counted_kinds(content: FileContent, rules: Rules) -> set[str]:
    return {kind_of(event, rules.kinds) for event in content.events} & COUNTED_KINDS


def _merged_events(contents: Sequence[FileContent], rules: Rules, notes: list[Note]) -> list[Event]:
    """Return the events of all files in order of time, with none counted twice."""
    events = _from_deciding_traces(contents, rules, notes)
    events = _without_repeats(events, rules, notes)
    return sorted(events, key=lambda event: event.start_s)


def _from_deciding_traces(
    contents: Sequence[FileContent], rules: Rules, notes: list[Note]
) -> list[Event]:
    """Return all events but those of a DOMINO trace for whose kind another trace decides."""
    deciding_trace: dict[str, str] = {}
    for content in contents:
        for kind in _KINDS_OF_TRACE.get(content.trace, ()):
            deciding_trace[kind] = content.trace
    kept: list[Event] = []
    left_out: list[Event] = []
    for content in contents:
        for event in content.events:
            decider = deciding_trace.get(kind_of(event, rules.kinds))
            if content.trace and decider and decider != content.trace:
                left_out.append(event)
            else:
                kept.append(event)
    if left_out:
        text = "Breathing events and arousals are taken from DOMINO's own two lists, and no other"
        detail = f"left out: {counts_by_name(left_out)}"
        notes.append(Note(text, detail, "warning", code="domino_events_left_out"))
    return kept


def _without_repeats(events: Sequence[Event], rules: Rules, notes: list[Note]) -> list[Event]:
    """Drop the repeats of events that an index counts. Other events may well fall together."""
    seen = set()
    kept: list[Event] = []
    repeats: list[Event] = []
    for event in events:
        identity = (event.name, event.event_name, event.channel, event.start_s, event.duration_s)
        if identity in seen and kind_of(event, rules.kinds) in COUNTED_KINDS:
            repeats.append(event)
        else:
            kept.append(event)
        seen.add(identity)
    if repeats:
        text = "Events that are listed twice count once"
        notes.append(Note(text, counts_by_name(repeats), "warning", code="events_repeated"))
    return kept
