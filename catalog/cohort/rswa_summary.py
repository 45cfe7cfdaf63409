"""A study's scores as `show` and the report tell them, beside RBDtector's where it has some."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

from sqlalchemy import select
from sqlalchemy.orm import Session

from catalog.analysis.rswa import SINBAR
from catalog.analysis.rswa.exclusions import SHARED, rated_site, shared_events
from catalog.base.errors import listed
from catalog.settings.config import Config, parse_config
from catalog.sleep.event_kinds import mapped_value
from catalog.sleep.muscles import USUAL_SITES
from catalog.sleep.study import Entry, Scoring
from catalog.store import runs, views
from catalog.store.models import AnalysisRow, LatestAnalysisRow

Row = dict[str, Any]
_OF_A_SITE = ("tonic_%", "phasic_%", "any_%", "baseline_uv")
_MONTAGE = ("edf_channel_map", "derived_channels", "filter", "sleep_stage_map", "snore_map")
_HARMLESS = ("FLOW", "HUMAN_ARTIFACTS", "SIGNALS_TO_EVALUATE")


def summarize_rswa(session: Session, entry: Entry, scoring: Scoring) -> Row | None:
    rows = views.view_by_study(session, "rswa_results", entry.name)[entry.name]
    if not rows:
        return None
    query = select(AnalysisRow, LatestAnalysisRow.notes).join(LatestAnalysisRow)
    query = query.where(LatestAnalysisRow.recording_id == entry.id, AnalysisRow.method == "rswa")
    analysis, notes = session.execute(query).one()
    values = {(row["site"], row["metric"]): row["value"] for row in rows}
    channels, stale = analysis.parameters["channels"], bool(rows[0]["stale"])
    return {
        "run_id": analysis.run_id,
        "stale": stale,
        "excluded": listed(analysis.parameters["exclude"]) or "nothing",
        "sinbar_pct": values["Combined", SINBAR],
        "atonia_index": values["Chin", "atonia_index"],
        "atonia_index_2008": values["Chin", "atonia_index_2008"],
        "rbdtector": None if stale else _agreement(session, entry, scoring, analysis, values),
        "sites": [
            {"site": site, "channel": channels[site], **{m: values[site, m] for m in _OF_A_SITE}}
            for site in USUAL_SITES.values()
            if site in channels
        ],
        "notes": notes,
    }


def _is_equal(one: float | None, other: float | None) -> bool:
    if one is None or other is None:
        return one == other
    return math.isclose(one, other, rel_tol=1e-6, abs_tol=1e-9)


def _agreement(
    session: Session,
    entry: Entry,
    scoring: Scoring,
    analysis: AnalysisRow,
    ours: Mapping[tuple[str, str], float | None],
) -> str | None:
    theirs = views.view_by_study(session, "rbdtector_latest", entry.name)[entry.name]
    if not theirs:
        return None
    if theirs[0]["stale"]:
        return "is not compared, since its results are stale"
    shared = [row for row in theirs if (row["site"], row["metric"]) in ours]
    differing = [r for r in shared if not _is_equal(r["value"], ours[r["site"], r["metric"]])]
    if not differing:
        return f"agrees in all {len(shared)} values that both have"
    config, exported = (
        parse_config(runs.config_of(session, runs.get_run(session, run_id)).settings)
        for run_id in (analysis.run_id, theirs[0]["run_id"])
    )
    causes = _causes(scoring, analysis.parameters, config, exported, theirs[0]["settings"])
    why = "; ".join(causes) or "we know no cause, so please report this"
    return f"differs in {len(differing)} of {len(shared)} values: {why}"


def _causes(
    scoring: Scoring, parameters: Row, config: Config, exported: Config, settings: str
) -> Iterator[str]:
    switches = dict(part.partition("=")[::2] for part in settings.split("; "))
    events, exclude = scoring.events, parameters["exclude"]
    is_on = {"arousals": True, "breathing": switches.get("FLOW") == "True"}
    for what, (_, section) in SHARED.items():
        mapping = exported.folded(section) if is_on[what] else {}
        here = shared_events(events, what, config) if what in exclude else []
        if here != (there := [event for event in events if mapped_value(event, mapping)]):
            noun = "breathing events" if what == "breathing" else what
            how = f"its export's [{section}]" if is_on[what] else "FLOW = False"
            yield f"we left out {len(here)} {noun}, and RBDtector {len(there)} by {how}"
    ratings, mapping = config.folded("human_rating_map"), exported.folded("human_rating_map")
    here = [event for event in events if "artifacts" in exclude and rated_site(event, ratings)]
    there = [
        event for event in events if mapped_value(event, mapping) and rated_site(event, mapping)
    ]
    if here != (there := there if switches.get("HUMAN_ARTIFACTS") == "True" else []):
        yield f"we left out {len(here)} rated artifacts, and RBDtector {len(there)}"
    if parameters["marks"]:
        yield "we left out review marks, which RBDtector does not get"
    if sections := [f"[{s}]" for s in _MONTAGE if config.folded(s) != exported.folded(s)]:
        yield f"its export had another {listed(sections)}"
    usual = ("HUMAN_BASELINE=False", "SNORE=True")
    if odd := [p for p in settings.split("; ") if p not in usual and not p.startswith(_HARMLESS)]:
        yield "its settings are unknown" if odd == ["unknown"] else f"it ran with {listed(odd)}"
