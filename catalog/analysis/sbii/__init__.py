"""The Sleep Breathing Impairment Index and pRED_3p, from SpO2 at 1 Hz and scored events."""

from typing import TYPE_CHECKING

from catalog.base.lazy import late_imports

if TYPE_CHECKING:
    from catalog.analysis.sbii.method import (
        LEAST_DEPTH,
        Desaturation,
        Impairment,
        at_one_hz,
        find_desaturations,
        impairment,
        measure,
        repair,
    )

__all__ = [
    "LEAST_DEPTH",
    "Desaturation",
    "Impairment",
    "at_one_hz",
    "find_desaturations",
    "impairment",
    "measure",
    "repair",
]
__getattr__ = late_imports(__name__, __all__, "method")
