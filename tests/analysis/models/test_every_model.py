"""What every registered model promises."""

import shutil
import tracemalloc
from dataclasses import replace

import numpy as np
import pytest
import soundfile

from analysis.models import MODELS, Clip, describe, predict
from analysis.models.cache import MemoryCache
from analysis.models.sound import RATE_HZ
from tests.analysis.models.clips import matrix, tone, tune, write_clip

HEARING = [name for name in MODELS if name != "random"]

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


@pytest.fixture(scope="module")
def cache():
    return MemoryCache()


@pytest.fixture(scope="module")
def music(tmp_path_factory):
    folder = tmp_path_factory.mktemp("music")
    return [write_clip(folder, f"tune{n}", tune(n, style=n % 3, beats=16)) for n in range(4)]


@pytest.fixture(scope="module")
def odd(tmp_path_factory):
    folder = tmp_path_factory.mktemp("odd")
    noise = np.random.default_rng(0).normal(size=2 * RATE_HZ)
    sounds = {
        "silence": np.zeros(2 * RATE_HZ),
        "short silence": np.zeros(100),
        "90 ms": tone(duration_s=0.09),
        "one sample": np.array([0.5]),
        "no beat": tone(duration_s=2, decay_s=1e9),
        "constant": np.full(RATE_HZ, 0.5),
        "click": np.eye(1, RATE_HZ, 5000)[0],
        "faint": noise * 1e-30,
        "integer scale": noise * 1e8,
    }
    clips = [write_clip(folder, name, samples) for name, samples in sounds.items()]
    clips.append(write_clip(folder, "telephone", noise[:8000] / 10, 8000))
    clips.append(write_clip(folder, "surround", noise.reshape(-1, 6) / 10, 192_000))
    return clips


@pytest.fixture(scope="module")
def broken(tmp_path_factory):
    folder = tmp_path_factory.mktemp("broken")
    (folder / "corrupt.mp3").write_text("This is not audio.\n" * 100)
    (folder / "empty.wav").touch()
    clips = [Clip(name, folder / name) for name in ("corrupt.mp3", "empty.wav", "missing.wav")]
    return [*clips, replace(write_clip(folder, "nan", np.full(1000, np.nan)), id="nan.wav")]


def assert_finite_or_named(predictions, clips):
    assert sorted([*predictions.ids, *predictions.skipped]) == sorted(clip.id for clip in clips)
    assert not [why for why in predictions.skipped.values() if "failed on it" in why]
    distances = matrix(predictions)
    assert np.isfinite(distances).all()
    assert (distances >= 0).all()
    assert not distances.diagonal().any()


@pytest.mark.parametrize("model", MODELS)
def test_odd_sounds_get_finite_distances_or_a_reason(model, music, odd, cache):
    predictions = predict(music + odd, model, cache=cache, jobs=1)
    assert_finite_or_named(predictions, music + odd)
    assert {clip.id for clip in music} <= set(predictions.ids)


@pytest.mark.parametrize("model", HEARING)
def test_broken_files_are_named_and_change_nothing_else(model, music, broken, cache):
    predictions = predict(broken + music, model, cache=cache, jobs=1)
    assert set(predictions.skipped) == {clip.id for clip in broken}
    assert all(name in reason for name, reason in predictions.skipped.items())
    np.testing.assert_allclose(matrix(predictions), matrix(predict(music, model, cache=cache)))


@pytest.mark.parametrize("model", MODELS)
def test_sets_of_none_one_or_two_work(model, music, odd, cache):
    for clips in ([], music[:1], music[:2], odd[:1], odd[:2], [music[0], odd[2]]):
        assert_finite_or_named(predict(clips, model, cache=cache, jobs=1), clips)


@pytest.mark.parametrize("model", MODELS)
def test_a_distance_depends_on_neither_file_order_nor_how_it_is_asked_for(model, music, cache):
    forward = predict(music, model, cache=cache, jobs=1)
    backward = predict(music[::-1], model, cache=cache, jobs=2)
    expected = matrix(forward)
    assert expected.max() > 0
    np.testing.assert_allclose(matrix(backward)[::-1, ::-1], expected, rtol=1e-6)
    np.testing.assert_allclose(forward.rows(np.array([2])), expected[[2]], rtol=1e-6)
    first, second = np.array([3, 0, 1, 3]), np.array([0, 2, 1, 0])
    np.testing.assert_allclose(forward.pairs(first, second), expected[first, second], rtol=1e-6)
    assert forward.pairs(first[:0], second[:0]).shape == (0,)


@pytest.mark.parametrize("model", HEARING)
def test_a_copy_of_a_file_is_at_distance_zero(model, music, cache, tmp_path):
    copy = Clip("copy", shutil.copy(music[1].path, tmp_path / "copy.wav"))
    distances = matrix(predict([*music, copy], model, cache=cache, jobs=1))
    np.testing.assert_allclose(distances[-1], distances[1], rtol=1e-9)
    assert distances[-1, 1] == 0


@pytest.mark.slow
def test_an_hour_of_audio_is_described_in_bounded_memory(music, tmp_path):
    bars = tune(0, beats=120, rate=44_100)
    with soundfile.SoundFile(tmp_path / "hour.wav", "w", 44_100, 1) as file:
        for _ in range(60):
            file.write(bars)
    clips, cache = [Clip("hour", tmp_path / "hour.wav"), *music], MemoryCache()
    describe(music, HEARING, cache=cache, jobs=1)
    tracemalloc.start()
    try:
        skipped = describe(clips, HEARING, cache=cache, jobs=1)
        _, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert not skipped
    assert peak < 3600 * 44_100 * 4, "more than the decoded hour alone would take"
    for model in HEARING:
        assert_finite_or_named(predict(clips, model, cache=cache), clips)
