"""The stages among a file's rows: their codes, and the checks that refuse doubtful ones."""

from collections import Counter
from collections.abc import Sequence
from itertools import groupby, pairwise
from typing import NamedTuple

from catalog.base.errors import CatalogError, listed
from catalog.base.outcomes import Note
from catalog.base.text import fold, shortened
from catalog.formats.scoring.rows.file_rows import FileRows, TimedRow
from catalog.formats.scoring.rows.times import MINUTE_S, lost_seconds
from catalog.formats.scoring.stage_or_event import LASTING_S, stage_code, unplaced_code
from catalog.formats.scoring.stage_runs import STANDARD_EPOCH_S, USUAL_EPOCHS_S
from catalog.sleep.intervals import is_within, merged
from catalog.sleep.reading_rules import Rules
from catalog.sleep.stage_names import read_stage_name
from catalog.sleep.study import DAY_S, MOVEMENT_CODE, Epoch

_SHORTEST_STEP_S = 0.9  # the shortest epoch, 1 s, with room for rounding
_TOLERATED_OVERLAP_S = 15  # half an epoch
_LONGEST_FINE_STEP_S = 5  # of a list that has several lines for each epoch
_EPOCH_DIVISOR_S = 10  # epochs of 30 s and of 20 s both start on a multiple of it


class UnmappedDigits(CatalogError):
    """The error for stages that are digits, of which the lab has not said what they mean."""

    digits: Sequence[str] = ()


class StageRow(NamedTuple):
    """A row that is a stage, with the stage's code."""

    row: TimedRow
    code: str


def is_digits(name: str) -> bool:
    """Return whether a name is a whole number, such as 4 or -1."""
    return name.removeprefix("-").isdecimal()


def coded(row: TimedRow, rules: Rules) -> StageRow:
    """Give its code to a row that is known to be a stage. An unplaced one keeps its name."""
    code = stage_code(row.name, rules) or read_stage_name(f"stage {row.name}").code
    return StageRow(row, code or unplaced_code(row.name))


def numbered_stages(rows: Sequence[TimedRow]) -> list[TimedRow]:
    """Return the rows that are named by a number, if most last or keep the step of epochs."""
    numbered = [row for row in rows if row.is_stage is None and is_digits(row.name)]
    lasting = sum(row.duration_s >= LASTING_S for row in numbered)
    an_epoch_apart = sum(
        round(after.start_s - before.start_s, 1) in USUAL_EPOCHS_S
        for before, after in pairwise(numbered)
    )
    return numbered if max(lasting, an_epoch_apart) > len(numbered) / 2 else []


def check_digits(stages: Sequence[TimedRow], rules: Rules) -> None:
    """Refuse stages that are digits, unless the lab's map says what each means."""
    unmapped = [row for row in stages if is_digits(row.name) and fold(row.name) not in rules.stages]
    if not unmapped:
        return
    counts = []
    config_lines = []
    for name, rows in sorted(Counter(row.name for row in unmapped).items()):
        counts.append(f"{shortened(name, 9)} in {rows} rows")
        config_lines.append(f"'{shortened(name, 9)} = STAGE'")
    error = UnmappedDigits(
        f"its stages are digits from line {unmapped[0].line} on ({listed(counts, most=12)}), and "
        "4 is REM in one system and N3 in another; under [source_stage_map] in config.ini write "
        f"{listed(config_lines, most=12)}, with W, N1, N2, N3, N, R or ? for STAGE."
    )
    error.digits = sorted({shortened(row.name, 9) for row in unmapped})
    raise error


def check_stages(stages: Sequence[StageRow], file_rows: FileRows) -> None:
    """Refuse stages whose times cannot be trusted. They are aligned, and in the file's order."""
    if file_rows.timing == "order":
        _check_first_is_no_heading(stages)
    rows = [stage.row for stage in stages]
    _check_steps(rows)
    if file_rows.timing == "clock":
        _check_am_and_pm(rows)
    _check_overlaps(stages, file_rows)


