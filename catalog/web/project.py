"""What every route shares: the catalog, its config, and reading a request's fields."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from http import HTTPStatus
from pathlib import Path
from typing import Any, TypeVar

from flask import abort, current_app, request

from catalog.audit.upkeep import keep_up
from catalog.base.outcomes import Note
from catalog.base.text import command_line
from catalog.settings.config import Config, load_config
from catalog.store.database import Database, catalog_file, open_database, open_for_dry_run
from catalog.store.selection import Selection
from catalog.web.jobs import Jobs

Value = TypeVar("Value")


@dataclass
class Project:
    """The catalog and the config that the app serves, and its jobs.

    `db` and `config_file` are as they were given to `catalog serve`. `opening_notes` are those
    of the app's start, such as that the catalog was upgraded.
    """

    db: str | None
    config_file: Path | None
    jobs: Jobs = field(default_factory=Jobs)
    opening_notes: list[Note] = field(default_factory=list)

    def config(self) -> Config:
        """Read the config afresh, since its file may be edited while the app runs."""
        return load_config(self.config_file, near=catalog_file(self.db))

    @contextmanager
    def opened(self, *, create: bool = False) -> Iterator[Database]:
        """Open the catalog for one request or job only, so that commands can run beside the app.

        Where there is no catalog yet, `create` makes one; otherwise an empty stand-in is opened.
        """
        database = open_database(self.db, create=True) if create else open_for_dry_run(self.db)
        with database:
            keep_up(database)
            yield database

    def command(self, *words: str, with_config: bool = False) -> str:
        """Return the command line that does the same as an action in the app."""
        arguments = list(words)
        if with_config and self.config_file:
            arguments += ["--config", str(self.config_file)]
        if self.db:
            arguments += ["--db", self.db]
        return command_line(arguments)


def current_project() -> Project:
    """Return the project of the app that is answering this request."""
    project: Project = current_app.extensions["project"]
    return project


def request_field(name: str, kind: type[Value], default: Value | None = None) -> Value:
    """Return a field of the request's JSON. Refuse the request if it is not of this `kind`."""
    body: Any = request.get_json()
    value = body.get(name, default) if isinstance(body, dict) else None
    if kind is float and isinstance(value, int):
        value = float(value)  # a browser writes 3.0 as 3
    if not isinstance(value, kind):
        abort(HTTPStatus.BAD_REQUEST, f"The request lacks {name}.")
    return value


def requested_path() -> str:
    """Return the request's path, without the quotes that Windows puts around a copied one."""
    return request_field("path", str).strip().strip('"')


def requested_selection() -> Selection:
    """Return the studies that the request names. No names means every study."""
    return Selection([str(name) for name in request_field("names", list, [])])
