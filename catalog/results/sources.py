"""Looking at studies' files and configs, for what has changed since they were ingested.

SQL cannot see a file, so what is found here is stored for the view current_notes. To keep commands
on one study quick, each command looks only at the studies that it selects.
"""

import os
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cache
from pathlib import Path

from sqlalchemy.orm import Session

from catalog.base.errors import CatalogError, listed
from catalog.base.files import file_stamp, sha256_of, times_ns
from catalog.base.outcomes import Note
from catalog.base.text import fold
from catalog.formats.sheets import titles
from catalog.results.config_files import config_today, default_config, fault_in_config
from catalog.results.neighbours import files_beside
from catalog.results.staleness import change_for_rbdtector
from catalog.settings.config import Config, parse_config
from catalog.sleep.reading_rules import READER, Rules, stored_rules
from catalog.store import notes, source_files, studies
from catalog.store.database import Database
from catalog.store.models import ConfigRow
from catalog.store.selection import Selection, choose
from catalog.store.source_files import ExportConfig, StudyFiles

_Found = list[tuple[str, Note]]  # each note with its step

_NEWER_READER = "this version corrects how scorings are read"
_NO_ROW = Note("Your sheet has no row for this study", level="warning", code="sheet_no_row")
_OTHER_COHORT = Note(
    "The study's row in your sheet names another cohort", "", "warning", "sheet_cohort_differs"
)
_EXPORT_CONFIG_DIFFERS = Note("The export is stale", "the config differs", code="export_stale")
CANNOT_RECORD = Note(
    "Files, a config or a method have changed, but this role cannot write to the catalog; stale "
    "results may show as current, and warnings may be missing",
    level="warning",
    code="catalog_read_only",
)
_SEEN_ON_DISK = ("ingest_due", "scoring_file_new", "scoring_file_gone")
_MOST_NAMES = 5


def _due(cause: str) -> Note:
    return Note("An ingest is due", cause, "warning", "ingest_due")


WRITTEN_TO = _due("the recording's file was written to")


def select_studies(
    database: Database, selection: Selection, config: Config | None = None
) -> list[str]:
    """Return the names of the selected studies, after a look at their files.

    A warning that an ingest is due goes into `database.notes`. `config` is the command's own.
    """
    names = choose(database, selection)
    database.notes += config.notes if config else ()
    if not selection.names:
        look_for_passed_files(database)
    names_by_cause = defaultdict(list)
    for name, found in look_at(database, names, config).items():
        for _step, note in found:
            # `scorings.ingest_due` tells of a newer reader, for the whole catalog.
            if note.code == "ingest_due" and note.detail != _NEWER_READER:
                names_by_cause[note.detail].append(name)
    for cause, due in names_by_cause.items():
        text = f"An ingest is due, since {cause}; until then, numbers rest on the old reading"
        database.notes.append(Note(text, listed(due, _MOST_NAMES), "warning", "ingest_due"))
    return names


def look_at(
    database: Database, names: Sequence[str], config: Config | None = None
) -> dict[str, _Found]:
    """Look at these studies' files and configs, store what is found, and return it by study."""
    look = _Look(database, config)
    for some_names in studies.in_parts(names):
        look.at_studies(some_names)
    look.store()
    return look.found


def look_for_passed_files(database: Database) -> None:
    """Record which of the files that ingest did not take are still there."""
    with database.reading() as session:
        was_there = notes.passed_paths(session)
    is_there = {path: os.path.lexists(path) for path in was_there}
    if is_there != was_there and database.is_writable():
        with database.writing() as session:
            notes.save_whether_there(session, is_there)


def scoring_stamp(paths: Iterable[Path | str]) -> str:
    """Return the sizes and times of a scoring's files as one text, or "" if one cannot be seen."""
    try:
        return " ".join(sorted(file_stamp(os.stat(path)) for path in paths))  # noqa: PTH116
    except (OSError, ValueError):
        return ""


def _names_cohorts(title: str) -> bool:
    return titles.is_of_cohorts(fold(title))


def _missing(path: str) -> Note:
    return Note("A file of the study is missing", path, code="source_missing")


