"""The catalog for notebooks and scripts. It calls the same code as the commands."""

import math
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, Literal, Self

import numpy as np
from numpy.typing import NDArray

from catalog.analysis import batch as analyzing
from catalog.analysis.by_name import analysis_named
from catalog.audit.edited_configs import notice_edited_configs
from catalog.audit.history import look_up_history
from catalog.audit.moves import follow_moved_project
from catalog.audit.verify import Check, verify
from catalog.base.errors import CatalogError, errors_about, listed
from catalog.base.outcomes import Batch, Note
from catalog.base.workers.runner import Workers
from catalog.cohort.table_file import TableOptions, make_table
from catalog.export import batch as exporting
from catalog.formats.edf.channel_values import read_signal
from catalog.ingest import batch as ingesting
from catalog.montage.labels import only_match
from catalog.settings.config import Config, load_config
from catalog.sleep.study import Channel, Recording
from catalog.store import scorings, studies
from catalog.store.database import open_database
from catalog.store.query import run_query
from catalog.store.selection import Selection, stored_name

PathLike = str | os.PathLike[str]
Names = str | Sequence[str] | None


def _config(path: PathLike | None) -> Config:
    return load_config(None if path is None else Path(path))


def _selection(names: Names, cohort: str | None, where: str | None) -> Selection | None:
    """None for an empty list: a query that found no study must not select them all."""
    if names is not None and not len(names):
        return None
    return Selection(
        [names] if isinstance(names, str) else list(() if names is None else names), cohort, where
    )


class Catalog:
    """An open catalog: `db`, else CATALOG_DB, else ./catalog.db. Only `create` makes a new one.

    Methods never print. They raise `CatalogError` where nothing could be done; a study that is
    refused among others is in the `failed` list of the returned `Batch`.
    """

    def __init__(self, db: PathLike | None = None, *, create: bool = False) -> None:
        self._database = open_database(db, create=create)
        try:
            follow_moved_project(self._database)
        except BaseException:
            self.close()
            raise

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._database.close()

    @property
    def notes(self) -> list[Note]:
        """What the commands would have said of the catalog itself, since it was opened."""
        with self._database.reading() as session:
            return list(dict.fromkeys([*self._database.notes, *scorings.ingest_due(session)]))

    def ingest(
        self,
        *paths: PathLike,
        scoring: PathLike | Sequence[PathLike] | None = None,
        name: str | None = None,
        cohort: str | None = None,
        config: PathLike | None = None,
        replace: bool = False,
        dry_run: bool = False,
        jobs: int | None = None,
        scheduler: str | None = None,
    ) -> Batch:
        """Find studies in files and folder trees and store them, as `catalog ingest` does."""
        files = [scoring] if isinstance(scoring, str | os.PathLike) else scoring or ()
        options = ingesting.IngestOptions(list(map(Path, files)), name, cohort, replace, dry_run)
        found = ingesting.find([Path(path) for path in paths], options)
        return ingesting.ingest(
            self._database, found, _config(config), options, Workers(jobs, scheduler)
        )

    def export(
        self,
        names: Names = None,
        *,
        cohort: str | None = None,
        where: str | None = None,
        out: PathLike = "converted",
        config: PathLike | None = None,
        force: bool = False,
        dry_run: bool = False,
        jobs: int | None = None,
        scheduler: str | None = None,
    ) -> Batch:
        """Write folders for RBDtector, as `catalog export` does. No `names` means every study."""
        if (selection := _selection(names, cohort, where)) is None:
            return Batch()
        options = exporting.ExportOptions(Path(out), force, dry_run, "Python: Catalog.export")
        return exporting.export(
            self._database, selection, _config(config), options, Workers(jobs, scheduler)
        )

    def analyze(
        self,
        method: str,
        names: Names = None,
        *,
        cohort: str | None = None,
        where: str | None = None,
        channel: str | None = None,
        jobs: int | None = None,
        scheduler: str | None = None,
        **options: Any,
    ) -> Batch:
        """Run `catalog analyze METHOD`, with its own options by name. `table` has the results."""
        if (selection := _selection(names, cohort, where)) is None:
            return Batch()
        workers = Workers(jobs, scheduler)
        analysis = analysis_named(method, options, self._database, channel, workers)
        request = analyzing.Request(selection, channel, f"Python: Catalog.analyze({method!r})")
        return analyzing.analyze(self._database, analysis, request, workers)[0]

    def table(
        self,
        names: Names = None,
        *,
        cohort: str | None = None,
        where: str | None = None,
        out: PathLike | None = None,
        by: str | None = None,
        decimal: Literal["point", "comma"] = "point",
        force: bool = False,
    ) -> list[dict[str, Any]]:
        """The rows of `catalog table`, or with `by` of its summary. Its warnings are in `notes`."""
        if (selection := _selection(names, cohort, where)) is None:
            return []
        notice_edited_configs(self._database)
        path = None if out is None else Path(out)
        options = TableOptions(path, by, decimal, force, "Python: Catalog.table")
        made = make_table(self._database, selection, options)
        _, headings, rows = made.summary or made.data
        return [dict(zip(headings, row, strict=True)) for row in rows]

    def history(
        self, subject: PathLike | None = None, *, run: int | None = None
    ) -> list[dict[str, Any]]:
        """Every run, a study's exports, or what made a file, as `catalog history` gives them."""
        history = look_up_history(
            self._database, None if subject is None else os.fspath(subject), run
        )
        return [dict(row) for row in history.rows]

    def verify(
        self,
        names: Names = None,
        *,
        cohort: str | None = None,
        where: str | None = None,
        jobs: int | None = None,
        scheduler: str | None = None,
    ) -> list[Check]:
        """Hash sources, exports and imported workbooks. All is well if each status is intact."""
        selection = _selection(names, cohort, where)
        return verify(self._database, selection, Workers(jobs, scheduler)) if selection else []

    def query(
        self, sql: str, parameters: Mapping[str, object] | None = None
    ) -> list[dict[str, Any]]:
        """The rows of a read-only query, with `:name` parameters; `pandas.DataFrame` takes them."""
        notice_edited_configs(self._database)
        with run_query(self._database, sql, parameters or {}) as (columns, rows):
            return [dict(zip(columns, row, strict=True)) for row in rows]

    def channel(self, name: str, label: str) -> Channel:
        """A study's channel, with its unit and rate. `label` matches as in config.ini."""
        return self._find(name, label)[1]

    def _find(self, name: str, label: str) -> tuple[Recording, Channel]:
        with self._database.reading() as session:
            entry = studies.require(session, stored_name(session, name))
            channels = studies.load_channels(session, entry.id)
        labels = [channel.label for channel in channels]
        with errors_about(name):
            position = only_match(label, labels)
        if position is None:
            raise CatalogError(f"it has no channel {label!r}; use one of {listed(labels)}.", name)
        return entry.recording, channels[position]

    def samples(
        self, name: str, label: str, *, start_s: float = 0, stop_s: float = math.inf
    ) -> NDArray[np.float64]:
        """A channel's values in its own unit, from `start_s` on. Gaps are NaN."""
        recording, channel = self._find(name, label)
        return read_signal(recording, channel.position, start_s, stop_s)
