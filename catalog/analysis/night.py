"""The names under which version 0.2.0 offered the base of an analysis.

New code imports from `catalog.analysis.base` and `catalog.analysis.sensor`.
"""

from catalog.analysis.base import Analysis, Study
from catalog.analysis.sensor import CENTRAL_EEG, FLOW, SPO2
from catalog.analysis.sensor import SensorAnalysis as Method
from catalog.analysis.sensor import SensorNeed as Need
from catalog.analysis.sensor import SensorSignal as Night

__all__ = ["CENTRAL_EEG", "FLOW", "SPO2", "Analysis", "Method", "Need", "Night", "Study"]
