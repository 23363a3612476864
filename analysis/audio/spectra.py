"""Short-time spectra, mel bands and MFCCs.

Arrays are float32 with a row a frame. Power is scaled so that a frame's bins add up to its mean
square: a full-scale sine gives 0.5, whatever the window.
"""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray
from scipy import fft

Floats = NDArray[np.float32]
Values = NDArray[np.float64]

# fmt: off
BARK_EDGES_HZ = (
    0, 100, 200, 300, 400, 510, 630, 770, 920, 1080, 1270, 1480, 1720,
    2000, 2320, 2700, 3150, 3700, 4400, 5300, 6400, 7700, 9500, 12_000, 15_500,
)
# fmt: on

# Transforming a few frames at a time keeps them in the processor's cache.
_BLOCK_SAMPLES = 65_536


def frames(samples: Floats, *, window: int, hop: int) -> Floats:
    """A view of the whole frames, the first starting at sample 0.

    A sound shorter than one window is padded with zeros, so there is always a frame.
    """
    if len(samples) < window:
        samples = np.pad(samples, (0, window - len(samples)))
    return np.lib.stride_tricks.sliding_window_view(samples, window)[::hop]


def power_spectrogram(samples: Floats, *, window: int, hop: int) -> Floats:
    """The power in each Hann-windowed frame, of shape (frames, window // 2 + 1)."""
    framed = frames(samples, window=window, hop=hop)
    taper = _scaled_hann(window)
    power = np.empty((len(framed), window // 2 + 1), dtype=np.float32)
    step = max(1, _BLOCK_SAMPLES // window)
    for start in range(0, len(framed), step):
        parts = fft.rfft(framed[start : start + step] * taper).view(np.float32)
        parts *= parts
        np.add(parts[:, ::2], parts[:, 1::2], out=power[start : start + step])
    return power


def bin_frequencies_hz(*, window: int, rate_hz: int) -> NDArray[np.float64]:
    """The frequency of each column of a spectrogram."""
    return np.arange(window // 2 + 1, dtype=np.float64) * (rate_hz / window)


def mel_bands(
    power: Floats, *, rate_hz: int, bands: int, low_hz: float = 0.0, high_hz: float | None = None
) -> Floats:
    """Power density under triangles of equal area, evenly spaced in log(1 + f / 700)."""
    window = 2 * (power.shape[1] - 1)
    return power @ _mel_filters(window, rate_hz, bands, low_hz, high_hz or rate_hz / 2)


def octave_filters(
    frequencies_hz: NDArray[np.float64], *, low_hz: float, high_hz: float, step_octaves: float
) -> Floats:
    """Triangles on a log axis, a column each, centred ``step_octaves`` apart from ``low_hz``."""
    steps = np.log2(frequencies_hz.clip(1e-9) / low_hz) / step_octaves
    centres = np.arange(round(np.log2(high_hz / low_hz) / step_octaves) + 1)
    filters: Floats = (1 - np.abs(steps[:, None] - centres)).clip(0).astype(np.float32)
    return filters


def decibels(power: Floats, *, range_db: float = 80.0) -> Floats:
    """Power in dB, with a floor ``range_db`` under its mean.

    A floor that follows the level makes a change of gain a plain shift. Silence is -200 dB.
    """
    floor = max(float(power.mean(dtype=np.float64)) * 10 ** (-range_db / 10), 1e-20)
    levels: Floats = np.log10(power + np.float32(floor))
    levels *= 10
    return levels


def mfcc(levels_db: Floats, *, count: int, first: int = 0) -> Floats:
    """``count`` coefficients, from number ``first`` on, of each frame's orthonormal DCT-II."""
    return levels_db @ _cosines(levels_db.shape[1])[:, first : first + count]


def deltas(values: Floats, *, reach: int = 2) -> Floats:
    """The slope a frame of a line through ``reach`` frames each side; the ends are repeated."""
    padded = np.pad(values, ((reach, reach), (0, 0)), mode="edge")
    slopes = np.zeros_like(values)
    for lag in range(1, reach + 1):
        slopes += lag * (
            padded[reach + lag :][: len(values)] - padded[reach - lag :][: len(values)]
        )
    slopes /= 2 * sum(lag**2 for lag in range(1, reach + 1))
    return slopes


@lru_cache(maxsize=32)
def _scaled_hann(window: int) -> Floats:
    taper = np.hanning(window + 1)[:-1]
    scaled: Floats = (taper * np.sqrt(2 / (window * np.sum(taper**2)))).astype(np.float32)
    return scaled


@lru_cache(maxsize=32)
def _mel_filters(window: int, rate_hz: int, bands: int, low_hz: float, high_hz: float) -> Floats:
    edges = np.geomspace(700 + low_hz, 700 + high_hz, bands + 2) - 700
    low, centre, high = edges[:-2], edges[1:-1], edges[2:]
    hz = bin_frequencies_hz(window=window, rate_hz=rate_hz)[:, None]
    triangles = np.minimum((hz - low) / (centre - low), (high - hz) / (high - centre)).clip(0)
    filters: Floats = (triangles * 2 / (high - low)).astype(np.float32)
    return filters


@lru_cache(maxsize=32)
def _cosines(bands: int) -> Floats:
    basis: Floats = fft.dct(np.eye(bands), norm="ortho").astype(np.float32)
    return basis
