"""The notes that hold now for some studies, worst first: the job of `catalog check`."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence

from sqlalchemy.orm import Session

from catalog.base.errors import listed
from catalog.base.note_codes import HARMS, explanation_of
from catalog.base.outcomes import Note
from catalog.base.text import count
from catalog.results.sources import look_at, look_for_passed_files
from catalog.store import notes, studies
from catalog.store.database import Database
from catalog.store.notes import MIXED_SETTINGS, CurrentNote
from catalog.store.selection import Selection, choose
from catalog.store.text_as_number import misuse_in

WHOLE_SHEET = ""  # the name in a note on the clinical sheet as a whole
_SUBJECT_OF_STEP = {"export": "RBDtector", "ingest": "ingest"}


def check(database: Database, selection: Selection) -> tuple[list[str], list[CurrentNote]]:
    """Return the names of the selected studies, and every note that holds for them now."""
    names = choose(database, selection)
    look_at(database, names)
    look_for_passed_files(database)
    with database.reading() as session:
        return names, current_notes(session, names, selection)


def look_at_everything(database: Database) -> None:
    """Bring the whole of current_notes up to date."""
    with database.reading() as session:
        names = studies.every_name(session)
    look_at(database, names)
    look_for_passed_files(database)


def prepare_for_query(database: Database, sql: str) -> None:
    """Look at every study's files, if a user's query asks for current_notes.

    Warn if it takes a sheet's text for numbers. It is not refused: the name may be an alias.
    """
    if "current_notes" in sql.lower():
        look_at_everything(database)
    if "participants" in sql.lower() and (misuse := misuse_in(database, sql)):
        text = "The query seems to use text as numbers, where '3' is more than '10'"
        database.notes.append(Note(text, misuse, "warning", "sheet_numbers_as_text"))


def current_notes(
    session: Session,
    names: Sequence[str],
    selection: Selection | None = None,
    *,
    warnings_only: bool = False,
) -> list[CurrentNote]:
    """Return the notes of these studies, worst first.

    With the `selection` that gave the names, the notes that belong to no study are included: those
    on the sheet, and on the refused files of the whole catalog or of a whole cohort.
    """
    if selection is not None and _is_everything(selection):
        return worst_first(notes.every_current(session, warnings_only=warnings_only))
    wanted = set(names)
    if selection is not None:
        wanted.add(WHOLE_SHEET)
        if selection.cohort is not None and not selection.names and selection.where is None:
            passed = notes.passed_for_cohort(session, selection.cohort)
            wanted |= passed.difference(studies.every_name(session))
    rows = notes.current_of(session, wanted, warnings_only=warnings_only)
    rows = [row for row in rows if row.name in wanted]
    if any(row.code == MIXED_SETTINGS for row in rows):
        # These studies may all be alike, though they differ from the rest of the catalog.
        settings = notes.settings_by_step(session, wanted)
        rows = [row for row in rows if row.code != MIXED_SETTINGS or len(settings[row.step]) > 1]
    return worst_first(rows)


def _is_everything(selection: Selection) -> bool:
    return not selection.names and selection.cohort is None and selection.where is None


def worst_first(rows: Iterable[CurrentNote]) -> list[CurrentNote]:
    """Sort notes by cause: warnings first, and of those first what can make a number wrong."""

    def order(row: CurrentNote) -> tuple[object, ...]:
        harm = HARMS.index(explanation_of(row.code).harm)
        return row.level != "warning", harm, row.code, row.name, row.step, row.text, row.detail

    return sorted(set(rows), key=order)


def by_code(rows: Iterable[CurrentNote]) -> dict[str, list[CurrentNote]]:
    """Group notes by their code, and keep their order."""
    groups = defaultdict(list)
    for row in rows:
        groups[row.code].append(row)
    return groups


def names_in(rows: Iterable[CurrentNote]) -> list[str]:
    """Return each name in these notes once."""
    return list(dict.fromkeys(row.name for row in rows if row.name != WHOLE_SHEET))


def codes_by_study(rows: Iterable[CurrentNote]) -> dict[str, str]:
    """Return the codes of each study's notes as one text, such as "ingest_due, little_rem"."""
    codes: dict[str, dict[str, None]] = defaultdict(dict)  # a dict keeps the order, and no repeat
    for row in rows:
        codes[row.name][row.code] = None
    return {name: ", ".join(of_study) for name, of_study in codes.items()}


def overview(warnings: Sequence[CurrentNote]) -> list[Note]:
    """Return one note that counts the studies under each code, or none if there is no warning."""
    if not warnings:
        return []
    counts = [f"{len(names_in(rows)) or 1} × {code}" for code, rows in by_code(warnings).items()]
    text = "There are warnings, which 'catalog check' explains"
    return [Note(text, listed(counts), "warning", "has_warnings")]


def mixed_settings(session: Session, names: Collection[str], steps: Collection[str]) -> list[Note]:
    """Return a warning for each of these steps in which the studies differ in their settings."""
    if not steps:
        return []
    warnings = []
    for step, names_by_settings in notes.settings_by_step(session, set(names)).items():
        if step not in steps or len(names_by_settings) <= 1:
            continue
        groups = [
            f"{count(len(alike), 'study', 'studies')} ({listed(alike, most=2)}) with {settings}"
            for settings, alike in names_by_settings.items()
        ]
        subject = _SUBJECT_OF_STEP.get(step, f"analyze {step}")
        text = (
            f"The cohort mixes different settings of {subject}; run it again with the same "
            "settings for every study"
        )
        warnings.append(Note(text, " | ".join(groups), "warning", MIXED_SETTINGS))
    return warnings
