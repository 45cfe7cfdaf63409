"""Making an analysis from the name and options of its command, for Python callers and the app."""

import inspect
from collections.abc import Callable, Mapping
from importlib import import_module
from typing import Any

from catalog.analysis import methods
from catalog.analysis.base import Analysis
from catalog.base.errors import UsageError, listed
from catalog.base.workers.runner import Workers
from catalog.store.database import Database

# The options whose field has a unit in its name, which the command's flag lacks.
_FIELD_OF_OPTION = {
    "notch": "notch_hz",
    "flag_duration": "flag_duration_s",
    "flag_change": "flag_change_s",
}


def analysis_named(
    method: str,
    options: Mapping[str, Any],
    database: Database,
    channel: str | None,
    workers: Workers,
) -> Analysis:
    """Return the analysis that `catalog analyze METHOD` would run with these options.

    `database`, `channel` and `workers` are only for learning from template studies.
    """
    if method not in methods():
        raise UsageError(f"there is no analysis {method!r}; use one of {listed(methods())}.")
    construct = _constructor(method)
    arguments = {_FIELD_OF_OPTION.get(name, name): value for name, value in options.items()}

    template_names = arguments.pop("templates", None) if method == "waveforms" else None
    if template_names:
        from catalog.analysis.waveforms.across_studies import learn_templates

        if isinstance(template_names, str):
            template_names = [template_names]
        flip = arguments.get("flip", False)
        arguments["learnt"] = learn_templates(database, template_names, channel, workers, flip=flip)

    unknown = arguments.keys() - inspect.signature(construct).parameters.keys()
    if unknown:
        raise UsageError(
            f"{method} has no option {min(unknown)!r}; see 'catalog analyze {method} --help'."
        )
    return construct(**arguments)


def _constructor(method: str) -> Callable[..., Analysis]:
    """Return the class in the method's `study.py`, or its `from_options` if it has one."""
    module = import_module(f"catalog.analysis.{method}.study")
    classes: list[Any] = [member for member in vars(module).values() if inspect.isclass(member)]
    [analysis_class] = [each for each in classes if getattr(each, "name", None) == method]
    constructor: Callable[..., Analysis] = getattr(analysis_class, "from_options", analysis_class)
    return constructor
