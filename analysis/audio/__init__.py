"""Audio: decoding, preparing clips for listeners, and the signal analysis that models rest on.

Samples are float32 with full scale at 1. Several channels are shaped (samples, channels).
"""

from analysis.audio.decode import AudioInfo, load_mono, probe

__all__ = ["AudioInfo", "load_mono", "probe"]
