"""Review marks: EMG that a person has struck out as artifact."""

import datetime as dt
import math
from collections.abc import Collection
from typing import TypedDict

from sqlalchemy import select
from sqlalchemy.orm import Session

from catalog.audit.history import utc
from catalog.base.errors import CatalogError, listed
from catalog.base.text import fold
from catalog.sleep.muscles import SITE_OF_USUAL_LABEL
from catalog.store import runs, studies
from catalog.store.models import RecordingRow, ReviewMarkRow, utc_now
from catalog.store.selection import stored_name

_SITE_BY_FOLDED_NAME = {fold(site): site for site in (*SITE_OF_USUAL_LABEL.values(), "All")}
_LARGEST_ID = 2**31 - 1  # that of an INTEGER in PostgreSQL, which refuses to look up a larger one


class MarkRecord(TypedDict):
    """A review mark as `catalog marks` lists it.

    `name` is the study's. Who made it and when are None for a mark that was added by plain SQL.
    `set_aside` is 1 for a mark of a recording that was replaced, which strikes out nothing.
    """

    id: int
    name: str
    site: str
    start_s: float
    duration_s: float
    user_name: str | None
    marked_at: dt.datetime | None
    set_aside: int


COLUMNS = tuple(MarkRecord.__annotations__)


def add_mark(session: Session, name: str, site: str, start_s: float, duration_s: float) -> int:
    """Store a mark and return its id. One that runs past the recording's end is cut there."""
    entry = studies.require(session, stored_name(session, name))
    if fold(site) not in _SITE_BY_FOLDED_NAME:
        sites = listed(_SITE_BY_FOLDED_NAME.values())
        raise CatalogError(f"{site!r} is not a site; use one of {sites}.")
    recording_s = entry.recording.duration_s
    if not (0 <= start_s < recording_s and 0 < duration_s < math.inf):
        raise CatalogError(
            f"a mark must start within the recording's {recording_s:.10g} s, "
            "and have a length above 0.",
            name,
        )
    row = ReviewMarkRow(
        name=entry.name,
        site=_SITE_BY_FOLDED_NAME[fold(site)],
        start_s=start_s,
        duration_s=min(duration_s, recording_s - start_s),
        user_name=runs.user_name(),
        marked_at=utc_now(),
    )
    session.add(row)
    session.flush()
    return row.id


def delete_mark(session: Session, name: str, mark_id: int) -> None:
    """Delete a mark, which must belong to the named study."""
    row = session.get(ReviewMarkRow, mark_id) if 0 < mark_id <= _LARGEST_ID else None
    if row is None or row.name != stored_name(session, name):
        raise CatalogError(f"it has no mark {mark_id}; 'catalog marks' lists them.", name)
    session.delete(row)


def list_marks(session: Session, names: Collection[str]) -> list[MarkRecord]:
    """Return the marks of the named studies, ordered by study and then by time."""
    order = (ReviewMarkRow.name, ReviewMarkRow.start_s, ReviewMarkRow.id)
    query = select(ReviewMarkRow, RecordingRow.sha256).join(RecordingRow).order_by(*order)
    rows = session.execute(query)
    return [_describe_mark(row, edf_sha256) for row, edf_sha256 in rows if row.name in names]


def _describe_mark(row: ReviewMarkRow, edf_sha256: str) -> MarkRecord:
    return {
        "id": row.id,
        "name": row.name,
        "site": row.site,
        "start_s": row.start_s,
        "duration_s": row.duration_s,
        "user_name": row.user_name,
        "marked_at": utc(row.marked_at) if row.marked_at else None,
        "set_aside": int(row.edf_sha256 not in (None, edf_sha256)),
    }
