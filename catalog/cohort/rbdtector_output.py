"""What RBDtector left in one export folder, with warnings where it does not add up."""

import datetime as dt
import json
from collections.abc import Collection, Mapping, Sequence
from pathlib import Path

from catalog.base.errors import CatalogError, listed
from catalog.base.outcomes import Note
from catalog.formats.rbdtector import inputs, outputs
from catalog.formats.rbdtector.settings import misgrouped, read_settings, short_settings
from catalog.sleep.muscles import SITE_OF_LABEL
from catalog.store.rbdtector_results import RbdtectorResults, Values

# Two workbooks whose times are closer than this were written by one run of RBDtector.
_SAME_RUN = dt.timedelta(seconds=2)


def read_results(
    workbook: Path, event_lists: Sequence[Path], export_folder: Path, notes: list[Note]
) -> RbdtectorResults:
    """Read a workbook of results, with the settings, combinations and events of the same run."""
    settings = read_settings(workbook.parent)
    subject, values = outputs.read_workbook(workbook)
    profile = outputs.read_profile(export_folder / inputs.PROFILE)
    if len(event_lists) > 1:
        file_names = listed(path.name for path in event_lists)
        raise CatalogError(f"it has several event lists ({file_names}); keep one.")

    if not event_lists:
        text = "There is no event list beside the workbook"
        notes.append(Note(text, level="warning", code="rbdtector_no_event_list"))
    if subject != export_folder.name:
        text = "The workbook names another folder"
        notes.append(Note(text, subject, "warning", code="rbdtector_other_folder"))
    notes += _rem_warnings(values, profile.rem_s)
    # Each muscle that RBDtector looked at has the metric any_%, though its value may be None.
    score_by_site = {site: value for (site, metric), value in values.items() if metric == "any_%"}
    notes += _empty_score_warnings(score_by_site)
    notes += _passed_over_warnings(score_by_site.keys(), export_folder)
    if wrong_settings := misgrouped(settings):
        text = (
            "RBDtector's settings put the wrong muscles into its combinations; "
            "correct its own config.ini"
        )
        detail = listed(wrong_settings)
        notes.append(Note(text, detail, "warning", code="rbdtector_muscles_misgrouped"))

    combinations = _combinations_of(workbook)
    if combinations:
        values |= outputs.read_combinations(combinations)
    events = outputs.read_activity(event_lists[0], profile.start, notes) if event_lists else []
    return RbdtectorResults(
        workbook=workbook,
        combinations=combinations,
        values=values,
        events=events,
        settings=settings,
        short_settings=short_settings(settings),
    )


def _rem_warnings(values: Values, exported_rem_s: float) -> list[Note]:
    """Return a warning if RBDtector's count of REM epochs is off by one or more."""
    counted_epochs = values.get(("Global", "REM_MacroEpochs"))
    exported_epochs = exported_rem_s / inputs.EPOCH_S
    if counted_epochs is None or abs(counted_epochs - exported_epochs) < 1:
        return []
    text = "RBDtector's count of REM epochs is not the export's; check that they belong together"
    detail = f"{counted_epochs:g}, not {exported_epochs:g}"
    return [Note(text, detail, "warning", code="rbdtector_rem_differs")]


def _empty_score_warnings(score_by_site: Mapping[str, float | None]) -> list[Note]:
    """Return a warning if RBDtector looked at a muscle, but has no score for it."""
    without_score = [site for site, score in score_by_site.items() if score is None]
    if not without_score:
        return []
    text = "RBDtector gave no result for some muscles"
    return [Note(text, listed(without_score), "warning", code="rbdtector_muscle_unscored")]


def _passed_over_warnings(sites_looked_at: Collection[str], export_folder: Path) -> list[Note]:
    """Return a warning if RBDtector looked at only some of the exported muscles."""
    provenance = json.loads((export_folder / inputs.PROVENANCE).read_bytes())
    passed_over = [
        label for label in provenance["channels"] if SITE_OF_LABEL[label] not in sites_looked_at
    ]
    if not sites_looked_at or not passed_over:
        return []
    text = (
        "RBDtector did not look at some exported muscles; put their labels into "
        "SIGNALS_TO_EVALUATE in its own config.ini, and run it again"
    )
    muscles = listed(f"{label} ({SITE_OF_LABEL[label]})" for label in passed_over)
    return [Note(text, muscles, "warning", code="rbdtector_muscle_skipped")]


def _combinations_of(workbook: Path) -> Path | None:
    """Return the workbook of combinations from the same run as the newest results, if any.

    Each run of RBDtector adds a workbook of results, then one of combinations, and then overwrites
    the settings. So the times in their names tell which belong together.
    """
    folder = workbook.parent
    candidates = sorted(folder.glob(outputs.COMBINATIONS))  # by name, and so by time
    if not candidates:
        return None
    newest = candidates[-1]
    results_time = outputs.time_in_name(workbook)
    if results_time is None:
        return newest if len(candidates) == 1 else None

    def time_after_results(path: Path) -> dt.timedelta:
        return (outputs.time_in_name(path) or results_time) - results_time

    count_since_results = sum(time_after_results(path) >= dt.timedelta(0) for path in candidates)
    if count_since_results > 1:
        raise CatalogError(
            f"RBDtector ran again after {workbook.name}, and that run's workbook is gone, so the "
            "settings belong to no results; run it again."
        )
    if count_since_results == 1:
        return newest
    # The newest combinations are older than the results. They are of the same run only if they are
    # barely older, and no run lacks its combinations; otherwise an earlier run may have left them.
    every_run_has_combinations = len(candidates) >= len(list(folder.glob(outputs.WORKBOOKS)))
    if every_run_has_combinations and abs(time_after_results(newest)) < _SAME_RUN:
        return newest
    return None