def _check_first_is_no_heading(stages: Sequence[StageRow]) -> None:
    """Refuse a list that begins with an unknown word which never comes again."""
    if not stages:
        return
    first = stages[0]
    is_unplaced = Epoch(first.row.start_s, first.code).is_unplaced
    if is_unplaced and all(stage.code != first.code for stage in stages[1:]):
        raise CatalogError(
            f"line {first.row.line} has {shortened(first.code, 30)!r}, which may be a heading or a "
            "stage; put # before it, or name it in [source_stage_map]."
        )


def _check_steps(rows: Sequence[TimedRow]) -> None:
    """Refuse stages that are mostly too close, as when their times are in minutes or hours."""
    too_close = [
        row for before, row in pairwise(rows) if 0 < row.start_s - before.start_s < _SHORTEST_STEP_S
    ]
    steps = len(rows) - 1
    if too_close and len(too_close) > steps / 2:
        raise CatalogError(
            f"its stages are under 1 s apart, as on line {too_close[0].line}; "
            "give times in seconds."
        )


def _check_am_and_pm(rows: Sequence[TimedRow]) -> None:
    """Refuse a clock that jumps by 12 h."""
    for before, row in pairwise(rows):
        jump_s = row.start_s - before.start_s - (before.duration_s or STANDARD_EPOCH_S)
        if abs(jump_s) == DAY_S / 2:
            raise CatalogError(
                f"its clock jumps by 12 h on line {row.line}, as with no AM and PM; export it "
                "with a 24 h clock, or with times in seconds."
            )


def without_slivers(stages: list[StageRow], notes: list[Note]) -> list[StageRow]:
    """Leave out stages of a few seconds that lie over whole epochs, as RemLogic writes some."""
    whole = merged(
        (row.start_s, row.start_s + row.duration_s)
        for row, code in stages
        if row.duration_s in USUAL_EPOCHS_S and code != MOVEMENT_CODE
    )
    slivers = [
        row.line
        for row, code in stages
        if 0 < row.duration_s < _TOLERATED_OVERLAP_S
        and code != MOVEMENT_CODE
        and is_within(row.start_s + row.duration_s / 2, whole)
    ]
    if not slivers or len(slivers) > len(stages) / 2:
        return stages
    text = "Stages of a few seconds that lie over whole epochs are left out"
    notes.append(Note(text, f"line {listed(slivers, most=5)}", code="stage_slivers_left_out"))
    return [stage for stage in stages if stage.row.line not in slivers]


def _check_overlaps(stages: Sequence[StageRow], file_rows: FileRows) -> None:
    """Refuse two stages at one time. Only a movement may lie over another stage."""
    in_order = [stage for stage in stages if stage.code != MOVEMENT_CODE]
    in_order.sort(key=lambda stage: stage.row.start_s)
    is_on_whole_minutes = file_rows.timing == "clock" and all(
        row.start_s % MINUTE_S == 0 for row in file_rows.rows
    )
    for (before, code_before), (row, code) in pairwise(in_order):
        if is_on_whole_minutes and row.start_s == before.start_s:
            raise lost_seconds(row.line)
        taken_until_s = before.start_s + max(0, before.duration_s - _TOLERATED_OVERLAP_S)
        if code != code_before and row.start_s <= taken_until_s:
            raise CatalogError(
                f"the stages on lines {before.line} and {row.line} overlap; keep one scoring of it."
            )


def with_fine_steps_joined(stages: list[StageRow]) -> list[StageRow]:
    """Join the lines of a list with no times into runs of a stage, if they come every 1 or 5 s.

    Such a list still holds epochs of 30 s, as a rule. One that changes stage at other times
    is left as it is.
    """
    if not stages or stages[0].row.duration_s > _LONGEST_FINE_STEP_S:
        return stages
    joined = []
    for _, group in groupby(enumerate(stages), key=_code_and_missing_s):
        members = [stage for _, stage in group]
        row, code = members[0]
        joined.append(StageRow(row._replace(duration_s=row.duration_s * len(members)), code))
    if all(stage.row.start_s % _EPOCH_DIVISOR_S == 0 for stage in joined):
        return joined
    return stages


def _code_and_missing_s(indexed_stage: tuple[int, StageRow]) -> tuple[str, float]:
    """Return what the lines of one run of a stage share: the code, and the time missing before."""
    index, (row, code) = indexed_stage
    return code, row.start_s - index * row.duration_s
