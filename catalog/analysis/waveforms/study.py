"""`analyze waveforms` on one study: its channel, its stages and its metrics."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import ClassVar, NamedTuple

import numpy as np

from catalog.analysis.base import CENTRAL_EEG, SensorAnalysis, SensorNeed, SensorSignal, spread
from catalog.analysis.waveforms import templates
from catalog.analysis.waveforms.sparse import Descriptors
from catalog.analysis.waveforms.waves import CANDIDATE, SLOW_WAVE, Eeg, Waves, height
from catalog.base.errors import CatalogError
from catalog.base.outcomes import Note
from catalog.base.types import Floats
from catalog.montage.labels import microvolts_per
from catalog.sleep.intervals import Interval, is_within, total_s, without
from catalog.sleep.statistics import ratio
from catalog.sleep.study import Detection, Entry, Findings

_DEAD_UV = 2
_FLAT_S = 30
_TYPICAL_HALF_S = 1.5


class Learnt(NamedTuple):
    """Templates, and for the history what each study gave."""

    templates: templates.Templates
    studies: Mapping[str, Mapping[str, object]]
    entries: Sequence[Entry] = ()


def eeg_of(night: SensorSignal, *, flip: bool) -> tuple[Eeg, list[Interval]]:
    """The EEG, and the time to search: live signal in N2 and N3, or anywhere without stages."""
    factor = microvolts_per(night.channel.unit)
    if factor is None:
        raise CatalogError(
            f"the unit of {night.channel.label!r} is {night.channel.unit!r}, and shapes are "
            "measured in volts; choose another with --channel."
        )
    wanted = night.time_in(("N2", "N3", "N")) if night.is_staged else night.recorded
    if night.time_in(["N"]):
        night.notes.append(Note("NREM that is not subdivided is searched too, with any N1 in it"))
    searched = without(wanted, night.flat(_FLAT_S))
    if spread(night.values) * factor <= _DEAD_UV or (wanted and total_s(searched) < 1):
        raise night.dead()
    night.values *= -factor if flip else factor  # in place, to spare a copy of the night
    return Eeg(night.values, night.rate_hz), searched


def marks_in(night: SensorSignal, searched: Sequence[Interval]) -> list[Interval]:
    """The scored K-complexes that could be found."""
    scored = night.scored(["k_complex"])
    marks = [(start, stop) for start, stop in scored if is_within((start + stop) / 2, searched)]
    if outside := len(scored) - len(marks):
        text = "K-complex marks outside the searched time are left out"
        night.notes.append(Note(text, f"{outside} of {len(scored)}"))
    return marks


@dataclass(frozen=True)
class Waveforms(SensorAnalysis):
    name: ClassVar[str] = "waveforms"
    need: ClassVar[SensorNeed] = CENTRAL_EEG
    flip: bool = False
    learnt: Learnt | None = None

    @property
    def templates(self) -> Sequence[Entry]:
        return self.learnt.entries if self.learnt else ()

    def parameters(self) -> Mapping[str, object]:
        return {
            "flip": self.flip,
            "slow_wave_patch": asdict(SLOW_WAVE.patch),
            "k_complex_patch": asdict(CANDIDATE.patch),
            "templates": self.learnt and self.learnt.studies,
        }

    def apply(self, night: SensorSignal) -> Findings:
        eeg, searched = eeg_of(night, flip=self.flip)
        minutes = total_s(searched) / 60
        if not night.is_staged:
            night.notes.append(Note("There are no stages, so the whole recording is searched"))
        slow = eeg.find(SLOW_WAVE, searched)
        shapes = eeg.describe(slow, SLOW_WAVE.patch)
        metrics = {
            "searched_min": minutes,
            "slow_wave_count": len(slow),
            "slow_wave_per_min": ratio(len(slow), minutes),
        }
        events = _events("slow_wave", slow, templates.shape_scores(shapes))
        typical = {"slow wave": _typical(eeg, slow, shapes)}
        if self.learnt is None:
            night.notes.append(Note("K-complexes were not looked for; that needs --templates"))
        else:
            candidates = eeg.find(CANDIDATE, searched)
            shapes = eeg.describe(candidates, CANDIDATE.patch)
            margins = templates.margins(shapes, self.learnt.templates)
            found = candidates[margins > 0]
            metrics |= {
                "k_complex_count": len(found),
                "k_complex_per_min": ratio(len(found), minutes),
            }
            metrics |= _agreement(night, self.learnt, marks_in(night, searched), candidates, found)
            events += _events("k_complex", found, margins[margins > 0])
            typical["K-complex"] = _typical(eeg, found, shapes[margins > 0])
        return Findings(
            metrics, events, figures={"typical": {k: v for k, v in typical.items() if v}}
        )


def _agreement(
    night: SensorSignal, learnt: Learnt, marks: Sequence[Interval], candidates: Waves, found: Waves
) -> dict[str, float | None]:
    if night.study.entry.name in learnt.studies:
        night.notes.append(Note("A template study gets no precision or recall: it would flatter"))
        return {}
    if not marks:
        return {}
    threshold = templates.best_threshold(learnt.templates)
    rivals = {"k_complex": found, "amplitude": candidates[height(candidates) >= threshold]}
    return {"amplitude_threshold_uv": threshold} | {
        f"{rival}_{name}": value
        for rival, waves in rivals.items()
        for name, value in templates.agreement(waves, marks).items()
    }


def _events(kind: str, waves: Waves, scores: Floats) -> list[Detection]:
    columns = (waves["start_s"], waves["stop_s"] - waves["start_s"], scores)
    return [Detection(kind, *row) for row in np.round(columns, 6).T.tolist()]


def _typical(eeg: Eeg, waves: Waves, shapes: Descriptors) -> Mapping[str, float | Sequence[float]]:
    """The real wave that is nearest to the mean shape, at 50 Hz."""
    if not len(waves):
        return {}
    wave = waves[templates.shape_scores(shapes).argmax()]
    trace = eeg.around(wave["key_s"], _TYPICAL_HALF_S)[::4]
    return {"start_s": round(float(wave["start_s"]), 2), "trace": trace.round(1).tolist()}
