"""Reading large files, and evaluating a 5,000 × 5,000 matrix: `python -m benchmarks.evaluate`."""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from sklearn.metrics import average_precision_score

from analysis import io
from analysis.report import render
from analysis.retrieval import evaluate
from benchmarks.harness import best_time_s, print_table

CLIPS = 5_000
RATINGS = 1_000_000
TARGET_S = 20


def write_collection(folder: Path) -> None:
    """Synthetic clips in the shape of MIREX 2006: nine genres, and 30 works in 11 versions."""
    generator = np.random.default_rng(0)
    clips = np.arange(CLIPS)
    albums, artists = clips // 6, clips // 12
    genres = artists % 9
    points = generator.normal(size=(CLIPS, 16))
    for groups in (albums, artists, genres):
        points += 0.5 * generator.normal(size=(CLIPS, 16))[groups]
    files = [f"audio/{clip:04}.wav" for clip in clips]
    io.write_matrix(
        io.EmbeddingPredictions(files, points), folder / "matrix.txt", title="Synthetic"
    )
    versions = [clip % 30 if clip < 330 else None for clip in clips]
    rows = zip(files, genres, artists, albums, versions, strict=True)
    io.write_table(folder / "manifest.csv", ["file", "genre", "artist", "album", "version"], rows)


def write_ratings(path: Path) -> None:
    generator = np.random.default_rng(0)
    rows = np.arange(RATINGS)
    columns = {
        "participant": rows // 100,
        "stimulus_a": rows % 100,
        "stimulus_b": generator.integers(100, CLIPS, RATINGS),
        "rating": generator.integers(1, 6, RATINGS),
    }
    pd.DataFrame(columns).to_csv(path, index=False)


def read_and_evaluate(folder: Path) -> bytes:
    predictions = {"synthetic": io.read_predictions(folder / "matrix.txt")}
    return render(evaluate(predictions, io.read_manifest(folder / "manifest.csv")), "html")


def read_with_numpy(folder: Path) -> np.ndarray:
    return np.loadtxt(folder / "matrix.txt", skiprows=CLIPS + 2)[:, 1:]


def one_measure_with_scikit_learn(folder: Path) -> float:
    genres = pd.read_csv(folder / "manifest.csv")["genre"].to_numpy()
    precisions = [
        average_precision_score(np.delete(genres == genres[query], query), -np.delete(row, query))
        for query, row in enumerate(read_with_numpy(folder))
    ]
    return float(np.mean(precisions))


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder, ratings = Path(name), Path(name, "ratings.csv")
        write_collection(folder)
        write_ratings(ratings)
        cases = [
            (
                "Read a 5,000 × 5,000 matrix; every measure; HTML",
                lambda: read_and_evaluate(folder),
                "numpy.loadtxt, then scikit-learn for genre MAP alone",
                lambda: one_measure_with_scikit_learn(folder),
                f"under {TARGET_S} s",
            ),
            (
                "Read that matrix",
                lambda: io.read_predictions(folder / "matrix.txt"),
                "numpy.loadtxt",
                lambda: read_with_numpy(folder),
                "a few seconds",
            ),
            (
                "Read and check 1,000,000 ratings",
                lambda: io.read_ratings(ratings, scale="five-point"),
                "pandas.read_csv, unchecked",
                lambda: pd.read_csv(ratings, dtype=str),
                "a few seconds",
            ),
        ]
        rows = []
        for task, ours, peer, theirs, target in cases:
            ours_s, theirs_s = best_time_s(ours, repeats=1), best_time_s(theirs, repeats=1)
            times = f"{ours_s:.1f} s", f"{peer}: {theirs_s:.1f} s", f"{ours_s / theirs_s:.2f}"
            rows.append((task, *times, target))
    print_table(("Task", "Concord", "Peer", "Concord ÷ peer", "Target"), rows)


if __name__ == "__main__":
    main()
