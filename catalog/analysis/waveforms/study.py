"""`analyze waveforms` on one study: its channel, its stages and its metrics."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import ClassVar, NamedTuple, TypedDict

import numpy as np

from catalog.analysis.arrays import spread
from catalog.analysis.sensor import CENTRAL_EEG, SensorAnalysis, SensorNeed, SensorSignal
from catalog.analysis.waveforms import templates
from catalog.analysis.waveforms.sparse import Descriptors
from catalog.analysis.waveforms.waves import (
    CANDIDATE,
    SLOW_WAVE,
    Eeg,
    Waves,
    durations_s,
    heights_uv,
)
from catalog.base.errors import CatalogError
from catalog.base.outcomes import Note
from catalog.base.types import Floats
from catalog.montage.labels import microvolts_per
from catalog.sleep.intervals import Interval, is_within, total_s, without
from catalog.sleep.statistics import ratio
from catalog.sleep.study import Detection, Findings, StudyEntry

SEARCHED_STAGES = ("N2", "N3", "N")  # N is NREM that is not subdivided
SHORTEST_FLAT_S = 30  # EEG that is flat for so long is not searched
# The sensor was dead if the whole signal spans no more than this, or less is left to search.
DEAD_SPREAD_UV = 2
LEAST_SEARCHED_S = 1

DECIMALS = 6  # of the times and scores that are stored or listed
PICTURE_HALF_S = 1.5  # how much of the trace a picture shows on each side of the keypoint
_REPORT_STRIDE = 4  # the report's traces have every fourth sample, which is 50 Hz


class TemplateSource(TypedDict):
    """What the history records of one template study.

    `marks` counts its scored K-complexes, `waves` the templates made of them, and `background` its
    other templates.
    """

    channel: str
    edf_sha256: str
    scoring_sha256: str | None
    marks: int
    waves: int
    background: int


class Learnt(NamedTuple):
    """The templates of all template studies, with those studies by name and as catalog entries."""

    templates: templates.Templates
    studies: Mapping[str, TemplateSource]
    entries: Sequence[StudyEntry] = ()


class _Found(NamedTuple):
    """The waves of one kind in a study, each with its descriptor and its score."""

    waves: Waves
    descriptors: Descriptors
    scores: Floats


@dataclass(frozen=True)
class Waveforms(SensorAnalysis):
    """The analysis of slow waves and, if there are templates in `learnt`, of K-complexes.

    `flip` inverts the EEG.
    """

    need: ClassVar[SensorNeed] = CENTRAL_EEG
    flip: bool = False
    learnt: Learnt | None = None

    @property
    def templates(self) -> Sequence[StudyEntry]:
        """The template studies."""
        return self.learnt.entries if self.learnt else ()

    def parameters(self) -> Mapping[str, object]:
        """Return the options, the patches, and what each template study gave."""
        return {
            "flip": self.flip,
            "slow_wave_patch": asdict(SLOW_WAVE.patch),
            "k_complex_patch": asdict(CANDIDATE.patch),
            "templates": self.learnt.studies if self.learnt else None,
        }

    def apply(self, signal: SensorSignal) -> Findings:
        """Find the waves in the EEG, and the most typical one of each kind for the report."""
        eeg, searched = eeg_to_search(signal, flip=self.flip)
        searched_min = total_s(searched) / 60
        if not signal.is_staged:
            text = "There are no stages, so the whole recording is searched"
            signal.notes.append(Note(text, code="analyzed_without_stages"))

        slow_waves = _find_slow_waves(eeg, searched)
        metrics = {"searched_min": searched_min, **_counts("slow_wave", slow_waves, searched_min)}
        events = _detections("slow_wave", slow_waves)
        by_title = {"slow wave": slow_waves}

        if self.learnt is None:
            text = "K-complexes were not looked for; that needs --templates"
            signal.notes.append(Note(text, code="k_complexes_not_searched"))
        else:
            candidates = eeg.find(CANDIDATE, searched)
            k_complexes = _accept_k_complexes(eeg, candidates, self.learnt)
            metrics |= _counts("k_complex", k_complexes, searched_min)
            scored = scored_k_complexes(signal, searched)
            metrics |= _agreement(signal, self.learnt, scored, candidates, k_complexes.waves)
            events += _detections("k_complex", k_complexes)
            by_title["K-complex"] = k_complexes

        typical = {
            title: _typical_wave(eeg, found)
            for title, found in by_title.items()
            if len(found.waves)
        }
        return Findings(metrics, events, figures={"typical": typical})


def eeg_to_search(signal: SensorSignal, *, flip: bool) -> tuple[Eeg, list[Interval]]:
    """Return the EEG in µV, and the time to search: N2 and N3 where the signal is not flat.

    Without stages, all of the recording is searched. To spare a copy, `signal.values` is scaled in
    place.
    """
    uv_per_unit = microvolts_per(signal.channel.unit)
    if uv_per_unit is None:
        raise CatalogError(
            f"the unit of {signal.channel.label!r} is {signal.channel.unit!r}, and shapes are "
            "measured in volts; choose another with --channel."
        )
    wanted = signal.time_in(SEARCHED_STAGES) if signal.is_staged else signal.recorded
    if signal.time_in(["N"]):
        text = "NREM that is not subdivided is searched too, with any N1 in it"
        signal.notes.append(Note(text, code="nrem_undivided"))
    searched = without(wanted, signal.flat(SHORTEST_FLAT_S))
    if spread(signal.values) * uv_per_unit <= DEAD_SPREAD_UV:
        raise signal.dead()
    if wanted and total_s(searched) < LEAST_SEARCHED_S:
        raise signal.dead()
    signal.values *= -uv_per_unit if flip else uv_per_unit
    return Eeg(signal.values, signal.rate_hz), searched


def scored_k_complexes(signal: SensorSignal, searched: Sequence[Interval]) -> list[Interval]:
    """Return the scored K-complexes that could be found: those whose middle is searched."""
    scored = signal.scored(["k_complex"])
    findable = [
        (start_s, stop_s)
        for start_s, stop_s in scored
        if is_within((start_s + stop_s) / 2, searched)
    ]
    if left_out := len(scored) - len(findable):
        text = "Scored K-complexes outside the searched time are left out"
        signal.notes.append(Note(text, f"{left_out} of {len(scored)}", code="k_complexes_left_out"))
    return findable


def _find_slow_waves(eeg: Eeg, searched: Sequence[Interval]) -> _Found:
    waves = eeg.find(SLOW_WAVE, searched)
    descriptors = eeg.describe(waves, SLOW_WAVE.patch)
    return _Found(waves, descriptors, templates.shape_scores(descriptors))


def _accept_k_complexes(eeg: Eeg, candidates: Waves, learnt: Learnt) -> _Found:
    """Return the candidates that are nearer to the templates' K-complexes than to background."""
    descriptors = eeg.describe(candidates, CANDIDATE.patch)
    margins = templates.margins(descriptors, learnt.templates)
    is_accepted = margins > 0
    return _Found(candidates[is_accepted], descriptors[is_accepted], margins[is_accepted])


