import numpy as np
import pytest
import soundfile

from analysis.audio.decode import load_mono
from analysis.audio.segmentation import pick_excerpt, segment
from analysis.errors import InputError
from tests.analysis.audio.drum_machine import RATE_HZ, RHYTHMS, loop, noise, tones


def sections(*parts):
    return segment(np.concatenate(parts), rate_hz=RATE_HZ)


def excerpt_start_s(tmp_path, duration_s, *parts):
    soundfile.write(tmp_path / "track.wav", np.concatenate(parts), RATE_HZ)
    return pick_excerpt(tmp_path / "track.wav", duration_s)


def test_spliced_loops_are_cut_at_the_splices():
    found = sections(
        loop("house", bpm=125, bars=8, lead_s=0.7),
        loop("house", "wooden", bpm=125, bars=7),
        loop("break", "brushed", bpm=125, bars=5),
    )
    assert found.bpm == pytest.approx(125, abs=0.05)
    assert found.downbeat_s == pytest.approx(0.7, abs=0.02)
    assert found.boundaries_s == pytest.approx([0.7 + 8 * 1.92, 0.7 + 15 * 1.92], abs=0.03)


def test_the_first_downbeat_is_where_the_bass_drum_enters():
    found = sections(loop(("." * 16, *RHYTHMS["house"][1:]), bars=4), loop("house"))
    assert found.downbeat_s == pytest.approx(8, abs=0.02)
    assert found.boundaries_s == pytest.approx([8], abs=0.02)


def test_the_band_of_the_bass_drum_and_the_usual_tempo_can_be_chosen():
    samples = loop(
        ("x...x...x...x...", "..x...x...x...x.", "." * 16), "wooden", bpm=160, lead_s=0.5
    )
    found = segment(samples, rate_hz=RATE_HZ, bass_hz=(600, 800), usual_bpm=70)
    assert found.downbeat_s == pytest.approx(0.5 + 30 / 160, abs=0.02)
    assert found.bpm == pytest.approx(80, abs=0.1)
    with pytest.raises(InputError, match="a band within 0 and 11025 Hz"):
        segment(samples, rate_hz=RATE_HZ, bass_hz=(150, 40))


@pytest.mark.parametrize(("change_s", "expected_s"), [(15.0, 16), (12.5, 12)])
def test_a_change_moves_to_a_phrase_end_if_one_is_near_and_else_to_a_downbeat(change_s, expected_s):
    cut = round(change_s * RATE_HZ)
    found = sections(loop("house", bars=12)[:cut], loop("house", "wooden", bars=12)[cut:])
    assert found.boundaries_s == pytest.approx([expected_s], abs=0.02)


@pytest.mark.parametrize(
    "samples",
    [loop("break", bars=12), noise(12), tones(440, duration_s=12), noise(12) * 0, noise(0.09)],
    ids=["loop", "noise", "tone", "silence", "90 ms"],
)
def test_sound_that_never_changes_is_one_section(samples):
    assert sections(samples).boundaries_s == ()


def test_an_excerpt_opens_the_main_section(tmp_path):
    quiet = loop("sparse", "wooden", bars=5) / 3
    start_s = excerpt_start_s(tmp_path, 10, quiet, loop("house", bars=8), quiet)
    assert start_s == pytest.approx(10, abs=0.03)


def test_an_excerpt_never_overruns_the_file(tmp_path):
    parts = loop("sparse", "wooden", bars=5) / 9, loop("house", bars=4)
    assert excerpt_start_s(tmp_path, 11, *parts) == pytest.approx(6, abs=0.03)
    assert excerpt_start_s(tmp_path, 30, *parts) == 0
    assert excerpt_start_s(tmp_path, 2, noise(5) * 0) == 0


@pytest.mark.slow
def test_spliced_music_is_cut_within_a_bar_of_the_splice(reference_data):
    files = sorted((reference_data / "music").glob("*.mp3"))
    hits = []
    for index in range(0, 54, 2):
        splice_s = 12 + index / 10
        first = load_mono(files[index], rate_hz=RATE_HZ, duration_s=splice_s)
        found = sections(first, load_mono(files[index + 54], rate_hz=RATE_HZ, duration_s=15))
        hits.append(any(abs(at - splice_s) < 240 / found.bpm for at in found.boundaries_s))
    assert np.mean(hits) >= 0.9
