"""The app and its server, with the routes for its own files, the history and the job."""

import datetime as dt
import logging
import secrets
from collections.abc import Callable
from http import HTTPStatus
from pathlib import Path
from typing import Any

from flask import Flask, Response, abort, request
from flask.json.provider import DefaultJSONProvider
from waitress.server import create_server
from werkzeug.exceptions import HTTPException

from catalog.audit.history import look_up_history
from catalog.base.errors import CatalogError, explain
from catalog.cohort.drawing import date_or_time_text
from catalog.web import add, channels, studies, viewer
from catalog.web.access import guard
from catalog.web.jobs import Json
from catalog.web.project import Project, current_project

_LARGEST_REQUEST_BYTES = 4 * 2**20
_TOKEN_BYTES = 24
_SERVER_THREADS = 6

_OWN_ASSETS = Path(__file__).parent / "static"
_REPORT_ASSETS = Path(__file__).parent.parent / "cohort" / "templates"
_SHARED_WITH_REPORT = ("draw.js", "night.js", "report.css")
# The only files that are ever served, by their names.
_ASSETS = {name: _REPORT_ASSETS / name for name in _SHARED_WITH_REPORT}
_ASSETS |= {path.name: path for path in _OWN_ASSETS.iterdir()}
_MEDIA_TYPES = {
    ".js": "text/javascript",
    ".css": "text/css",
    ".html": "text/html",
    ".svg": "image/svg+xml",
}


def serve(project: Project, port: int, announce: Callable[[str], None]) -> None:
    """Run the app for this computer alone, until Ctrl-C.

    Port 0 is any free one. `announce` is called with the app's address once it is listening.
    """
    with project.opened() as database:  # so that a wrong --db is reported at once
        project.opening_notes = list(database.notes)
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)
    token = secrets.token_urlsafe(_TOKEN_BYTES)
    try:
        server: Any = create_server(
            create_app(project, token),
            host="127.0.0.1",
            port=port,
            threads=_SERVER_THREADS,
            max_request_body_size=_LARGEST_REQUEST_BYTES,
        )
    except OSError as error:
        raise CatalogError(
            f"port {port} cannot be used ({error.strerror}); leave out --port."
        ) from error
    announce(f"http://127.0.0.1:{server.effective_port}/?token={token}")
    try:
        server.run()
    finally:
        project.jobs.cancel(wait=True)


def create_app(project: Project, token: str) -> Flask:
    """Return the app with all its routes, which lets in only a browser that has the `token`."""
    app = Flask(__name__, static_folder=None)
    app.json = _JsonProvider(app)
    app.extensions["project"] = project
    app.config["MAX_CONTENT_LENGTH"] = _LARGEST_REQUEST_BYTES
    guard(app, token)
    app.register_error_handler(Exception, _error_response)
    app.add_url_rule("/", view_func=_asset)
    app.add_url_rule("/assets/<name>", view_func=_asset)
    app.add_url_rule("/api/history", view_func=_history)
    app.add_url_rule("/api/job", view_func=_job, methods=["GET", "DELETE"])
    for page in (add, channels, studies, viewer):
        app.register_blueprint(page.routes, url_prefix="/api")
    return app


def _as_text(value: object) -> str:
    """The text for a value that JSON has no type for."""
    if isinstance(value, dt.date):
        return date_or_time_text(value)
    return str(value)


class _JsonProvider(DefaultJSONProvider):
    """JSON that keeps the order of its keys, and writes times as the report does."""

    sort_keys = False
    default = staticmethod(_as_text)


def _asset(name: str = "index.html") -> Response:
    if name not in _ASSETS:
        abort(HTTPStatus.NOT_FOUND, "There is no such page.")
    path = _ASSETS[name]
    return Response(path.read_bytes(), mimetype=_MEDIA_TYPES[path.suffix])


def _history() -> Json:
    subject = request.args.get("subject") or None
    run_id = request.args.get("run", type=int)
    with current_project().opened() as database:
        history = look_up_history(database, subject, run_id)
    return {"rows": history.rows, "run": history.run}


def _job() -> Json:
    """Return the latest job. DELETE cancels it first."""
    jobs = current_project().jobs
    if request.method == "DELETE":
        jobs.cancel()
    return jobs.latest.as_json() if jobs.latest else {}


def _error_response(error: Exception) -> tuple[Json, int]:
    """Any error as a sentence for the user, with the status that says whose fault it is."""
    if isinstance(error, HTTPException):
        return {"error": error.description or error.name}, error.code or HTTPStatus.BAD_REQUEST
    if isinstance(error, CatalogError | OSError):
        return {"error": explain(error)}, HTTPStatus.UNPROCESSABLE_ENTITY
    return {"error": explain(error)}, HTTPStatus.INTERNAL_SERVER_ERROR
