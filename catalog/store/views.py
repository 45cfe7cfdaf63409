"""Reading the views of results."""

from collections import defaultdict
from typing import Any

from sqlalchemy import text
from sqlalchemy.orm import Session


def view_by_study(
    session: Session, view: str, name: str | None = None, order_by: str = ""
) -> dict[str, list[dict[str, Any]]]:
    """A view's rows by study: of one, or of all. `view` and `order_by` are SQL, never a user's."""
    query = f"SELECT * FROM {view}" + (" WHERE name = :name" if name else "")
    query += f" ORDER BY {order_by}" if order_by else ""
    found = defaultdict(list)
    for row in session.execute(text(query), {"name": name}).mappings():
        found[row["name"]].append(dict(row))
    return found
