import numpy as np
import pyloudnorm
import pytest

from analysis.audio.loudness import measure
from tests.audio_files import noise, sine


def levels(samples, rate_hz=48_000, pieces=1):
    return measure(np.array_split(samples, pieces), rate_hz=rate_hz, channels=samples.shape[1])


@pytest.mark.parametrize("rate_hz", [22_050, 44_100, 48_000, 96_000])
def test_a_full_scale_sine_in_one_channel_reads_as_the_standard_says(rate_hz):
    samples = sine(rate_hz=rate_hz, channels=1, amplitude=1)
    assert levels(samples, rate_hz).loudness_lufs() == pytest.approx(-3.01, abs=0.05)


def test_gating_agrees_with_pyloudnorm():
    samples = np.concatenate([noise(2), noise(2, amplitude=0.005), sine(2, hz=60), 0 * noise(1)])
    expected = pyloudnorm.Meter(48_000, "DeMan").integrated_loudness(samples.astype(float))
    assert levels(samples).loudness_lufs() == pytest.approx(expected, abs=0.01)


def test_the_size_of_the_blocks_does_not_matter():
    whole, split = levels(noise()), levels(noise(), pieces=37)
    assert split.loudness_lufs() == pytest.approx(whole.loudness_lufs(), abs=1e-9)
    assert split.true_peak_db == pytest.approx(whole.true_peak_db, abs=1e-4)


@pytest.mark.parametrize("duration_s", [0.09, 0.39, 0.4])
def test_a_short_tone_is_as_loud_as_a_long_one(duration_s):
    expected = levels(sine(2)).loudness_lufs()
    assert levels(sine(duration_s)).loudness_lufs() == pytest.approx(expected, abs=0.02)


def test_the_true_peak_is_found_between_samples():
    # At a quarter of the rate and 45 degrees, every sample is 3.01 dB under the crest.
    wave = np.sin(np.pi / 2 * np.arange(4800) + np.pi / 4) * np.hanning(4800)
    found = levels(wave[:, None].astype(np.float32))
    assert found.sample_peak_db == pytest.approx(-3.01, abs=0.01)
    assert found.true_peak_db == pytest.approx(0, abs=0.05)


def test_silence_has_no_loudness_and_gets_no_gain():
    found = levels(0 * sine())
    assert (found.loudness_lufs(), found.gain_to(-23)) == (None, 0)


def test_the_gain_allows_for_windows_that_it_lifts_over_the_gate():
    samples = np.concatenate([sine(amplitude=10 ** (-67 / 20)), sine(amplitude=10 ** (-73 / 20))])
    louder = samples * 10 ** (levels(samples).gain_to(-23) / 20)
    assert levels(louder).loudness_lufs() == pytest.approx(-23, abs=0.01)
