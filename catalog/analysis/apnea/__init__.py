"""Apneas from nasal flow, after Polanco Saiz and Ramírez Márquez."""

from typing import TYPE_CHECKING

from catalog.base.lazy import late_imports

if TYPE_CHECKING:
    from catalog.analysis.apnea.method import (
        Apneas,
        envelope,
        filter_flow,
        find_apneas,
        share_overlapping,
    )

__all__ = ["Apneas", "envelope", "filter_flow", "find_apneas", "share_overlapping"]
__getattr__ = late_imports(__name__, __all__, "method")