class _Look:
    """One look at some studies. It reads each config file once, and a scoring only if touched."""

    def __init__(self, database: Database, config: Config | None) -> None:
        self.database = database
        self.config_of_command = config
        self.config_at = cache(self._config_at)
        self.fault_at = cache(fault_in_config)
        self.due_by_rules = cache(self._due_by_rules)
        self.edits: dict[ExportConfig, tuple[Config, Config] | None] = {}
        self.found: dict[str, _Found] = {}
        self.changed: dict[int, _Found] = {}  # by the study's id
        self.has_other_warnings = False
        self.new_stamps: dict[tuple[int, str | None], str] = {}

    def at_studies(self, names: Sequence[str]) -> None:
        """Look at some studies. Files are read outside a transaction, so that no writer waits."""
        with self.database.reading() as session:
            all_files = source_files.of_studies(session, names)
            ids = [files.id for files in all_files]
            stored = notes.of_sources(session, ids)
            config_paths = source_files.config_paths_of_results(session, ids)
            without_row = source_files.lacking_a_row(session, names)
            misplaced = source_files.of_another_cohort(session, names, _names_cohorts)
            of_exports = self._of_exports(session, ids)
        for files in sorted(all_files, key=lambda files: files.name):
            of_results = tuple(sorted(config_paths[files.id]))
            of_ingest = list(self._of_files(files))
            if files.scoring_sha256 is not None:
                of_ingest += self.due_by_rules(files.rules, files.config_path, of_results)
            of_ingest += self._of_faulty_configs([files.config_path, *of_results])
            found = [("ingest", note) for note in of_ingest]
            if any(note.code == "source_missing" for note in of_ingest):
                # From where the files cannot be seen, what was seen of them before still stands.
                found += [item for item in stored[files.id] if item[1].code in _SEEN_ON_DISK]
            found += [("export", note) for note in of_exports[files.id]]
            if without_row is None:
                found += [item for item in stored[files.id] if item[1] == _NO_ROW]
            elif files.name in without_row:
                found.append(("sheet", _NO_ROW))
            if misplaced is None:
                found += [item for item in stored[files.id] if item[1].code == _OTHER_COHORT.code]
            elif files.name in misplaced:
                found.append(("sheet", replace(_OTHER_COHORT, detail=misplaced[files.name])))
            self._record(files, list(dict.fromkeys(found)), stored[files.id])

    def _record(self, files: StudyFiles, found: _Found, stored: _Found) -> None:
        self.found[files.name] = found
        if differences := set(found) ^ set(stored):
            self.changed[files.id] = found
            self.has_other_warnings |= any(note.level == "warning" for _step, note in differences)

    def store(self) -> None:
        """Store what has changed. Only a warning is worth a private copy of a read-only catalog."""
        if not (self.changed or self.new_stamps):
            return
        if not self.database.is_writable():
            if not self.has_other_warnings:
                return
            if self.database.is_server:
                self.database.notes.append(CANNOT_RECORD)
                return
        with self.database.housekeeping() as session:
            still_there = studies.every_id(session)
            for study_id, found in self.changed.items():
                if study_id in still_there:
                    notes.save_of_sources(session, study_id, found)
            source_files.renew_stamps(session, self.new_stamps)

    def _of_files(self, files: StudyFiles) -> Iterator[Note]:
        try:
            status = os.stat(files.path)  # noqa: PTH116 (making a Path would take as long again)
        except (OSError, ValueError):
            yield _missing(files.path)
        else:
            mtime_ns, _ctime_ns = times_ns(status)
            if (status.st_size, mtime_ns) != (files.size_bytes, files.mtime_ns):
                yield WRITTEN_TO

        hashes = files.scoring_hashes
        if files.files_beside is not None:
            beside = files_beside(files.path, hashes) or []
            if new := sorted(set(beside) - set(files.files_beside)):
                text = "A file that was not read has appeared beside the scoring"
                yield Note(text, listed(new, _MOST_NAMES), "warning", "scoring_file_new")
        stamp = scoring_stamp(hashes)
        if not hashes or (stamp and stamp == files.scoring_stamp):
            return
        changes = list(_changes_of_scoring(hashes))
        yield from changes
        if gone := [path for path in hashes if _is_gone_beside(path, files.path)]:
            text = "A scoring file is gone, though its recording is still there"
            yield Note(text, listed(gone, _MOST_NAMES), "warning", "scoring_file_gone")
        if not changes:
            self.new_stamps[files.id, files.scoring_sha256] = stamp

    def _due_by_rules(
        self, rules_text: str | None, own_path: str | None, other_paths: Sequence[str]
    ) -> list[Note]:
        """Compare the rules that a scoring was read by with today's.

        Any edit of the config that it was ingested with counts. Another config that is used for
        the study counts only if it has a line that was not applied.
        """
        applied = stored_rules(rules_text)
        due = [_due(_NEWER_READER)] if applied.reader != READER else []
        if rules_text is None:
            return due  # version 0.1.0 kept no rules
        own = self.config_at(own_path) if own_path else None
        others = [self.config_of_command, *map(self.config_at, other_paths)]
        if own is None or own.path is None:
            others.append(self.config_at(None))
        elif sections := list(_sections_that_differ(own.rules, applied)):
            return [*due, _due(f"{own.path.name} has other lines in {listed(sections)}")]
        for other in others:
            if other is None or other.path is None:
                continue
            if sections := list(_sections_not_applied(other.rules, applied)):
                due.append(_due(f"{other.path.name} has other lines in {listed(sections)}"))
        return due

    def _of_faulty_configs(self, paths: Iterable[str | None]) -> Iterator[Note]:
        for path in paths:
            if path and self.config_at(path) is None and (fault := self.fault_at(path)):
                text = "The study's config file has an error, so edits of it go unnoticed"
                yield Note(text, fault, "warning", "config_unreadable")

    def _config_at(self, path: str | None) -> Config | None:
        home = self.database.home
        return config_today(path, home) if path else default_config(home)

    def _of_exports(self, session: Session, ids: Sequence[int]) -> dict[int, list[Note]]:
        """Return the notes on exports, and on RBDtector's results, whose config was edited."""
        found = defaultdict(list)
        for study_id, export in source_files.configs_of_exports(session, ids).items():
            if self._edit_since(session, export):
                found[study_id].append(_EXPORT_CONFIG_DIFFERS)
        for study_id, export in source_files.configs_of_scored_exports(session, ids).items():
            edit = self._edit_since(session, export)
            if edit and (change := change_for_rbdtector(session, study_id, *edit)):
                text = "RBDtector scored an export that today's config would not give"
                found[study_id].append(Note(text, change, "warning", "rbdtector_config_changed"))
        return found

    def _edit_since(self, session: Session, export: ExportConfig) -> tuple[Config, Config] | None:
        """Return an export's config and today's, if the user has edited its settings since."""
        if export not in self.edits:
            self.edits[export] = None
            stored = session.get_one(ConfigRow, export.config_id)
            today = self.config_at(export.path_now)
            if today and (today.path or export.path_now) and today.file_text != stored.file_text:
                then = parse_config(stored.settings)
                if then.export_sha256 != today.export_sha256:
                    self.edits[export] = then, today
        return self.edits[export]


