"""The table `participants`, which a lab's sheet fills."""

import re
from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Any, NamedTuple

from sqlalchemy import (
    BigInteger,
    Column,
    Connection,
    Double,
    MetaData,
    Table,
    Text,
    delete,
    insert,
    inspect,
    select,
    text,
    update,
)
from sqlalchemy.exc import DBAPIError
from sqlalchemy.orm import Session
from sqlalchemy.types import TypeEngine

from catalog.base.errors import CatalogError
from catalog.base.outcomes import Note
from catalog.store.models import NoteRow, RecordingRow, SheetNoteRow

Value = str | int | float | None
Participants = dict[str, dict[str, Value]]  # by study, and then by the column's title


PERSON = "person"  # the title of the column that names each study's person
ROW_RENAMED = "sheet_row_renamed"  # the code of a warning

_POSTGRES_TITLE_BYTES = 63  # PostgreSQL silently cuts off a longer name
_SHORTENED_TITLE_BYTES = 58  # which leaves room for _ and a number of four digits
_POSTGRES_OWN_COLUMNS = ("tableoid", "xmin", "cmin", "xmax", "cmax", "ctid")  # in every table
_POSTGRES_LIMIT_EXCEEDED = "54000"  # an SQLSTATE


class NamedStudy(NamedTuple):
    """A study as a sheet may name it. `wanted_name` is another if that one was taken."""

    name: str
    cohort: str | None
    wanted_name: str
    is_renamed: bool
    path: str  # of its recording


def named_studies(session: Session) -> list[NamedStudy]:
    """Return every study's names and cohort."""
    taken = select(NoteRow.recording_id, NoteRow.detail).filter_by(code="name_taken")
    wanted_names = {row.recording_id: row.detail for row in session.execute(taken)}
    rows = session.execute(
        select(RecordingRow.id, RecordingRow.name, RecordingRow.cohort, RecordingRow.path)
    )
    renamed = set(session.scalars(select(NoteRow.recording_id).filter_by(code="study_renamed")))
    return [
        NamedStudy(name, cohort, wanted_names.get(study_id, name), study_id in renamed, path)
        for study_id, name, cohort, path in rows
    ]


def every_row(session: Session) -> Participants:
    """Return every row of `participants`."""
    result = session.connection().exec_driver_sql("SELECT * FROM participants")
    return {row["name"]: dict(row) for row in result.mappings()}


def text_titles(session: Session) -> list[str]:
    """Return the titles of the sheet's columns that hold text."""
    columns = inspect(session.connection()).get_columns("participants")
    return [column["name"] for column in columns[1:] if isinstance(column["type"], Text)]


def values_in(session: Session, title: str) -> dict[str, str]:
    """Return the cells of a column of text that are not empty, by the row's name."""
    name, cell = Column("name", Text), Column(title, Text, quote=True)
    Table("participants", MetaData(), name, cell)
    rows = session.execute(select(name, cell).where(cell.is_not(None)).order_by(name))
    return {row[0]: row[1] for row in rows}


def rename(session: Session, old: str, new: str) -> None:
    """Give a row of `participants` another name."""
    statement = text("UPDATE participants SET name = :new WHERE name = :old")
    session.execute(statement, {"old": old, "new": new})


def forget_renamings(session: Session, names: Collection[str]) -> None:
    """End the warnings that these studies kept the row of an old name, as they have a new row."""
    warned = select(RecordingRow.id, RecordingRow.name).join(NoteRow)
    for study_id, name in session.execute(warned.where(NoteRow.code == ROW_RENAMED)).all():
        if name in names:
            session.execute(delete(NoteRow).filter_by(recording_id=study_id, code=ROW_RENAMED))


def erase(session: Session, study: str, names_people: Callable[[str], bool]) -> None:
    """Delete the row of a study that was removed.

    If that was its person's last study, the person's rows that wait for a study go too.
    `names_people` tells by its title whether a column may hold a row's person.
    """
    rows = every_row(session)
    remaining = set(session.scalars(select(RecordingRow.name)))
    titles = [title for title in titles_of(rows) if names_people(title)]

    def person_in_row(name: str) -> str | None:
        """A column that only has a title such as "patient" counts where it begins the name."""
        row = rows.get(name, {})
        cells = [row[title] for title in titles if row and _is_night_of(name, row[title])]
        person = row.get(PERSON) or next(iter(cells), None)
        return None if person is None else str(person)

    def is_of(name: str, person: str) -> bool:
        own = person_in_row(name)
        return own == person if own else _is_night_of(name, person)

    waiting = {name: person_in_row(name) for name in rows if name not in remaining}
    people = {
        person
        for person in set(waiting.values())
        if person and is_of(study, person) and not any(is_of(name, person) for name in remaining)
    }
    names = [name for name, person in waiting.items() if name == study or person in people]
    for name in names:
        session.execute(text("DELETE FROM participants WHERE name = :name"), {"name": name})
    if names:
        session.execute(update(SheetNoteRow).values(detail=""))  # they can quote its cells


