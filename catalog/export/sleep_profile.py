"""RBDtector's sleep profiles, which have a line for each epoch, and what it makes of their REM."""

from bisect import bisect_right
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

from catalog.base.errors import CatalogError, listed
from catalog.base.outcomes import Note
from catalog.base.text import count, fold, shortened
from catalog.export.clock import Clock
from catalog.formats.rbdtector import inputs as rbdtector
from catalog.formats.rbdtector.baseline_rule import LONG_RUN_S, SHORT_BASELINE_WINDOW_S
from catalog.formats.rbdtector.inputs import UNSCORED, Span
from catalog.montage.grid import Grid
from catalog.settings.config import Config
from catalog.sleep.intervals import Interval, merged, overlaps_s
from catalog.sleep.study import REM_CODE, Epoch, Recording, Scoring

_REM_WORDS = ("REM", "SNORE")  # the stages that RBDtector scores
_SLACK_S = 1e-4  # times that are closer count as the same


class Profiles(NamedTuple):
    """The profiles' bytes by file name, and the lines of the main profile."""

    files: dict[str, bytes]
    epochs: list[Span]


def is_rem(span: Span) -> bool:
    """Return whether RBDtector takes this line of a profile for REM."""
    return span.text.upper() in _REM_WORDS


def profile_lines(
    recording: Recording, scoring: Scoring, grid: Grid, config: Config, notes: list[Note]
) -> dict[str, list[Span]]:
    """Return the lines of each profile, by its file's name, in seconds of the grid."""
    length_s = scoring.epoch_length_s
    epochs = _within_signal(scoring, grid, notes)
    in_gaps = _indexes_touching_gaps(epochs, length_s, recording, notes)

    def lines_under(section: str, rem_words: Collection[str]) -> list[Span]:
        stage_map = config.folded(section)
        _check_stage_map(stage_map, section, rem_words, epochs, notes)
        lines = []
        for index, epoch in enumerate(epochs):
            start_s = max(0.0, epoch.start_s - grid.cut_s)
            stage = UNSCORED if index in in_gaps else stage_map.get(fold(epoch.code), UNSCORED)
            lines.append(Span(start_s, start_s + length_s, stage))
        return lines

    profiles = {rbdtector.PROFILE: lines_under("sleep_stage_map", ["REM"])}
    if config.sections["snore_map"]:
        profiles[rbdtector.SNORE_PROFILE] = lines_under("snore_map", _REM_WORDS)
    return profiles


def render_profiles(
    recording: Recording, scoring: Scoring, clock: Clock, config: Config, notes: list[Note]
) -> Profiles:
    """Write the sleep profile, and the SNORE profile if the config asks for one."""
    length_s = scoring.epoch_length_s
    profiles = profile_lines(recording, scoring, clock, config, notes)
    files = {}
    for file_name, lines in profiles.items():
        rem_word = "REM" if file_name == rbdtector.PROFILE else "SNORE"
        files[file_name] = rbdtector.profile_file(clock.start, length_s, lines, rem_word)
    if rbdtector.SNORE_PROFILE in files:
        text = (
            "RBDtector prefers 'Sleep profile SNORE.txt' and gives no chin result where it says "
            "SNORE; remove [snore_map], or set SNORE = False in RBDtector"
        )
        notes.append(Note(text, level="warning", code="snore_profile_written"))
    if length_s != rbdtector.EPOCH_S:
        text = "Epochs are not 30 s long; RBDtector scores on its own 30 s grid"
        notes.append(Note(text, f"{length_s:g} s", code="epochs_not_30_s"))
    return Profiles(files, profiles[rbdtector.PROFILE])


def _within_signal(scoring: Scoring, grid: Grid, notes: list[Note]) -> list[Epoch]:
    """Return the epochs that start within the signal, and refuse a scoring that has none."""
    first_s = grid.cut_s - _SLACK_S
    stop_s = grid.cut_s + grid.signal_s - _SLACK_S
    epochs = [epoch for epoch in scoring.epochs if first_s <= epoch.start_s < stop_s]
    if not epochs:
        raise CatalogError(
            "no epoch of its scoring starts within the signal; check that the two belong together."
        )
    if outside := len(scoring.epochs) - len(epochs):
        text = "Epochs that start outside the signal are left out"
        notes.append(Note(text, count(outside, "epoch"), code="epochs_outside_signal"))
    return epochs


