"""What every use of a catalog begins with: noticing what has changed outside it.

That is its own place, the config files behind its results, and the methods of this version. With no
change, it takes the same time for a catalog of any size.
"""

from sqlalchemy import select
from sqlalchemy.orm import Session

from catalog.analysis.registry import METHODS
from catalog.audit.moves import follow_moved_project
from catalog.results.config_files import (
    adopt_ingest_configs,
    config_beside_today,
    config_today,
    see_config_file,
    text_of,
)
from catalog.results.doubts import look_at_everything
from catalog.results.neighbours import remember_files_beside
from catalog.results.sources import CANNOT_RECORD
from catalog.results.staleness import judge
from catalog.store import judging, studies
from catalog.store.database import Database
from catalog.store.models import RevisionRow


def keep_up(database: Database) -> None:
    """Follow the project if it has moved, and judge the results that a change may bear on."""
    follow_moved_project(database)
    with database.reading() as session:
        if not (_other_revisions(session) or _edited_configs(session, database)):
            return
        is_first_use = not _judged_revisions(session)
    if database.is_server and not database.is_writable():
        database.notes.append(CANNOT_RECORD)
        return
    with database.housekeeping() as session:
        judge(session, METHODS, sorted(_record_changes(session, database)))
    if is_first_use and database.is_writable():
        look_at_everything(database)


def _record_changes(session: Session, database: Database) -> set[str]:
    """Store what has changed, and return the names of the studies to judge again."""
    names: set[str] = set()
    if not _judged_revisions(session):  # the catalog is new, or has just been upgraded
        names.update(studies.every_name(session))
        judging.watch_config_files(session, judging.config_paths_in_use(session))
        adopt_ingest_configs(session, database.home)
        remember_files_beside(session)
    for method, revision in _other_revisions(session).items():
        session.merge(RevisionRow(method=method, revision=revision))
        names.update(judging.analyzed_by(session, method))
    for path, file_text in _edited_configs(session, database).items():
        names.update(see_config_file(session, path, file_text))
    return names


def _judged_revisions(session: Session) -> dict[str, int]:
    rows = session.execute(select(RevisionRow.method, RevisionRow.revision))
    return {row.method: row.revision for row in rows}


def _other_revisions(session: Session) -> dict[str, int]:
    """Return today's revision of each method whose results were last judged by another."""
    judged = _judged_revisions(session)
    return {
        name: method.revision
        for name, method in METHODS.items()
        if judged.get(name) != method.revision
    }


def _edited_configs(session: Session, database: Database) -> dict[str, str]:
    """Return the new text of each config file that is not as it was last seen, by path.

    While a file cannot be read, what was last seen of it stands.
    """
    edited = {}
    for path, last_seen in judging.config_texts(session).items():
        today = config_today(path, database.home)
        if today is None and not judging.ever_had_a_file(session, path):
            # These results rest on there being no config, in a folder that may be gone by now.
            today = config_beside_today(database.home)
        if today is not None and text_of(today) != last_seen:
            edited[path] = text_of(today)
    return edited