def _counts(kind: str, found: _Found, searched_min: float) -> dict[str, float | None]:
    count = len(found.waves)
    return {f"{kind}_count": count, f"{kind}_per_min": ratio(count, searched_min)}


def _agreement(
    signal: SensorSignal,
    learnt: Learnt,
    scored: Sequence[Interval],
    candidates: Waves,
    k_complexes: Waves,
) -> dict[str, float | None]:
    """Compare the detected K-complexes with the scored ones, and a plain rule of height as well."""
    if signal.study.entry.name in learnt.studies:
        text = "A template study gets no precision or recall, since they would be too high"
        signal.notes.append(Note(text, code="template_study"))
        return {}
    if not scored:
        return {}
    threshold_uv = templates.best_threshold_uv(learnt.templates)
    tall_enough = candidates[heights_uv(candidates) >= threshold_uv]
    metrics: dict[str, float | None] = {"amplitude_threshold_uv": threshold_uv}
    for prefix, detected in (("k_complex", k_complexes), ("amplitude", tall_enough)):
        for name, value in templates.agreement(detected, scored).items():
            metrics[f"{prefix}_{name}"] = value
    return metrics


def _detections(kind: str, found: _Found) -> list[Detection]:
    columns = (found.waves["start_s"], durations_s(found.waves), found.scores)
    rows = np.round(columns, DECIMALS).T.tolist()
    return [Detection(kind, start_s, duration_s, score) for start_s, duration_s, score in rows]


def _typical_wave(eeg: Eeg, found: _Found) -> dict[str, object]:
    """Return the real wave that is nearest to the mean shape, as it is stored in JSON."""
    wave = found.waves[templates.shape_scores(found.descriptors).argmax()]
    trace_uv = eeg.around(wave["keypoint_s"], PICTURE_HALF_S)[::_REPORT_STRIDE]
    return {"start_s": round(float(wave["start_s"]), 2), "trace": trace_uv.round(1).tolist()}
