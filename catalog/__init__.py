"""Catalog sleep studies in SQL, export them for RBDtector, and trace every file.

from catalog import Catalog

with Catalog("lab.db", create=True) as lab:
    lab.ingest("nights")
    lab.export(where="rem_min >= 20")
    rows = lab.query("SELECT name, ahi FROM study_summary")
    chin = lab.samples(rows[0]["name"], "EMG1")
"""

from importlib import import_module
from typing import TYPE_CHECKING

from catalog.errors import CatalogError
from catalog.version import __version__

if TYPE_CHECKING:
    from catalog.api import Catalog
    from catalog.study import Batch, Channel, Note, Outcome

__all__ = ["Batch", "Catalog", "CatalogError", "Channel", "Note", "Outcome", "__version__"]


def __getattr__(name: str) -> object:
    """The API loads SQLAlchemy and NumPy, which the command line must not wait for."""
    if name not in __all__:
        raise AttributeError(f"module 'catalog' has no attribute {name!r}")
    return getattr(import_module("catalog.api" if name == "Catalog" else "catalog.study"), name)


def __dir__() -> list[str]:
    return __all__
