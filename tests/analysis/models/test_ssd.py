import numpy as np
import pytest
from scipy import stats

from analysis.models.sound import RATE_HZ, Sound
from analysis.models.ssd import SSD, band_statistics, sones
from tests.analysis.models.clips import distances, tone

SEGMENT = 2**17


def statistics(samples, **parameters):
    return SSD(**parameters).describe(Sound(samples, RATE_HZ))["statistics"]


def sine(level_db, samples=SEGMENT):
    """In the Bark band from 2,320 to 2,700 Hz, which is number 14."""
    return 10 ** ((level_db - 90) / 20) * np.sin(2 * np.pi * 2500 * np.arange(samples) / RATE_HZ)


def test_sones_double_with_every_ten_decibels_from_forty():
    found = sones(np.array([-10, 0, 20, 40, 50, 70], dtype=np.float32))
    np.testing.assert_allclose(found, [0, 0, 0.1602, 1, 2, 8], atol=1e-4)


@pytest.mark.parametrize("frames", [100, 101])
def test_the_seven_statistics_match_scipys(frames):
    values = np.random.default_rng(0).gamma(2, size=(frames, 3))
    measures = (np.mean, np.median, np.var, stats.skew, stats.kurtosis, np.min, np.max)
    expected = [measure(values, axis=0) for measure in measures]
    np.testing.assert_allclose(band_statistics(values), expected, rtol=1e-10)


def test_a_steady_sine_at_seventy_decibels_is_eight_sones_in_its_band():
    found = statistics(sine(70))
    assert found.shape == (7, 23)
    np.testing.assert_allclose(found[:, 14], [8, 8, 0, 0, 0, 8, 8], atol=0.01)
    assert np.delete(found[0], 14).max() < 0.5


@pytest.mark.parametrize(("step", "expected"), [(3, 4), (1, 16)])
def test_the_ends_are_skipped_and_the_median_of_every_third_segment_taken(step, expected):
    levels_db = [90, 50, 80, 80, 60, 80, 80, 70, 90]
    samples = np.concatenate([sine(level) for level in levels_db])
    assert statistics(samples, step=step)[0, 14] == pytest.approx(expected, rel=0.01)


def test_a_clip_too_short_to_skip_its_ends_uses_all_it_has():
    found = statistics(np.concatenate([sine(50, 2 * SEGMENT), sine(70, SEGMENT // 2)]))
    assert found[[5, 6], 14] == pytest.approx([2, 8], rel=0.01)


def test_the_distance_is_city_block():
    sounds = [tone(hz=200), tone(hz=700)]
    expected = np.abs(statistics(sounds[0]) - statistics(sounds[1])).sum()
    assert distances("ssd", sounds)[0, 1] == pytest.approx(expected, rel=1e-9)
