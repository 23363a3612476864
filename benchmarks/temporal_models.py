"""Foster's, Panteli's and the motif models: time on one core, and scores on real music."""

from collections.abc import Callable

import librosa
import numpy as np
from threadpoolctl import threadpool_limits

from analysis.audio.beats import tempo_bpm, track_beats
from analysis.audio.decode import load_mono
from analysis.audio.frame_features import FEATURES
from analysis.audio.onsets import onset_curves
from analysis.audio.segmentation import segment
from analysis.audio.spectra import Floats
from analysis.models.base import Model
from analysis.models.cross_prediction import CrossPrediction
from analysis.models.edm import EDMRhythm, EDMTimbre
from analysis.models.fcd import FCD
from analysis.models.motif import Motif
from analysis.models.sound import RATE_HZ, Sound
from benchmarks.harness import best_time_s, print_table, reference_data

TIMED_CLIPS = 8

Job = Callable[[Floats], object]


def _librosa_features(samples: Floats) -> None:
    """Its nearest to 13 of the 25 features, from one spectrogram, and with no compression rates."""
    feature = librosa.feature
    magnitudes = np.abs(librosa.stft(samples, n_fft=1120, hop_length=551))
    for spectral in (feature.spectral_centroid, feature.spectral_bandwidth):
        spectral(S=magnitudes)
    for percent in (0.85, 0.95):
        feature.spectral_rolloff(S=magnitudes, roll_percent=percent)
    feature.spectral_flatness(S=magnitudes)
    feature.rms(S=magnitudes, frame_length=1120)
    feature.zero_crossing_rate(samples, frame_length=1120, hop_length=551)
    levels = librosa.power_to_db(feature.melspectrogram(S=magnitudes**2, n_mels=40))
    feature.delta(feature.delta(feature.mfcc(S=levels, n_mfcc=13)))
    feature.tonnetz(chroma=feature.chroma_stft(S=magnitudes**2))
    feature.tempo(onset_envelope=librosa.onset.onset_strength(S=levels), aggregate=None)


def _beats(samples: Floats) -> None:
    strength, _ = onset_curves(samples, rate_hz=RATE_HZ)
    track_beats(strength, bpm=tempo_bpm(strength))


def _speed(clips: list[Floats]) -> None:
    def each_ms(job: Job) -> float:
        return 1000 * best_time_s(lambda: [job(samples) for samples in clips]) / len(clips)

    def describing(model: Model) -> Job:
        return lambda samples: model.describe(Sound(samples, RATE_HZ))

    jobs = [
        ("Foster's 25 features and rates", describing(FCD()), _librosa_features, "< 400 ms"),
        ("Beats", _beats, lambda samples: librosa.beat.beat_track(y=samples, hop_length=128), ""),
        ("`motif`", describing(Motif()), None, ""),
        ("`edm-timbre`", describing(EDMTimbre()), None, ""),
        ("`edm-rhythm`", describing(EDMRhythm()), None, ""),
        ("Segmentation", lambda samples: segment(samples, rate_hz=RATE_HZ), None, ""),
    ]
    rows = []
    for name, job, peer, target in jobs:
        ours, theirs = each_ms(job), peer and each_ms(peer)
        beside = (f"{theirs:.0f} ms", f"{ours / theirs:.2f}") if theirs else ("", "")
        rows.append((name, f"{ours:.0f} ms", *beside, target))
    model = CrossPrediction()
    descriptions = [model.describe(Sound(samples, RATE_HZ)) for samples in clips]
    first, second = np.triu_indices(len(clips), 1)
    pairs_s = best_time_s(lambda: model.compare(descriptions).pairs(first, second))
    rows.append(("`cross-prediction`, a pair", f"{1000 * pairs_s / len(first):.0f} ms", "", "", ""))
    print_table(("A clip of up to 30 s", "Concord", "librosa", "Ratio", "Target"), rows)
    print("librosa computes 13 of the features and no rates, and beats at our frame rate.\n")


def _evidence(clips: list[Floats]) -> None:
    column = list(FEATURES).index("mfcc")
    scores = [FCD().describe(Sound(clip, RATE_HZ))["rates"][:, column].mean() for clip in clips]
    low, median, high = np.percentile(scores, [5, 50, 95])
    half, misses_s, counts = len(clips) // 2, [], []
    for index in range(half):
        splice_s = 12 + 5 * index / half
        parts = clips[index][: int(splice_s * RATE_HZ)], clips[half + index][: 15 * RATE_HZ]
        found = segment(np.concatenate(parts), rate_hz=RATE_HZ).boundaries_s
        misses_s.append(min((abs(at - splice_s) for at in found), default=np.inf))
        counts.append(len(found))
    rows = [
        ("MFCC compression score, median", f"{median:.3f}", "1.2 to 1.35"),
        ("The same, 5th to 95th percentile", f"{low:.3f} to {high:.3f}", ""),
        (f"Of {half} splices, found within 2 s", f"{np.mean(np.less(misses_s, 2)):.0%}", ""),
        ("Median distance to the splice", f"{np.median(misses_s):.2f} s", ""),
        ("Boundaries in a spliced clip, mean", f"{np.mean(counts):.1f}", ""),
    ]
    print_table((f"{len(clips)} real clips", "Concord", "Target"), rows)


def main() -> None:
    files = sorted((reference_data() / "music").glob("*.mp3"))
    clips = [load_mono(file, rate_hz=RATE_HZ) for file in files]
    with threadpool_limits(1):
        _speed(clips[:: len(clips) // TIMED_CLIPS][:TIMED_CLIPS])
        _evidence(clips)


if __name__ == "__main__":
    main()
