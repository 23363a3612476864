"""The notes of a track's bass, chords and melody."""

import random
import re
from collections.abc import Iterator
from typing import NamedTuple

from listening.demo.music.styles import STEPS_IN_BAR
from listening.demo.music.tracks import Track

_BASS_DEGREES = {"1": 0, "3": 2, "5": 4, "8": 0}
_LOWEST_BASS = 33
_LOWEST_CHORD_NOTE = 53
_LOWEST_MELODY_TONIC = 59
_MELODY_DEGREES = range(-1, 10)


class Note(NamedTuple):
    """A MIDI pitch, timed in sixteenth notes."""

    step: int
    steps: int
    pitch: int


def bass(track: Track, bars: int) -> Iterator[Note]:
    for step, steps, symbol in _events(track.bass_line, bars):
        root = _root(track, step)
        lowest = _place(_pitch(track, root), _LOWEST_BASS)
        pitch = _place(_pitch(track, root + _BASS_DEGREES[symbol]), lowest)
        yield Note(step, steps, pitch + 12 * (symbol == "8"))


def chords(track: Track, bars: int) -> Iterator[Note]:
    """Chords inverted into one octave, so that each voice moves by a small step."""
    for step, steps, symbol in _events(track.comping, bars):
        degrees = [_root(track, step) + interval for interval in track.style.voicing]
        pitches = sorted(_place(_pitch(track, degree), _LOWEST_CHORD_NOTE) for degree in degrees)
        for pitch in pitches if symbol == "x" else [pitches[int(symbol)] + 12]:
            yield Note(step, steps, pitch)


def melody(track: Track, bars: int) -> Iterator[Note]:
    """A one-bar motif and its answer by turns, both bent to fit the chord under them.

    Notes that are long or on the beat belong to the chord; the others pass between them.
    """
    draw = random.Random(track.seed)
    answer = draw.choice(track.style.motifs)[:12].rstrip(".").ljust(14, "-") + ".."
    phrases = [(rhythm, _contour(draw, rhythm)) for rhythm in (track.motif, answer)]
    shift = _place(track.tonic, _LOWEST_MELODY_TONIC) - track.tonic
    opening = draw.choice((2, 4, 7))
    for bar in range(bars):
        rhythm, contour = phrases[bar % 2]
        degree = opening + (bar % 4 == 2)
        for (offset, steps, _), move in zip(_events(rhythm, 1), contour, strict=True):
            step = bar * STEPS_IN_BAR + offset
            move = move if degree + move in _MELODY_DEGREES else -move
            degree += move
            if offset % 4 == 0 or steps > 2:
                degree = _nearest_chord_tone(degree, _root(track, step), move)
            yield Note(step, _until_chord_change(track, step, steps), _pitch(track, degree) + shift)


def _contour(draw: random.Random, rhythm: str) -> list[int]:
    """Moves in scale steps that make an arch or a dip."""
    count = rhythm.count("x")
    direction, turn = draw.choice((1, 1, -1)), draw.randrange(3, count + 1)
    sizes = [0, *draw.choices((1, 2), (3, 1), k=count - 1)]
    return [size * (direction if index < turn else -direction) for index, size in enumerate(sizes)]


def _nearest_chord_tone(degree: int, root: int, move: int) -> int:
    tones = [tone for tone in _MELODY_DEGREES if (tone - root) % 7 in (0, 2, 4)]
    return min(tones, key=lambda tone: (abs(tone - degree), -move * tone))


def _until_chord_change(track: Track, step: int, steps: int) -> int:
    return min(steps, track.style.steps_in_chord - step % track.style.steps_in_chord)


def _events(pattern: str, bars: int) -> Iterator[tuple[int, int, str]]:
    for note in re.finditer(r"[^.-]-*", pattern * bars):
        yield note.start(), len(note[0]), note[0][0]


def _root(track: Track, step: int) -> int:
    return track.progression[step // track.style.steps_in_chord % len(track.progression)]


def _pitch(track: Track, degree: int) -> int:
    octave, index = divmod(degree, len(track.scale))
    return track.tonic + 12 * octave + track.scale[index]


def _place(pitch: int, lowest: int) -> int:
    return lowest + (pitch - lowest) % 12
