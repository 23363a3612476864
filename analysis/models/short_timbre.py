"""Concord's default for single sounds: five views of an auditory spectrogram.

They stand for what timbre studies keep finding: spectral shape, the fine structure of the
partials, the course of loudness, the attack, and fluctuation. Level and leading silence are
ignored.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from analysis.audio.spectra import Floats, bin_frequencies_hz, octave_filters, power_spectrogram
from analysis.models.base import Comparison, Description, Model, stack
from analysis.models.fusion import WeightedSum
from analysis.models.sound import Sound
from analysis.models.vectors import VectorDistances

_Reals = NDArray[np.float64]

_RATE_HZ = 44_100
_WINDOW, _HOP = 1024, 128
_FINE_WINDOW = 4096
_LONGEST_S = 10
_MODULATION_FRAMES = 4096
_LOUDNESS_EXPONENT = 0.23
# Each stretch is half an octave longer than the last, from 8 ms, so the attack gets most of them.
_STRETCH_EDGES = 0.02 * (2 ** np.arange(0, 8.5, 0.5) - 1) * _RATE_HZ / _HOP

TYPICAL_DISTANCES = {
    "spectrum": 4.0,
    "partials": 1.0,
    "envelope": 0.8,
    "onset": 0.3,
    "modulation": 0.8,
}
"""Each view's mean distance between instrument tones. Dividing by it gives them equal shares."""


@dataclass(frozen=True, kw_only=True)
class ShortTimbre(Model):
    def describe(self, sound: Sound) -> Description:
        samples = _from_onset(sound.samples(_RATE_HZ))
        bands = _specific_loudness(samples)
        loudness = bands.sum(axis=1)
        spectrum = loudness @ bands
        envelope = _by_stretch(loudness[:, None])
        rises = np.diff(bands, axis=0, prepend=0).clip(0) / loudness.max()
        modulation = np.abs(fft.rfft(bands, _MODULATION_FRAMES, axis=0)) ** 2
        fine = power_spectrogram(np.pad(samples, _FINE_WINDOW), window=_FINE_WINDOW, hop=1024)
        partials = fine.sum(axis=0, dtype=np.float64) @ _semitone_filters() + 1e-20
        return {
            "spectrum": np.log(spectrum / spectrum.sum() + 1e-3),
            "partials": (partials / partials.sum()) ** 0.25,
            "envelope": envelope / envelope.max(),
            "onset": np.sqrt(_by_stretch(rises)),
            "modulation": (_rate_filters().T @ modulation / modulation.sum()) ** 0.25,
        }

    def compare(self, descriptions: Sequence[Description]) -> Comparison:
        return WeightedSum(
            [
                (1 / typical, VectorDistances(stack(descriptions, view), "euclidean"))
                for view, typical in TYPICAL_DISTANCES.items()
            ]
        )


def _from_onset(samples: Floats) -> Floats:
    """Up to ten seconds from where the sound first comes within 40 dB of its peak, scaled to it."""
    sizes = np.abs(samples)
    peak = float(sizes.max(initial=0))
    if peak < 1e-9:
        return samples[:0]
    return samples[np.argmax(sizes >= peak / 100) :][: _LONGEST_S * _RATE_HZ] / peak


def _specific_loudness(samples: Floats) -> _Reals:
    """Compressed excitation in 40 bands, from 30 dB under its peak until it stays 40 dB under."""
    power = power_spectrogram(np.pad(samples, _WINDOW), window=_WINDOW, hop=_HOP)
    excitation = (power @ _auditory_filters()).astype(np.float64) + 1e-20
    level = excitation.sum(axis=1)
    level /= level.max()
    start, stop = np.argmax(level > 1e-3), len(level) - np.argmax(level[::-1] > 1e-4)
    return excitation[start:stop] ** _LOUDNESS_EXPONENT


def _by_stretch(values: _Reals) -> _Reals:
    """Each column's mean over each stretch of time, with silence after the end."""
    share = _STRETCH_EDGES[:, None] - np.arange(len(values))
    means: _Reals = np.diff(share.clip(0, 1), axis=0) @ values / np.diff(_STRETCH_EDGES)[:, None]
    return means


@cache
def _auditory_filters() -> Floats:
    """Fourth-order gammatone responses from 50 Hz to 14 kHz, evenly spaced in ERBs, C-weighted."""
    hz = bin_frequencies_hz(window=_WINDOW, rate_hz=_RATE_HZ)[:, None]
    centres = np.geomspace(229 + 50, 229 + 14_000, 40) - 229
    widths = 1.019 * 24.7 * (1 + centres / 229)
    weighting = (12_194**2 * hz**2 / ((hz**2 + 20.6**2) * (hz**2 + 12_194**2))) ** 2
    filters: Floats = (weighting / (1 + ((hz - centres) / widths) ** 2) ** 4).astype(np.float32)
    return filters


@cache
def _semitone_filters() -> Floats:
    hz = bin_frequencies_hz(window=_FINE_WINDOW, rate_hz=_RATE_HZ)
    return octave_filters(hz, low_hz=55, high_hz=14_080, step_octaves=1 / 12)


@cache
def _rate_filters() -> Floats:
    hz = bin_frequencies_hz(window=_MODULATION_FRAMES, rate_hz=_RATE_HZ) / _HOP
    return octave_filters(hz, low_hz=1, high_hz=64, step_octaves=1)
