"""A study's main RSWA scores, as `show`, the report and the app give them."""

from collections.abc import Mapping, Sequence
from typing import TypedDict

from sqlalchemy.orm import Session

from catalog.analysis.rswa import SINBAR
from catalog.base.errors import listed
from catalog.cohort.rbdtector_agreement import RswaValues, describe_agreement
from catalog.sleep.muscles import SITE_OF_USUAL_LABEL
from catalog.sleep.study import Scoring, StudyEntry
from catalog.store import analyses, views
from catalog.store.views import RbdtectorResult

# One muscle's scores. It is not written as a class, since some of its keys have a percent sign.
SiteScores = TypedDict(
    "SiteScores",
    {
        "site": str,
        "channel": str,
        "tonic_%": float | None,
        "phasic_%": float | None,
        "any_%": float | None,
        "baseline_uv": float | None,
    },
)


class RswaSummary(TypedDict):
    """The main scores of a study's latest RSWA analysis.

    `excluded` says what was left out, such as "arousals, marks". `rbdtector` says whether RBDtector
    agrees; it is None if our scores are stale, or if none of RBDtector's were imported.
    """

    run_id: int
    stale: bool
    excluded: str
    sinbar_pct: float | None
    atonia_index: float | None
    atonia_index_2008: float | None
    rbdtector: str | None
    sites: list[SiteScores]
    notes: list[str]


def summarize_rswa(
    session: Session,
    entry: StudyEntry,
    scoring: Scoring,
    rbdtector_results: Sequence[RbdtectorResult],
) -> RswaSummary | None:
    """Return the summary of a study's RSWA scores, or None if it was never scored."""
    results = views.rswa_results(session, entry.name)
    if not results:
        return None
    analysis = analyses.latest_by_method(session, entry.id, "rswa")
    assert analysis is not None  # the results are its own
    values = {(result["site"], result["metric"]): result["value"] for result in results}
    is_stale = bool(results[0]["stale"])  # they all come from one analysis
    agreement = None
    if rbdtector_results and not is_stale:
        agreement = describe_agreement(session, scoring, analysis, values, rbdtector_results)
    return {
        "run_id": analysis.run_id,
        "stale": is_stale,
        "excluded": listed(analysis.parameters["exclude"]) or "nothing",
        "sinbar_pct": values["Combined", SINBAR],
        "atonia_index": values["Chin", "atonia_index"],
        "atonia_index_2008": values["Chin", "atonia_index_2008"],
        "rbdtector": agreement,
        "sites": _scores_by_site(analysis.parameters["channels"], values),
        "notes": analysis.notes,
    }


def _scores_by_site(channel_of_site: Mapping[str, str], values: RswaValues) -> list[SiteScores]:
    """The scores of each site that had a channel, the chin first."""
    return [
        {
            "site": site,
            "channel": channel_of_site[site],
            "tonic_%": values[site, "tonic_%"],
            "phasic_%": values[site, "phasic_%"],
            "any_%": values[site, "any_%"],
            "baseline_uv": values[site, "baseline_uv"],
        }
        for site in SITE_OF_USUAL_LABEL.values()
        if site in channel_of_site
    ]
