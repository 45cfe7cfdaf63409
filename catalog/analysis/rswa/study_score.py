"""Reading a study and scoring its muscles, through the same channels and stages as an export."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from catalog.analysis.base import Study
from catalog.analysis.rswa.baseline import is_long
from catalog.analysis.rswa.exclusions import ALL_SITES, ExcludedTime, excluded_times
from catalog.analysis.rswa.reading import (
    SNORING_LEFT_OUT,
    bearing_on_scores,
    is_snoring,
    read_muscles,
    read_staging,
)
from catalog.analysis.rswa.sample_runs import Run
from catalog.analysis.rswa.score_warnings import site_warnings, why_unscored
from catalog.analysis.rswa.signals import MuscleSignal
from catalog.analysis.rswa.site_score import SiteScore, score_site
from catalog.analysis.rswa.timeline import Timeline, first_sample_from, last_sample_until
from catalog.analysis.rswa.windows import Windows
from catalog.base.errors import CatalogError, listed
from catalog.base.outcomes import Note
from catalog.base.types import Mask
from catalog.export.sleep_profile import is_rem
from catalog.formats.rbdtector.baseline_rule import LONG_RUN_S, SHORT_BASELINE_WINDOW_S
from catalog.formats.rbdtector.inputs import RATE_HZ, Span
from catalog.montage.checks.excerpts import RecordedRun
from catalog.montage.grid import Grid
from catalog.settings.config import Config
from catalog.sleep.intervals import merged

# RBDtector's labels for the arms, which many devices use for something else.
_VAGUE_LABELS = ("AUX", "Akti.")


class StudyScore(NamedTuple):
    """The scores of a study's muscles, with what they were made from."""

    grid: Grid  # the part of the recording that an export holds; it starts at `grid.cut_s`
    timeline: Timeline
    signals: Mapping[str, MuscleSignal]  # by site, in RBDtector's order
    site_scores: Mapping[str, SiteScore]
    excluded_for_all: Mask
    notes: list[Note]
    recorded: Sequence[RecordedRun]  # for the checks of the EMG
    profile: Sequence[Span]


def score_study(study: Study, config: Config, exclude: Collection[str]) -> StudyScore:
    """Score each muscle of a study. Raises CatalogError if none can be scored."""
    export_notes: list[Note] = []
    grid, profile = read_staging(study, config, export_notes)
    timeline = _timeline_of(profile)
    signals, recorded = read_muscles(study, config, grid, timeline, export_notes)
    notes = [*bearing_on_scores(export_notes), *_guessed_arms(signals)]
    if _snoring_runs(profile):
        notes.append(SNORING_LEFT_OUT)

    times = list(excluded_times(study.scoring.events, study.marks, exclude, config))
    excluded_for_all = timeline.mask_of(_excluded_runs(times, ALL_SITES, grid))
    windows = Windows(timeline)
    site_scores: dict[str, SiteScore] = {}
    for site, signal in signals.items():
        excluded = timeline.mask_of(_left_out_of(site, times, grid, profile))
        microvolts = signal.at_256_hz()
        site_scores[site] = score_site(microvolts, excluded, timeline, windows)
        recorded_hz = signal.track.planned.source.channel.sample_rate_hz
        notes += site_warnings(site, site_scores[site], microvolts, recorded_hz)
        del microvolts  # to free their memory before the next muscle's are made
    _check_that_one_is_scored(site_scores)
    return StudyScore(
        grid, timeline, signals, site_scores, excluded_for_all, notes, recorded, profile
    )


def scored_again(score: StudyScore, site: str, times: Sequence[ExcludedTime]) -> SiteScore:
    """Return the score that a muscle would have with other times left out."""
    timeline = score.timeline
    excluded = timeline.mask_of(_left_out_of(site, times, score.grid, score.profile))
    return score_site(score.signals[site].at_256_hz(), excluded, timeline, Windows(timeline))


def _left_out_of(
    site: str, times: Sequence[ExcludedTime], grid: Grid, profile: Sequence[Span]
) -> list[Run]:
    runs = _excluded_runs(times, ALL_SITES, grid) + _excluded_runs(times, site, grid)
    return runs + _snoring_runs(profile) if site == "Chin" else runs


def _timeline_of(profile: Sequence[Span]) -> Timeline:
    """Return the timeline of a profile's REM, or refuse a study that has too little.

    RBDtector never scores a profile's last epoch, and reads just its first sample.
    """
    rem = _sample_runs(epoch for epoch in profile[:-1] if is_rem(epoch))
    if not rem:
        raise CatalogError(
            "it has no REM to score (REM in the last epoch, or after the recording ends, "
            "does not count); leave the study out."
        )
    if not any(is_long(run) for run in rem):
        longest_s = max(stop - first for first, stop in rem) / RATE_HZ
        raise CatalogError(
            f"its longest run of REM has {longest_s:g} s, and a baseline needs one of "
            f"{LONG_RUN_S} s; leave the study out."
        )
    first_read = first_sample_from(profile[0].start_s)
    last_read = first_sample_from(profile[-1].start_s)
    return Timeline(rem, span=(first_read, last_read + 1))


def _sample_runs(epochs: Iterable[Span]) -> list[Run]:
    """Return the runs of samples that these epochs cover, with neighbours joined."""
    times = merged((epoch.start_s, epoch.stop_s) for epoch in epochs)
    return [(first_sample_from(start_s), first_sample_from(stop_s)) for start_s, stop_s in times]


def _guessed_arms(signals: Mapping[str, MuscleSignal]) -> Iterator[Note]:
    """Warn of channels that count as arms by a vague label alone, with no line in the config."""
    channels = {site: signal.track.planned for site, signal in signals.items()}
    guessed = [
        f"{channel.formula} as {site}"
        for site, channel in channels.items()
        if channel.label in _VAGUE_LABELS and not channel.is_named
    ]
    if guessed:
        text = "Channels are taken for arms only because they have RBDtector's labels; check them"
        yield Note(text, listed(guessed), "warning", code="arms_guessed")


def _excluded_runs(times: Iterable[ExcludedTime], site: str, grid: Grid) -> list[Run]:
    """Return the samples that are left out for a site, with any exactly at a start or a stop."""
    runs = []
    for time in times:
        start_s = time.start_s - grid.cut_s
        stop_s = time.start_s + time.duration_s - grid.cut_s
        is_before_the_export = start_s < 0 and stop_s <= 0
        if time.site == site and not is_before_the_export:
            runs.append((first_sample_from(max(start_s, 0)), last_sample_until(stop_s) + 1))
    return runs


def _snoring_runs(profile: Sequence[Span]) -> list[Run]:
    """Return the SNORE epochs, which RBDtector takes for REM but leaves out for the chin."""
    return _sample_runs(epoch for epoch in profile[:-1] if is_snoring(epoch))


def _check_that_one_is_scored(site_scores: Mapping[str, SiteScore]) -> None:
    if any(score.is_scored for score in site_scores.values()):
        return
    causes = "; ".join(f"{site}, {why_unscored(score)}" for site, score in site_scores.items())
    raise CatalogError(
        f"no muscle has {SHORT_BASELINE_WINDOW_S} s of clean REM for a baseline ({causes}); "
        "check its channels, [snore_map] and --exclude."
    )
