"""Waves described as they are seen: by the gradients of their plotted trace.

After Ramele, Villar and Santos (2019), and the draft of Carbonari, Ramele, Santos and Forcato.
"""

from typing import TYPE_CHECKING

from catalog.base.lazy import late_imports

if TYPE_CHECKING:
    from catalog.analysis.waveforms.descriptor import Patch, describe_image, histograms, normalize
    from catalog.analysis.waveforms.sparse import describe_waves
    from catalog.analysis.waveforms.trace_image import prepare, signal_to_image

__all__ = [
    "Patch",
    "describe_image",
    "describe_waves",
    "histograms",
    "normalize",
    "prepare",
    "signal_to_image",
]
__getattr__ = late_imports(__name__, __all__, "descriptor", "sparse", "trace_image")
