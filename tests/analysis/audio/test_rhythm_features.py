import numpy as np
import pytest

from analysis.audio import metre
from analysis.audio.novelty import novelty
from analysis.audio.rhythm_features import rhythm_features
from analysis.audio.streams import RATE_HZ, rhythmic_streams
from tests.analysis.audio.drum_machine import RHYTHMS, loop, place, times

REST = "." * 16


def pattern(*bars):
    return np.array([[{"x": 1, "o": 0.5, ".": 0}[step] for step in bar] for bar in bars], float)


def streams_of(rhythm, **options):
    return rhythmic_streams(loop(rhythm, lead_s=0.2, rate_hz=RATE_HZ, **options))


def features_of(rhythm):
    return rhythm_features(streams_of(rhythm), bpm=120)[0]


def test_novelty_is_a_checkerboard_kernel_on_the_similarity_matrix():
    vectors = np.random.default_rng(0).random((12, 5))
    units = vectors / np.linalg.norm(vectors, axis=1, keepdims=True)
    offsets = np.arange(-3, 3) + 0.5
    side = np.sign(offsets) * np.exp(-0.5 * (offsets / 1.5) ** 2)
    kernel = np.outer(side, side) / side[3:].sum() ** 2 / 2
    similarity = units @ units.T
    expected = [(kernel * similarity[i - 3 : i + 3, i - 3 : i + 3]).sum() for i in range(3, 10)]
    assert novelty(vectors, reach=3)[3:10] == pytest.approx(expected)


def test_each_drum_gets_a_stream_with_its_own_onsets():
    streams = streams_of("break", bars=2)
    for stream, row, hz in zip(streams, RHYTHMS["break"], (55, 1500, 8000), strict=True):
        assert stream.low_hz <= hz < stream.high_hz
        expected_s = 0.2 + np.flatnonzero(pattern(row * 2)) / 8
        assert stream.onsets / stream.curve.rate_hz == pytest.approx(expected_s, abs=0.02)


@pytest.mark.parametrize("rhythm", ["house", "break"])
def test_the_profile_is_the_written_rhythm_from_the_downbeat_even_after_a_pickup(rhythm):
    pickup = loop((REST, REST, "............x.x."), bars=1, rate_hz=RATE_HZ)
    samples = np.concatenate([pickup, loop(rhythm, rate_hz=RATE_HZ)])
    features, profile = rhythm_features(rhythmic_streams(samples), bpm=120)
    written = pattern(*(row * 4 for row in (*RHYTHMS[rhythm], REST)))
    assert len(features) == 20
    assert profile == pytest.approx(written, abs=0.2)


def test_slow_swells_have_longer_and_gentler_attacks_than_strokes():
    def attack(rise_s):
        t = times(0.45, RATE_HZ)
        envelope = np.sin(np.interp(t, [0, rise_s, 0.45], [0, np.pi / 2, np.pi])) ** 4
        note = np.sin(2 * np.pi * 440 * t) * envelope
        streams = rhythmic_streams(place(note, np.arange(0.2, 4, 0.5), 4.5, RATE_HZ))
        return rhythm_features(streams, bpm=120)[0]

    stroke, swell = attack(0.005), attack(0.3)
    assert swell["attack_time_mean"] > 3 * stroke["attack_time_mean"]
    assert swell["attack_slope_mean"] < stroke["attack_slope_mean"] / 2
    assert swell["attack_sharpness_sd"] < stroke["attack_sharpness_sd"] / 2
    assert swell["attack_time_sd"] < 0.05 * swell["attack_time_mean"]


def test_a_stroke_every_beat_repeats_at_the_beat():
    found = features_of(("x...x...x...x...", REST, REST))
    # Of 24 strokes, 23, 22, 21 and 20 meet another at lags of one to four beats.
    heights, lags = np.array([23, 22, 21, 20]) / 24, np.arange(1, 5) / 4
    assert found["autocorrelation_lag"] == pytest.approx(0.5, abs=0.005)
    assert found["autocorrelation_height"] == pytest.approx(heights[0], abs=0.01)
    assert found["autocorrelation_harmonicity"] == 1
    assert found["autocorrelation_centroid"] == pytest.approx(heights @ lags / heights.sum(), 0.05)
    assert found["autocorrelation_skewness"] == pytest.approx(0.06, abs=0.1)


def test_an_uneven_rhythm_spreads_its_periodicity_off_the_beat():
    even = features_of(("x...x...x...x...", REST, REST))
    uneven = features_of(("x..x..x...x..x..", REST, REST))
    assert uneven["autocorrelation_harmonicity"] < 0.5
    for name in ("autocorrelation_entropy", "autocorrelation_flatness"):
        assert uneven[name] > even[name]


@pytest.mark.parametrize(
    ("bar", "expected"),
    [
        ("x...x...x...x...", 0),
        ("x.x.x.x.x.x.x.x.", 0),
        ("....x.......x...", 1 + 2),
        ("x..x..x...x.x...", 2 + 2),  # The son clave.
        ("x..x...x..x.x...", 2 + 3),  # The rumba clave.
        (REST, 0),
    ],
)
def test_syncopation_of_known_rhythms(bar, expected):
    assert metre.syncopation(pattern(bar, bar)) == expected


def test_weighted_and_coarse_syncopation():
    clave = pattern("x..o..x...x.x...")
    assert metre.syncopation(clave, weighted=True) == 0.5 * 2 + 2
    assert metre.syncopation(metre.eighths(clave)) == 1 + 2


def test_symmetry_density_fullness_and_gravity_of_a_bar_worked_out_by_hand():
    bar = pattern("x...o...x.o.....")
    assert metre.symmetry(bar) == 2 / 4
    assert metre.density(bar) == 4 / 16
    assert metre.fullness(bar) == 3 / 16
    assert metre.centre_of_gravity(bar) == pytest.approx((2 + 8 + 5) / 3 / 16)


def test_the_lowest_stream_decides_the_downbeat():
    bars_s = np.arange(0, 8, 2.0)
    streams = [metre.Events(bars_s + late_s, np.ones(4)) for late_s in (0.75, 0.0)]
    assert (
        metre.find_downbeat_s(streams, bar_s=2, weights=np.array([1, 0.5]), tolerance=0.02) == 0.75
    )
