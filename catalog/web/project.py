"""What every route shares: the catalog, its config, and the words of a command."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar

from flask import abort, current_app, request

from catalog.audit.edited_configs import notice_edited_configs
from catalog.audit.moves import follow_moved_project
from catalog.base.text import command_line
from catalog.settings.config import Config, load_config
from catalog.store.database import Database, open_database, open_for_dry_run
from catalog.store.selection import Selection
from catalog.web.jobs import Jobs

Value = TypeVar("Value")


@dataclass
class Project:
    """`db` and `config_file` are as they were given to `serve`."""

    db: str | None
    config_file: Path | None
    jobs: Jobs = field(default_factory=Jobs)

    def config(self) -> Config:
        return load_config(self.config_file)

    @contextmanager
    def opened(self, *, create: bool = False) -> Iterator[Database]:
        """Only for the moment, so that commands can run beside the app. An empty stand-in
        serves where there is no catalog yet."""
        with (
            open_database(self.db, create=True) if create else open_for_dry_run(self.db) as database
        ):
            follow_moved_project(database)
            notice_edited_configs(database)
            yield database

    def command(self, *words: str, with_config: bool = False) -> str:
        config = ["--config", str(self.config_file)] if with_config and self.config_file else []
        return command_line([*words, *config, *(["--db", self.db] if self.db else [])])


def project() -> Project:
    found: Project = current_app.extensions["project"]
    return found


def request_field(name: str, kind: type[Value], default: Value | None = None) -> Value:
    """A field of the request's JSON."""
    body: Any = request.get_json()
    value = body.get(name, default) if isinstance(body, dict) else None
    value = float(value) if kind is float and isinstance(value, int) else value
    if not isinstance(value, kind):
        abort(400, f"The request lacks {name}.")
    return value


def requested_selection() -> Selection:
    """No names means every study."""
    return Selection([str(name) for name in request_field("names", list, [])])
