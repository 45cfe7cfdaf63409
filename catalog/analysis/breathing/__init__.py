"""Apneas, hypopneas and desaturations, after the AASM's rules. The method is ours."""

from typing import TYPE_CHECKING

from catalog.base.lazy import late_imports

if TYPE_CHECKING:
    from catalog.analysis.breathing.flow import Flow, find_in_flow
    from catalog.analysis.breathing.method import Falls, agreement, find_falls, hypopneas

__all__ = ["Falls", "Flow", "agreement", "find_falls", "find_in_flow", "hypopneas"]
__getattr__ = late_imports(__name__, __all__, "flow", "method")
