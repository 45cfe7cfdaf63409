"""The Python interface, for notebooks and scripts. It calls the same code as the commands."""

import math
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, Literal, Self

import numpy as np
from numpy.typing import NDArray

from catalog.analysis import batch as analyzing
from catalog.analysis.loading import Request
from catalog.analysis.registry import definition_of
from catalog.audit.history import look_up_history
from catalog.audit.upkeep import keep_up
from catalog.audit.verify import Check, verify
from catalog.base.errors import CatalogError, errors_about, listed
from catalog.base.outcomes import Batch, Note
from catalog.base.workers.runner import Workers
from catalog.cohort.table_file import TableOptions, make_table
from catalog.export import batch as exporting
from catalog.formats.edf.channel_values import read_signal
from catalog.ingest import batch as ingesting
from catalog.montage.labels import only_match
from catalog.results import doubts
from catalog.settings.config import Config, load_config
from catalog.sleep.study import Channel, Recording
from catalog.store import scorings, studies
from catalog.store.database import Database, open_database
from catalog.store.selection import Selection, stored_name
from catalog.store.user_queries import run_query

PathLike = str | os.PathLike[str]
Names = str | Sequence[str] | None


def _as_paths(paths: PathLike | Sequence[PathLike] | None) -> list[Path]:
    if isinstance(paths, str | os.PathLike):
        return [Path(paths)]
    return [Path(path) for path in paths or ()]


def _selection(names: Names, cohort: str | None, where: str | None) -> Selection | None:
    """The studies that a call asks for, or None if `names` is empty.

    An empty list often comes from a query that found no study, and must not select them all.
    """
    if names is None:
        return Selection([], cohort, where)
    if len(names) == 0:  # it may be a pandas Series, which has no truth value
        return None
    if isinstance(names, str):
        return Selection([names], cohort, where)
    return Selection(list(names), cohort, where)


