"""`analyze montreal` on one study: the findings that are stored."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from catalog.analysis.arrays import runs_of, touched_units
from catalog.analysis.base import Analysis, Study
from catalog.analysis.montreal import method
from catalog.analysis.montreal.method import MINI_EPOCH_S, Settings
from catalog.analysis.montreal.reading import ChinNight, read_chin
from catalog.analysis.rswa import score_warnings
from catalog.analysis.rswa.exclusions import heeded_marks
from catalog.base.outcomes import Note
from catalog.base.types import Floats, Mask
from catalog.montage.checks.checker import Checker
from catalog.settings.config import Config
from catalog.sleep.statistics import ratio
from catalog.sleep.study import Activity, Findings
from catalog.sleep.units import Units

SPAN_OF_NOISE = 4.35  # in its RMS, from peak to peak within a quarter of a second
NEAR_THE_LIMIT = 0.8  # a background that spans this share of the limit gets a warning


@dataclass(frozen=True)
class Montreal(Analysis):
    """The analysis of the chin by the Montréal rule."""

    settings: Config
    exclude: Sequence[str]

    @property
    def config(self) -> Config:
        """The config that gives the channel, filters, stages and thresholds."""
        return self.settings

    def parameters(self) -> Mapping[str, object]:
        """Return the options, as the history keeps them."""
        return {"exclude": list(self.exclude)}

    def examine(self, study: Study) -> tuple[str, Findings]:
        """Score a study. Return the chin's channel, and all that is to be stored."""
        night = read_chin(study, self.config, self.exclude)
        chin, rule = night.chin, method.settings_in(self.config)
        bursts_s = method.find_bursts(chin, rule.phasic_factor).of_at_most(rule.burst_max_s)
        phasic = method.phasic_mini_epochs(chin, bursts_s)
        tonic = None
        if night.is_in_microvolts or rule.tonic_limit_uv is None:
            tonic = method.tonic_epochs(chin, rule.tonic_factor, rule.tonic_limit_uv)

        checker = Checker(night.recorded)
        signal = night.signal
        checker.check("Chin", signal.track, signal.runs_to_check(night.clean_on_timeline))
        values = _values(night, tonic, phasic) | checker.figures["Chin"]
        channel = signal.track.planned.formula
        marks, marks_as_json = heeded_marks(study.marks, self.exclude)
        findings = Findings(
            metrics={
                "montreal_tonic_pct": values["tonic_%"],
                "montreal_phasic_pct": values["phasic_%"],
                "montreal_background_uv": values["background_uv"],
                "montreal_rem_min": _clean_min(night),
            },
            events=[],
            notes=[
                *night.notes,
                *chin_warnings(night, rule),
                *checker.notes,
                *score_warnings.exclusion_warnings(study.scoring, self.exclude, self.config),
                *score_warnings.apnea_warnings(study.scoring),
            ],
            inputs={
                "channels": {"Chin": channel},
                "marks": marks_as_json,
                "epoch_s": night.epoch_s,
            },
            site_values={("Chin", metric): value for metric, value in values.items()},
            activity=_events(night, tonic, bursts_s),
            marks=marks,
            units=list(_units(night, tonic, phasic)),
        )
        return channel, findings


def _values(night: ChinNight, tonic: Mask | None, phasic: Mask) -> dict[str, float | None]:
    epochs = int(night.chin.clean_epochs.sum())
    mini_epochs = int(night.chin.clean_mini_epochs.sum())
    return {
        "clean_epochs": epochs,
        "clean_mini_epochs": mini_epochs,
        "tonic_Abs": None if tonic is None else int(tonic.sum()),
        "tonic_%": None if tonic is None else ratio(100 * int(tonic.sum()), epochs),
        "phasic_Abs": int(phasic.sum()),
        "phasic_%": ratio(100 * int(phasic.sum()), mini_epochs),
        "background_uv": night.chin.background_uv if night.is_in_microvolts else None,
    }


def _clean_min(night: ChinNight) -> float:
    return int(night.chin.clean_mini_epochs.sum()) * MINI_EPOCH_S / 60


def _units(night: ChinNight, tonic: Mask | None, phasic: Mask) -> Iterator[Units]:
    for measure, unit_s, clean, flagged in (
        ("tonic", night.epoch_s, night.chin.clean_epochs, tonic),
        ("phasic", MINI_EPOCH_S, night.chin.clean_mini_epochs, phasic),
    ):
        if flagged is not None:
            runs = runs_of(clean).tolist(), runs_of(flagged).tolist()
            yield Units("Chin", measure, night.origin_s, unit_s, *runs)


def _events(night: ChinNight, tonic: Mask | None, bursts_s: Floats) -> list[Activity]:
    """Return each run of tonic epochs, and each burst that counts, on the recording's clock."""
    clean_s = MINI_EPOCH_S * runs_of(night.chin.clean_mini_epochs).astype(np.float64)
    counts = touched_units(bursts_s[:, 0], bursts_s[:, 1] - bursts_s[:, 0], clean_s)
    spans_s = {"phasic": bursts_s[counts].tolist()}
    if tonic is not None:
        spans_s["tonic"] = (night.epoch_s * runs_of(tonic)).tolist()
    events = [
        Activity("Chin", kind, night.origin_s + start_s, stop_s - start_s)
        for kind, spans in spans_s.items()
        for start_s, stop_s in spans
    ]
    return sorted(events, key=lambda event: event.start_s)


def chin_warnings(night: ChinNight, rule: Settings) -> Iterator[Note]:
    """Warn where a score is likely to mislead. These limits are ours, and change no number."""
    rate_hz = night.signal.track.planned.source.channel.sample_rate_hz
    if rate_hz < score_warnings.LEAST_RATE_HZ:
        yield score_warnings.site_warning("emg_rate_low", f"Chin, {rate_hz:g} Hz")
    if night.dead_s:
        text = "The chin's lead is dead for part of REM, which is left out"
        yield Note(text, f"{night.dead_s} s", "warning", code="emg_partly_dead")
    if _clean_min(night) < score_warnings.LEAST_CLEAN_MIN:
        yield score_warnings.site_warning("clean_rem_short", f"Chin, {_clean_min(night):.1f} min")
    if not night.chin.clean_epochs.any():
        yield score_warnings.site_warning("no_clean_epoch", "Chin")
    if night.is_in_microvolts:
        yield from _background_warnings(night, rule)
    elif rule.tonic_limit_uv is not None:
        text = "The chin's unit is no voltage, so tonic_limit_uv cannot apply, and tonic_% is NULL"
        yield Note(text, level="warning", code="tonic_limit_without_unit")


def _background_warnings(night: ChinNight, rule: Settings) -> Iterator[Note]:
    background_uv, limit_uv = night.chin.background_uv, rule.tonic_limit_uv
    detail = f"Chin, {background_uv:.3g} µV"
    if limit_uv is not None and SPAN_OF_NOISE * background_uv >= NEAR_THE_LIMIT * limit_uv:
        text = (
            "The chin's background alone nears tonic_limit_uv, so noise may count as tone; look at "
            "the EMG"
        )
        yield Note(text, f"{detail} RMS", "warning", code="background_near_limit")
    elif background_uv > score_warnings.HIGH_BASELINE_UV:
        yield score_warnings.site_warning("baseline_high", detail)
    median_uv = float(np.median(night.chin.rms_uv)) if night.chin.rms_uv.size else background_uv
    if score_warnings.is_faint_beside(background_uv, median_uv):
        yield score_warnings.site_warning("baseline_faint", detail)
