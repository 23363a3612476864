from collections import defaultdict
from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from analysis.audio.onsets import onset_curves
from analysis.errors import InputError
from analysis.models.motif import Motif, timing_offsets
from analysis.models.registry import check_model
from analysis.models.sound import Sound
from tests.analysis.audio.drum_machine import RATE_HZ, place, stroke, times


def note(level, depth_cents, hz):
    t = times(0.5)
    phase = np.cumsum(hz * 2 ** (depth_cents * np.sin(2 * np.pi * 6 * t) / 1200)) / RATE_HZ
    wave = np.sin(2 * np.pi * phase) * np.minimum(1, (0.5 - t) / 0.05)
    return level * (0.3 * wave + place(stroke((500, 9000), 0.005), [0], 0.5))


def performance(levels, depths_cents, hz=660, beats=36):
    notes = [
        note(levels[beat % len(levels)], depths_cents[beat % len(depths_cents)], hz)
        for beat in range(beats)
    ]
    return Sound(np.concatenate([np.zeros(2000), *notes]), RATE_HZ)


@given(st.lists(st.integers(0, 3), max_size=25), st.integers(0, 2))
def test_motifs_are_those_of_an_exhaustive_search(symbols, gap):
    starts = defaultdict(set)
    for length in (2, 3, 4):
        for start, *steps in product(range(len(symbols)), *[range(1, gap + 2)] * (length - 1)):
            places = np.cumsum([start, *steps])
            if places[-1] < len(symbols):
                starts[tuple(symbols[place] for place in places)].add(start)
    expected = [np.polyval(np.add(m, 1), 28) for m, found in starts.items() if len(found) >= 2]
    assert sorted(Motif(gap=gap).motifs(np.array(symbols, dtype=np.int64))) == sorted(expected)


def test_each_beat_has_its_loudness_and_vibrato():
    features = Motif().beat_features(performance([1, 0.5], [40, 0, 0], beats=13))
    loudness, vibrato, offsets = features[:, :12]
    full_db = 10 * np.log10(np.mean(note(1, 0, 660) ** 2))
    assert loudness == pytest.approx([full_db, full_db - 6.02] * 6, abs=0.2)
    assert vibrato == pytest.approx([40 / np.sqrt(2), 0, 0] * 4, abs=4.5)
    assert offsets == pytest.approx([0] * 12, abs=0.02)


def test_late_notes_have_positive_offsets_and_early_ones_negative():
    beats_s, shifts = np.arange(0.5, 3, 0.5), np.array([0, 0.1, -0.2, 0.3])
    played = place(stroke((500, 5000), 0.01), beats_s[:-1] + shifts * 0.5, 3)
    strength, _ = onset_curves(played, rate_hz=RATE_HZ)
    assert timing_offsets(strength, beats_s, height=0.1) == pytest.approx(shifts, abs=0.025)


def test_distance_is_one_less_the_share_of_motifs_in_common():
    motifs = [[1, 2, 3, 4], [4], [7], []]
    comparison = Motif().compare([{"motifs": np.array(m, dtype=np.int64)} for m in motifs])
    assert comparison.rows(np.array([0, 3])).tolist() == [[0, 0.5, 1, 1], [1, 1, 1, 1]]
    assert comparison.pairs(np.array([1, 1]), np.array([0, 3])).tolist() == [0.5, 1]


def test_the_same_phrasing_on_other_notes_is_nearer_than_other_phrasing():
    model = Motif()
    sounds = [
        performance([1, 0.5, 0.25], [0, 20, 40]),
        performance([0.6, 0.4, 0.2], [5, 30, 50], hz=990),
        performance([1, 0.5, 0.25], [40, 0, 20]),
    ]
    _, same, other = model.compare([model.describe(s) for s in sounds]).rows(np.array([0]))[0]
    assert same < 0.8
    assert other == 1


def test_motif_lengths_that_cross_are_refused():
    with pytest.raises(InputError, match="shortest is 5; it takes at most 4"):
        check_model("motif:shortest=5")
