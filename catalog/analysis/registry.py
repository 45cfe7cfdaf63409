"""The list of all analyses, in the order of the table's columns."""

from catalog.analysis.apnea.definition import APNEA
from catalog.analysis.breathing.definition import BREATHING
from catalog.analysis.cap.definition import CAP
from catalog.analysis.definition import Definition
from catalog.analysis.montreal.definition import MONTREAL
from catalog.analysis.rswa.definition import RSWA
from catalog.analysis.sbii.definition import SBII
from catalog.analysis.waveforms.definition import WAVEFORMS
from catalog.base.errors import UsageError, listed

# A new one goes last, so that no released column moves.
DEFINITIONS = [RSWA, APNEA, BREATHING, CAP, SBII, WAVEFORMS, MONTREAL]
METHODS = {definition.name: definition for definition in DEFINITIONS}


def definition_of(name: str) -> Definition:
    """Return the analysis of this name, or refuse an unknown one."""
    if name not in METHODS:
        raise UsageError(f"there is no analysis {name!r}; use one of {listed(METHODS)}.")
    return METHODS[name]
