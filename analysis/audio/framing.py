"""Frames centred on their times, and their spectra a block at a time.

Frame ``i`` is centred on sample ``i * hop``, so features from windows of different lengths line up.
"""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray
from scipy.fft import next_fast_len

from analysis.audio.spectra import Floats, frames, power_spectrogram

_BLOCK_SAMPLES = 1 << 19


def fast_window(length: float) -> int:
    """The shortest even window of at least this many samples that transforms quickly."""
    return 2 * int(next_fast_len(max(1, round(length / 2))))


def frame_blocks(samples: Floats, *, window: int, hop: int) -> Iterator[Floats]:
    """Consecutive blocks of frames, shaped (frames, window). There is always one frame."""
    for stretch in _stretches(samples, window, hop):
        yield frames(stretch, window=window, hop=hop)


def power_blocks(samples: Floats, *, window: int, hop: int) -> Iterator[Floats]:
    """Consecutive blocks of the power spectrogram, which is never held whole."""
    for stretch in _stretches(samples, window, hop):
        yield power_spectrogram(stretch, window=window, hop=hop)


def amplitudes(power: Floats) -> Floats:
    """A magnitude spectrum in which a sinusoid at the centre of a bin reads its own amplitude."""
    return np.sqrt(3 * power)


def share(part: NDArray[np.number], whole: NDArray[np.number] | float) -> NDArray[np.float64]:
    """``part / whole``, and 0 where the whole is 0, as it is in silence."""
    result = np.zeros(np.broadcast_shapes(np.shape(part), np.shape(whole)))
    return np.divide(part, whole, out=result, where=np.asarray(whole) > 0, dtype=np.float64)


def _stretches(samples: Floats, window: int, hop: int) -> Iterator[Floats]:
    count = max(1, -(-len(samples) // hop))
    step = max(1, _BLOCK_SAMPLES // window)
    for first in range(0, count, step):
        start = first * hop - window // 2
        stop = start + (min(step, count - first) - 1) * hop + window
        inside = samples[max(0, start) : stop]
        before = max(0, -start)
        yield np.pad(inside, (before, stop - start - before - len(inside)))
