"""Describing and comparing on one core, beside musly, librosa and POT. Decoding is left out."""

from collections.abc import Callable, Sequence
from functools import partial
from itertools import cycle, islice

import librosa
import numpy as np
import ot
import pymusly
from threadpoolctl import threadpool_limits

from analysis.audio.spectra import Floats
from analysis.models.base import Description, Model
from analysis.models.blend import Blend
from analysis.models.clip import audio_path
from analysis.models.emd import EMD
from analysis.models.gaussian import Gaussian
from analysis.models.sound import RATE_HZ, Sound
from analysis.models.ssd import SSD
from benchmarks.harness import best_time_s, print_table, reference_data
from benchmarks.model_quality import music

CLIPS = 24
SET_SIZE = 1000

Row = tuple[str, ...]


def _describe(model: Model, sounds: Sequence[Floats]) -> list[Description]:
    return [model.describe(Sound(samples, RATE_HZ)) for samples in sounds]


def _all_pairs(model: Model, descriptions: Sequence[Description]) -> None:
    model.compare(descriptions).rows(np.arange(len(descriptions)))


def _row(job: str, ours: float, peer: str, theirs: float, unit: str, target: str) -> Row:
    return job, f"{ours:.3g} {unit}", f"{peer}: {theirs:.3g} {unit}", f"{ours / theirs:.2f}", target


def _ms_a_clip(job: Callable[[], object]) -> float:
    return best_time_s(job) * 1e3 / CLIPS


def _beside_musly(
    name: str, model: Model, method: str, sounds: Sequence[Floats], targets: tuple[str, str]
) -> list[Row]:
    jukebox = pymusly.MuslyJukebox(method=method)
    lists = [samples.tolist() for samples in sounds]
    ours = _ms_a_clip(partial(_describe, model, sounds))
    theirs = _ms_a_clip(lambda: [jukebox.track_from_audiodata(samples) for samples in lists])
    describing = _row(f"`{name}`, a clip", ours, f"musly {method}", theirs, "ms", targets[0])

    descriptions = list(islice(cycle(_describe(model, sounds)), SET_SIZE))
    tracks = list(islice(cycle([jukebox.track_from_audiodata(s) for s in lists]), SET_SIZE))
    jukebox.set_style(tracks[:CLIPS])
    entries = list(zip(jukebox.add_tracks(tracks), tracks, strict=True))
    ours = best_time_s(partial(_all_pairs, model, descriptions)) * 1e6 / SET_SIZE**2
    seeds_s = best_time_s(lambda: [jukebox.compute_similarity(e, entries) for e in entries[:200]])
    theirs = seeds_s * 1e6 / (200 * SET_SIZE)
    job = f"`{name}`, a pair of {SET_SIZE:,} clips, set-up included"
    return [describing, _row(job, ours, f"musly {method}", theirs, "µs", targets[1])]


def _beside_librosa(sounds: Sequence[Floats]) -> Row:
    mfcc = partial(librosa.feature.mfcc, n_mfcc=20, n_fft=512, hop_length=256, n_mels=36)
    ours = _ms_a_clip(partial(_describe, Gaussian(), sounds))
    theirs = _ms_a_clip(lambda: [np.cov(mfcc(y=samples)) for samples in sounds])
    return _row("`gaussian`, a clip", ours, "librosa", theirs, "ms", "")


def _beside_pot(sounds: Sequence[Floats]) -> Row:
    """POT is given its cost matrices ready made; `emd` has to compute them."""
    signatures = _describe(EMD(), sounds)
    problems = []
    for p in signatures:
        for q in signatures:
            vp, vq = p["variances"][:, None], q["variances"]
            squares = (p["means"][:, None] - q["means"]) ** 2
            costs = ((vp + squares) / vq + (vq + squares) / vp - 2).sum(axis=2)
            problems.append(
                (p["frames"] / p["frames"].sum(), q["frames"] / q["frames"].sum(), costs)
            )
    found = EMD().compare(signatures).rows(np.arange(CLIPS)).ravel()
    np.testing.assert_allclose(found, [ot.emd2(*each) for each in problems], rtol=1e-9, atol=1e-9)
    ours = best_time_s(partial(_all_pairs, EMD(), signatures), repeats=9) * 1e6 / CLIPS**2
    theirs = best_time_s(lambda: [ot.emd2(*each) for each in problems], repeats=9) * 1e6 / CLIPS**2
    return _row("`emd`, a pair (equal to 9 digits)", ours, "`ot.emd2`", theirs, "µs", "≤ 0.33")


def main() -> None:
    clips, _ = music(reference_data())
    sounds = [np.resize(Sound.load(audio_path(c)).samples(), 30 * RATE_HZ) for c in clips[:CLIPS]]
    with threadpool_limits(1):
        rows = [
            *_beside_musly("gaussian", Gaussian(), "mandelellis", sounds, ("≤ 1", "≤ 0.2")),
            _beside_librosa(sounds),
            *_beside_musly("blend", Blend(), "timbre", sounds, ("≤ 3", "≤ 2")),
            _beside_pot(sounds),
        ]
        for name, model in (("ssd", SSD()), ("ssd:step=1", SSD(step=1))):
            clip_ms = _ms_a_clip(partial(_describe, model, sounds))
            rows.append((f"`{name}`, a clip", f"{clip_ms:.3g} ms", "", "", "< 20 ms"))
    print_table(("Job (clips of 30 s)", "Concord", "Peer", "Time ratio", "Target"), rows)


if __name__ == "__main__":
    main()
