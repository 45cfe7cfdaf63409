"""The rows of one file, or of a set of files, as a scoring."""

from collections import Counter
from collections.abc import Sequence
from contextlib import nullcontext
from itertools import combinations, groupby, pairwise
from typing import NamedTuple

from catalog.base import limits
from catalog.base.errors import CatalogError, errors_about, listed
from catalog.base.outcomes import Note
from catalog.base.text import fold, shortened
from catalog.formats.scoring.annotation_text import as_event
from catalog.formats.scoring.rows.alignment import placed_rows
from catalog.formats.scoring.rows.file_rows import FileRows, TimedRow, unpack
from catalog.formats.scoring.rows.times import lost_seconds
from catalog.formats.scoring.stage_or_event import as_staging, sort_marks, stage_code
from catalog.sleep.event_kinds import FAMILIES, counts_by_name, kind_of
from catalog.sleep.reading_rules import Rules
from catalog.sleep.stage_names import read_stage_name
from catalog.sleep.study import (
    DAY_S,
    MOVEMENT_CODE,
    Epoch,
    Event,
    Recording,
    Scoring,
    ScoringSource,
)

_COUNTED = {kind for kinds in FAMILIES.values() for kind in kinds}
# DOMINO's traces that decide, where another of its traces lists such events too.
_DECIDING = {"flowd\\flow": FAMILIES["breathing"], "korrelationma\\mak": FAMILIES["arousals"]}
_LASTING_S = 5


class Content(NamedTuple):
    """What one file of a set holds: stages with their codes, and events."""

    trace: str
    stages: Sequence[tuple[Event, str]]
    events: Sequence[Event]


def is_digits(name: str) -> bool:
    return name.removeprefix("-").isdecimal()


def _code(name: str, rules: Rules) -> str:
    """Of a row that is known to be a stage. One that cannot be placed keeps its name."""
    return stage_code(name, rules) or read_stage_name(f"stage {name}").code or shortened(name, 200)


def _numbered_stages(rows: Sequence[TimedRow]) -> list[TimedRow]:
    """Numbers among events are stages if they last, or keep the step of epochs."""
    numbered = [row for row in rows if row.is_stage is None and is_digits(row.name)]
    lasting = sum(row.duration_s >= _LASTING_S for row in numbered)
    stepping = sum(round(b.start_s - a.start_s, 1) in (20, 30) for a, b in pairwise(numbered))
    return numbered if 2 * max(lasting, stepping) > len(numbered) else []


def _check_digits(stages: Sequence[TimedRow], rules: Rules) -> None:
    unknown = [row for row in stages if is_digits(row.name) and fold(row.name) not in rules.stages]
    if counts := sorted(Counter(row.name for row in unknown).items()):
        found = listed((f"{shortened(name, 9)} in {n} rows" for name, n in counts), most=12)
        lines = listed((f"'{shortened(name, 9)} = STAGE'" for name, _ in counts), most=12)
        raise CatalogError(
            f"its stages are digits from line {unknown[0].line} on ({found}), and 4 is REM in one "
            f"system and N3 in another; under [source_stage_map] in config.ini write {lines}, "
            "with W, N1, N2, N3, N, R or ? for STAGE."
        )


def _check_times(stages: Sequence[tuple[TimedRow, str]], part: FileRows) -> None:
    ordered = sorted((s for s in stages if s[1] != MOVEMENT_CODE), key=lambda s: s[0].start_s)
    on_minutes = part.timing == "clock" and not any(row.start_s % 60 for row in part.rows)
    for (one, code), (other, other_code) in pairwise(ordered):
        if on_minutes and one.start_s == other.start_s:
            raise lost_seconds(other.line)
        if code != other_code and other.start_s <= one.start_s + max(0, one.duration_s - 15):
            raise CatalogError(
                f"the stages on lines {one.line} and {other.line} overlap; keep one scoring of it."
            )


def _check_steps(
    stages: Sequence[tuple[TimedRow, str]], part: FileRows, recording: Recording
) -> None:
    """In the file's own order."""
    if (
        part.timing == "order"
        and stages
        and Epoch(0, code := stages[0][1]).is_unplaced
        and all(code != c for _, c in stages[1:])
    ):
        raise CatalogError(
            f"line {stages[0][0].line} has {shortened(code, 30)!r}, which may be a heading or a "
            "stage; put # before it, or name it in [source_stage_map]."
        )
    steps = [(b.start_s - a.start_s, a, b) for (a, _), (b, _) in pairwise(stages)]
    if 2 * len(brief := [row for step_s, _, row in steps if 0 < step_s < 0.9]) > len(steps):
        raise CatalogError(
            f"its stages are under 1 s apart, as on line {brief[0].line}; give times in seconds."
        )
    for step_s, before, row in steps if part.timing == "clock" else ():
        jump_s, hour = (
            step_s - (before.duration_s or 30),
            recording.start.plus(row.start_s).time_s / 3600,
        )
        if abs(jump_s) == DAY_S / 2 or (jump_s == 3600 and hour % 1 < 1 / 60 and 1 < hour < 5):
            raise CatalogError(
                f"its clock jumps by {abs(jump_s) / 3600:g} h on line {row.line}, as with no AM "
                "and PM or at summer time; export it with a 24 h clock, or with times in seconds."
            )


