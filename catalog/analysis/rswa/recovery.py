"""The warning that leaving out breathing events, but not the breaths after them, raised a score.

Muscles are quiet during an apnea and work hard after it, so that leaves the loud part of REM.
"""

from collections.abc import Collection, Iterator

import numpy as np

from catalog.analysis.base import Study
from catalog.analysis.rswa.exclusions import excluded_times, shared_events
from catalog.analysis.rswa.study_score import StudyScore, scored_again
from catalog.base.outcomes import Note
from catalog.settings.config import Config

LEAST_RISE_POINTS = 3  # leaving out any part of REM moves a score a little


def recovery_warnings(
    study: Study, score: StudyScore, exclude: Collection[str], config: Config
) -> Iterator[Note]:
    """Warn of each muscle whose `any_%` is higher than with the breathing events left in."""
    if "breathing" not in exclude or "recovery" in exclude:
        return
    events = study.scoring.events
    breathing = shared_events(events, "breathing", config)
    if not breathing or not np.any(score.excluded_for_all & score.timeline.is_rem):
        return
    other_choices = [choice for choice in exclude if choice != "breathing"]
    other_times = list(excluded_times(events, study.marks, other_choices, config))
    text = (
        "Leaving out breathing events has raised a score, as the breaths after them are left in; "
        "add recovery to --exclude"
    )
    for site, site_score in score.site_scores.items():
        now = site_score.values["any_%"]
        if now is None or now < LEAST_RISE_POINTS:
            continue
        before = scored_again(score, site, other_times).values["any_%"]
        if before is not None and now - before >= LEAST_RISE_POINTS:
            detail = f"{site}, from {before:.0f}% to {now:.0f}%"
            yield Note(text, detail, "warning", code="recovery_not_excluded")
