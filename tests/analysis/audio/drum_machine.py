"""Synthetic tones and drum loops whose every property is known."""

import numpy as np
from scipy.signal import butter, sosfilt

RATE_HZ = 22_050

# A row a voice (low, middle, high), a character a sixteenth.
RHYTHMS = {
    "house": ("x...x...x...x...", "....x.......x...", "..x...x...x...x."),
    "break": ("x.....x...x.....", "....x..x.x..x..x", "x.x.x.x.x.x.x.x."),
    "sparse": ("x.........x.....", "........x.......", "x...x...x...x..x"),
}
# For each voice: a tone's frequency or a noise's band in Hz, and its decay time in seconds.
KITS = {
    "electronic": ((55, 0.08), ((900, 2500), 0.04), ((7000, 10_000), 0.02)),
    "wooden": ((130, 0.05), (700, 0.04), (4200, 0.03)),
    "brushed": (((60, 180), 0.07), ((500, 1200), 0.05), ((3500, 6000), 0.04)),
}


def times(duration_s, rate_hz=RATE_HZ):
    return np.arange(round(duration_s * rate_hz)) / rate_hz


def tones(*hz, amplitudes=None, duration_s=1.0):
    waves = np.sin(2 * np.pi * np.outer(hz, times(duration_s)))
    return (np.asarray(amplitudes or [0.2] * len(hz)) @ waves).astype(np.float32)


def noise(duration_s=1.0, seed=0):
    return np.random.default_rng(seed).normal(0, 0.1, len(times(duration_s))).astype(np.float32)


def stroke(source, decay_s, rate_hz=RATE_HZ):
    t = times(6 * decay_s, rate_hz)
    if isinstance(source, tuple):
        band = butter(4, source, "bandpass", fs=rate_hz, output="sos")
        wave = sosfilt(band, np.random.default_rng(source).normal(size=len(t)))
    else:
        wave = np.sin(2 * np.pi * source * t)
    wave *= np.exp(-t / decay_s) * np.minimum(1, t / 0.004)
    return 0.3 * wave / np.abs(wave).max()


def place(wave, times_s, duration_s, rate_hz=RATE_HZ):
    track = np.zeros(round(duration_s * rate_hz) + len(wave), dtype=np.float32)
    for start in np.rint(np.asarray(times_s) * rate_hz).astype(int):
        track[start : start + len(wave)] += wave
    return track[: -len(wave)]


def loop(rhythm, kit="electronic", *, bpm=120, bars=6, lead_s=0.0, rate_hz=RATE_HZ):
    duration_s = lead_s + bars * 240 / bpm
    voices = zip(RHYTHMS.get(rhythm, rhythm), KITS[kit], strict=True)
    return sum(
        place(
            stroke(*voice, rate_hz),
            lead_s + np.flatnonzero([step == "x" for step in row * bars]) * 15 / bpm,
            duration_s,
            rate_hz,
        )
        for row, voice in voices
    )
