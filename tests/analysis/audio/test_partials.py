import numpy as np
import pytest

from analysis.audio.framing import amplitudes, power_blocks
from analysis.audio.partials import Peaks, spectral_peaks, vassilakis_roughness, vibrato_cents
from analysis.audio.timbre_features import DIRTINESS, FLATNESS, MFCCS, timbre_features
from tests.analysis.audio.drum_machine import RATE_HZ, loop, noise, times, tones


def peaks_of(samples):
    return Peaks.join(
        [
            spectral_peaks(amplitudes(power), bin_hz=RATE_HZ / 1024, range_db=30)
            for power in power_blocks(samples, window=1024, hop=256)
        ]
    )


def vassilakis(low_hz, high_hz, weak, strong):
    x = 0.24 * (high_hz - low_hz) / (0.0207 * low_hz + 18.96)
    depth = 2 * weak / (weak + strong)
    return (weak * strong) ** 0.1 * 0.5 * depth**3.11 * (np.exp(-3.5 * x) - np.exp(-5.75 * x))


def timbre(samples):
    return timbre_features(samples, rate_hz=RATE_HZ, bpm=120)


def test_peaks_between_bins_have_their_frequency_and_amplitude():
    peaks = peaks_of(tones(440, 1237, 3000, amplitudes=[0.3, 0.1, 0.2], duration_s=8))
    middle = peaks.strongest(2)
    middle = middle.where(middle.frame == 600)
    assert middle.hz == pytest.approx([440, 3000], abs=0.05)
    assert middle.amplitude == pytest.approx([0.3, 0.2], rel=1e-3)


def test_roughness_sums_over_every_pair_of_a_frame_and_no_others():
    hz, levels = np.float32([400, 410, 440, 445]), np.float32([0.5, 0.2, 0.4, 0.3])
    found = vassilakis_roughness(Peaks(np.array([0, 0, 0, 1]), hz, levels, 3))
    pairs = [(400, 410, 0.2, 0.5), (400, 440, 0.4, 0.5), (410, 440, 0.2, 0.4)]
    assert found == pytest.approx([sum(vassilakis(*pair) for pair in pairs), 0, 0], rel=1e-5)


@pytest.mark.parametrize(("depth", "glide"), [(0, 0), (0, 300), (20, 0), (50, 300)])
def test_vibrato_is_the_depth_of_the_wobble_and_not_of_a_glide(depth, glide):
    t = times(3)
    hz = 660 * 2 ** ((depth * np.sin(2 * np.pi * 5 * t) + glide * t) / 1200)
    phase = 2 * np.pi * np.cumsum(hz) / RATE_HZ
    peaks = peaks_of((0.3 * np.sin(phase) + 0.1 * np.sin(2 * phase)).astype(np.float32))
    found = vibrato_cents(peaks, np.array([10, 110, 210]), step_cents=50, shortest=8)
    assert found == pytest.approx([depth / np.sqrt(2)] * 2, rel=0.1, abs=0.3)


def test_a_detuned_pair_is_dirty_in_its_own_band_only():
    found = timbre(tones(400, 412, duration_s=8))
    # At unit RMS, each of two equal tones has an amplitude of 1.
    expected = [0, vassilakis(400, 412, 1, 1), 0, 0]
    assert [found[name] for name in DIRTINESS] == pytest.approx(expected, abs=1e-3)
    assert timbre(tones(400, 790, duration_s=8))["dirtiness_2"] == 0


def test_a_tone_over_noise_lowers_the_flatness_of_its_band_only():
    found = timbre(noise(6) * np.float32(0.001) + tones(1500, duration_s=6))
    flat = 2 * np.exp(-np.euler_gamma / 2) / np.sqrt(np.pi)
    assert [found[name] for name in FLATNESS] == pytest.approx([flat, flat, 0, flat], abs=0.03)


def test_white_noise_has_no_spectral_shape_and_bass_has_a_tilt():
    assert [timbre(noise(6))[name] for name in MFCCS] == pytest.approx([0] * 20, abs=0.7)
    assert timbre(np.cumsum(noise(6)))["mfcc_1"] > 40


def test_gain_changes_no_timbre_feature():
    samples = loop("house", bars=3)
    assert len(timbre(samples)) == 28
    assert timbre(samples / 8) == pytest.approx(timbre(samples), rel=1e-4)
