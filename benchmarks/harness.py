"""Timing and printing for the benchmarks."""

import os
import resource
import sys
import time
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path


def best_time_s(job: Callable[[], object], *, repeats: int = 3) -> float:
    """The shortest wall-clock time of several runs: the one least disturbed by other work."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        job()
        times.append(time.perf_counter() - start)
    return min(times)


def peak_memory_bytes() -> int:
    """The most that this process has had resident. Linux counts it in KiB, and macOS in bytes."""
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak if sys.platform == "darwin" else 1024 * peak


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print a Markdown table."""
    for row in (header, ["---"] * len(header), *rows):
        print("| " + " | ".join(str(cell) for cell in row) + " |")
    print(flush=True)


def reference_data() -> Path:
    """The folder of real music and ratings, without which some benchmarks cannot run."""
    folder = os.environ.get("CONCORD_REFERENCE_DATA")
    if not folder:
        sys.exit("Set CONCORD_REFERENCE_DATA to the folder of real music and ratings.")
    return Path(folder).resolve()