class Catalog:
    """An open catalog of sleep studies.

    Use it in a ``with`` block, or call `close`. Its methods never print. They raise `CatalogError`
    where nothing can be done. A study that is refused among others raises nothing: it is in the
    `failed` list of the returned `Batch`.

    All examples run in the folder that ``catalog demo`` makes.

    Parameters
    ----------
    db : str or path, optional
        A SQLite file or a PostgreSQL URL. By default the environment variable ``CATALOG_DB``, or
        else ./catalog.db.
    create : bool, default False
        Make a new catalog if there is none.

    Attributes
    ----------
    notes : list of Note
        Remarks on the catalog itself, as opposed to one study.

    Raises
    ------
    CatalogError
        If there is no catalog and `create` is false, or if it cannot be opened.

    Examples
    --------
    >>> from catalog import Catalog
    >>> with Catalog("catalog.db") as lab:
    ...     lab.query("SELECT name FROM study_summary ORDER BY name")
    [{'name': 'demo-apnea'}, {'name': 'demo-control'}, {'name': 'demo-rbd'}]
    """

    def __init__(self, db: PathLike | None = None, *, create: bool = False) -> None:
        self._opened = open_database(db, create=create)
        try:
            keep_up(self._opened)
        except BaseException:
            self.close()
            raise

    @property
    def _database(self) -> Database:
        """The catalog, which has kept up with any config that was edited since the last call."""
        keep_up(self._opened)
        return self._opened

    def _config(self, path: PathLike | None) -> Config:
        return load_config(None if path is None else Path(path), near=self._opened.home)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Close the connections to the database. A ``with`` block does this at its end.

        Examples
        --------
        >>> lab = Catalog()
        >>> lab.close()
        """
        self._opened.close()

    @property
    def notes(self) -> list[Note]:
        """The remarks on the catalog itself that have come up since it was opened.

        They say that it has moved, that an ingest is due, which studies `where` left out for an
        unknown value, and what `table` warns of. The commands print the same remarks.

        Returns
        -------
        list of Note
            Each remark once, in the order in which they came up.

        Examples
        --------
        >>> with Catalog() as lab:
        ...     rows = lab.table(where="arousal_index < 10")  # no arousals are scored in the demo
        ...     print(lab.notes[0].text)
        --where left out 3 studies because a value is NULL, which means unknown
        """
        with self._opened.reading() as session:
            notes = [*self._opened.notes, *scorings.ingest_due(session)]
        return list(dict.fromkeys(notes))  # without repeats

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
        """Find studies in files and folders and store them, as ``catalog ingest`` does.

        The files are only read, and stay where they are. Ingest them again to pick up changes.

        Parameters
        ----------
        *paths : str or path
            EDF or BDF recordings, or folders to search with all their subfolders.
        scoring : str or path, or a sequence of them, optional
            The scoring of the one recording given: a file, or the files of a set. By default each
            recording is paired with its scoring by their names.
        name : str, optional
            A name for the one study given.
        cohort : str, optional
            The cohort to put these studies in.
        config : str or path, optional
            The settings. By default the config.ini in the present folder or beside the catalog,
            or else the packaged ones.
        replace : bool, default False
            Accept another recording or scoring for a study that the catalog already has.
        dry_run : bool, default False
            Return what would happen, and store nothing.
        jobs : int, optional
            How many studies to work on at once. By default one for each core, up to 4.
        scheduler : str, optional
            The address of a Dask scheduler, whose cluster then does the work.

        Returns
        -------
        Batch
            An `Outcome` for each study, with a status such as added, unchanged or refused.

        Raises
        ------
        CatalogError
            If no recording is found, if the config has a fault, or if `name` or `scoring` is given
            for several recordings.

        Examples
        --------
        >>> with Catalog("new.db", create=True) as lab:
        ...     batch = lab.ingest("studies", cohort="synthetic")
        >>> [(outcome.name, outcome.status) for outcome in batch.outcomes]
        [('demo-apnea', 'added'), ('demo-control', 'added'), ('demo-rbd', 'added')]
        """
        options = ingesting.IngestOptions(_as_paths(scoring), name, cohort, replace, dry_run)
        settings = self._config(config)
        found = ingesting.find(_as_paths(paths), settings, options)
        return ingesting.ingest(self._database, found, settings, options, Workers(jobs, scheduler))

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
        """Write a folder for each study that RBDtector can score, as ``catalog export`` does.

        Parameters
        ----------
        names : str or sequence of str, optional
            The studies. By default every study; an empty list is none.
        cohort : str, optional
            Take only the studies of this cohort.
        where : str, optional
            Take only the studies that meet this SQL condition on the columns of ``study_summary``
            and ``participants``, such as ``"rem_min >= 20"``.
        out : str or path, default "converted"
            The folder in which each study gets a folder of its own.
        config : str or path, optional
            The settings. By default the config.ini in the present folder or beside the catalog,
            or else the packaged ones.
        force : bool, default False
            Write a study even if its export is up to date, or if other files are in the way.
        dry_run : bool, default False
            Return what would happen, and write nothing.
        jobs, scheduler : optional
            How many studies to work on at once, and on which Dask cluster, as in `ingest`.

        Returns
        -------
        Batch
            An `Outcome` for each study: exported, skipped because it is up to date, or refused.
            The `detail` of an exported study is its folder.

        Raises
        ------
        CatalogError
            If a name is not in the catalog, or if `where` or the config has a fault.

        Examples
        --------
        >>> with Catalog() as lab:
        ...     batch = lab.export(where="ahi < 15", out="low-ahi")
        >>> [(outcome.name, outcome.status) for outcome in batch.outcomes]
        [('demo-control', 'exported'), ('demo-rbd', 'exported')]
        """
        if (selection := _selection(names, cohort, where)) is None:
            return Batch()
        options = exporting.ExportOptions(Path(out), force, dry_run, "Python: Catalog.export")
        return exporting.export(
            self._database, selection, self._config(config), options, Workers(jobs, scheduler)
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
        """Analyze the signals of each study and store the results, as ``catalog analyze`` does.

        The results replace those of the method's last run on the study. Read them with `table`.

        Parameters
        ----------
        method : {"rswa", "montreal", "breathing", "sbii", "apnea", "cap", "waveforms"}
            The analysis. ``"rswa"`` and ``"montreal"`` score REM sleep without atonia.
        names, cohort, where : optional
            Which studies to take, as in `export`. By default every study.
        channel : str, optional
            The label of the channel to analyze, for a method that reads one sensor. By default it
            is recognised by its label.
        jobs, scheduler : optional
            How many studies to work on at once, and on which Dask cluster, as in `ingest`.
        **options
            The options that ``catalog analyze METHOD --help`` lists, with underscores for hyphens,
            such as ``all_combinations=True``.

        Returns
        -------
        Batch
            An `Outcome` for each study: analyzed or refused.

        Raises
        ------
        CatalogError
            If the method, an option or a name is unknown, or if `where` has a fault.

        Examples
        --------
        >>> with Catalog() as lab:
        ...     batch = lab.analyze("rswa", "demo-rbd", exclude="none")
        ...     [row] = lab.table("demo-rbd")
        >>> batch.failed, row["chin_tonic_pct"]
        ([], 15.0)
        """
        if (selection := _selection(names, cohort, where)) is None:
            return Batch()
        request = Request(selection, channel, f"Python: Catalog.analyze({method!r})")
        batch, _results = analyzing.analyze(
            self._database, definition_of(method), options, request, Workers(jobs, scheduler)
        )
        return batch

    def agreement(
        self,
        names: Names = None,
        *,
        cohort: str | None = None,
        where: str | None = None,
        rule: Literal["rswa", "montreal"] = "rswa",
        out: PathLike | None = None,
    ) -> list[dict[str, Any]]:
        """Compare a rule's results with the lab's visual ratings, as ``catalog agreement`` does.

        Which nights were left out, and why a number is missing, is added to `notes`.

        Parameters
        ----------
        names, cohort, where : optional
            Which studies to take, as in `export`. By default every study.
        rule : {"rswa", "montreal"}, default "rswa"
            The analysis whose stored results are compared.
        out : str or path, optional
            Also write a page with plots to this .html file.

        Returns
        -------
        list of dict
            A row for each study, muscle and measure, and then those of all studies, which have the
            name ``"(all)"``. docs/agreement.md explains the keys. What is undefined is None.

        Raises
        ------
        CatalogError
            If no selected study has both ratings and a current result, if a name is unknown, if
            `where` has a fault, or if `out` cannot be written.

        Examples
        --------
        >>> with Catalog() as lab:
        ...     batch = lab.analyze("montreal", "demo-rbd")
        ...     rows = lab.agreement("demo-rbd", rule="montreal")
        >>> [(row["name"], row["units"]) for row in rows if row["measure"] == "tonic"]
        [('demo-rbd', 20), ('(all)', 20)]
        """
        from catalog.cohort.agreement.compare import compare, rule_named
        from catalog.cohort.agreement.page import page_path, write_page

        if (selection := _selection(names, cohort, where)) is None:
            return []
        path = None if out is None else page_path(Path(out))
        database = self._database
        found = compare(database, selection, rule_named(rule))
        if path:
            write_page(database, found, selection, path)
        return [row._asdict() for row in (*found.night_rows(), *found.pooled_rows())]

    def fit_montreal(
        self,
        names: Names = None,
        *,
        cohort: str | None = None,
        where: str | None = None,
        config: PathLike | None = None,
        exclude: str | Sequence[str] | None = None,
        jobs: int | None = None,
        scheduler: str | None = None,
    ) -> dict[str, Any]:
        """Find the [montreal] settings that match the raters, as ``catalog agreement --fit`` does.

        Nothing is stored. Any warnings are added to `notes`.

        Parameters
        ----------
        names, cohort, where : optional
            Which studies to take, as in `export`. By default every study.
        config, exclude : optional
            As for ``analyze("montreal")``. By default those of each study's last run of that.
        jobs, scheduler : optional
            How many studies to work on at once, and on which Dask cluster, as in `ingest`.

        Returns
        -------
        dict
            The four ``settings``, and the numbers of ``nights`` and ``people``. Under ``tonic`` and
            ``phasic``, if it could be fitted: the ``default_kappa``, the ``fitted_kappa``, and the
            ``held_out_kappa`` on people who were left out of the fit.

        Raises
        ------
        CatalogError
            If the rated nights are of fewer than ten people, if a name is unknown, or if `where`
            or the config has a fault.

        Examples
        --------
        >>> from catalog import CatalogError
        >>> with Catalog() as lab:
        ...     try:
        ...         fit = lab.fit_montreal()
        ...     except CatalogError as error:
        ...         print(str(error).split(",")[0])
        a fit needs the rated nights of at least ten people
        """
        from catalog.cohort.agreement.fit import FitOptions, fit_montreal

        if (selection := _selection(names, cohort, where)) is None:
            raise CatalogError("no study is selected, so there is nothing to fit.")
        options = FitOptions(None if config is None else Path(config), exclude)
        return fit_montreal(self._database, selection, options, Workers(jobs, scheduler)).as_dict()

    def check(
        self, names: Names = None, *, cohort: str | None = None, where: str | None = None
    ) -> list[dict[str, str]]:
        """Return every warning and note that holds now, worst first, as ``catalog check`` does.

        Parameters
        ----------
        names, cohort, where : optional
            Which studies to take, as in `export`. By default every study, and every file that
            ingest has refused.

        Returns
        -------
        list of dict
            The ``name``, ``step``, ``code``, ``level``, ``text`` and ``detail`` of each. The step
            is ingest, export, sheet or an analysis, and the level is warning or note.

        Raises
        ------
        CatalogError
            If a name is not in the catalog, or if `where` has a fault.

        Examples
        --------
        >>> with Catalog() as lab:
        ...     batch = lab.analyze("sbii", "demo-control", channel="Pleth")  # it has none
        ...     rows = lab.check("demo-control")
        >>> [(row["step"], row["code"]) for row in rows if row["step"] == "sbii"]
        [('sbii', 'analysis_refused')]
        """
        if (selection := _selection(names, cohort, where)) is None:
            return []
        _names, rows = doubts.check(self._database, selection)
        return [row._asdict() for row in rows]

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
        """Join clinical data, sleep statistics and results in a table, as ``catalog table`` does.

        Any warnings, such as of stale results, are added to `notes`.

        Parameters
        ----------
        names, cohort, where : optional
            Which studies to take, as in `export`. By default every study.
        out : str or path, optional
            Also write the table to this .xlsx or .csv file.
        by : str, optional
            Return a summary of the groups in this column, such as ``"diagnosis"``.
        decimal : {"point", "comma"}, default "point"
            The decimal separator in a .csv file. A comma suits Excel in French or German settings.
        force : bool, default False
            Overwrite `out` even if it was edited, or was not written by this catalog.

        Returns
        -------
        list of dict
            A row for each study, or with `by` for each column and group. An unknown value is None.
            ``pandas.DataFrame`` takes the list as it is.

        Raises
        ------
        CatalogError
            If a name or the column `by` is unknown, if `where` has a fault, or if `out` cannot be
            written.

        Examples
        --------
        >>> with Catalog() as lab:
        ...     rows = lab.table()
        ...     summary = lab.table(by="diagnosis")
        >>> [(row["name"], row["rswa_tonic_pct"]) for row in rows]
        [('demo-apnea', 0.0), ('demo-control', 0.0), ('demo-rbd', 15.0)]
        >>> [(row["group"], row["median"]) for row in summary if row["column"] == "age"]
        [('RBD', 67), ('control', 60.5), ('(all)', 63.0)]
        """
        if (selection := _selection(names, cohort, where)) is None:
            return []
        path = None if out is None else Path(out)
        options = TableOptions(path, by, decimal, force, "Python: Catalog.table")
        pages = make_table(self._database, selection, options)
        page = pages.data if pages.summary is None else pages.summary
        return [dict(zip(page.headings, row, strict=True)) for row in page.rows]

    def history(
        self, subject: PathLike | None = None, *, run: int | None = None
    ) -> list[dict[str, Any]]:
        """Return the record of past runs, as ``catalog history`` does.

        Parameters
        ----------
        subject : str or path, optional
            A study's name, for its exports; or an exported file or a table, for the run that wrote
            it. A file is recognised by its content, so it may have been moved or renamed.
        run : int, optional
            The number of a run, for what it did with each study.

        Returns
        -------
        list of dict
            The rows of ``catalog history --format json``. With no argument, one for each run.

        Raises
        ------
        CatalogError
            If there is no such study or run, or if no run wrote the file.

        Examples
        --------
        >>> with Catalog() as lab:
        ...     runs = lab.history()
        ...     [origin] = lab.history("cohort.xlsx")
        >>> runs[0]["kind"], runs[0]["result"]
        ('export', '3 exported')
        >>> origin["run_id"], origin["kind"]
        (3, 'table')
        """
        name_or_path = None if subject is None else os.fspath(subject)
        history = look_up_history(self._database, name_or_path, run)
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
        """Check that no file has changed, by hashing each again, as ``catalog verify`` does.

        This covers recordings, scorings, exports and the workbooks imported from RBDtector.

        Parameters
        ----------
        names, cohort, where : optional
            Which studies to take, as in `export`. By default every study.
        jobs, scheduler : optional
            How many studies to work on at once, and on which Dask cluster, as in `ingest`.

        Returns
        -------
        list of Check
            One for each file. Its `status` is intact, changed, missing, unreadable, or stray for a
            file that does not belong in an export's folder.

        Raises
        ------
        CatalogError
            If a name is not in the catalog, or if `where` has a fault.

        Examples
        --------
        >>> with Catalog() as lab:
        ...     checks = lab.verify("demo-rbd")
        >>> checks[0].role, checks[0].status
        ('recording', 'intact')
        >>> all(check.status == "intact" for check in checks)
        True
        """
        if (selection := _selection(names, cohort, where)) is None:
            return []
        return verify(self._database, selection, Workers(jobs, scheduler))

    def query(
        self, sql: str, parameters: Mapping[str, object] | None = None
    ) -> list[dict[str, Any]]:
        """Run a SQL query that only reads, as ``catalog sql`` does.

        Parameters
        ----------
        sql : str
            One SELECT statement. docs/sql.md describes the tables and views.
        parameters : mapping, optional
            A value for each ``:name`` in the statement.

        Returns
        -------
        list of dict
            The rows, by column name. ``pandas.DataFrame`` takes the list as it is.

        Raises
        ------
        CatalogError
            If the statement has a fault, or would change the catalog.

        Examples
        --------
        >>> sql = "SELECT name, rem_min FROM study_summary WHERE ahi >= :least"
        >>> with Catalog() as lab:
        ...     lab.query(sql, {"least": 15})
        [{'name': 'demo-apnea', 'rem_min': 10.0}]
        """
        database = self._database
        doubts.prepare_for_query(database, sql)
        with run_query(database, sql, parameters or {}) as (columns, rows):
            return [dict(zip(columns, row, strict=True)) for row in rows]

    def channel(self, name: str, label: str) -> Channel:
        """Return the description of one channel of a study, with its unit and its sample rate.

        Parameters
        ----------
        name : str
            The study.
        label : str
            The channel's label. As in config.ini, case and accents do not count, and its type may
            be left out: ``"TAG"`` matches ``"EMG TAG"``.

        Returns
        -------
        Channel
            The channel, as the recording's header describes it.

        Raises
        ------
        CatalogError
            If there is no such study, or if the label matches no channel or several.

        Examples
        --------
        >>> with Catalog() as lab:
        ...     oximeter = lab.channel("demo-apnea", "spo2")
        >>> oximeter.label, oximeter.unit, oximeter.sample_rate_hz
        ('SpO2', '%', 1.0)
        """
        _recording, channel = self._find_channel(name, label)
        return channel

    def samples(
        self, name: str, label: str, *, start_s: float = 0, stop_s: float = math.inf
    ) -> NDArray[np.float64]:
        """Read the values of one channel from a study's recording.

        Parameters
        ----------
        name : str
            The study.
        label : str
            The channel's label, which matches as in `channel`.
        start_s, stop_s : float, optional
            The part to read, in seconds from the recording's first sample. By default all of it.
            A time outside the recording stands for its start or its end.

        Returns
        -------
        numpy.ndarray
            The values at the channel's own rate and in its own unit, both of which `channel` gives.
            A gap in the recording is filled with NaN.

        Raises
        ------
        CatalogError
            If there is no such study or channel, or if the recording is missing or has changed
            since it was ingested.

        Examples
        --------
        >>> with Catalog() as lab:
        ...     chin = lab.samples("demo-rbd", "EMG1", start_s=900, stop_s=930)
        >>> chin.shape  # 30 s at 256 Hz
        (7680,)
        """
        recording, channel = self._find_channel(name, label)
        return read_signal(recording, channel.position, start_s, stop_s)

    def _find_channel(self, name: str, label: str) -> tuple[Recording, Channel]:
        with self._opened.reading() as session:
            entry = studies.require(session, stored_name(session, name))
            channels = studies.load_channels(session, entry.id)
        labels = [channel.label for channel in channels]
        with errors_about(name):
            position = only_match(label, labels)
        if position is None:
            raise CatalogError(f"it has no channel {label!r}; use one of {listed(labels)}.", name)
        return entry.recording, channels[position]
