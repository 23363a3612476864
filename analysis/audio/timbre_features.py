"""The 28 timbre features of Panteli et al. (2017): MFCCs, flatness and dirtiness."""

from itertools import pairwise

import numpy as np

from analysis.audio.framing import amplitudes, fast_window
from analysis.audio.partials import spectral_peaks, vassilakis_roughness
from analysis.audio.spectra import (
    Floats,
    Values,
    bin_frequencies_hz,
    decibels,
    mel_bands,
    mfcc,
    power_spectrogram,
)
from analysis.audio.spectral_shape import flatness

MFCCS = tuple(f"mfcc_{number}" for number in range(1, 21))
FLATNESS = tuple(f"flatness_{band}" for band in range(1, 5))
DIRTINESS = tuple(f"dirtiness_{band}" for band in range(1, 5))

_SHORTEST_WINDOW = 1024


def timbre_features(
    samples: Floats,
    *,
    rate_hz: int,
    bpm: float,
    edges_hz: tuple[float, float, float] = (200.0, 800.0, 3200.0),
    partials: int = 50,
    peak_range_db: float = 60.0,
    n_mel_bands: int = 40,
) -> dict[str, float]:
    """The features by name, each a mean over half-overlapping frames. Gain changes none.

    Args:
        edges_hz: Where the four bands of flatness and dirtiness meet.
        partials: How many of the strongest peaks in a band add to its dirtiness.
        peak_range_db: How far below a frame's largest such a peak may be.
    """
    samples = samples / np.float32(max(float(samples.std()), 1e-10))
    bands = list(pairwise([0.0, *edges_hz, np.inf]))
    beat = 60 * rate_hz / bpm
    power, hz = _spectrogram(samples, beat, rate_hz)
    levels = decibels(mel_bands(power, rate_hz=rate_hz, bands=n_mel_bands))
    values = [
        *mfcc(levels, count=len(MFCCS), first=1).mean(axis=0),
        *(flatness(amplitudes(power[:, (hz >= low) & (hz < high)])).mean() for low, high in bands),
    ]
    power, hz = _spectrogram(samples, 8 * beat, rate_hz)
    peaks = spectral_peaks(amplitudes(power), bin_hz=hz[1], range_db=peak_range_db)
    values += [vassilakis_roughness(peaks.within(*b).strongest(partials)).mean() for b in bands]
    return dict(zip(MFCCS + FLATNESS + DIRTINESS, map(float, values), strict=True))


def _spectrogram(samples: Floats, length: float, rate_hz: int) -> tuple[Floats, Values]:
    """A sound shorter than a frame is one frame, or the window would fade most of it out."""
    window = fast_window(max(_SHORTEST_WINDOW, min(length, len(samples))))
    power = power_spectrogram(samples, window=window, hop=window // 2)
    return power, bin_frequencies_hz(window=window, rate_hz=rate_hz)
