"""Playing a track's score and mixing it to stereo."""

import math
from collections.abc import Iterable
from functools import cache

import numpy as np
from numpy.typing import NDArray

from listening.demo.music import score
from listening.demo.music.instruments import RATE_HZ, Voice, Wave, drum, taper, tone
from listening.demo.music.styles import STEPS_IN_BAR
from listening.demo.music.tracks import Track

DURATION_S = 8.0

_SAMPLES = round(DURATION_S * RATE_HZ)
_REVERB_S = 1.0
_FFT_SIZE = round((DURATION_S + _REVERB_S) * RATE_HZ)
_PEAK = 0.7


def render(track: Track) -> Wave:
    """The track's sound, shaped (samples, 2)."""
    noise = np.random.default_rng(track.seed)
    bars = math.ceil(DURATION_S / _time_s(track, STEPS_IN_BAR))
    drums = _play_drums(track, bars, noise)
    bass = 0.16 * _play(track, track.style.bass, score.bass(track, bars), noise)
    chords = 0.1 * _play(track, track.style.chords, score.chords(track, bars), noise)
    melody = 0.11 * _play(track, track.lead, score.melody(track, bars), noise)
    centre = 0.6 * drums + bass
    mix = np.stack([centre + 1.2 * chords + 0.85 * melody, centre + 0.7 * chords + 1.1 * melody])
    send = np.fft.rfft(chords + melody + 0.1 * drums, _FFT_SIZE)
    mix += 2 * track.style.reverb * np.fft.irfft(send * _room())[:, :_SAMPLES]
    mix = taper(mix, 0.005, 0.8)
    return (mix * (_PEAK / np.abs(mix).max())).T


def _play(
    track: Track, voice: Voice, notes: Iterable[score.Note], noise: np.random.Generator
) -> Wave:
    """One part, at unit power."""
    part = np.zeros(_SAMPLES, np.float32)
    tones: dict[tuple[int, int], Wave] = {}
    for step, steps, pitch in notes:
        if (pitch, steps) not in tones:
            held_s = 0.88 * steps * _time_s(track, 2) / 2
            tones[pitch, steps] = tone(voice, pitch, held_s, track.brightness)
        accent = 1.0 if step % 4 == 0 else 0.85
        _strike(part, tones[pitch, steps] * accent, _time_s(track, step), noise)
    return part / part.std()


def _play_drums(track: Track, bars: int, noise: np.random.Generator) -> Wave:
    part = np.zeros(_SAMPLES, np.float32)
    for name, pattern in track.drums.items():
        stroke = drum(name, track.style.kit, noise)
        for step, symbol in enumerate(pattern * bars):
            if symbol != ".":
                _strike(part, stroke * (1.0 if symbol == "x" else 0.5), _time_s(track, step), noise)
    return part


def _strike(part: Wave, wave: Wave, time_s: float, noise: np.random.Generator) -> None:
    """Add a sound, a little late and a little uneven, as a player would."""
    span = part[round((time_s + noise.uniform(0.005, 0.01)) * RATE_HZ) :][: len(wave)]
    span += wave[: len(span)] * noise.uniform(0.88, 1.0)


def _time_s(track: Track, step: int) -> float:
    return (step + track.style.swing * (step % 2)) * 15 / track.tempo_bpm


@cache
def _room() -> NDArray[np.complex64]:
    """The frequency response of a dark room at each ear: decaying noise, without bass."""
    time = np.arange(round(_REVERB_S * RATE_HZ)) / RATE_HZ
    echoes = np.random.default_rng(0).standard_normal((2, len(time))) * np.exp(-7 * time)
    echoes[:, time < 0.02] = 0
    frequency_hz = np.fft.rfftfreq(_FFT_SIZE, 1 / RATE_HZ)
    colour = frequency_hz**2 / (frequency_hz**2 + 200**2) / (1 + (frequency_hz / 4500) ** 2)
    response = np.fft.rfft(echoes / np.linalg.norm(echoes[0]), _FFT_SIZE) * colour
    return response.astype(np.complex64)
