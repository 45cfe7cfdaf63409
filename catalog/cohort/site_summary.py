"""A study's main scores by a rule that scores each muscle, for `show`, the report and the app."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from sqlalchemy.orm import Session

from catalog.analysis.definition import Definition
from catalog.base.errors import listed
from catalog.cohort.rbdtector_agreement import describe_agreement
from catalog.sleep.muscles import SITE_OF_USUAL_LABEL
from catalog.sleep.study import Activity, Scoring
from catalog.store import analyses, sites
from catalog.store.views import AnalysisResult, RbdtectorResult


@dataclass(frozen=True)
class SiteSummary:
    """The main scores of a study's latest analysis by one rule.

    `excluded` says what was left out, such as "arousals, marks". `rbdtector` says whether RBDtector
    agrees; it is None if our scores are stale, or if none of RBDtector's were imported. Each of the
    `sites` has the site, its channel and its scores. Stale scores have no `activity`.
    """

    definition: Definition
    run_id: int
    stale_reason: str | None
    excluded: str
    overall: Mapping[str, float | None]
    rbdtector: str | None
    sites: Sequence[Mapping[str, object]]
    notes: Sequence[str]
    activity: Sequence[Activity]
    further: Mapping[str, float | None]

    def as_record(self) -> dict[str, object]:
        """Return the summary as JSON has it."""
        return {
            "run_id": self.run_id,
            "stale": self.stale_reason is not None,
            "excluded": self.excluded,
            **self.overall,
            "rbdtector": self.rbdtector,
            "sites": self.sites,
            "notes": self.notes,
            "stale_reason": self.stale_reason,
            **self.further,
        }


@dataclass(frozen=True)
class StoredStudy:
    """What has been read of a study already. `stale_reasons` has a key for each of its results."""

    id: int
    scoring: Scoring
    metrics: Sequence[AnalysisResult]
    stale_reasons: Mapping[str, str | None]
    rbdtector_results: Sequence[RbdtectorResult]


def summarize_sites(session: Session, definition: Definition, study: StoredStudy) -> SiteSummary:
    """Return the summary of the result that a study has by this rule."""
    method, layout = definition.name, definition.by_site
    analysis = analyses.latest_by_method(session, study.id, method)
    assert layout is not None and analysis is not None
    values = sites.values(session, study.id, method)
    metrics = {row["metric"]: row["value"] for row in study.metrics if row["method"] == method}
    stale_reason = study.stale_reasons[method]
    agreement = None
    if layout.equals_rbdtector and study.rbdtector_results and not stale_reason:
        theirs = study.rbdtector_results
        agreement = describe_agreement(session, study.scoring, analysis, values, theirs)
    channels = analysis.parameters["channels"]
    return SiteSummary(
        definition=definition,
        run_id=analysis.run_id,
        stale_reason=stale_reason,
        excluded=listed(analysis.parameters.get("exclude", ())) or "nothing",
        overall={metric: metrics.get(metric) for metric in layout.overall},
        rbdtector=agreement,
        sites=[
            {"site": site, "channel": channels[site]}
            | {metric: values.get((site, metric)) for metric in layout.metrics}
            for site in SITE_OF_USUAL_LABEL.values()
            if site in channels
        ],
        notes=analysis.notes,
        activity=[] if stale_reason else sites.activity(session, study.id, method),
        further={metric: metrics.get(metric) for metric in layout.further},
    )