def _is_gone_beside(path: str, recording: str) -> bool:
    """Return whether a file is missing, and not just on a drive that is disconnected."""
    can_be_seen = os.path.lexists(Path(path).parent) and os.path.lexists(recording)
    return can_be_seen and not os.path.lexists(path)


def _changes_of_scoring(hashes: dict[str, str]) -> Iterator[Note]:
    for path, sha256 in hashes.items():
        note = _missing(path)
        with suppress(CatalogError, OSError):
            if sha256_of(Path(path)) == sha256:
                continue
            note = _due("the scoring file has changed")
        yield note


def _sections_that_differ(rules: Rules, applied: Rules) -> Iterator[str]:
    if rules.kinds != applied.kinds:
        yield "[event_kind_map]"
    if rules.stages != applied.stages:
        yield "[source_stage_map]"
    if set(rules.scored) != set(applied.scored):
        yield "[scoring]"
    if rules.columns != applied.columns:
        yield "[scoring_columns]"


def _sections_not_applied(rules: Rules, applied: Rules) -> Iterator[str]:
    if not rules.kinds.items() <= applied.kinds.items():
        yield "[event_kind_map]"
    if not rules.stages.keys() <= applied.stages.keys():  # each site may use a digit in its own way
        yield "[source_stage_map]"
    if not set(rules.scored) <= set(applied.scored):
        yield "[scoring]"
