"""The sleep profiles, and what RBDtector will make of their REM."""

from bisect import bisect_right
from collections import Counter
from collections.abc import Sequence

from catalog.base.errors import CatalogError, listed
from catalog.base.outcomes import Note
from catalog.base.text import count, fold, shortened
from catalog.export.clock import Clock
from catalog.formats.rbdtector import inputs as rbdtector
from catalog.formats.rbdtector.inputs import UNSCORED, Span
from catalog.montage.grid import Grid
from catalog.settings.config import Config
from catalog.sleep.intervals import merged, overlaps_s
from catalog.sleep.study import REM_CODE, Epoch, Recording, Scoring

_SHORTEST_REM_RUN_S = 150
_SHORTEST_BASELINE_S = 15
_SLACK_S = 1e-4


def is_rem(span: Span) -> bool:
    return span.text.upper() in ("REM", "SNORE")


def profile_lines(
    recording: Recording, scoring: Scoring, grid: Grid, config: Config, notes: list[Note]
) -> dict[str, list[Span]]:
    """The lines of each profile, by its file's name."""
    length_s = scoring.epoch_length_s
    epochs = _within_signal(scoring, grid, notes)
    in_gaps = _touching_gaps(epochs, length_s, recording, notes)

    def lines(section: str, rem_words: tuple[str, ...]) -> list[Span]:
        texts = _stage_texts(epochs, section, rem_words, config, notes)
        starts = (max(0.0, epoch.start_s - grid.cut_s) for epoch in epochs)
        return [
            Span(start_s, start_s + length_s, UNSCORED if i in in_gaps else text)
            for i, (start_s, text) in enumerate(zip(starts, texts, strict=True))
        ]

    profiles = {rbdtector.PROFILE: lines("sleep_stage_map", ("REM",))}
    if config.sections["snore_map"]:
        profiles[rbdtector.SNORE_PROFILE] = lines("snore_map", ("REM", "SNORE"))
    return profiles


def render_profiles(
    recording: Recording, scoring: Scoring, clock: Clock, config: Config, notes: list[Note]
) -> tuple[dict[str, bytes], list[Span]]:
    """The files by name, and the lines of the main profile."""
    length_s, profiles = (
        scoring.epoch_length_s,
        profile_lines(recording, scoring, clock, config, notes),
    )
    files = {
        name: rbdtector.profile_file(
            clock.start, length_s, lines, "REM" if name == rbdtector.PROFILE else "SNORE"
        )
        for name, lines in profiles.items()
    }
    if rbdtector.SNORE_PROFILE in files:
        text = (
            "RBDtector prefers 'Sleep profile SNORE.txt' and gives no chin result where it says "
            "SNORE; remove [snore_map], or set SNORE = False in RBDtector"
        )
        notes.append(Note(text, level="warning"))
    if length_s != rbdtector.EPOCH_S:
        text = "Epochs are not 30 s long; RBDtector scores on its own 30 s grid"
        notes.append(Note(text, f"{length_s:g} s"))
    return files, profiles[rbdtector.PROFILE]


def _within_signal(scoring: Scoring, grid: Grid, notes: list[Note]) -> list[Epoch]:
    first_s, stop_s = grid.cut_s - _SLACK_S, grid.cut_s + grid.signal_s - _SLACK_S
    epochs = [epoch for epoch in scoring.epochs if first_s <= epoch.start_s < stop_s]
    if not epochs:
        raise CatalogError(
            "no epoch of its scoring starts within the signal; check that the two belong together."
        )
    if outside := len(scoring.epochs) - len(epochs):
        text = "Epochs that start outside the signal are left out"
        notes.append(Note(text, count(outside, "epoch")))
    return epochs


def _touching_gaps(
    epochs: Sequence[Epoch], length_s: float, recording: Recording, notes: list[Note]
) -> set[int]:
    gaps = recording.gaps
    ends = [stop_s for _, stop_s in gaps]
    touching = set()
    for i, epoch in enumerate(epochs):
        following = bisect_right(ends, epoch.start_s + _SLACK_S)
        if following < len(gaps) and gaps[following][0] < epoch.start_s + length_s - _SLACK_S:
            touching.add(i)
    if gaps:
        text = "Gaps are filled with zeros, and the epochs that they touch are written as A"
        notes.append(Note(text, count(len(touching), "epoch")))
    return touching


def _stage_texts(
    epochs: Sequence[Epoch],
    section: str,
    rem_words: tuple[str, ...],
    config: Config,
    notes: list[Note],
) -> list[str]:
    mapping = config.folded(section)
    codes = Counter(fold(epoch.code) for epoch in epochs)
    if REM_CODE in codes and mapping.get(REM_CODE, "").upper() not in rem_words:
        raise CatalogError(
            f"[{section}] does not write code 5 as REM, so RBDtector would find no REM; "
            "set 5 = REM."
        )
    if lacking := [
        f"{n} × {shortened(code)!r}" for code, n in codes.items() if code not in mapping
    ]:
        text = f"Stage codes that [{section}] lacks are written as A"
        notes.append(Note(text, listed(lacking, most=10), "warning"))
    others = [c for c in codes if c != REM_CODE and mapping.get(c, "").upper() in ("REM", "SNORE")]
    if others:
        text = f"[{section}] makes RBDtector score other codes than 5 as REM"
        notes.append(Note(text, listed(others), "warning"))
    return [mapping.get(fold(epoch.code), UNSCORED) for epoch in epochs]


def check_rem(lines: Sequence[Span], arousals: Sequence[Span], notes: list[Note]) -> None:
    if is_rem(lines[-1]):
        notes.append(Note("The last epoch is REM, and RBDtector never scores the last epoch"))
    runs = merged(line[:2] for line in lines[:-1] if is_rem(line))
    long_runs = [(a, b) for a, b in runs if b - a >= _SHORTEST_REM_RUN_S - _SLACK_S]
    aroused = merged(arousal[:2] for arousal in arousals)
    if not runs:
        notes.append(Note("There is no REM, so RBDtector will give no result", level="unscorable"))
    elif not long_runs:
        text = "No run of REM lasts 150 s, so RBDtector will crash on the study"
        notes.append(Note(text, f"the longest is {max(b - a for a, b in runs):g} s", "unscorable"))
    elif all(b - a - sum(overlaps_s(a, b, aroused)) < _SHORTEST_BASELINE_S for a, b in long_runs):
        text = "Arousals cover the REM, so RBDtector will find no baseline and give no result"
        notes.append(Note(text, level="unscorable"))
