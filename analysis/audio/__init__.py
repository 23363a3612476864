"""Audio: decoding, preparing clips for listeners, and the signal analysis that models rest on.

Samples are float32 with full scale at 1. Several channels are shaped (samples, channels).
Segmentation loads on first use, since it imports much of SciPy.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from analysis.audio.decode import AudioInfo, load_mono, probe

if TYPE_CHECKING:
    from analysis.audio.segmentation import Segmentation, pick_excerpt, segment

__all__ = ["AudioInfo", "Segmentation", "load_mono", "pick_excerpt", "probe", "segment"]


def __getattr__(name: str) -> object:
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.segmentation"), name)
