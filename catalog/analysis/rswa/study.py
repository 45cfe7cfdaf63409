"""`analyze rswa` on one study: the findings that are stored."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from catalog.analysis.base import Analysis, Study
from catalog.analysis.rswa.combinations import USUAL_COMBINATIONS, every_combination
from catalog.analysis.rswa.exclusions import heeded_marks
from catalog.analysis.rswa.measures import RESULT_KEYS, SOMAS_INDEX, in_measure_unit
from catalog.analysis.rswa.recovery import recovery_warnings
from catalog.analysis.rswa.results import result_events, result_values
from catalog.analysis.rswa.score_warnings import (
    apnea_warnings,
    exclusion_warnings,
    missing_muscle_notes,
)
from catalog.analysis.rswa.study_score import score_study
from catalog.analysis.rswa.units import indices_of_30_s, judged_units
from catalog.settings.config import Config
from catalog.sleep.study import Findings


@dataclass(frozen=True)
class Rswa(Analysis):
    """The analysis of REM sleep without atonia by RBDtector's rule."""

    settings: Config
    exclude: Sequence[str] = ("arousals", "marks")
    all_combinations: bool = False

    @property
    def config(self) -> Config:
        """The config that gives the channels, filters and stages."""
        return self.settings

    def parameters(self) -> Mapping[str, object]:
        """Return the options, as the history keeps them."""
        return {"exclude": list(self.exclude), "all_combinations": self.all_combinations}

    def examine(self, study: Study) -> tuple[str, Findings]:
        """Score a study. Return the chin's channel, and all that is to be stored."""
        from catalog.montage.checks.checker import Checker  # it loads SciPy

        score = score_study(study, self.config, self.exclude)
        combinations = every_combination() if self.all_combinations else USUAL_COMBINATIONS
        checker = Checker(score.recorded)
        for site, signal in score.signals.items():
            checker.check(site, signal.track, signal.runs_to_check(score.site_scores[site].clean))
        values = result_values(score, combinations, checker.figures)
        main_scores = {
            name: in_measure_unit(key, values.get(key)) for name, key in RESULT_KEYS.items()
        }
        later_scores = indices_of_30_s(score) | {SOMAS_INDEX: values["Chin", SOMAS_INDEX]}
        notes = [
            *score.notes,
            *checker.notes,
            *recovery_warnings(study, score, self.exclude, self.config),
            *exclusion_warnings(study.scoring, self.exclude, self.config),
            *apnea_warnings(study.scoring),
            *missing_muscle_notes(score.site_scores),
        ]
        channels = {site: signal.track.planned.formula for site, signal in score.signals.items()}
        marks, marks_as_json = heeded_marks(study.marks, self.exclude)
        findings = Findings(
            metrics=main_scores | later_scores,
            events=[],
            notes=notes,
            inputs={"channels": channels, "marks": marks_as_json},
            site_values=values,
            activity=result_events(score),
            marks=marks,
            units=list(judged_units(score)),
        )
        return channels["Chin"], findings
