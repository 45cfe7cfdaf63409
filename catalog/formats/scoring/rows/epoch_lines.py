"""The stages of a table in which a line can give a stage and name an event too.

As a rule, the stage beside an event only says where the event lies. But if no other line gives
that stage, this one does.
"""

from collections import Counter, defaultdict
from collections.abc import Sequence
from itertools import accumulate, pairwise

from catalog.base.errors import listed
from catalog.base.outcomes import Note
from catalog.formats.scoring.rows.clock_jumps import is_stage
from catalog.formats.scoring.rows.columns import ColumnTable, without_zero_decimals
from catalog.formats.scoring.rows.file_rows import TimedRow
from catalog.formats.scoring.rows.times import HOUR_S
from catalog.formats.scoring.stage_runs import (
    SLACK_S,
    STANDARD_EPOCH_S,
    USUAL_EPOCHS_S,
    is_multiple,
)
from catalog.sleep.intervals import Interval, is_within, merged

_NEARLY_ALL = 0.8


def with_stages_beside_events(
    table: ColumnTable, rows: Sequence[TimedRow], notes: list[Note]
) -> list[TimedRow]:
    """Return the rows of a table's lines, with each stage that only an event's line gives."""
    names = [without_zero_decimals(table.text(line, table.stage_role)) for line in table.lines]
    if not any(names) or all(row.is_stage for row in rows):
        return list(rows)
    if any(row.is_stage for row in rows):
        return _completed(rows, names, notes)
    if any(map(is_stage, rows)) or len(set(names)) == 1:
        return list(rows)

    # Every line names something. The commonest name, such as None, may stand for no event.
    [(commonest, _count)] = Counter(row.name for row in rows).most_common(1)
    as_stages = [
        row._replace(name=name, duration_s=0, is_stage=True)
        if row.name == commonest and name
        else row
        for row, name in zip(rows, names, strict=True)
    ]
    if not _length_of_listed_epochs_s(as_stages, names):
        return list(rows)
    stages = [row for row in _completed(as_stages, names, notes) if row.is_stage]
    return sorted([*stages, *rows], key=lambda row: row.line)


def _completed(rows: Sequence[TimedRow], names: Sequence[str], notes: list[Note]) -> list[TimedRow]:
    """Add the missing stages to rows of which some are stages. Each has its cell in `names`."""
    last = next(row for row in rows if row.is_stage)
    length_s = _length_of_listed_epochs_s(rows, names)
    step_s = length_s or STANDARD_EPOCH_S
    laps = _laps_of_the_clock(rows, step_s)
    staged = _staged_times(rows, laps, step_s)
    has_durations = last.duration_s > 0

    completed, doubtful = [], []
    for row, name, lap, following in zip(rows, names, laps, _next_stages(rows), strict=True):
        is_staged = is_within(row.start_s + SLACK_S, staged[lap]) or _lies_in(row, last, step_s)
        is_on_grid = any(
            is_multiple(row.start_s - stage.start_s, step_s) for stage in (last, following or last)
        )
        is_news = has_durations or name != last.name or not row.duration_s
        is_in_the_last = not has_durations and row.start_s > last.start_s
        if row.is_stage:
            last = row
        elif name and not is_staged and (length_s or (is_on_grid and is_news)):
            into_epoch_s = 0 if is_on_grid else (row.start_s - last.start_s) % step_s
            is_a_run = not length_s and row.duration_s and is_multiple(row.duration_s, step_s)
            duration_s = (row.duration_s if is_a_run else step_s) if has_durations else 0
            start_s = row.start_s - into_epoch_s
            last = TimedRow(row.line, start_s, duration_s, name, is_stage=True, epoch=row.epoch)
            completed.append(last)
        elif name not in ("", last.name, (following or last).name) and is_in_the_last:
            doubtful.append(row.line)
        completed.append(row)
    if doubtful:
        text = "The stage beside an event is in no other line, and is not taken for a change"
        detail = f"line {listed(doubtful, most=5)}"
        notes.append(Note(text, detail, "warning", code="stage_beside_event_unused"))
    return completed


def _length_of_listed_epochs_s(rows: Sequence[TimedRow], names: Sequence[str]) -> float | None:
    """Return the epochs' length, if the table has a line for nearly each."""
    lines = list(zip(rows, names, strict=True))
    anchors = [(row, name) for row, name in lines if row.is_stage]
    # A list of changes never repeats a stage, however many events lie between them.
    if all(one != other for (_, one), (_, other) in pairwise(anchors)):
        return None
    steps_s = [after.start_s - before.start_s for before, after in pairwise(rows)]
    anchor_steps_s = [
        after.start_s - before.start_s for (before, _), (after, _) in pairwise(anchors)
    ]
    for length_s in USUAL_EPOCHS_S:
        close = sum(0 <= step_s < 2 * length_s for step_s in steps_s)
        on_grid = sum(is_multiple(step_s, length_s) for step_s in anchor_steps_s)
        if (
            close >= _NEARLY_ALL * len(steps_s)
            and on_grid >= _NEARLY_ALL * len(anchor_steps_s)
            and all(row.duration_s <= length_s + SLACK_S for row in rows if row.is_stage)
        ):
            return length_s
    return None


def _laps_of_the_clock(rows: Sequence[TimedRow], step_s: float) -> list[int]:
    """Return for each row how often the clock was put back by an hour before it."""
    went_back = (
        abs(before.start_s - after.start_s - HOUR_S) <= 2 * step_s
        for before, after in pairwise(rows)
    )
    return list(accumulate(went_back, initial=0))


def _staged_times(
    rows: Sequence[TimedRow], laps: Sequence[int], step_s: float
) -> dict[int, list[Interval]]:
    """Return the times that the lines of stages cover, for each lap of the clock."""
    spans = defaultdict(list)
    for row, lap in zip(rows, laps, strict=True):
        if row.is_stage:
            spans[lap].append((row.start_s, row.start_s + (row.duration_s or step_s)))
    return {lap: merged(spans[lap]) for lap in set(laps)}


def _next_stages(rows: Sequence[TimedRow]) -> list[TimedRow | None]:
    """Return for each row the first line of a stage from there on."""
    following: list[TimedRow | None] = []
    stage = None
    for row in reversed(rows):
        stage = row if row.is_stage else stage
        following.append(stage)
    return following[::-1]


def _lies_in(row: TimedRow, stage: TimedRow, step_s: float) -> bool:
    since_s = row.start_s - stage.start_s + SLACK_S
    return 0 <= since_s < (stage.duration_s or step_s)
