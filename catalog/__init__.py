"""Catalog sleep studies in SQL, export them for RBDtector, and trace every file.

Start with `Catalog`. This example runs in the folder that ``catalog demo`` makes:

>>> from catalog import Catalog
>>> with Catalog("lab.db", create=True) as lab:
...     ingested = lab.ingest("studies")
...     exported = lab.export(where="rem_min >= 5", out="for-rbdtector")
...     lab.query("SELECT name FROM study_summary WHERE ahi >= 15")
[{'name': 'demo-apnea'}]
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

# These are imported late, so that the command line does not wait for SQLAlchemy and NumPy.
_MODULE_OF_LAZY_NAME = {
    "Batch": "catalog.base.outcomes",
    "Catalog": "catalog.api",
    "Channel": "catalog.sleep.study",
    "Check": "catalog.audit.verify",
    "Note": "catalog.base.outcomes",
    "Outcome": "catalog.base.outcomes",
}


def __getattr__(name: str) -> object:
    """Import a public name when it is first used."""
    if name not in _MODULE_OF_LAZY_NAME:
        raise AttributeError(f"module 'catalog' has no attribute {name!r}")
    return getattr(import_module(_MODULE_OF_LAZY_NAME[name]), name)


def __dir__() -> list[str]:
    return __all__
