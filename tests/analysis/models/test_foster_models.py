import numpy as np
import pytest

from analysis.audio.frame_features import FEATURES, RHYTHMIC
from analysis.models.cross_prediction import CrossPrediction, prediction_error
from analysis.models.fcd import FCD
from analysis.models.fmd import FMD, FMDDivergence
from analysis.models.foster import summarise
from analysis.models.sound import Sound
from tests.analysis.audio.drum_machine import RATE_HZ, loop, noise

FIRST, SECOND = np.array([0]), np.array([1])


def random_descriptions(count):
    rng = np.random.default_rng(0)
    return [
        {"mean": rng.normal(size=69), "sd": rng.uniform(1, 2, 69), "rates": rng.random((4, 25, 3))}
        for _ in range(count)
    ]


def by_name(model, descriptions):
    comparison = model.compare(descriptions)
    return dict(zip(comparison.names, comparison.by_feature(FIRST, SECOND)[0], strict=True))


def test_shuffling_frames_raises_compression_rates_and_leaves_moments_alone():
    samples = loop("break", bars=10) + noise(20) / 100
    sequences = FCD().sequences(Sound(samples, RATE_HZ))
    rng = np.random.default_rng(0)
    shuffled = {name: rng.permutation(values, axis=1) for name, values in sequences.items()}
    before, after = summarise(sequences), summarise(shuffled)
    assert after["mean"] == pytest.approx(before["mean"])
    assert after["sd"] == pytest.approx(before["sd"])
    framed = [name not in RHYTHMIC for name in FEATURES]
    assert (after["rates"][0, framed].mean(1) > before["rates"][0, framed].mean(1)).all()
    assert (after["rates"].mean((1, 2)) > before["rates"].mean((1, 2)) + 0.05).all()


def test_features_of_onsets_are_not_downsampled():
    values = np.random.default_rng(0).normal(size=(1, 200))
    rates = summarise({"attack_time": values, "rms": values})["rates"]
    assert (rates[:, 0] == rates[0, 1]).all()
    assert (rates[1:, 1] != rates[0, 1]).all()


def test_distances_by_feature_use_that_features_moments_or_rates():
    one, other = descriptions = random_descriptions(2)
    gaps = {name: one[name] - other[name] for name in one}
    moments, rates = by_name(FMD(), descriptions), by_name(FCD(), descriptions)
    assert (len(moments), len(rates)) == (25, 100)
    assert moments["rms"] == pytest.approx(np.hypot(gaps["mean"][12], gaps["sd"][12]))
    assert moments["chroma"] == pytest.approx(np.linalg.norm([gaps["mean"][:12], gaps["sd"][:12]]))
    assert rates["4/rms"] == pytest.approx(np.linalg.norm(gaps["rates"][2, 1]))


def test_divergence_is_equation_1_of_the_paper_taken_both_ways():
    def kld(p, q):
        one, other = np.diag(p["sd"][:12] ** 2), np.diag(q["sd"][:12] ** 2)
        gap, inverse = (p["mean"] - q["mean"])[:12], np.linalg.inv(one)
        volumes = np.log(np.linalg.det(other) / np.linalg.det(one))
        return (np.trace(inverse @ other) + gap @ inverse @ gap - 12 - volumes) / 2

    one, other = descriptions = random_descriptions(2)
    expected = np.log1p((kld(one, other) + kld(other, one)) / 0.01)
    assert by_name(FMDDivergence(), descriptions)["chroma"] == pytest.approx(expected, abs=1e-3)


@pytest.mark.parametrize("model", [FMD(), FMDDivergence()])
def test_the_unit_of_a_feature_does_not_matter(model):
    descriptions = random_descriptions(5)
    units = np.where(np.arange(69) == 12, 1000.0, 1.0)
    rescaled = [{name: d[name] * units for name in ("mean", "sd")} for d in descriptions]
    everyone = np.arange(5)
    expected = model.compare(descriptions).rows(everyone)
    assert model.compare(rescaled).rows(everyone) == pytest.approx(expected)
    assert model.compare(rescaled).pairs(everyone * 0, everyone) == pytest.approx(expected[0])


def test_moments_and_rates_share_one_stored_description():
    assert FMD().description_key == FCD().description_key == FMDDivergence().description_key
    assert FCD(order=4).description_key != FCD().description_key
    assert FCD(window_ms=40.0).description_key != FCD().description_key


@pytest.mark.parametrize(("components", "embedding"), [(1, 12), (1, 1), (12, 12), (12, 20), (3, 1)])
def test_cross_prediction_equals_a_plain_nearest_neighbour_search(components, embedding):
    def one_way(target, source):
        def stretches(values):
            ends = range(embedding, values.shape[1])
            return np.array([values[:, end - embedding : end].ravel() for end in ends], float)

        gaps = stretches(target)[:, None] - stretches(source)
        guesses = source[:, embedding + (gaps**2).sum(axis=2).argmin(axis=1)]
        return np.mean((target[:, embedding:] - guesses) ** 2)

    rng = np.random.default_rng(0)
    one, other = (rng.integers(-127, 128, (components, n)).astype(np.float32) for n in (150, 97))
    expected = (one_way(one, other) + one_way(other, one)) / 2
    assert prediction_error(one, other, embedding=embedding) == pytest.approx(expected, rel=1e-5)


def test_a_loop_predicts_itself_from_any_starting_point_but_not_its_reverse():
    samples = loop("break", bars=5)
    model = CrossPrediction()
    clips = samples, np.roll(samples, 551 * 30), samples[::-1]
    comparison = model.compare([model.describe(Sound(clip, RATE_HZ)) for clip in clips])
    shifted, backwards = comparison.by_feature(np.array([0, 0]), np.array([1, 2]))
    level = comparison.names.index("rms")
    assert shifted[level] < 0.25 < 0.7 < backwards[level]
    assert shifted.mean() < backwards.mean() / 2


def test_cross_prediction_stores_under_90_kb_of_a_long_clip():
    description = CrossPrediction().describe(Sound(loop("house", bars=20), RATE_HZ))
    assert description["frames"].shape == (66, 1200)
    assert sum(values.nbytes for values in description.values()) < 90_000


@pytest.mark.slow
def test_mfcc_compression_scores_of_real_music_lie_near_the_papers(reference_data):
    model, column = FCD(), list(FEATURES).index("mfcc")
    files = sorted((reference_data / "music").glob("*.mp3"))[::4]
    scores = [model.describe(Sound.load(file))["rates"][:, column].mean() for file in files]
    assert 1.2 < np.median(scores) < 1.35
