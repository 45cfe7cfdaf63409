"""The Sleep Breathing Impairment Index and pRED_3p, from SpO2 at 1 Hz and scored events."""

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

HEADLINE = ("sbii", "pred_3p", "hypoxic_burden")
