"""Signal analyses: a folder for each, with its command's name.

In such a folder, `study.py` applies the method to one study, and `__init__.py` has the public
functions on arrays and `HEADLINE`, the metrics for the report's list. `measures.py` says what each
metric means, and in `NOT_SETTINGS` which parameters may differ within a cohort. `batch.py` runs any
of them over a selection.
"""

from collections.abc import Collection, Mapping
from importlib import import_module
from importlib.util import find_spec
from pkgutil import iter_modules
from typing import NamedTuple

from catalog.sleep.measures import Measure


class Described(NamedTuple):
    measures: Mapping[str, Measure]
    headline: Collection[str]
    not_settings: Collection[str]


def methods() -> list[str]:
    """RSWA first."""
    names = (found.name for found in iter_modules(__path__) if found.ispkg)
    return sorted(names, key=lambda name: (name != "rswa", name))


def describe(method: str) -> Described:
    package, name = import_module(f"{__name__}.{method}"), f"{__name__}.{method}.measures"
    found = vars(import_module(name)) if find_spec(name) else {}
    return Described(found.get("MEASURES", {}), package.HEADLINE, found.get("NOT_SETTINGS", ()))
