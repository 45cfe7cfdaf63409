"""The epochs or mini-epochs that a rule has judged, so that a person's ratings can be compared."""

from collections.abc import Sequence
from typing import NamedTuple


class Units(NamedTuple):
    """The units of one muscle and one measure, which is tonic, phasic or any.

    Unit number n starts `n * unit_s` after `origin_s`. `clean` has the units that were judged, and
    `flagged` those of them that count. Both are runs: the first number, and the one after the last.
    """

    site: str
    measure: str
    origin_s: float
    unit_s: float
    clean: Sequence[Sequence[int]]
    flagged: Sequence[Sequence[int]]