def _indexes_touching_gaps(
    epochs: Sequence[Epoch], length_s: float, recording: Recording, notes: list[Note]
) -> set[int]:
    """Return the indexes of the epochs in which some of the signal was not recorded."""
    gaps = recording.gaps
    if not gaps:
        return set()
    gap_starts_s = [start_s for start_s, _ in gaps]
    gap_stops_s = [stop_s for _, stop_s in gaps]
    touching = set()
    for index, epoch in enumerate(epochs):
        next_gap = bisect_right(gap_stops_s, epoch.start_s + _SLACK_S)  # the first not yet over
        epoch_stop_s = epoch.start_s + length_s
        if next_gap < len(gaps) and gap_starts_s[next_gap] < epoch_stop_s - _SLACK_S:
            touching.add(index)
    text = "Gaps are filled with zeros, and the epochs that they touch are written as A"
    notes.append(Note(text, count(len(touching), "epoch"), code="gaps_filled"))
    return touching


def _check_stage_map(
    stage_map: Mapping[str, str],
    section: str,
    rem_words: Collection[str],
    epochs: Sequence[Epoch],
    notes: list[Note],
) -> None:
    """Refuse a map that loses the REM, and warn of codes that it lacks or that it makes REM."""
    epochs_by_code = Counter(fold(epoch.code) for epoch in epochs)
    if REM_CODE in epochs_by_code and stage_map.get(REM_CODE, "").upper() not in rem_words:
        raise CatalogError(
            f"[{section}] does not write code 5 as REM, so RBDtector would find no REM; "
            "set 5 = REM."
        )
    lacking = []
    made_rem = []
    for code, number in epochs_by_code.items():
        if code not in stage_map:
            lacking.append(f"{number} × {shortened(code)!r}")
        elif code != REM_CODE and stage_map[code].upper() in _REM_WORDS:
            made_rem.append(code)
    if lacking:
        text = f"Stage codes that [{section}] lacks are written as A"
        notes.append(Note(text, listed(lacking, most=10), "warning", code="stage_codes_unmapped"))
    if made_rem:
        text = f"[{section}] makes RBDtector score other codes than 5 as REM"
        notes.append(Note(text, listed(made_rem), "warning", code="stages_mapped_to_rem"))


def check_rem(lines: Sequence[Span], arousals: Sequence[Span], notes: list[Note]) -> None:
    """Note if a profile's REM is too short, or too full of arousals, for RBDtector to score."""
    if is_rem(lines[-1]):
        text = "The last epoch is REM, and RBDtector never scores the last epoch"
        notes.append(Note(text, code="last_epoch_rem"))
    rem_runs = merged((line.start_s, line.stop_s) for line in lines[:-1] if is_rem(line))
    long_runs = [run for run in rem_runs if _length_s(run) >= LONG_RUN_S - _SLACK_S]
    if not rem_runs:
        text = "There is no REM, so RBDtector will give no result"
        notes.append(Note(text, level="unscorable", code="no_rem"))
    elif not long_runs:
        text = "No run of REM lasts 150 s, so RBDtector will crash on the study"
        longest_s = max(map(_length_s, rem_runs))
        detail = f"the longest is {longest_s:g} s"
        notes.append(Note(text, detail, "unscorable", code="rem_runs_short"))
    elif not _has_room_for_baseline(long_runs, arousals):
        text = "Arousals cover the REM, so RBDtector will find no baseline and give no result"
        notes.append(Note(text, level="unscorable", code="rem_covered_by_arousals"))


def _length_s(interval: Interval) -> float:
    start_s, stop_s = interval
    return stop_s - start_s


def _has_room_for_baseline(rem_runs: Sequence[Interval], arousals: Sequence[Span]) -> bool:
    """Return whether any of these runs of REM has enough time outside the arousals."""
    aroused = merged((arousal.start_s, arousal.stop_s) for arousal in arousals)
    for start_s, stop_s in rem_runs:
        calm_s = stop_s - start_s - sum(overlaps_s(start_s, stop_s, aroused))
        if calm_s >= SHORT_BASELINE_WINDOW_S:
            return True
    return False
