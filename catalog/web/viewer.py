"""The page of one study: its signals, the workings of its RSWA scores, and its review marks."""

from collections.abc import Mapping
from http import HTTPStatus
from typing import Any, NamedTuple

from flask import Blueprint, abort, request
from sqlalchemy.orm import Session

from catalog.analysis import batch as analyzing
from catalog.analysis.definition import Definition
from catalog.analysis.loading import Request, load_studies
from catalog.analysis.registry import DEFINITIONS
from catalog.analysis.rswa import review
from catalog.analysis.rswa.definition import RSWA
from catalog.analysis.rswa.study import Rswa
from catalog.audit import marks
from catalog.base import limits
from catalog.base.errors import CatalogError, errors_about
from catalog.base.workers.runner import Workers
from catalog.cohort.description import describe_study
from catalog.cohort.drawing import study_drawing
from catalog.montage.screen import Trace, read_traces
from catalog.results.doubts import current_notes
from catalog.results.sources import select_studies
from catalog.settings.config import Config
from catalog.sleep.event_kinds import full_name_of
from catalog.sleep.study import Detection, Event, Recording, StudyEntry
from catalog.store import analyses, studies, views
from catalog.store.analyses import latest_by_method
from catalog.store.database import Database
from catalog.store.selection import Selection, stored_name
from catalog.web.jobs import Json
from catalog.web.project import current_project, request_field

routes = Blueprint("viewer", __name__)
_MOST_PIXEL_COLUMNS = 4000
_MOST_OTHER_TRACES = 16
_LONGEST_EVENT_NAME = 60


class _CurrentRswa(NamedTuple):
    """The run that scored a study's RSWA, and how. Both are None without current scores."""

    run_id: int | None
    method: Rswa | None


class _Window(NamedTuple):
    """The part of a recording that the browser asks for.

    Each of `others` is a trace beside the muscles: a channel's position, or two for their
    difference. `columns` is the picture's width in pixels.
    """

    span_s: tuple[float, float]
    columns: int
    others: list[list[int]]


@routes.get("/night")
def view_study() -> Json:
    """Return all that the page shows of a study, but for its signals."""
    with current_project().opened() as database:
        return _study_page(database, request.args["name"])


def _study_page(database: Database, name: str) -> Json:
    [name] = select_studies(database, Selection([name]))
    with database.reading() as session:
        warnings = current_notes(session, [name], warnings_only=True)
        description = describe_study(session, name)
        rswa = _current_rswa(session, description.entry)
        review_marks = [mark for mark in marks.list_marks(session, [name]) if not mark["set_aside"]]
        breathing_events = analyses.current_detections(session, name, "breathing")
    [study] = load_studies(database, [name], None)
    page: Json = {
        **study_drawing(description, warnings),
        "run_id": rswa.run_id,
        "name": name,
        "marks": review_marks,
        "workings": {},
        "events": [
            _named_span(event, full_name_of(event)[:_LONGEST_EVENT_NAME])
            for event in study.scoring.events
        ],
        "detected": [
            _named_span(event, event.kind.replace("_", " ")) for event in breathing_events
        ],
        "others": [(channel.position, channel.label) for channel in study.channels],
    }
    if rswa.method:
        try:
            with errors_about(study.entry.recording.path):
                page["workings"] = review.workings(rswa.method, study)
        except CatalogError as error:  # the rest of the page does not need the recording
            page["trouble"] = str(error)
    return page


def _current_rswa(session: Session, entry: StudyEntry) -> _CurrentRswa:
    for result in views.analysis_results(session, entry.name):
        if result["method"] == RSWA.name and not result["stale"]:
            return _CurrentRswa(result["run_id"], review.as_it_was_scored(session, entry.id))
    return _CurrentRswa(None, None)


def _named_span(event: Event | Detection, name: str) -> tuple[float, float, str]:
    """An event as the browser draws it: its start_s, its stop_s and its name."""
    return event.start_s, event.start_s + event.duration_s, name


@routes.get("/traces")
def view_traces() -> Json:
    """Return a study's signals in a window of time. With `muscles`, the scored ones come first."""
    project = current_project()
    with project.opened() as database, database.reading() as session:
        entry = studies.require(session, stored_name(session, request.args["name"]))
        rswa = _current_rswa(session, entry)
        channels = studies.load_channels(session, entry.id)
    window = _requested_window({channel.position: channel.sample_rate_hz for channel in channels})
    trouble = ""
    try:
        config = None
        if "muscles" in request.args:
            config = rswa.method.config if rswa.method else project.config()
        traces = _read_window(entry.recording, config, window)
    except CatalogError as error:  # without a chin, the other channels can still be shown
        traces = _read_window(entry.recording, None, window)
        trouble = str(error)
    return {
        "traces": [trace._asdict() for trace in traces],
        "trouble": trouble,
        "run_id": rswa.run_id,
    }


