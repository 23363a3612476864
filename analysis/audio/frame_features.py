"""The 25 feature sequences in Table I of Foster, Mauch and Dixon (2014)."""

from collections.abc import Mapping
from dataclasses import dataclass
from types import MappingProxyType

import numpy as np

from analysis.audio import partials, spectral_shape, tonality
from analysis.audio.beats import TempoSettings, local_tempi_bpm
from analysis.audio.framing import amplitudes, fast_window, frame_blocks, power_blocks
from analysis.audio.onsets import attacks, onset_curves, pick_onsets
from analysis.audio.spectra import (
    Floats,
    Values,
    bin_frequencies_hz,
    decibels,
    deltas,
    mel_bands,
    mfcc,
)

FRAME_RATE_HZ = 40

FEATURES: Mapping[str, int] = MappingProxyType(
    {
        "chroma": 12,
        "rms": 1,
        "tempo": 1,
        "attack_time": 1,
        "attack_slope": 1,
        "centroid": 1,
        "brightness": 1,
        "spread": 1,
        "skewness": 1,
        "kurtosis": 1,
        "rolloff95": 1,
        "rolloff85": 1,
        "entropy": 1,
        "flatness": 1,
        "roughness": 1,
        "irregularity": 1,
        "mfcc": 12,
        "delta_mfcc": 12,
        "delta_delta_mfcc": 12,
        "zero_crossings": 1,
        "flux": 1,
        "chroma_centroid": 1,
        "key_clarity": 1,
        "mode": 1,
        "harmonic_change": 1,
    }
)
"""Each feature's number of components, in the order of the paper's table."""

RHYTHMIC = ("tempo", "attack_time", "attack_slope")
"""The features that have a value an onset, or a window of onsets, instead of a frame."""


@dataclass(frozen=True, kw_only=True)
class FrameSettings(TempoSettings):
    """What the paper leaves to its toolbox."""

    window_ms: float = 50.0
    mel_bands: int = 40
    delta_frames: int = 2
    chroma_window_ms: float = 93.0
    chroma_low_hz: float = 100.0
    chroma_high_hz: float = 5000.0
    chroma_centre_hz: float = 1000.0
    chroma_octaves: float = 1.0
    peak_range_db: float = 40.0
    onset_prominence: float = 0.1
    tempo_window_s: float = 3.0


def frame_features(samples: Floats, *, rate_hz: int, settings: FrameSettings) -> dict[str, Values]:
    """Each of ``FEATURES``, shaped (components, frames), with at least one frame."""
    hop = round(rate_hz / FRAME_RATE_HZ)
    window = fast_window(settings.window_ms / 1000 * rate_hz)
    features = {
        **_waveform(samples, rate_hz, window, hop),
        **_spectral(samples, rate_hz, window, hop, settings),
        **_tonal(samples, rate_hz, hop, settings),
        **_rhythmic(samples, rate_hz, settings),
    }
    return {name: np.atleast_2d(features[name]).astype(np.float64) for name in FEATURES}


def _waveform(samples: Floats, rate_hz: int, window: int, hop: int) -> dict[str, Values]:
    energy, crossings = [], []
    for block in frame_blocks(samples, window=window, hop=hop):
        energy.append(np.einsum("ij,ij->i", block, block))
        negative = block < 0
        crossings.append(np.count_nonzero(negative[:, 1:] != negative[:, :-1], axis=1))
    return {
        "rms": np.sqrt(np.concatenate(energy) / window),
        "zero_crossings": np.concatenate(crossings) * (rate_hz / (window - 1)),
    }


def _spectral(
    samples: Floats, rate_hz: int, window: int, hop: int, settings: FrameSettings
) -> dict[str, Values]:
    hz = bin_frequencies_hz(window=window, rate_hz=rate_hz)
    blocks, bands, previous = [], [], None
    for power in power_blocks(samples, window=window, hop=hop):
        magnitudes = amplitudes(power)
        block = _shape(power, magnitudes, hz, settings.peak_range_db)
        block["flux"] = spectral_shape.flux(
            magnitudes, magnitudes[0] if previous is None else previous
        )
        blocks.append(block)
        bands.append(mel_bands(power, rate_hz=rate_hz, bands=settings.mel_bands))
        previous = magnitudes[-1]
    features = {name: np.concatenate([block[name] for block in blocks]) for name in blocks[0]}
    levels = decibels(np.concatenate(bands))
    # Without the mean, the rounding error of a frame's level cannot pass for shape.
    cepstra = mfcc(levels - levels.mean(axis=1, keepdims=True), count=12, first=1)
    for name in ("mfcc", "delta_mfcc", "delta_delta_mfcc"):
        features[name] = cepstra.T.astype(np.float64)
        cepstra = deltas(cepstra, reach=settings.delta_frames)
    return features


def _shape(power: Floats, magnitudes: Floats, hz: Values, range_db: float) -> dict[str, Values]:
    centroid, spread, skewness, kurtosis = spectral_shape.moments(magnitudes, hz)
    rolloff95, rolloff85 = spectral_shape.rolloffs_hz(power, hz, (0.95, 0.85))
    peaks = partials.spectral_peaks(magnitudes, bin_hz=hz[1], range_db=range_db)
    return {
        "centroid": centroid,
        "spread": spread,
        "skewness": skewness,
        "kurtosis": kurtosis,
        "rolloff95": rolloff95,
        "rolloff85": rolloff85,
        "brightness": spectral_shape.brightness(power, hz),
        "entropy": spectral_shape.entropy(magnitudes),
        "flatness": spectral_shape.flatness(magnitudes),
        "roughness": partials.plomp_levelt_roughness(peaks),
        "irregularity": partials.irregularity(peaks),
    }


def _tonal(samples: Floats, rate_hz: int, hop: int, settings: FrameSettings) -> dict[str, Values]:
    tonal, whole = tonality.chromagrams(
        samples,
        rate_hz=rate_hz,
        window=fast_window(settings.chroma_window_ms / 1000 * rate_hz),
        hop=hop,
        range_hz=(settings.chroma_low_hz, settings.chroma_high_hz),
        centre_hz=settings.chroma_centre_hz,
        octaves=settings.chroma_octaves,
    )
    clarity, mode = tonality.key_clarity_and_mode(whole)
    return {
        "chroma": tonal.T,
        "chroma_centroid": tonality.chroma_centroid(whole),
        "key_clarity": clarity,
        "mode": mode,
        "harmonic_change": tonality.harmonic_change(whole),
    }


def _rhythmic(samples: Floats, rate_hz: int, settings: FrameSettings) -> dict[str, Values]:
    strength, amplitude = onset_curves(samples, rate_hz=rate_hz)
    onsets = pick_onsets(amplitude, height=0, prominence=settings.onset_prominence)
    times, slopes = attacks(amplitude, onsets) if len(onsets) else (np.zeros(1), np.zeros(1))
    return {
        "tempo": local_tempi_bpm(strength, settings, window_s=settings.tempo_window_s),
        "attack_time": times,
        "attack_slope": slopes,
    }
