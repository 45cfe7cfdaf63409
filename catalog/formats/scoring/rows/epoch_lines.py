"""The stages of a table with a line for each epoch, in which some lines name an event too."""

import math
from collections.abc import Sequence
from itertools import pairwise

from catalog.formats.scoring.rows.clock_jumps import is_stage
from catalog.formats.scoring.rows.columns import ColumnTable, without_zero_decimals
from catalog.formats.scoring.rows.file_rows import TimedRow
from catalog.formats.scoring.stage_runs import SLACK_S, STANDARD_EPOCH_S, USUAL_EPOCHS_S

_NEARLY_ALL = 0.8


def with_stages_beside_events(table: ColumnTable, rows: Sequence[TimedRow]) -> list[TimedRow]:
    """Return the rows of a table's lines, and a stage for each epoch that has only an event's line.

    In any other table, the stage beside an event only says where the event lies.
    """
    stage_names = [
        without_zero_decimals(table.text(line, table.stage_role)) for line in table.lines
    ]
    declared = [row for row in rows if row.is_stage]
    if not any(stage_names) or len(declared) == len(rows):
        return list(rows)
    if not declared and (any(map(is_stage, rows)) or len(set(stage_names)) == 1):
        return list(rows)
    first = (declared or rows)[0]
    length_s = _length_of_listed_epochs_s(rows, declared or rows, stage_names)
    step_s = length_s or first.duration_s or STANDARD_EPOCH_S
    staged = {index for row in declared for index in _epochs_of(row, first, step_s)}

    completed = []
    for row, name in zip(rows, stage_names, strict=True):
        index = _epochs_of(row, first, step_s).start
        # With few lines, only one that has an epoch's own start and duration stands for it.
        is_like_the_first = _is_on_grid(row, first, step_s) and row.duration_s == first.duration_s
        if name and index not in staged and (length_s or (declared and is_like_the_first)):
            start_s = first.start_s + index * step_s
            duration_s = first.duration_s if declared else step_s
            completed.append(TimedRow(row.line, start_s, duration_s, name, True, epoch=row.epoch))
            staged.add(index)
        completed.append(row)
    return completed


def _length_of_listed_epochs_s(
    rows: Sequence[TimedRow], anchors: Sequence[TimedRow], stage_names: Sequence[str]
) -> float | None:
    """Return the epochs' length if nearly each has a line, and the `anchors` start with theirs."""
    first = anchors[0]
    lines = zip(rows, stage_names, strict=True)
    anchored = [(row, name) for row, name in lines if row.is_stage or not first.is_stage]
    for length_s in USUAL_EPOCHS_S:
        listed = {_epochs_of(row, first, length_s).start for row in rows}
        have_a_next = sum(index + 1 in listed for index in listed)
        on_grid = sum(_is_on_grid(row, first, length_s) for row in anchors)
        # A list of changes never repeats a stage, however many events lie between them.
        repeats_a_stage = any(one == other for (_, one), (_, other) in pairwise(anchored))
        is_one_each = all(row.duration_s <= length_s + SLACK_S for row in anchors if row.is_stage)
        is_whole = have_a_next >= _NEARLY_ALL * len(listed) and on_grid >= _NEARLY_ALL * len(
            anchors
        )
        if is_whole and repeats_a_stage and is_one_each:
            return length_s
    return None


def _epochs_of(row: TimedRow, first: TimedRow, length_s: float) -> range:
    """Return the epochs in which a row lies, counted from that of the `first`."""
    since_s = row.start_s - first.start_s
    start = math.floor((since_s + SLACK_S) / length_s)
    return range(start, max(start + 1, math.ceil((since_s + row.duration_s - SLACK_S) / length_s)))


def _is_on_grid(row: TimedRow, first: TimedRow, length_s: float) -> bool:
    return abs(math.remainder(row.start_s - first.start_s, length_s)) <= SLACK_S
