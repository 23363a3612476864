"""Large sets: the time for MIREX 2006's full matrix, and the memory for 15,000 clips.

At full size this takes about ten minutes and 3 GB of temporary files.
"""

import argparse
import multiprocessing
import os
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from itertools import cycle, islice
from pathlib import Path

import numpy as np

from analysis.models import MODELS, Clip, FolderCache, describe, predict
from analysis.models.cache import entry_key
from analysis.models.clip import content_key
from analysis.models.registry import load_model
from benchmarks.harness import peak_memory_bytes, print_table, reference_data

REAL_CLIPS = 20
RATED_PAIRS = 1000
LONGEST_ROW_S = 20


def _full_matrix(files: list[Path], count: int, folder: Path) -> None:
    """Run the command on copies that differ in a tag, so that each is decoded and described."""
    (folder / "audio").mkdir()
    for number, file in enumerate(islice(cycle(files), count)):
        tag = f"TAG{number}".encode().ljust(128, b"\0")
        (folder / "audio" / f"{number}.mp3").write_bytes(file.read_bytes() + tag)
    rows = []
    for model in ("gaussian", "ssd"):
        out = folder / "matrix.txt"
        command = [sys.executable, "manage.py", "predict", folder / "audio", "--model", model]
        start = time.perf_counter()
        subprocess.run([*command, "--no-cache", "--out", out], check=True, stdout=sys.stderr)
        minutes = (time.perf_counter() - start) / 60
        with out.open() as matrix:
            assert sum(1 for _ in matrix) == 2 * count + 2
        rows.append((f"`{model}`", f"{minutes:.1f} min", "< 5 min for 5,000 on two cores"))
    print_table(
        (f"{count:,} MP3s to a full matrix, {os.cpu_count()} cores", "Time", "Target"), rows
    )


def _memory(files: list[Path], count: int, models: list[str], folder: Path) -> None:
    """Describing streams into the cache, so it is comparing that sets the peak."""
    real = [Clip(file.name, file) for file in files[:REAL_CLIPS]]
    cache = FolderCache(folder / "cache")
    describe(real, models, cache=cache)
    sources = [content_key(clip, {}) for clip in real]
    clips = [Clip(str(number), None, digest=str(number)) for number in range(count)]
    rows = []
    for name in models:
        with tempfile.TemporaryDirectory(dir=folder) as copies:
            if model := load_model(name):
                for clip, source in zip(clips, cycle(sources)):
                    entry = cache.get(entry_key(source, model))
                    FolderCache(copies).put(entry_key(content_key(clip, {}), model), entry)
            with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
                peak_gb, took = process.submit(_study, clips, name, copies).result()
        rows.append((f"`{name}`", f"{peak_gb:.2f} GB", "< 2 GB for 15,000", took))
        print(*rows[-1], file=sys.stderr)
    job = f"{count:,} clips: {RATED_PAIRS:,} pairs and a query's neighbours"
    print_table((job, "Peak memory", "Target", "Time"), rows)


def _study(clips: list[Clip], model: str, cache: str) -> tuple[float, str]:
    start = time.perf_counter()
    predictions = predict(clips, model, cache=FolderCache(cache))
    first, second = np.random.default_rng(0).integers(len(predictions.ids), size=(2, RATED_PAIRS))
    before_pairs = time.perf_counter()
    assert np.isfinite(predictions.pairs(first, second)).all()
    row_s = (time.perf_counter() - before_pairs) * len(clips) / RATED_PAIRS
    if with_row := row_s < LONGEST_ROW_S:
        assert np.isfinite(predictions.rows(first[:1])).all()
    took = f"{time.perf_counter() - start:.1f} s" + ("" if with_row else " (pairs only)")
    return peak_memory_bytes() / 1e9, took


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--matrix-clips", type=int, default=5000, help="0 leaves this part out")
    parser.add_argument("--memory-clips", type=int, default=15_000, help="0 leaves this part out")
    parser.add_argument("--models", nargs="+", default=list(MODELS), help="for the memory part")
    arguments = parser.parse_args()
    files = sorted((reference_data() / "music").glob("*.mp3"))
    with tempfile.TemporaryDirectory() as folder:
        if arguments.matrix_clips:
            _full_matrix(files, arguments.matrix_clips, Path(folder))
        if arguments.memory_clips:
            _memory(files, arguments.memory_clips, arguments.models, Path(folder))


if __name__ == "__main__":
    main()
