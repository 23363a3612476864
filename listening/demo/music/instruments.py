"""Pitched instruments and drums. Tones are sums of harmonics under Nyquist, so nothing aliases."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Wave = NDArray[np.float32]

RATE_HZ = 32_000
_HIGHEST_PARTIAL_HZ = 12_000
_TABLE = 8192


@dataclass(frozen=True)
class Voice:
    """A pitched instrument whose tone darkens from `bright_hz` to `dark_hz` as a note goes on."""

    slope: float  # Harmonic n has amplitude n ** -slope.
    even: float  # The level of even harmonics: 0 is hollow.
    bright_hz: float
    dark_hz: float
    decay_s: float
    attack_s: float = 0.005
    release_s: float = 0.06
    vibrato_cents: float = 0.0
    detune_cents: float = 0.0


@dataclass(frozen=True)
class Kit:
    """A set of drums. `ring` scales how long they all sound."""

    kick_hz: float
    snare_hz: float
    hat_hz: float
    ring: float
    level: float


SUB_BASS = Voice(2.2, 0.8, 700, 250, 1.6, attack_s=0.008)
FINGER_BASS = Voice(1.2, 1.0, 1100, 350, 0.7)
SYNTH_BASS = Voice(1.0, 1.0, 2000, 300, 0.4)
TRIANGLE_BASS = Voice(1.8, 0.0, 6000, 6000, 4.0, release_s=0.02)
NYLON_GUITAR = Voice(1.1, 0.8, 2400, 600, 0.55, release_s=0.12)
FUZZ_GUITAR = Voice(0.6, 0.55, 3200, 2200, 1.2, detune_cents=9)
LEAD_GUITAR = Voice(0.8, 0.7, 3400, 2200, 2.0, vibrato_cents=22)
ELECTRIC_PIANO = Voice(1.7, 0.6, 2800, 600, 1.4, release_s=0.15, detune_cents=4)
ORGAN = Voice(0.9, 0.9, 2200, 1800, 5.0, release_s=0.03, vibrato_cents=8)
STRINGS = Voice(1.0, 1.0, 4200, 3000, 5.0, 0.025, 0.14, vibrato_cents=8, detune_cents=11)
BRASS = Voice(0.8, 1.0, 3000, 1400, 2.5, attack_s=0.03, vibrato_cents=10, detune_cents=5)
FLUTE = Voice(2.4, 0.7, 2500, 2000, 5.0, attack_s=0.05, release_s=0.1, vibrato_cents=16)
MELODICA = Voice(1.0, 0.35, 2600, 2200, 4.0, attack_s=0.025, vibrato_cents=6)
VIBES = Voice(2.2, 1.0, 4000, 500, 0.8, attack_s=0.003, release_s=0.35)
SQUARE = Voice(1.0, 0.0, 7000, 7000, 1.2, attack_s=0.003, release_s=0.02, vibrato_cents=14)
BUZZ = Voice(1.0, 0.6, 6000, 5000, 0.25, attack_s=0.003, release_s=0.02)


def tone(voice: Voice, pitch: int, held_s: float, brightness: float) -> Wave:
    """One note at a MIDI pitch, with its release."""
    frequency_hz = 440 * 2 ** ((pitch - 69) / 12)
    time = _times(held_s + voice.release_s)
    vibrato = voice.vibrato_cents * np.minimum(time / 0.35, 1) * np.sin(2 * np.pi * 5.4 * time)
    cycles = np.cumsum(1 + vibrato * (np.log(2) / 1200), dtype=float) * (frequency_hz / RATE_HZ)
    bright = _wavetable(voice, frequency_hz, voice.bright_hz * brightness)
    dark = _wavetable(voice, frequency_hz, voice.dark_hz * brightness)
    darkening = np.exp(-time / 0.15)
    wave = np.zeros_like(time)
    layers = {-voice.detune_cents, voice.detune_cents}
    for level, cents in zip((1.0, 0.6), sorted(layers), strict=False):
        index = (cycles * (_TABLE * 2 ** (cents / 1200))).astype(np.int64) % _TABLE
        wave += level * (dark[index] + darkening * (bright - dark)[index])
    return taper(wave * np.exp(-time / voice.decay_s), voice.attack_s, voice.release_s)


def drum(name: str, kit: Kit, noise: np.random.Generator) -> Wave:
    """One stroke of `kick`, `snare`, `rim`, `hat` or `open`."""
    decay_s = kit.ring * {"kick": 0.09, "snare": 0.055, "rim": 0.014, "hat": 0.018}.get(name, 0.07)
    time = _times(6 * decay_s)
    if name == "kick":
        sweep = 2.2 * 0.018 * (1 - np.exp(-time / 0.018))
        wave = np.sin(2 * np.pi * kit.kick_hz * (time + sweep))
        wave += 0.08 * _hiss(noise, len(time), 2500) * np.exp(-time / 0.006)
    elif name == "snare":
        shell = np.sin(2 * np.pi * 185 * time) * np.exp(-time / 0.04)
        wave = 0.45 * shell + 0.26 * _hiss(noise, len(time), kit.snare_hz)
    elif name == "rim":
        wave = 0.25 * (np.sin(2 * np.pi * 480 * time) + np.sin(2 * np.pi * 1650 * time))
        wave += 0.08 * _hiss(noise, len(time), kit.snare_hz)
    else:
        wave = 0.085 * _hiss(noise, len(time), kit.hat_hz)
    return taper(kit.level * wave * np.exp(-time / decay_s), 0.001, decay_s)


def taper(wave: Wave, rise_s: float, fall_s: float) -> Wave:
    """The wave starting from and ending at zero, so that it does not click."""
    time = np.arange(wave.shape[-1], dtype=np.float32) / RATE_HZ
    ramp = np.minimum(np.minimum(time / rise_s, time[::-1] / fall_s), 1)
    return (wave * ramp * ramp * (3 - 2 * ramp)).astype(np.float32, copy=False)


def _times(duration_s: float) -> Wave:
    return (np.arange(round(duration_s * RATE_HZ)) / RATE_HZ).astype(np.float32)


def _wavetable(voice: Voice, frequency_hz: float, cutoff_hz: float) -> Wave:
    harmonics = np.arange(1.0, _HIGHEST_PARTIAL_HZ // frequency_hz + 1)
    levels = harmonics**-voice.slope * np.where(harmonics % 2, 1, voice.even)
    levels /= np.sqrt(1 + (harmonics * frequency_hz / cutoff_hz) ** 4)
    # Spread phases keep the harmonics from piling up into one sharp peak a cycle.
    spectrum = levels / np.linalg.norm(levels) * np.exp(0.35j * harmonics**2)
    return (np.fft.irfft(np.append(0, spectrum), _TABLE) * (_TABLE / 2)).astype(np.float32)


def _hiss(noise: np.random.Generator, samples: int, centre_hz: float) -> Wave:
    """Noise of unit power, about two octaves wide."""
    octaves = np.log2((np.fft.rfftfreq(samples, 1 / RATE_HZ) + 1) / centre_hz)
    band = np.fft.irfft(
        np.fft.rfft(noise.standard_normal(samples)) * np.exp(-(octaves**2)), samples
    )
    return (band / band.std()).astype(np.float32)