def _as_mark(row: TimedRow) -> Event:
    mark = as_event(row.name, row.start_s, row.duration_s)
    details = {**mark.details, **(row.details or {})}
    return mark._replace(channel=row.channel or mark.channel, details=details)


def _joined(stages: Sequence[tuple[TimedRow, str]]) -> list[tuple[TimedRow, str]]:
    """A list with a line for every second or five still holds epochs of 30 s, as a rule."""
    runs = []
    for _, group in groupby(enumerate(stages), lambda pair: (pair[1][1], _slip(*pair))):
        (first, code), *rest = (stage for _, stage in group)
        runs.append((first._replace(duration_s=first.duration_s * (1 + len(rest))), code))
    return runs if all(row.start_s % 10 == 0 for row, _ in runs) else list(stages)


def _slip(index: int, stage: tuple[TimedRow, str]) -> float:
    """It changes where epochs are missing from a numbered list."""
    return stage[0].start_s - index * stage[0].duration_s


def read_part(part: FileRows, recording: Recording, rules: Rules, notes: list[Note]) -> Content:
    rows = placed_rows(part, recording, notes)
    marks = [(_as_mark(row), row) for row in rows if row.is_stage is None]
    row_of = {id(mark): row for mark, row in marks}
    found, events = sort_marks([mark for mark, _ in marks], rules, notes)
    sure = [row for row in rows if row.is_stage]
    is_numbered = all(is_digits(mark.name) for mark, _ in found) and not sure
    _check_digits(_numbered_stages(rows) if is_numbered else sure, rules)
    stages = [(row_of[id(mark)], code) for mark, code in found]
    stages += [(row, _code(row.name, rules)) for row in sure]
    _check_steps(stages, part, recording)
    _check_times(stages, part)
    if part.timing == "order" and rows and rows[0].duration_s <= _LASTING_S:
        stages = _joined(stages)
    events += [_as_mark(row) for row in rows if row.is_stage is False]
    return Content(part.trace, [(_as_mark(row), code) for row, code in stages], events)


def _kinds(content: Content, rules: Rules) -> set[str]:
    return {kind_of(event, rules.kinds) for event in content.events} & _COUNTED


def rivalry(contents: Sequence[Content], names: Sequence[str], rules: Rules) -> str:
    """Why two of these files may be two raters', if they may."""
    for (one, name), (other, other_name) in combinations(zip(contents, names, strict=True), 2):
        if one.stages and other.stages:
            shared = "stages"
        elif one.trace and other.trace:
            shared = "the same trace" if one.trace == other.trace else ""
        else:
            shared = listed(sorted(_kinds(one, rules) & _kinds(other, rules)))
        if shared:
            return f"{name} and {other_name} both hold {shared}, so they may be two raters'"
    return ""


def _events(contents: Sequence[Content], rules: Rules, notes: list[Note]) -> list[Event]:
    traces = {content.trace for content in contents}
    decided = {kind: t for t, kinds in _DECIDING.items() if t in traces for kind in kinds}
    events: list[Event] = []
    doubles: list[Event] = []
    for content in contents:
        for event in content.events:
            decider = decided.get(kind_of(event, rules.kinds), content.trace)
            (doubles if content.trace and decider != content.trace else events).append(event)
    if doubles:
        text = "Breathing events and arousals are taken from DOMINO's own two lists, and no other"
        notes.append(Note(text, f"left out: {counts_by_name(doubles)}", "warning"))
    return sorted(_without_repeats(events, rules, notes), key=lambda event: event.start_s)


def _without_repeats(events: Sequence[Event], rules: Rules, notes: list[Note]) -> list[Event]:
    """Of the events that an index counts. Others may well fall together."""
    seen: set[tuple[object, ...]] = set()
    kept: list[Event] = []
    repeats: list[Event] = []
    for event in events:
        is_repeat = event[:5] in seen and kind_of(event, rules.kinds) in _COUNTED
        (repeats if is_repeat else kept).append(event)
        seen.add(event[:5])
    if repeats:
        notes.append(
            Note("Events that are listed twice count once", counts_by_name(repeats), "warning")
        )
    return kept


def parse_rows(source: ScoringSource, recording: Recording, rules: Rules) -> Scoring:
    parts, contents, notes = unpack(source.content), list[Content](), list[Note]()
    limits.check_event_count(sum(len(part.rows) for part in parts))
    names = [str(file.path) for file in source.files] or [""] * len(parts)
    for part, name in zip(parts, names, strict=True):
        with errors_about(name) if name else nullcontext():
            contents.append(read_part(part, recording, rules, notes))
    if doubt := rivalry(contents, names, rules):
        raise CatalogError(f"{doubt}; give only one of them.", recording.path)
    stages = [stage for content in contents for stage in content.stages]
    scoring = as_staging(stages, _events(contents, rules, notes), recording, notes)
    notes[:] = dict.fromkeys(notes)
    return scoring
