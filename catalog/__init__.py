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

from catalog.base.errors import CatalogError
from catalog.version import __version__

if TYPE_CHECKING:
    from catalog.api import Catalog
    from catalog.audit.verify import Check
    from catalog.base.outcomes import Batch, Note, Outcome
    from catalog.sleep.study import Channel

__all__ = ["Batch", "Catalog", "CatalogError", "Channel", "Check", "Note", "Outcome", "__version__"]


def __getattr__(name: str) -> object:
    """The API loads SQLAlchemy and NumPy, which the command line must not wait for."""
    if name not in __all__:
        raise AttributeError(f"module 'catalog' has no attribute {name!r}")
    homes = {"Catalog": "api", "Channel": "sleep.study", "Check": "audit.verify"}
    return getattr(import_module(f"catalog.{homes.get(name, 'base.outcomes')}"), name)


def __dir__() -> list[str]:
    return __all__
