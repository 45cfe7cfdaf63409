"""Reading a study and scoring its muscles, through the same channels and stages as an export."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import NamedTuple

from catalog.analysis.base import Study, check_stages
from catalog.analysis.rswa.baseline import is_long
from catalog.analysis.rswa.exclusions import ALL_SITES, ExcludedTime, excluded_times
from catalog.analysis.rswa.measures import SITE_TITLES
from catalog.analysis.rswa.sample_runs import Run
from catalog.analysis.rswa.score_warnings import site_warnings, why_unscored
from catalog.analysis.rswa.signals import MuscleSignal, RemSignals, read_rem
from catalog.analysis.rswa.site_score import SiteScore, score_site
from catalog.analysis.rswa.timeline import Timeline, first_sample_from, last_sample_until
from catalog.analysis.rswa.windows import Windows
from catalog.base.errors import CatalogError, listed
from catalog.base.files import SourceFile
from catalog.base.outcomes import Note
from catalog.base.types import Mask
from catalog.export.emg_checks import check_steps
from catalog.export.sleep_profile import is_rem, profile_lines
from catalog.formats.edf.header import read_header
from catalog.formats.edf.samples import Samples
from catalog.formats.rbdtector.baseline_rule import LONG_RUN_S, SHORT_BASELINE_WINDOW_S
from catalog.formats.rbdtector.inputs import RATE_HZ, Span
from catalog.montage.checks.excerpts import RecordedRun
from catalog.montage.digital import fit_ranges
from catalog.montage.grid import Grid, plan_grid
from catalog.montage.tracks import Track, muscle_tracks
from catalog.settings.config import Config
from catalog.sleep.intervals import merged
from catalog.sleep.study import Recording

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
    recording, scoring = study.entry.recording, study.scoring
    if not scoring.epochs:
        raise CatalogError("it has no sleep stages, and so no REM; ingest it with its scoring.")
    check_stages(study)

    export_notes: list[Note] = []
    grid = plan_grid(recording, scoring)
    # A profile is the hypnogram as it is exported. With a [snore_map] there is a second one, in
    # which some epochs are called SNORE, and RBDtector reads that one.
    profiles = profile_lines(recording, scoring, grid, config, export_notes)
    profile = list(profiles.values())[-1]
    timeline = _timeline_of(profile)
    signals, recorded = _read_signals(recording, config, grid, timeline, export_notes)
    # An export's plain notes do not bear on the scores, and `missing_muscle_notes` tells of limbs.
    notes = [note for note in export_notes if note.level != "note" and note.code != "limbs_missing"]

    if _snoring_runs(profile):
        text = "Epochs that the config writes as SNORE are left out for the chin; see [snore_map]"
        notes.append(Note(text, level="warning", code="snore_epochs_left_out"))

    times = list(excluded_times(scoring.events, study.marks, exclude, config))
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


def _read_signals(
    recording: Recording, config: Config, grid: Grid, timeline: Timeline, notes: list[Note]
) -> RemSignals:
    with SourceFile(recording.path) as file:
        file.confirm_if_touched(recording.fingerprint)
        header = read_header(file)
        planned = muscle_tracks(header, config, notes)
        sites = [site for site in SITE_TITLES if site in planned]
        samples = Samples(file, header, recording.segments)
        fitted = fit_ranges(samples, [planned[site] for site in sites], grid, notes)
        check_steps(fitted, notes)
        tracks = dict(zip(sites, fitted, strict=True))
        signals = read_rem(samples, tracks, grid, timeline)
        file.confirm_not_written_to()
    _check_arms(tracks, notes)
    return signals


def _check_arms(tracks: Mapping[str, Track], notes: list[Note]) -> None:
    """Warn of channels that count as arms by a vague label alone, with no line in the config."""
    guessed = [
        f"{track.planned.formula} as {site}"
        for site, track in tracks.items()
        if track.planned.label in _VAGUE_LABELS and not track.planned.is_named
    ]
    if guessed:
        text = "Channels are taken for arms only because they have RBDtector's labels; check them"
        notes.append(Note(text, listed(guessed), "warning", code="arms_guessed"))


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
    return _sample_runs(epoch for epoch in profile[:-1] if epoch.text.upper() == "SNORE")


def _check_that_one_is_scored(site_scores: Mapping[str, SiteScore]) -> None:
    if any(score.is_scored for score in site_scores.values()):
        return
    causes = "; ".join(f"{site}, {why_unscored(score)}" for site, score in site_scores.items())
    raise CatalogError(
        f"no muscle has {SHORT_BASELINE_WINDOW_S} s of clean REM for a baseline ({causes}); "
        "check its channels, [snore_map] and --exclude."
    )
