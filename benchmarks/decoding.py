"""Decoding and resampling 30 s MP3 clips, beside librosa."""

import librosa

from analysis.audio import load_mono
from benchmarks.harness import best_time_s, print_table, reference_data

_RATE_HZ = 22_050
_TARGET_MS = 1000 * 2 * 180 / 5000  # 5,000 clips in three minutes on two cores


def main() -> None:
    paths = sorted((reference_data() / "music").glob("*.mp3"))[::3]
    ours_s = best_time_s(lambda: [load_mono(path, rate_hz=_RATE_HZ) for path in paths])
    peer_s = best_time_s(lambda: [librosa.load(path, sr=_RATE_HZ) for path in paths])
    ours, peer = (f"{1000 * time_s / len(paths):.0f} ms" for time_s in (ours_s, peer_s))
    print_table(
        ["Figure", "Concord", "librosa", "Ratio", "Target"],
        [
            [
                "A clip on one core",
                ours,
                peer,
                f"{ours_s / peer_s:.2f}",
                f"under {_TARGET_MS:.0f} ms",
            ]
        ],
    )


if __name__ == "__main__":
    main()
