"""All the checks on one study, a muscle at a time."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from math import isnan
from typing import NamedTuple

import numpy as np
from scipy.signal import butter, sosfilt

from catalog.base.outcomes import Note
from catalog.base.types import Floats, Mask
from catalog.formats.edf.signals import Signal
from catalog.montage.checks import limits, rhythm, spectrum, twins
from catalog.montage.checks.clipping import clipped_shares
from catalog.montage.checks.excerpts import (
    LEAST_CLEAN_S,
    Finding,
    MuscleRun,
    RecordedRun,
    stretch_means,
    stretch_peaks,
    stretches,
)
from catalog.montage.checks.heartbeat import LeadBeats, heartbeat_ratios, lead_beats
from catalog.montage.checks.limits import Check
from catalog.montage.sensors import ecg_leads
from catalog.montage.tracks import Track
from catalog.settings.config import CLEANING_HIGHPASS_HZ

Figures = dict[str, float | None]  # by the name of the metric
# A check's figure for each of some stretches of a run. It is NaN where there is none.
_Found = Iterator[tuple[Check, Sequence[float] | Floats, Sequence[slice]]]


_WITHOUT_ECG = Note(
    "With no usable ECG, heartbeats are looked for in the EMG itself",
    code="emg_cleaned_without_ecg",
)


class _Band(NamedTuple):
    """What is kept of a muscle in one run, to compare it with the others."""

    spectra: spectrum.Spectra
    is_clean: Mask
    holds_muscle: Mask


class Checker:
    """Checks the muscles of one study. `figures` and `notes` have what it has found."""

    def __init__(self, runs: Sequence[RecordedRun]) -> None:
        self.figures: dict[str, Figures] = {}  # by site
        self.notes: list[Note] = []
        self._warned: set[tuple[str, str]] = set()
        self._runs = runs
        signals = list(runs[0].digital)
        self._beats = [lead_beats(run, ecg_leads(signals)) for run in runs]
        self._has_ecg = any(beats.kinds for of_run in self._beats for beats in of_run)
        self._bands: dict[str, list[_Band]] = {}

    def check(self, site: str, track: Track, muscle_runs: Iterable[MuscleRun]) -> None:
        """Check a muscle, which has one of `muscle_runs` for each run of REM."""
        findings: dict[Check, list[Finding]] = defaultdict(list)
        bands = []
        for run, beats, muscle in zip(self._runs, self._beats, muscle_runs, strict=True):
            spectra = spectrum.spectra_of(muscle.values)
            powers, band = spectrum.powers_of(spectra), spectrum.muscle_band(spectra)
            bands.append(_Band(band, muscle.is_clean, spectrum.holds_muscle(powers, band)))
            found = [*_clipping(run, track, muscle)]
            if track.rate_hz > 2 * CLEANING_HIGHPASS_HZ:
                found += _hum_and_drift(powers, track.rate_hz, muscle.is_clean)
                found += _hum_taken(run, track, muscle)
                high_passed = _high_passed(track, muscle.values)
                found += self._heartbeat_and_rhythm(run, beats, high_passed, muscle.is_clean)
            for check, values, parts in found:
                findings[check] += _findings(run, values, parts)

        self.figures[site] = dict.fromkeys(check.metric for check in limits.CHECKS)
        for check in limits.CHECKS:
            self._record(check, [site], findings[check], track)
        for other, other_bands in self._bands.items():
            self._record(limits.TWIN, [other, site], self._likeness(other_bands, bands), track)
        self._bands[site] = bands
        if track.is_cleaned and not self._has_ecg and _WITHOUT_ECG not in self.notes:
            self.notes.append(_WITHOUT_ECG)
        if track.planned.minus:
            self._check_derivation(site, track, [band.is_clean for band in bands])

    def _record(
        self, check: Check, sites: Sequence[str], findings: Sequence[Finding], track: Track
    ) -> None:
        """Keep the worst figure for these sites, and warn if it is beyond the limit."""
        if not findings:
            return
        worst = max(finding.value for finding in findings)
        for site in sites:
            self.figures[site][check.metric] = max(worst, self.figures[site][check.metric] or 0.0)
        about = " and ".join(sites)
        note = limits.warning(check, about, findings, cleaned=track.is_cleaned)
        if note and (about, note.code) not in self._warned:
            self._warned.add((about, note.code))
            self.notes.append(note)

    def _heartbeat_and_rhythm(
        self, run: RecordedRun, beats: Sequence[LeadBeats], high_passed: Floats, is_clean: Mask
    ) -> _Found:
        ratios = heartbeat_ratios(high_passed, is_clean, beats)
        yield limits.HEARTBEAT, ratios, stretches(run.seconds)

        envelope = rhythm.envelope_of(high_passed)
        parts = stretches(run.seconds, rhythm.STRETCH_S)
        yield limits.RHYTHM, [rhythm.rhythm(envelope[s], is_clean[s]) for s in parts], parts
        if (flow := run.flow) is not None:
            parts = stretches(run.seconds, rhythm.FLOW_STRETCH_S)
            coherences = [rhythm.flow_coherence(envelope[s], flow[s], is_clean[s]) for s in parts]
            yield limits.FLOW, coherences, parts

    def _likeness(self, first: Sequence[_Band], second: Sequence[_Band]) -> list[Finding]:
        findings = []
        for run, one, other in zip(self._runs, first, second, strict=True):
            counts = one.is_clean & other.is_clean & one.holds_muscle & other.holds_muscle
            correlations = twins.correlations(one.spectra, other.spectra, counts)
            findings += _findings(run, correlations, stretches(run.seconds))
        return findings

    def _check_derivation(self, site: str, track: Track, are_clean: Sequence[Mask]) -> None:
        """Compare a derived muscle's two channels, over all of REM."""
        is_clean = np.concatenate(are_clean)
        if np.count_nonzero(is_clean) < LEAST_CLEAN_S:
            is_clean[:] = True  # exact copies leave a dead lead, of which nothing is scored
        first, second = (
            self._band_of(signal, factor)[is_clean]
            for signal, factor in zip(track.planned.signals, track.factors, strict=True)
        )
        value = twins.correlation_of_lost_activity(first, second)
        if value is not None:
            check = limits.TWIN._replace(text=limits.TWIN_ELECTRODES_TEXT)
            self._record(check, [site], [Finding(value, None)], track)

    def _band_of(self, signal: Signal, factor: float) -> spectrum.Spectra:
        assert signal.scale
        rate_hz = signal.channel.sample_rate_hz
        bands = []
        for run in self._runs:
            samples = (np.arange(run.seconds) * rate_hz).astype(int)[:, None] + range(int(rate_hz))
            seconds = run.digital[signal].take(samples, mode="clip") * (signal.scale.gain * factor)
            bands.append(spectrum.muscle_band(spectrum.spectra_of(seconds)))
        return np.concatenate(bands)


