"""`analyze rswa` on one study: through the montage, grid and profile that export uses."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import ClassVar, NamedTuple, Self

import numpy as np

from catalog.analysis.base import Analysis, Study, check_stages
from catalog.analysis.rswa import EXCLUSIONS, atonia, combinations
from catalog.analysis.rswa.baseline import LONG_RUN
from catalog.analysis.rswa.bouts import Site, score_site
from catalog.analysis.rswa.cautions import cautions
from catalog.analysis.rswa.exclusions import ALL, excluded
from catalog.analysis.rswa.measures import ORDER, SOURCES, plain_value
from catalog.analysis.rswa.signals import Muscle, read_muscles
from catalog.analysis.rswa.timeline import EPOCH, MINI_EPOCH, Run, Timeline
from catalog.base.errors import CatalogError, UsageError, listed
from catalog.base.files import SourceFile
from catalog.base.outcomes import Note
from catalog.base.types import Mask
from catalog.export.emg_checks import check_steps
from catalog.export.sleep_profile import is_rem, profile_lines
from catalog.formats.edf.header import read_header
from catalog.formats.edf.samples import Samples
from catalog.formats.rbdtector.inputs import RATE_HZ, Span, milliseconds
from catalog.montage.channels import MISSING_LIMBS
from catalog.montage.digital import fit_ranges
from catalog.montage.grid import Grid, plan_grid
from catalog.montage.tracks import plan_tracks
from catalog.settings.config import Config, load_config
from catalog.sleep.event_kinds import is_counted
from catalog.sleep.intervals import merged
from catalog.sleep.muscles import SITES
from catalog.sleep.study import Activity, Findings, Mark

Values = dict[tuple[str, str], float | None]


class Scored(NamedTuple):
    """`shared` are the samples that are excluded for all muscles."""

    grid: Grid
    timeline: Timeline
    muscles: Mapping[str, Muscle]
    sites: Mapping[str, Site]
    shared: Mask
    notes: list[Note]


@dataclass(frozen=True)
class Rswa(Analysis):
    name: ClassVar[str] = "rswa"
    settings: Config
    exclude: Sequence[str] = ("arousals", "marks")
    all_combinations: bool = False

    @classmethod
    def from_options(
        cls,
        config: Path | str | None = None,
        exclude: str | Sequence[str] = "arousals,marks",
        all_combinations: bool = False,
    ) -> Self:
        words = exclude if isinstance(exclude, str) else ",".join(exclude) or "none"
        asked = set(words.lower().replace(",", " ").split())
        if not asked or (asked != {"none"} and not asked <= set(EXCLUSIONS)):
            raise UsageError(f"--exclude takes none, or any of {listed(EXCLUSIONS)}, with commas.")
        chosen = [what for what in EXCLUSIONS if what in asked]
        return cls(load_config(Path(config) if config else None), chosen, all_combinations)

    @property
    def config(self) -> Config:
        return self.settings

    def parameters(self) -> Mapping[str, object]:
        return {"exclude": list(self.exclude), "all_combinations": self.all_combinations}

    def score(self, study: Study) -> Scored:
        if not study.scoring.epochs:
            raise CatalogError("it has no sleep stages, and so no REM; ingest it with its scoring.")
        check_stages(study)
        recording, scoring = study.entry.recording, study.scoring
        grid, planning = plan_grid(recording, scoring), list[Note]()
        *_, lines = profile_lines(recording, scoring, grid, self.config, planning).values()
        timeline = _timeline(lines)
        muscles = _read(study, self.config, grid, timeline, planning)
        notes = [n for n in planning if n.level != "note" and n.text != MISSING_LIMBS]
        marks = list(excluded(scoring.events, study.marks, self.exclude, self.config))
        shared = timeline.marked(_samples(marks, ALL, grid))
        sites: dict[str, Site] = {}
        for name, muscle in muscles.items():
            own = list(_samples(marks, name, grid)) + _snoring(name, lines, notes)
            microvolts = muscle.at_256_hz()
            sites[name] = score_site(microvolts, shared | timeline.marked(own), timeline)
            rate_hz = muscle.track.output.source.channel.sample_rate_hz
            notes += cautions(name, sites[name], microvolts, rate_hz)
            del microvolts  # before the next muscle's are made
        if not any(site.baselines for site in sites.values()):
            causes = [note.detail for note in notes if "unscored" in note.text]
            raise CatalogError(
                f"no muscle has 15 s of clean REM for a baseline ({'; '.join(causes)}); "
                "check its channels, [snore_map] and --exclude."
            )
        return Scored(grid, timeline, muscles, sites, shared, notes)

    def examine(self, study: Study) -> tuple[str, Findings]:
        grid, timeline, muscles, sites, shared, notes = self.score(study)
        values = self._values(muscles, sites, shared, timeline)
        notes += self._notes(study, sites)
        channels = {name: muscle.track.output.formula for name, muscle in muscles.items()}
        used = study.marks if "marks" in self.exclude else None
        return channels["Chin"], Findings(
            {name: plain_value(key, values.get(key)) for name, key in SOURCES.items()},
            [],
            notes,
            inputs={"channels": channels, "marks": used and [list(mark) for mark in used]},
            site_values=values,
            activity=_activity(sites, timeline, grid),
            marks=used,
        )

    def _values(
        self,
        muscles: Mapping[str, Muscle],
        sites: Mapping[str, Site],
        shared: Mask,
        timeline: Timeline,
    ) -> Values:
        values: Values = {}
        for size, unit in ((MINI_EPOCH, "REM_MiniEpochs"), (EPOCH, "REM_MacroEpochs")):
            values["Global", unit] = np.count_nonzero(timeline.rem) / size
            clean = timeline.clean(shared, size)
            values["Global", f"{unit}_WO-Artifacts"] = np.count_nonzero(clean) / size
        for name, site in sites.items():
            values |= {(name, metric): value for metric, value in site.values.items()}
            in_microvolts = site.baselines and muscles[name].track.unit == "uV"
            values[name, "baseline_uv"] = (
                _typical_baseline(site, timeline) if in_microvolts else None
            )
        chin, seconds = muscles["Chin"], np.empty(0)
        if values["Chin", "baseline_uv"] and chin.track.rate_hz > 2 * atonia.BAND_HZ[0]:
            seconds = chin.amplitudes(sites["Chin"].clean)
        values["Chin", "atonia_index"] = atonia.atonia_index(seconds)
        values["Chin", "atonia_index_2008"] = atonia.atonia_index_2008(seconds)
        names = combinations.EVERY if self.all_combinations else combinations.USUAL
        clean_samples = int(np.count_nonzero(timeline.clean(shared, MINI_EPOCH)))
        combined = combinations.combine(sites, clean_samples, names)
        values |= {("Combined", name): value for name, value in combined.items()}
        return {key: None if value is None else float(value) for key, value in values.items()}

    def _notes(self, study: Study, sites: Mapping[str, Site]) -> Iterable[Note]:
        for family in ("arousals", "breathing"):
            what = "breathing events" if family == "breathing" else family
            if family in self.exclude and family in study.scoring.doubted:
                text = f"Unplaced events may be {what}, and are not left out; see [event_kind_map]"
                yield Note(text, level="warning")
            elif family in self.exclude and not is_counted(study.scoring, family):
                text = f"No {what} are scored, so muscle activity in any counts as RSWA"
                yield Note(text, level="warning")
        lacking = {
            name: f"{name} {'is unscored' if name in sites else 'has no channel'}"
            for name in ORDER
            if name not in sites or not sites[name].baselines
        }
        if causes := [cause for name, cause in lacking.items() if "Leg" not in name]:
            yield Note(
                "The SINBAR index needs the chin and both arms, so it is NULL", listed(causes)
            )
        if causes := [cause for name, cause in lacking.items() if "Leg" in name]:
            yield Note("Combinations with the legs need both, so they are NULL", listed(causes))


def _first_sample(seconds: float) -> int:
    return -(-milliseconds(seconds) * RATE_HZ // 1000)


def _runs(lines: Iterable[Span]) -> list[Run]:
    return [(_first_sample(a), _first_sample(b)) for a, b in merged(line[:2] for line in lines)]


def _timeline(lines: Sequence[Span]) -> Timeline:
    rem = _runs(filter(is_rem, lines[:-1]))
    if not rem:
        raise CatalogError("it has no REM within the signal and before its last epoch to score.")
    if (longest := max(stop - first for first, stop in rem)) < LONG_RUN:
        raise CatalogError(
            f"its longest run of REM has {longest / RATE_HZ:g} s, and a baseline needs one of "
            "150 s; leave the study out."
        )
    return Timeline(rem, (_first_sample(lines[0].start_s), _first_sample(lines[-1].start_s) + 1))


def _read(
    study: Study, config: Config, grid: Grid, timeline: Timeline, notes: list[Note]
) -> dict[str, Muscle]:
    recording = study.entry.recording
    with SourceFile(recording.path) as file:
        file.confirm_if_touched(recording.fingerprint)
        header = read_header(file)
        scored = [track for track in plan_tracks(header, config, notes) if track.output.is_scored]
        # Of two channels for one muscle, the one that the config names.
        by_site = {SITES[t.output.label]: t for t in sorted(scored, key=lambda t: t.output.named)}
        names = [name for name in ORDER if name in by_site]
        samples = Samples(file, header, recording.segments)
        tracks = fit_ranges(samples, [by_site[name] for name in names], grid, notes)
        check_steps(tracks, notes)
        muscles = read_muscles(samples, dict(zip(names, tracks, strict=True)), grid, timeline)
        file.confirm_still()
    vague = [t for t in tracks if not t.output.named and t.output.label in ("AUX", "Akti.")]
    if guessed := [f"{track.output.formula} as {SITES[track.output.label]}" for track in vague]:
        text = "Channels are taken for arms only because they have RBDtector's labels; check them"
        notes.append(Note(text, listed(guessed), "warning"))
    return muscles


def _samples(marks: Iterable[Mark], site: str, grid: Grid) -> Iterable[Run]:
    """A mark takes the samples at both of its ends too."""
    for mark in marks:
        start_s, stop_s = mark.start_s - grid.cut_s, mark.start_s + mark.duration_s - grid.cut_s
        if mark.site == site and (stop_s > 0 or start_s >= 0):
            yield _first_sample(max(start_s, 0)), milliseconds(stop_s) * RATE_HZ // 1000 + 1


def _snoring(site: str, lines: Sequence[Span], notes: list[Note]) -> list[Run]:
    runs = _runs(line for line in lines[:-1] if site == "Chin" and line.text.upper() == "SNORE")
    if runs:
        text = "Epochs that the config writes as SNORE are left out for the chin; see [snore_map]"
        notes.append(Note(text, level="warning"))
    return runs


def _typical_baseline(site: Site, timeline: Timeline) -> float:
    """The median over the seconds of REM, since each run has its own."""
    seconds = [-(-(stop - first) // RATE_HZ) for first, stop in timeline.runs]
    return float(np.median(np.repeat(np.sqrt([b.power for b in site.baselines]), seconds)))


def _activity(sites: Mapping[str, Site], timeline: Timeline, grid: Grid) -> list[Activity]:
    found = [
        Activity(name, kind, start_s + grid.cut_s, samples / RATE_HZ)
        for name, site in sites.items()
        for kind, runs in site.events.items()
        for start_s, samples in zip(
            timeline.seconds(runs[:, 0]).tolist(), np.diff(runs).ravel().tolist(), strict=True
        )
    ]
    return sorted(found, key=lambda event: event.start_s)
