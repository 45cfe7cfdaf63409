"""Catalog sleep studies in SQL, export them for RBDtector, and trace every file.

Start with `Catalog`. This example runs in the folder that ``catalog demo`` makes:

>>> from catalog import Catalog
>>> with Catalog("lab.db", create=True) as lab:
...     ingested = lab.ingest("studies")
...     exported = lab.export(where="rem_min >= 5", out="for-rbdtector")
...     lab.query("SELECT name FROM study_summary WHERE ahi >= 15")
[{'name': 'demo-apnea'}]
"""

from typing import TYPE_CHECKING

from catalog.base.errors import CatalogError
from catalog.base.lazy import late_imports
from catalog.version import __version__

if TYPE_CHECKING:
    from catalog.api import Catalog
    from catalog.audit.verify import Check
    from catalog.base.outcomes import Batch, Note, Outcome
    from catalog.sleep.study import Channel

__all__ = ["Batch", "Catalog", "CatalogError", "Channel", "Check", "Note", "Outcome", "__version__"]

# These are imported late, so that the command line does not wait for SQLAlchemy and NumPy.
__getattr__ = late_imports(__name__, __all__, "base.outcomes", "sleep.study", "audit.verify", "api")


def __dir__() -> list[str]:
    return __all__
