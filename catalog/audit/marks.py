"""Review marks: EMG that a person has struck out as artifact."""

import math
from collections.abc import Collection
from typing import Any

from sqlalchemy import select
from sqlalchemy.orm import Session

from catalog.audit.history import utc
from catalog.base.errors import CatalogError, listed
from catalog.base.text import fold
from catalog.sleep.muscles import USUAL_SITES
from catalog.store import runs, studies
from catalog.store.models import ReviewMarkRow, utc_now
from catalog.store.selection import stored_name

COLUMNS = ("id", "name", "site", "start_s", "duration_s", "user_name", "marked_at")
_SITES = {fold(site): site for site in (*USUAL_SITES.values(), "All")}


def add_mark(session: Session, name: str, site: str, start_s: float, duration_s: float) -> int:
    entry = studies.require(session, stored_name(session, name))
    if fold(site) not in _SITES:
        raise CatalogError(f"{site!r} is no site; use one of {listed(_SITES.values())}.")
    length_s = entry.recording.duration_s
    if not (0 <= start_s < length_s and 0 < duration_s < math.inf):
        raise CatalogError(f"a mark must start within its {length_s:.10g} s, and last.", name)
    row = ReviewMarkRow(
        name=entry.name,
        site=_SITES[fold(site)],
        start_s=start_s,
        duration_s=min(duration_s, length_s - start_s),
        user_name=runs.user_name(),
        marked_at=utc_now(),
    )
    session.add(row)
    session.flush()
    return row.id


def delete_mark(session: Session, name: str, mark_id: int) -> None:
    row = session.get(ReviewMarkRow, mark_id) if 0 < mark_id < 2**31 else None
    if row is None or row.name != stored_name(session, name):
        raise CatalogError(f"it has no mark {mark_id}; 'catalog marks' lists them.", name)
    session.delete(row)


def list_marks(session: Session, names: Collection[str]) -> list[dict[str, Any]]:
    query = select(ReviewMarkRow).order_by(
        ReviewMarkRow.name, ReviewMarkRow.start_s, ReviewMarkRow.id
    )
    return [
        {key: getattr(row, key) for key in COLUMNS}
        | {"marked_at": row.marked_at and utc(row.marked_at)}
        for row in session.scalars(query)
        if row.name in names
    ]
