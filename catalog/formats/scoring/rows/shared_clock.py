"""A jump of the clock that one file of a scoring shows, taken out of the other files too."""

from collections.abc import Sequence

from catalog.base.errors import CatalogError
from catalog.base.outcomes import Note
from catalog.formats.edf.fields import TIME_DECIMALS
from catalog.formats.scoring.rows.clock_jumps import RemovedJump
from catalog.formats.scoring.rows.set_checks import AlignedFile
from catalog.sleep.study import Event


def on_one_clock(files: Sequence[AlignedFile], notes: list[Note]) -> list[AlignedFile]:
    """Return the files of a scoring, with the jumps that one shows taken out of the others."""
    witness = next((file for file in files if file.content.jumps), None)
    if witness is None:
        return list(files)
    return [
        _without_jumps_of(witness, file, notes) if _may_hide_jumps_of(witness, file) else file
        for file in files
    ]


def _may_hide_jumps_of(witness: AlignedFile, file: AlignedFile) -> bool:
    """Return whether a file has times of day which its own epoch numbers do not bear out."""
    if not file.rows.clock_may_jump or file.content.jumps:
        return False
    numbering = file.content.numbering
    origin_s = witness.content.numbering.origin_s if witness.content.numbering else 0
    return numbering is None or not numbering.begins_at(origin_s)


def _without_jumps_of(witness: AlignedFile, file: AlignedFile, notes: list[Note]) -> AlignedFile:
    def moved(event: Event) -> Event:
        ahead_s = _ahead_s(event.start_s, witness.content.jumps)
        if ahead_s is None:
            raise CatalogError(
                f"the clock jumps in {witness.name}, as when the clocks are changed or after a "
                "pause, and nothing shows on which side of that some rows of this file lie; add "
                "epoch numbers, or write its times in seconds from the first sample.",
                file.name,
            )
        return event._replace(start_s=round(event.start_s - ahead_s, TIME_DECIMALS))

    content = file.content._replace(
        stages=[
            stage._replace(annotation=moved(stage.annotation)) for stage in file.content.stages
        ],
        events=[moved(event) for event in file.content.events],
    )
    if content == file.content:
        return file
    text = "The clock jumps in one file of the scoring, and is taken to do so in another"
    detail = f"{witness.name}, and so {file.name}"
    notes.append(Note(text, detail, "warning", code="clock_jump_removed"))
    return file._replace(content=content._replace(jumps=witness.content.jumps, numbering=None))


def _ahead_s(clock_s: float, jumps: Sequence[RemovedJump]) -> float | None:
    """Return how far the clock was ahead when it showed a time, if it did so exactly once."""
    ahead_s = 0.0
    for jump in jumps:
        may_be_before = clock_s < jump.shown_after_s - jump.seconds
        may_be_after = clock_s >= jump.shown_before_s + jump.seconds
        if may_be_before == may_be_after:
            return None
        if may_be_before:
            break
        ahead_s += jump.seconds
    return ahead_s