def _is_night_of(study: str, person: Value) -> bool:
    return bool(re.match(rf"{re.escape(str(person))}($|[\W_])", study, re.IGNORECASE))


def rows_by_full_titles(session: Session) -> Participants:
    """Return every row of `participants`, with the titles that PostgreSQL could not take."""
    full_titles = _full_titles(session)
    return {
        name: {full_titles.get(title, title): value for title, value in row.items()}
        for name, row in every_row(session).items()
    }


def _full_titles(session: Session) -> dict[str, str]:
    """Return the sheet's title of each column that has another name. It is in its comment."""
    if session.connection().dialect.name != "postgresql":
        return {}
    query = text(
        "SELECT attname, col_description(attrelid, attnum) FROM pg_attribute "
        "WHERE attrelid = to_regclass('participants') AND attnum > 0"
    )
    rows = session.execute(query)
    return {name: title for name, title in rows if title and not _suits_postgres(title)}


def _suits_postgres(title: str) -> bool:
    return len(title.encode()) <= _POSTGRES_TITLE_BYTES and title not in _POSTGRES_OWN_COLUMNS


def _names_on_postgres(titles: Sequence[str], notes: list[Note]) -> dict[str, str]:
    """Return a name for each title that PostgreSQL cannot take.

    A shortened one ends in the column's index, so that two with one beginning stay different.
    """
    names = {}
    for index, title in enumerate(titles):
        if _suits_postgres(title):
            continue
        if title in _POSTGRES_OWN_COLUMNS:
            name = f"sheet_{title}"
            words = "PostgreSQL keeps a column's name for itself, so the column is renamed"
        else:
            name = f"{title.encode()[:_SHORTENED_TITLE_BYTES].decode(errors='ignore')}_{index}"
            words = "A column's name is too long for PostgreSQL, and is shortened"
        if name in titles:
            raise CatalogError(f"PostgreSQL cannot take the title {title!r}; change it.")
        names[title] = name
        notes.append(Note(words, name, code="sheet_title_shortened"))
    return names


def titles_of(rows: Participants) -> list[str]:
    """Return the titles of the columns, with `name` first. Without a row, there are none."""
    if not rows:
        return []
    first_row = next(iter(rows.values()))
    return list(first_row)


def replace_all(
    session: Session, columns: Mapping[str, Sequence[Value]], notes: list[Note]
) -> dict[str, Sequence[Value]]:
    """Make the table `participants` anew, and return its columns by the names that they got.

    `columns` are values by title, and the first is `name`.
    """
    is_postgres = session.connection().dialect.name == "postgresql"
    names = _names_on_postgres(list(columns), notes) if is_postgres else {}
    table = Table("participants", MetaData())
    rows: list[dict[str, Value]] = [{} for _ in columns["name"]]
    for index, (title, values) in enumerate(columns.items()):
        key = f"c{index}"  # a title may hold anything, so it cannot name a parameter
        column = Column(
            names.get(title, title),
            _sql_type(values),
            key=key,
            primary_key=index == 0,
            quote=True,
            comment=title if title in names else None,
        )
        table.append_column(column)
        for row, value in zip(rows, values, strict=True):
            row[key] = value
    _recreate(session.connection(), table)
    try:
        session.execute(insert(table), rows)
    except DBAPIError as error:
        if getattr(error.orig, "sqlstate", None) != _POSTGRES_LIMIT_EXCEEDED:
            raise
        raise CatalogError(
            f"a row of {len(columns)} columns is more than the 8 kB that PostgreSQL can hold in "
            "one row; leave out some columns."
        ) from error
    return {names.get(title, title): values for title, values in columns.items()}


def _sql_type(values: Sequence[Value]) -> TypeEngine[Any]:
    types = {type(value) for value in values if value is not None}
    if not types or str in types:
        return Text()
    return Double() if float in types else BigInteger()


def _recreate(connection: Connection, table: Table) -> None:
    """Drop `participants` and create it in its new shape. On PostgreSQL, it keeps its rights."""
    is_postgres = connection.dialect.name == "postgresql"
    statements = _statements_restoring_rights(connection) if is_postgres else []
    table.drop(connection)
    table.create(connection)
    for statement in statements:
        # The driver would take a % in a role's name for a parameter.
        connection.exec_driver_sql(statement.replace("%", "%%"))


def _statements_restoring_rights(connection: Connection) -> list[str]:
    """Return statements that give a new table the owner and the grants of the present one."""
    query = """
        SELECT 'ALTER TABLE participants OWNER TO ' || CAST(relowner AS regrole)
        FROM pg_class WHERE oid = to_regclass('participants')
        UNION ALL
        SELECT 'GRANT ' || privilege_type || ' ON participants TO '
               || CASE grantee WHEN 0 THEN 'PUBLIC' ELSE CAST(CAST(grantee AS regrole) AS text) END
        FROM pg_class, aclexplode(relacl) WHERE oid = to_regclass('participants')
    """
    return list(connection.exec_driver_sql(query).scalars())
