"""What RBDtector left in one study's folder, with warnings where it does not add up."""

import datetime as dt
import json
from collections.abc import Iterator, Sequence
from pathlib import Path

from catalog.base.errors import CatalogError, listed
from catalog.base.outcomes import Note
from catalog.formats.rbdtector import inputs as rbdtector
from catalog.formats.rbdtector import outputs as output
from catalog.formats.rbdtector.settings import misgrouped, read_settings, short_settings
from catalog.sleep.muscles import SITES
from catalog.store.rbdtector_results import RbdtectorResults, Values

_SAME_RUN = dt.timedelta(seconds=2)


def _combinations_of(workbook: Path) -> Path | None:
    """Each run adds a workbook, then one of combinations, and then overwrites the settings."""
    folder, written = workbook.parent, output.named_time(workbook)
    found = sorted(folder.glob(output.COMBINATIONS))
    if written is None or not found:
        return found[0] if len(found) == 1 else None
    times = {path: output.named_time(path) or written for path in found}
    later = [path for path in found if times[path] >= written]
    if len(later) > 1:
        raise CatalogError(
            f"RBDtector ran again after {workbook.name}, and that run's workbook is gone, so the "
            "settings belong to no results; run it again."
        )
    one_a_run = len(found) >= len(list(folder.glob(output.WORKBOOKS)))
    return found[-1] if later or (one_a_run and written - times[found[-1]] < _SAME_RUN) else None


def _warnings(
    values: Values, settings: str, rem_s: float, study: Path
) -> Iterator[tuple[str, str]]:
    found, epochs = values.get(("Global", "REM_MacroEpochs")), rem_s / rbdtector.EPOCH_S
    if found is not None and abs(found - epochs) >= 1:
        text = (
            "RBDtector's count of REM epochs is not the export's; check that they belong together"
        )
        yield text, f"{found:g}, not {epochs:g}"
    scored = {site: value for (site, metric), value in values.items() if metric == "any_%"}
    if empty := [site for site, value in scored.items() if value is None]:
        yield "RBDtector gave no result for some muscles", listed(empty)
    exported = json.loads((study / rbdtector.PROVENANCE).read_bytes())["channels"]
    missed = [f"{label} ({SITES[label]})" for label in exported if SITES[label] not in scored]
    if scored and missed:
        text = (
            "RBDtector did not look at some exported muscles; put their labels into "
            "SIGNALS_TO_EVALUATE in its own config.ini, and run it again"
        )
        yield text, listed(missed)
    if groups := misgrouped(settings):
        text = "RBDtector's combinations are of other muscles than they say; correct its config.ini"
        yield text, listed(groups)


def read_results(
    workbook: Path, lists: Sequence[Path], study: Path, notes: list[Note]
) -> RbdtectorResults:
    settings = read_settings(workbook.parent)
    subject, values = output.read_workbook(workbook)
    start, rem_s = output.read_profile(study / rbdtector.PROFILE)
    if len(lists) > 1:
        raise CatalogError(
            f"it has several event lists ({listed(p.name for p in lists)}); keep one."
        )
    if not lists:
        notes.append(Note("There is no event list beside the workbook", level="warning"))
    if subject != study.name:
        notes.append(Note("The workbook names another folder", subject, "warning"))
    notes += [Note(*words, "warning") for words in _warnings(values, settings, rem_s, study)]
    if combinations := _combinations_of(workbook):
        values |= output.read_combinations(combinations)
    events = output.read_activity(lists[0], start, notes) if lists else []
    return RbdtectorResults(
        workbook, combinations, values, events, settings, short_settings(settings)
    )
