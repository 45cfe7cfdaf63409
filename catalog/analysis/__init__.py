"""Signal analyses. Each has a folder here, which is named like its command.

In such a folder:

- `__init__.py` exports the public functions on arrays, and `HEADLINE`: the metrics that the report
  lists for each study.
- `study.py` applies the method to one study.
- `measures.py` says what each metric means. Its `NOT_SETTINGS` are the parameters that may differ
  between the studies of a cohort without a warning.

`batch.py` runs any analysis over a selection of studies.
"""

from collections.abc import Collection, Mapping
from importlib import import_module
from importlib.util import find_spec
from pkgutil import iter_modules
from typing import NamedTuple

from catalog.sleep.measures import Measure


class Description(NamedTuple):
    """What the table and the report need to know about an analysis."""

    measures: Mapping[str, Measure]
    headline: Collection[str]
    not_settings: Collection[str]


def methods() -> list[str]:
    """Return the names of all analyses: RSWA first, and the others in alphabetical order."""
    names = [module.name for module in iter_modules(__path__) if module.ispkg]
    return sorted(names, key=lambda name: (name != "rswa", name))


def describe_method(method: str) -> Description:
    """Return the description of the analysis of this name. Its `measures.py` is optional."""
    package = import_module(f"{__name__}.{method}")
    measures_name = f"{package.__name__}.measures"
    defined = vars(import_module(measures_name)) if find_spec(measures_name) else {}
    return Description(
        measures=defined.get("MEASURES", {}),
        headline=package.HEADLINE,
        not_settings=defined.get("NOT_SETTINGS", ()),
    )
