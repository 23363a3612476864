"""How alike two tracks are by construction, without listening to either."""

import math
from typing import NamedTuple

from listening.demo.music.instruments import Kit, Voice
from listening.demo.music.tracks import Track


class Likeness(NamedTuple):
    """Similarities from 0 to 1, where 1 is a track against itself."""

    rhythm: float
    timbre: float
    overall: float


def likeness(track_a: Track, track_b: Track) -> Likeness:
    """Compare two tracks' generator parameters. No model's distances enter into it."""
    rhythm, timbre = _rhythm(track_a, track_b), _timbre(track_a, track_b)
    overall = (4 * rhythm + 4 * timbre + 2 * _harmony(track_a, track_b)) / 10
    return Likeness(rhythm, timbre, overall)


def _rhythm(a: Track, b: Track) -> float:
    onsets_a, onsets_b = _onsets(a), _onsets(b)
    patterns = len(onsets_a & onsets_b) / len(onsets_a | onsets_b)
    tempo = math.exp(-3 * _octaves(a.tempo_bpm, b.tempo_bpm))
    swing = math.exp(-8 * abs(a.style.swing - b.style.swing))
    return (5 * patterns + 4 * tempo + swing) / 10


def _onsets(track: Track) -> set[tuple[str, int]]:
    """Where in the bar each role plays, whichever instrument takes it."""
    roles = {"rim": "snare", "open": "hat"}
    parts = [(roles.get(name, name), pattern) for name, pattern in track.drums.items()]
    parts += [("bass", track.bass_line), ("chords", track.comping), ("melody", track.motif)]
    return {
        (role, step)
        for role, pattern in parts
        for step, symbol in enumerate(pattern)
        if symbol not in ".-"
    }


def _timbre(a: Track, b: Track) -> float:
    return (
        3 * _voices(a.lead, b.lead)
        + 3 * _voices(a.style.chords, b.style.chords)
        + _voices(a.style.bass, b.style.bass)
        + 2 * _kits(a.style.kit, b.style.kit)
        + math.exp(-2 * _octaves(a.brightness, b.brightness))
    ) / 10


def _voices(a: Voice, b: Voice) -> float:
    spectrum = abs(a.slope - b.slope) + abs(a.even - b.even) + _octaves(a.dark_hz, b.dark_hz) / 2
    envelope = (_octaves(a.attack_s, b.attack_s) + _octaves(a.decay_s, b.decay_s)) / 4
    return math.exp(-(spectrum + envelope) / 1.5)


def _kits(a: Kit, b: Kit) -> float:
    pitch = _octaves(a.kick_hz, b.kick_hz) + _octaves(a.snare_hz, b.snare_hz)
    return math.exp(-pitch - _octaves(a.ring, b.ring) - _octaves(a.level, b.level))


def _harmony(a: Track, b: Track) -> float:
    shared = sum(x == y for x, y in zip(a.progression, b.progression, strict=True))
    chords = shared / len(a.progression)
    return ((a.scale == b.scale) + (a.style.voicing == b.style.voicing) + chords) / 3


def _octaves(a: float, b: float) -> float:
    return abs(math.log2(a) - math.log2(b))
