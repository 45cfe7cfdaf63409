"""Signal analyses: a folder for each, with its command's name.

In such a folder, `study.py` applies the method to one study, and `__init__.py` has the public
functions on arrays and `HEADLINE`, the metrics for the cohort's table. `batch.py` runs any of them
over a selection.
"""

from importlib import import_module
from pkgutil import iter_modules


def headline_metrics() -> set[tuple[str, str]]:
    """As (method, metric)."""
    return {
        (found.name, metric)
        for found in iter_modules(__path__)
        if found.ispkg
        for metric in import_module(f"{__name__}.{found.name}").HEADLINE
    }
