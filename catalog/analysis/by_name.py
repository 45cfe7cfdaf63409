"""An analysis by the name of its command, with that command's options."""

import inspect
from collections.abc import Mapping
from importlib import import_module
from typing import Any

from catalog.analysis import methods
from catalog.analysis.base import Analysis
from catalog.base.errors import UsageError, listed
from catalog.base.workers.runner import Workers
from catalog.store.database import Database

_FIELDS = {"notch": "notch_hz", "flag_duration": "flag_duration_s", "flag_change": "flag_change_s"}


def analysis_named(
    method: str,
    options: Mapping[str, Any],
    database: Database,
    channel: str | None,
    workers: Workers,
) -> Analysis:
    if method not in methods():
        raise UsageError(f"there is no analysis {method!r}; use one of {listed(methods())}.")
    classes = vars(import_module(f"catalog.analysis.{method}.study")).values()
    [kind] = (c for c in classes if inspect.isclass(c) and getattr(c, "name", None) == method)
    make: Any = getattr(kind, "from_options", kind)
    given = {_FIELDS.get(name, name): value for name, value in options.items()}
    if method == "waveforms" and (names := given.pop("templates", None)):
        from catalog.analysis.waveforms.across_studies import learn_templates

        names = [names] if isinstance(names, str) else names
        flip = given.get("flip", False)
        given["learnt"] = learn_templates(database, names, channel, workers, flip=flip)
    if unknown := given.keys() - inspect.signature(make).parameters.keys():
        raise UsageError(
            f"{method} has no option {min(unknown)!r}; see 'catalog analyze {method} --help'."
        )
    analysis: Analysis = make(**given)
    return analysis
