"""The app's one page, its assets, its history and jobs, and the server."""

import datetime as dt
import logging
import secrets
from collections.abc import Callable
from pathlib import Path
from typing import Any

from flask import Flask, Response, abort, request
from flask.json.provider import DefaultJSONProvider
from waitress.server import create_server
from werkzeug.exceptions import HTTPException

from catalog.audit.history import look_up_history
from catalog.base.errors import CatalogError, explain
from catalog.cohort.drawing import moment_text
from catalog.web import add, channels, studies, viewer
from catalog.web.access import guard
from catalog.web.project import Project, project

_HERE = Path(__file__).parent
_SHARED = (
    _HERE.parent / "cohort/templates" / name for name in ("draw.js", "night.js", "report.css")
)
_ASSETS = {path.name: path for path in (*_SHARED, *(_HERE / "static").iterdir())}
_TYPES = {
    ".js": "text/javascript",
    ".css": "text/css",
    ".html": "text/html",
    ".svg": "image/svg+xml",
}


class _Json(DefaultJSONProvider):
    sort_keys = False
    default = staticmethod(
        lambda value: moment_text(value) if isinstance(value, dt.date) else str(value)
    )


def _asset(name: str = "index.html") -> Response:
    if name not in _ASSETS:
        abort(404, "There is no such page.")
    return Response(_ASSETS[name].read_bytes(), mimetype=_TYPES[_ASSETS[name].suffix])


def _history() -> dict[str, Any]:
    with project().opened() as database:
        found = look_up_history(
            database, request.args.get("subject") or None, request.args.get("run", type=int)
        )
    return {"rows": found.rows, "run": found.run}


def _job() -> dict[str, Any]:
    jobs = project().jobs
    if request.method == "DELETE":
        jobs.cancel()
    return jobs.latest.shown() if jobs.latest else {}


def _refusal(error: Exception) -> tuple[dict[str, str], int]:
    if isinstance(error, HTTPException):
        return {"error": error.description or error.name}, error.code or 400
    return {"error": explain(error)}, 422 if isinstance(error, CatalogError | OSError) else 500


def create_app(lab: Project, token: str) -> Flask:
    app = Flask(__name__, static_folder=None)
    app.json = _Json(app)
    app.extensions["project"] = lab
    app.config["MAX_CONTENT_LENGTH"] = 2**22
    guard(app, token)
    app.register_error_handler(Exception, _refusal)
    app.add_url_rule("/", view_func=_asset)
    app.add_url_rule("/assets/<name>", view_func=_asset)
    app.add_url_rule("/api/history", view_func=_history)
    app.add_url_rule("/api/job", view_func=_job, methods=["GET", "DELETE"])
    for page in (add, channels, studies, viewer):
        app.register_blueprint(page.routes, url_prefix="/api")
    return app


def serve(lab: Project, port: int, announce: Callable[[str], None]) -> None:
    """On loopback only, until Ctrl-C. Port 0 is any free one."""
    with lab.opened():  # so that a wrong --db is said at once
        pass
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)
    token = secrets.token_urlsafe(24)
    try:
        server: Any = create_server(
            create_app(lab, token),
            host="127.0.0.1",
            port=port,
            threads=6,
            max_request_body_size=2**22,
        )
    except OSError as error:
        raise CatalogError(
            f"port {port} cannot be used ({error.strerror}); leave out --port."
        ) from error
    announce(f"http://127.0.0.1:{server.effective_port}/?token={token}")
    try:
        server.run()
    finally:
        lab.jobs.cancel(wait=True)
