"""The names under which version 0.2.0 offered the base of an analysis.

New code imports from `catalog.analysis.base`.
"""

from catalog.analysis.base import CENTRAL_EEG, FLOW, SPO2, Analysis, Study
from catalog.analysis.base import SensorAnalysis as Method
from catalog.analysis.base import SensorNeed as Need
from catalog.analysis.base import SensorSignal as Night

__all__ = ["CENTRAL_EEG", "FLOW", "SPO2", "Analysis", "Method", "Need", "Night", "Study"]