def _high_passed(track: Track, seconds: Floats) -> Floats:
    """Return the EMG without drift. One pass of a short filter does for these figures."""
    if track.is_cleaned:
        return seconds
    values = sosfilt(_high_pass(track.rate_hz), seconds.ravel() - seconds[0, 0])
    return values.reshape(seconds.shape)


@lru_cache
def _high_pass(rate_hz: int) -> Floats:
    sos: Floats = butter(2, CLEANING_HIGHPASS_HZ, "highpass", fs=rate_hz, output="sos")
    return sos


def _findings(
    run: RecordedRun, values: Sequence[float] | Floats, parts: Sequence[slice]
) -> list[Finding]:
    pairs = zip(map(float, values), parts, strict=True)
    return [Finding(value, run.start_s + part.start) for value, part in pairs if not isnan(value)]


def _means(check: Check, shares: Sequence[Floats], is_clean: Mask) -> _Found:
    """Yield for each stretch the mean share of its clean seconds: the highest, of several."""
    means = stretch_means(np.array(shares), is_clean)
    yield check, means.max(axis=0), stretches(len(is_clean))


def _hum_and_drift(powers: spectrum.Powers, rate_hz: int, is_clean: Mask) -> _Found:
    if hum := spectrum.hum_shares(powers, rate_hz):
        yield from _means(limits.HUM, hum, is_clean)
        peaks = stretch_peaks(np.max(hum, axis=0), is_clean)
        yield limits.BRIEF_HUM, peaks, stretches(len(is_clean))
    yield from _means(limits.DRIFT, [spectrum.drift_shares(powers)], is_clean)


def _hum_taken(run: RecordedRun, track: Track, muscle: MuscleRun) -> _Found:
    if track.is_cleaned:
        left = np.vecdot(muscle.values, muscle.values) / track.rate_hz
        ratios = np.sqrt(run.hum_taken[track.planned.label] / np.maximum(left, track.step**2))
        yield limits.LOOSE_ELECTRODE, stretch_peaks(ratios, muscle.is_clean), stretches(run.seconds)


def _clipping(run: RecordedRun, track: Track, muscle: MuscleRun) -> _Found:
    shares = [run.clipped[signal] for signal in track.planned.signals]
    if track.is_cleaned and track.scale:  # its range was fixed without a look at the samples
        shares.append(clipped_shares(muscle.digital.ravel(), track.scale, run.seconds))
    return _means(limits.CLIPPING, shares, muscle.is_clean)
