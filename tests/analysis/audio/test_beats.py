import numpy as np
import pytest

from analysis.audio.beats import TempoSettings, tempo_bpm, track_beats
from analysis.audio.onsets import onset_curves, pick_onsets
from tests.analysis.audio.drum_machine import RATE_HZ, loop, noise, place, stroke, tones

CLICK = stroke((500, 5000), 0.01)


def strength(samples):
    return onset_curves(samples, rate_hz=RATE_HZ)[0]


@pytest.mark.parametrize("bpm", [96, 123.4, 150])
@pytest.mark.parametrize("rhythm", ["house", "break"])
def test_tempo_is_exact_enough_to_hold_a_grid(rhythm, bpm):
    assert tempo_bpm(strength(loop(rhythm, bpm=bpm))) == pytest.approx(bpm, abs=0.05)


def test_the_usual_tempo_decides_between_a_tempo_and_its_half():
    curve = strength(place(CLICK, np.arange(0, 12, 0.375), 12))
    assert [round(tempo_bpm(curve, TempoSettings(usual_bpm=usual))) for usual in (70, 170)] == [
        80,
        160,
    ]


@pytest.mark.parametrize("samples", [noise(1) * 0, tones(440, duration_s=5), noise(0.09)])
def test_sound_without_a_pulse_gets_the_usual_tempo(samples):
    assert tempo_bpm(strength(samples), TempoSettings(usual_bpm=111)) == 111


def test_onsets_are_found_where_they_were_put():
    planted_s = [0.3, 0.55, 1.4, 1.52, 2.7]
    curve = strength(place(CLICK, planted_s, 3))
    found_s = pick_onsets(curve, height=0.3, prominence=0.1) / curve.rate_hz
    assert found_s == pytest.approx(planted_s, abs=0.012)


def test_beats_follow_a_player_who_speeds_up_and_bridge_a_rest():
    beats_s = np.cumsum(np.linspace(0.55, 0.45, 24)) - 0.3
    played = place(CLICK, np.delete(beats_s, [10, 11]), beats_s[-1] + 0.2)
    assert track_beats(strength(played), bpm=120) == pytest.approx(beats_s, abs=0.02)


def test_beats_ignore_softer_notes_between_them():
    beats_s = np.arange(0.25, 8, 0.5)
    played = place(CLICK, beats_s, 8) + place(CLICK * 0.1, beats_s[::3] + 0.13, 8)
    assert track_beats(strength(played), bpm=120) == pytest.approx(beats_s, abs=0.012)
