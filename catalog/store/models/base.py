"""What all tables share."""

import datetime as dt
from typing import Any, ClassVar

from sqlalchemy import (
    Double,
    ForeignKey,
    MetaData,
    Text,
)
from sqlalchemy.orm import DeclarativeBase, MappedColumn, mapped_column

# Rows that are read by study are kept together, in the order of their key.
CLUSTERED = {"sqlite_with_rowid": False}


class Base(DeclarativeBase):
    """The base of every table. Constraints get names by rule, so that migrations can find them."""

    metadata = MetaData(
        naming_convention={
            "ix": "ix_%(table_name)s_%(column_0_name)s",
            "uq": "uq_%(table_name)s_%(column_0_name)s",
            "fk": "fk_%(table_name)s_%(column_0_name)s",
            "pk": "pk_%(table_name)s",
        }
    )
    type_annotation_map: ClassVar = {str: Text, float: Double}


def column(doc: str, *args: Any, **options: Any) -> MappedColumn[Any]:
    """Return a column with the description that `catalog sql --schema` shows for it."""
    return mapped_column(*args, doc=doc, **options)


def study_key(**options: Any) -> MappedColumn[Any]:
    """Return a column that refers to a study, so that the row is erased along with it."""
    return column(
        "the study: recordings.id", ForeignKey("recordings.id", ondelete="CASCADE"), **options
    )


def utc_now() -> dt.datetime:
    """Return the time in UTC with no time zone attached, as the tables store it."""
    return dt.datetime.now(dt.UTC).replace(tzinfo=None)
