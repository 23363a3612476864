import numpy as np
import pytest
from scipy import fft, signal

from analysis.audio import spectra

RATE_HZ = 22_050
NOISE = np.random.default_rng(0).normal(0, 0.1, 100_000).astype(np.float32)


def test_power_matches_scipys_spectrogram():
    _, _, density = signal.spectrogram(NOISE, RATE_HZ, "hann", 512, 256, detrend=False)
    power = spectra.power_spectrogram(NOISE, window=512, hop=256)
    expected = density.T * RATE_HZ / 512
    np.testing.assert_allclose(power[:, 1:-1], expected[:, 1:-1], rtol=1e-3, atol=1e-10)


@pytest.mark.parametrize("window", [410, 512, 4096])
def test_a_full_scale_sine_has_power_one_half_at_its_frequency(window):
    sine = np.sin(2 * np.pi * 1000 * np.arange(10_000) / RATE_HZ).astype(np.float32)
    power = spectra.power_spectrogram(sine, window=window, hop=100)
    peak_hz = spectra.bin_frequencies_hz(window=window, rate_hz=RATE_HZ)[power[0].argmax()]
    np.testing.assert_allclose(power.sum(axis=1), 0.5, rtol=1e-3)
    assert peak_hz == pytest.approx(1000, abs=RATE_HZ / window / 2)


@pytest.mark.parametrize("length", [0, 1, 511])
def test_a_sound_shorter_than_the_window_gives_one_frame(length):
    assert spectra.power_spectrogram(NOISE[:length], window=512, hop=256).shape == (1, 257)


@pytest.mark.slow
def test_mel_bands_match_librosas_filters():
    import librosa

    filters = librosa.filters.mel(sr=RATE_HZ, n_fft=512, n_mels=36, htk=True)
    power = spectra.power_spectrogram(NOISE, window=512, hop=256)
    bands = spectra.mel_bands(power, rate_hz=RATE_HZ, bands=36)
    np.testing.assert_allclose(bands, power @ filters.T, rtol=1e-4)


def test_mfccs_are_the_cosine_transform_of_the_levels():
    levels = NOISE[:360].reshape(10, 36)
    expected = fft.dct(levels, norm="ortho")[:, 1:20]
    np.testing.assert_allclose(spectra.mfcc(levels, count=19, first=1), expected, atol=1e-6)


def test_gain_shifts_every_level_alike_even_in_the_gaps():
    power = np.array([[1.0, 0.0, 1e-3]], dtype=np.float32)
    shift = spectra.decibels(power) - spectra.decibels(power / 1e6)
    np.testing.assert_allclose(shift, 60, atol=1e-3)


def test_deltas_match_a_savitzky_golay_slope():
    values = NOISE[:300].reshape(100, 3)
    expected = signal.savgol_filter(values, 7, 1, deriv=1, axis=0, mode="nearest")
    np.testing.assert_allclose(spectra.deltas(values, reach=3), expected, atol=1e-6)


def test_octave_filters_share_a_frequency_between_the_two_nearest_centres():
    hz = np.array([0, 2, 2 * 2**0.25, 16])
    filters = spectra.octave_filters(hz, low_hz=1, high_hz=4, step_octaves=1)
    np.testing.assert_allclose(filters, [[0, 0, 0], [0, 1, 0], [0, 0.75, 0.25], [0, 0, 0]])
