"""A-phases of the cyclic alternating pattern, after Barcaro (1998), and their link to apneas."""

from typing import TYPE_CHECKING

from catalog.base.lazy import late_imports

if TYPE_CHECKING:
    from catalog.analysis.cap.apnea_link import Table, flagged, linked, two_by_two
    from catalog.analysis.cap.method import (
        Phase,
        a_phases,
        cap_sequences,
        delta_amplitude,
        raw_phases,
        relative_amplitude,
    )

__all__ = [
    "Phase",
    "Table",
    "a_phases",
    "cap_sequences",
    "delta_amplitude",
    "flagged",
    "linked",
    "raw_phases",
    "relative_amplitude",
    "two_by_two",
]
__getattr__ = late_imports(__name__, __all__, "apnea_link", "method")
