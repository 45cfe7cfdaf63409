"""Where the catalog and its data have been."""

import datetime as dt

from sqlalchemy import JSON
from sqlalchemy.orm import Mapped

from catalog.store.models.base import Base, column


class HomeRow(Base):
    """Each path at which the catalog's file has been opened, the present one last."""

    __tablename__ = "homes"

    id: Mapped[int] = column("order in time", primary_key=True)
    path: Mapped[str] = column("the catalog's file")
    seen_at: Mapped[dt.datetime] = column("when it was first opened there, UTC")
    holds_data: Mapped[int] = column(
        "0 once the catalog has followed its data to another folder; else 1"
    )


class MoveRow(Base):
    """Each move of data that the catalog followed, or was told of."""

    __tablename__ = "moves"

    id: Mapped[int] = column("order in time", primary_key=True)
    old_folder: Mapped[str] = column("the folder that the data was under")
    new_folder: Mapped[str] = column("the folder that the data moved to")
    moved_at: Mapped[dt.datetime] = column("when the catalog learnt of it, UTC")


class KnownFileRow(Base):
    """Other files that hold studies' data, for `catalog remove` to list."""

    __tablename__ = "known_files"

    id: Mapped[int] = column("number of the entry", primary_key=True)
    what: Mapped[str] = column("report, sheet, second copy, scored copy...")
    path: Mapped[str] = column("where the file was", index=True)
    names: Mapped[list[str]] = column("the studies that it is about, JSON", JSON)
