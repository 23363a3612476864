"""Synthesised sounds and clips for the tests of the models."""

import numpy as np
import soundfile

from analysis.models import Clip
from analysis.models.registry import load_model
from analysis.models.sound import RATE_HZ, Sound


def tone(
    *, hz=311.0, duration_s=0.6, attack_s=0.02, decay_s=2.0, slope=1.5, even=1.0, rate=RATE_HZ
):
    """Harmonics below 7 kHz that fall as 1 / n ** slope, the even ones scaled by `even`."""
    time_s = np.arange(round(duration_s * rate)) / rate
    wave = sum(
        np.sin(2 * np.pi * n * hz * time_s) / n**slope * (1 if n % 2 else even)
        for n in range(1, min(20, int(7000 / hz)))
    )
    envelope = np.minimum(time_s / attack_s, (duration_s - time_s) / 0.02).clip(0, 1)
    return 0.2 * wave * envelope * np.exp(-time_s / decay_s)


def tune(seed, *, style=0, beats=12, rate=RATE_HZ):
    """Random notes over a noise drum. The style sets the instrument and the tempo."""
    rng = np.random.default_rng(seed)
    beat_s = (0.5, 0.3, 0.4)[style]
    voice = ({"slope": 3}, {"slope": 1, "even": 0, "decay_s": 0.1}, {"attack_s": 0.2})[style]
    pitches = 220 * 2 ** (rng.choice([0, 2, 4, 7, 9, 12], beats) / 12)
    notes = np.array([tone(hz=hz, duration_s=beat_s, rate=rate, **voice) for hz in pitches])
    drum = np.exp(-np.arange(notes.shape[1]) / rate / 0.02) * 0.05 + 0.002
    return (notes + drum * rng.normal(size=notes.shape)).ravel()


def write_clip(folder, name, samples, rate=RATE_HZ):
    path = folder / f"{name}.wav"
    soundfile.write(path, samples, rate, subtype="FLOAT")
    return Clip(name, path)


def matrix(predictions):
    return predictions.rows(np.arange(len(predictions.ids)))


def distances(name, sounds):
    """A model's full matrix for Sounds, or for samples at the usual rate."""
    model = load_model(name)
    heard = [sound if isinstance(sound, Sound) else Sound(sound, RATE_HZ) for sound in sounds]
    comparison = model.compare([model.describe(sound) for sound in heard])
    return comparison.rows(np.arange(len(heard)))
