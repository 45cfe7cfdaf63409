"""`analyze rswa` on one study: the findings that are stored."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from catalog.analysis.base import Analysis, Study
from catalog.analysis.rswa.combinations import USUAL_COMBINATIONS, every_combination
from catalog.analysis.rswa.measures import RESULT_KEYS, in_measure_unit
from catalog.analysis.rswa.recovery import recovery_warnings
from catalog.analysis.rswa.results import result_events, result_values
from catalog.analysis.rswa.score_warnings import exclusion_warnings, missing_muscle_notes
from catalog.analysis.rswa.study_score import score_study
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
        notes = [
            *score.notes,
            *checker.notes,
            *recovery_warnings(study, score, self.exclude, self.config),
            *exclusion_warnings(study.scoring, self.exclude),
            *missing_muscle_notes(score.site_scores),
        ]
        channels = {site: signal.track.planned.formula for site, signal in score.signals.items()}
        # None says that marks were not heeded, and an empty list that there were none.
        marks = study.marks if "marks" in self.exclude else None
        marks_as_json = None if marks is None else [list(mark) for mark in marks]
        findings = Findings(
            metrics=main_scores,
            events=[],
            notes=notes,
            inputs={"channels": channels, "marks": marks_as_json},
            site_values=values,
            activity=result_events(score),
            marks=marks,
        )
        return channels["Chin"], findings
