"""`blend` and `short-timbre`."""

import numpy as np
import pytest
import soxr

from analysis.audio.spectra import power_spectrogram
from analysis.models.blend import rhythm_spectrum, spectral_contrast
from analysis.models.sound import RATE_HZ, Sound
from tests.analysis.models.clips import distances, tone, tune


def at_rate(samples, rate_hz):
    return Sound(soxr.resample(samples, RATE_HZ, rate_hz), rate_hz)


def test_contrast_is_that_of_an_exponential_distribution_for_noise_and_far_more_for_a_tone():
    noise = np.random.default_rng(0).normal(0, 0.1, 10 * RATE_HZ).astype(np.float32)
    flat, peaked = (
        spectral_contrast(power_spectrogram(samples, window=2048, hop=512)).mean(axis=0)
        for samples in (noise, tone(duration_s=1).astype(np.float32))
    )
    # The top fifth of an exponential distribution has mean 1 + ln 5, the bottom 1 + 4 ln 0.8.
    expected = 10 * np.log10((1 + np.log(5)) / (1 + 4 * np.log(0.8)))
    np.testing.assert_allclose(flat[-3:], expected, atol=0.4)
    assert peaked[1:-1].min() > 30


@pytest.mark.parametrize(("rate_hz", "column"), [(1, 2), (4, 6), (16, 10)])
def test_the_rhythm_spectrum_peaks_in_the_band_and_at_the_rate_that_pulses(rate_hz, column):
    levels = np.zeros((600, 36), dtype=np.float32)
    levels[:, 9] = 10 * np.sin(2 * np.pi * rate_hz * np.arange(600) * 512 / RATE_HZ)
    spectrum = rhythm_spectrum(levels)
    assert np.unravel_index(spectrum.argmax(), spectrum.shape) == (3, column)


def test_blend_ignores_level_and_sample_rate():
    tunes = [tune(seed, style=seed % 3) for seed in range(6)]
    changed = [at_rate(tunes[0], 48_000), tunes[1] / 100, tunes[2] * 3, *tunes[3:]]
    pairs = np.triu_indices(6, 1)
    expected = distances("blend", tunes)[pairs]
    np.testing.assert_allclose(distances("blend", changed)[pairs], expected, atol=0.03)


def test_blend_ranks_a_set_of_three():
    found = distances("blend", [tune(0), tune(1), tune(2, style=1)])
    assert found[0, 1] < found[:2, 2].min()


@pytest.mark.parametrize(
    ("dimension", "values"),
    [
        ("attack_s", [0.005, 0.02, 0.08, 0.3]),
        ("decay_s", [2, 0.5, 0.15, 0.05]),
        ("slope", [3, 2, 1.3, 0.5]),
        ("even", [1, 0.5, 0.2, 0]),
    ],
)
def test_short_timbre_grows_along_each_dimension_of_timbre(dimension, values):
    found = distances("short-timbre", [tone(**{dimension: value}) for value in values])
    assert (np.diff(found[0]) > 0.05).all()
    assert (np.diff(found[-1]) < -0.05).all()


def test_short_timbre_ignores_level_silence_and_sample_rate():
    same = [tone() / 1000, np.pad(tone(), (12_345, 5000)), at_rate(tone(), 96_000)]
    found = distances("short-timbre", [tone(), *same, tone(slope=2)])[0]
    assert found[1:-1].max() < found[-1] / 20


def test_a_short_timbre_distance_does_not_depend_on_the_other_sounds():
    pair = [tone(), tone(even=0)]
    assert (
        distances("short-timbre", [*pair, tune(0)])[0, 1] == distances("short-timbre", pair)[0, 1]
    )
