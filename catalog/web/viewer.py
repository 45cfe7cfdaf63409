"""One night: its signals, the workings of its scores, and its review marks."""

from typing import Any

from flask import Blueprint, abort, request
from sqlalchemy.orm import Session

from catalog.analysis import batch as analyzing
from catalog.analysis.rswa import review
from catalog.analysis.rswa.study import Rswa
from catalog.audit import marks
from catalog.base import limits
from catalog.base.errors import CatalogError, errors_about
from catalog.base.workers.runner import Workers
from catalog.cohort.description import describe_study
from catalog.cohort.drawing import study_drawing
from catalog.montage.screen import read_traces
from catalog.sleep.event_kinds import label_of
from catalog.store import analyses, studies
from catalog.store.database import Database
from catalog.store.selection import Selection, stored_name
from catalog.web.project import project, request_field

routes = Blueprint("night", __name__)
_MOST_COLUMNS, _MOST_OTHERS = 4000, 16


def _if_current(session: Session, name: str) -> tuple[Rswa | None, int | None]:
    """How its RSWA was scored, and in which run, unless that is stale."""
    rows = analyses.results(session, name)[name]
    run_id = next((r["run_id"] for r in rows if r["method"] == "rswa" and not r["stale"]), None)
    study_id = studies.require(session, name).id
    return review.as_it_was_scored(session, study_id) if run_id else None, run_id


def _night(database: Database, name: str) -> dict[str, Any]:
    with database.reading() as session:
        name = stored_name(session, name)
        night: dict[str, Any] = dict(study_drawing(describe_study(session, name)))
        method, night["run_id"] = _if_current(session, name)
        night |= {"name": name, "marks": marks.list_marks(session, [name]), "workings": {}}
        found = analyses.current_detections(session, name, "breathing")
    [study] = analyzing.load_studies(database, [name], None)
    night["events"] = [
        (e.start_s, e.start_s + e.duration_s, label_of(e)[:60]) for e in study.scoring.events
    ]
    night["detected"] = [
        (e.start_s, e.start_s + e.duration_s, e.kind.replace("_", " ")) for e in found
    ]
    night["others"] = [(channel.position, channel.label) for channel in study.channels]
    try:
        with errors_about(study.entry.recording.path):
            night["workings"] = review.workings(method, study) if method else {}
    except CatalogError as error:
        night["trouble"] = str(error)
    return night


@routes.get("/night")
def night() -> dict[str, Any]:
    with project().opened() as database:
        return _night(database, request.args["name"])


@routes.get("/traces")
def traces() -> dict[str, Any]:
    """`other` is a channel's position, or two with a comma for their difference."""
    asked = request.args
    with project().opened() as database, database.reading() as session:
        entry = studies.require(session, stored_name(session, asked["name"]))
        method, run_id = _if_current(session, entry.name)
        rates = {c.position: c.sample_rate_hz for c in studies.load_channels(session, entry.id)}
    try:
        span_s, columns = (float(asked["from"]), float(asked["to"])), int(asked["columns"])
        others = [[int(n) for n in other.split(",")][:2] for other in asked.getlist("other")]
        is_fit = all(len({rates[position] for position in other}) == 1 for other in others)
    except (ValueError, KeyError):
        is_fit = False
    if not (
        is_fit
        and -limits.SPAN_S < span_s[0] < span_s[1] <= limits.SPAN_S
        and 0 < columns <= _MOST_COLUMNS
    ):
        abort(400, "The request names no part of this recording.")
    rest, trouble = (others[:_MOST_OTHERS], span_s, columns), ""
    try:
        config = (method.config if method else project().config()) if "muscles" in asked else None
        found = read_traces(entry.recording, config, *rest)
    except CatalogError as error:  # without a chin, the other channels can still be shown
        found, trouble = read_traces(entry.recording, None, *rest), str(error)
    return {"traces": [trace._asdict() for trace in found], "trouble": trouble, "run_id": run_id}


@routes.post("/marks")
def mark() -> dict[str, Any]:
    """Add a mark, or with `delete` take one back, and score the night again."""
    lab, name, delete = project(), request_field("name", str), request_field("delete", int, 0)
    with lab.opened() as database:
        with database.writing() as session:
            if delete:
                marks.delete_mark(session, name, delete)
                mark_id, words = None, ["--delete", str(delete)]
            else:
                site, times = (
                    request_field("site", str),
                    (request_field("start_s", float), request_field("duration_s", float)),
                )
                mark_id, words = (
                    marks.add_mark(session, name, site, *times),
                    ["--add", site, *map(str, times)],
                )
        trouble = _score_again(database, name)
        return (
            _night(database, name)
            | {"mark_id": mark_id, "command": lab.command("marks", name, *words)}
            | trouble
        )


def _score_again(database: Database, name: str) -> dict[str, str]:
    """The mark is stored, whatever becomes of this."""
    try:
        with database.reading() as session:
            entry = studies.require(session, stored_name(session, name))
            method = review.to_score_again(session, entry.id, project().config_file)
        words = [
            "--exclude",
            ",".join(method.exclude),
            *["--all-combinations"] * method.all_combinations,
        ]
        words += ["--config", str(method.config.path)] if method.config.path else []
        command = project().command("analyze", "rswa", name, *words)
        batch, _ = analyzing.analyze(
            database, method, analyzing.Request(Selection([name]), None, command), Workers(1)
        )
    except CatalogError as error:
        return {"trouble": str(error)}
    return {"trouble": batch.failed[0].detail} if batch.failed else {}
