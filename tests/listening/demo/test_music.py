import itertools
from collections import Counter

import numpy as np
import pytest

from listening.config.paths import bundled
from listening.demo.music import catalogue, instruments, likeness, score, write_manifest
from listening.demo.music.mixing import render
from listening.demo.music.styles import STEPS_IN_BAR

PAIRS = list(itertools.combinations(catalogue(), 2))
VOICES = {name: v for name, v in vars(instruments).items() if isinstance(v, instruments.Voice)}


def test_the_bundled_manifest_is_the_catalogue(tmp_path):
    write_manifest(tmp_path / "manifest.csv")
    stored = bundled("fixtures") / "demo" / "manifest.csv"
    assert stored.read_text("utf-8") == (tmp_path / "manifest.csv").read_text("utf-8")


def test_there_are_six_genres_of_ten_distinct_tracks():
    assert len({track.id for track in catalogue()}) == 60
    assert list(Counter(track.genre for track in catalogue()).values()) == [10] * 6


def test_a_year_around_any_track_holds_some_others_but_far_from_all():
    days = np.array([track.chart_date.toordinal() for track in catalogue()])
    neighbours = (np.abs(days[:, None] - days) <= 365).sum(axis=1) - 1
    assert 2 <= neighbours.min() <= neighbours.max() < 30


def test_every_pattern_is_one_bar():
    for track in catalogue():
        patterns = [*track.drums.values(), track.bass_line, track.comping, track.motif]
        assert {len(pattern) for pattern in patterns} == {STEPS_IN_BAR}


def test_every_note_is_in_key_and_every_melody_moves():
    for track in catalogue():
        for part in (score.bass, score.chords, score.melody):
            assert {(note.pitch - track.tonic) % 12 for note in part(track, 4)} <= set(track.scale)
        assert len({note.pitch for note in score.melody(track, 3)}) >= 3


@pytest.mark.parametrize("name", VOICES)
def test_a_high_note_has_no_energy_between_its_harmonics(name):
    wave = instruments.tone(VOICES[name], 93, 0.5, brightness=1.4)
    power = np.abs(np.fft.rfft(wave * np.blackman(len(wave)))) ** 2
    harmonic = np.fft.rfftfreq(len(wave), 1 / instruments.RATE_HZ) / 1760
    assert power[np.abs(harmonic - harmonic.round()) > 0.15].sum() < 1e-6 * power.sum()
    assert wave[0] == wave[-1] == 0


@pytest.mark.parametrize("track", catalogue()[::10], ids=lambda track: track.genre)
def test_a_track_is_eight_seconds_of_repeatable_sound(track):
    sound = render(track)
    assert sound.shape == (8 * instruments.RATE_HZ, 2)
    assert np.abs(sound).max() < 1
    assert sound[: 7 * instruments.RATE_HZ].reshape(7, -1).std(axis=1).min() > 0.03
    assert not sound[[0, -1]].any()
    np.testing.assert_array_equal(sound, render(track))


def test_likeness_is_symmetric_bounded_and_whole_for_a_track_with_itself():
    for a, b in PAIRS[::7]:
        assert likeness(a, b) == likeness(b, a)
        assert all(0 <= value <= 1 for value in likeness(a, b))
        assert likeness(a, a) == (1, 1, 1)


def test_an_artist_is_more_alike_than_a_genre_and_a_genre_than_the_rest():
    kinship = np.array([(a.artist == b.artist) + (a.genre == b.genre) for a, b in PAIRS])
    overall = np.array([likeness(a, b).overall for a, b in PAIRS])
    assert np.diff([overall[kinship == level].mean() for level in range(3)]).min() > 0.1