def _requested_window(rate_hz_by_position: Mapping[int, float]) -> _Window:
    """Read the window from the request, and refuse one that cannot be drawn."""
    try:
        window = _Window(
            span_s=(float(request.args["from"]), float(request.args["to"])),
            columns=int(request.args["columns"]),
            others=[_positions(other) for other in request.args.getlist("other")],
        )
        can_be_drawn = _can_be_drawn(window, rate_hz_by_position)
    except (ValueError, KeyError):  # a field is missing or not a number, or a channel is unknown
        can_be_drawn = False
    if not can_be_drawn:
        abort(HTTPStatus.BAD_REQUEST, "The request names no part of this recording.")
    return window


def _positions(text: str) -> list[int]:
    """One or two positions of channels, from a text such as "3" or "3,4"."""
    positions = [int(position) for position in text.split(",")]
    return positions[:2]


def _can_be_drawn(window: _Window, rate_hz_by_position: Mapping[int, float]) -> bool:
    for positions in window.others:
        rates_hz = {rate_hz_by_position[position] for position in positions}
        if len(rates_hz) != 1:
            return False  # only channels of one rate can be subtracted
    start_s, stop_s = window.span_s
    is_sound_span = -limits.SPAN_S < start_s < stop_s <= limits.SPAN_S
    return is_sound_span and 0 < window.columns <= _MOST_PIXEL_COLUMNS


def _read_window(recording: Recording, config: Config | None, window: _Window) -> list[Trace]:
    """The muscles as `config` gives them, or none without it, and then the window's others."""
    others = window.others[:_MOST_OTHER_TRACES]
    return read_traces(recording, config, others, window.span_s, window.columns)


@routes.post("/marks")
def change_mark() -> Json:
    """Add a mark, or with `delete` delete one. Then score the study again, and return its page."""
    project = current_project()
    name = request_field("name", str)
    id_to_delete = request_field("delete", int, 0)
    with project.opened() as database:
        with database.writing() as session:
            if id_to_delete:
                marks.delete_mark(session, name, id_to_delete)
                added_id = None
                flags = ["--delete", str(id_to_delete)]
            else:
                site = request_field("site", str)
                start_s = request_field("start_s", float)
                duration_s = request_field("duration_s", float)
                added_id = marks.add_mark(session, name, site, start_s, duration_s)
                flags = ["--add", site, str(start_s), str(duration_s)]
        trouble = _score_again(database, name)
        page = _study_page(database, name)
    page["mark_id"] = added_id
    page["command"] = project.command("marks", name, *flags)
    if trouble is not None:
        page["trouble"] = trouble
    return page


def _score_again(database: Database, name: str) -> str | None:
    """Score by each rule that has scored the study, or else by RSWA. Return what went wrong.

    A failure is not raised, since the mark has been stored whatever becomes of this.
    """
    troubles = []
    try:
        with database.reading() as session:
            entry = studies.require(session, stored_name(session, name))
            rules = [
                rule
                for rule in DEFINITIONS
                if rule.by_site and latest_by_method(session, entry.id, rule.name)
            ]
        for rule in rules or [RSWA]:
            troubles += _score_by(database, rule, entry)
    except CatalogError as error:
        troubles.append(str(error))
    return troubles[0] if troubles else None


def _score_by(database: Database, rule: Definition, entry: StudyEntry) -> list[str]:
    """Score with the options of the study's last run. Return why it was refused, if it was."""
    with database.reading() as session:
        config = current_project().config_file
        options = review.options_to_score_again(session, entry.id, config, rule)
    job = Request(Selection([entry.name]), None, _analyze_command(rule, entry.name, options))
    batch, _metrics = analyzing.analyze(database, rule, options, job, Workers(1))
    return [outcome.detail for outcome in batch.failed]


def _analyze_command(rule: Definition, name: str, options: Mapping[str, Any]) -> str:
    words = ["analyze", rule.name, name, "--exclude", options["exclude"]]
    if options.get("all_combinations"):
        words.append("--all-combinations")
    if options["config"]:
        words += ["--config", str(options["config"])]
    return current_project().command(*words)
