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
    return mapped_column(*args, doc=doc, **options)


def study_key(**options: Any) -> MappedColumn[Any]:
    """Rows with this key are erased along with their study."""
    return column(
        "the study: recordings.id", ForeignKey("recordings.id", ondelete="CASCADE"), **options
    )


def utc_now() -> dt.datetime:
    return dt.datetime.now(dt.UTC).replace(tzinfo=None)
