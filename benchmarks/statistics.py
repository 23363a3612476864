"""Bootstrap intervals beside scipy's, and the full report at two sizes.

Usage: python -m benchmarks.statistics
"""

import multiprocessing
import time
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np
import pandas as pd
import scipy.stats

from analysis import stats
from analysis.predictions import PairPredictions
from analysis.ratings import Ratings
from analysis.report import build_report, render
from analysis.scales import SCALES
from benchmarks.harness import best_time_s, peak_memory_bytes, print_table
from benchmarks.listeners import chart_design, rate, web_counts

RATINGS, PARTICIPANTS, STIMULI, MODELS = 7_784, 456, 15_473, 10


def scipy_interval(x: np.ndarray, y: np.ndarray) -> object:
    def tau(a: np.ndarray, b: np.ndarray) -> float:
        return scipy.stats.kendalltau(a, b).statistic

    return scipy.stats.bootstrap((x, y), tau, paired=True, vectorized=False, batch=100, rng=0)


def bootstrap_rows() -> list[list[str]]:
    rng = np.random.default_rng(0)
    similarity, everyone = rng.normal(size=RATINGS), np.arange(RATINGS)
    ratings = rate(similarity, everyone, rng)
    cases = {
        "ordinal pairs": (rate(similarity, everyone, rng), 200),
        "pairs, continuous predictor": (similarity + rng.normal(size=RATINGS), 10),
    }
    rows = []
    for name, (x, target) in cases.items():
        ours = best_time_s(partial(stats.kendall_tau, x, ratings))
        peer = best_time_s(partial(scipy_interval, x, ratings), repeats=1)
        figure = f"9,999 BCa resamples of τb, {RATINGS:,} {name}"
        rows.append(
            [figure, f"{ours:.3f} s", f"{peer:.1f} s", f"{peer / ours:.0f}×", f"≥ {target}×"]
        )
    return rows


def report_cost(times: int) -> tuple[float, float]:
    """Seconds and peak megabytes for the HTML report on a simulated chart study."""
    rng = np.random.default_rng(0)
    participant, pair = chart_design(web_counts(PARTICIPANTS * times, RATINGS * times, rng), rng)
    similarity = 0.8 * rng.normal(size=pair.max() + 1)
    cells = rng.choice(STIMULI // 2 * (STIMULI // 2), len(similarity), replace=False)
    first, second = cells // (STIMULI // 2), cells % (STIMULI // 2) + STIMULI // 2
    ids = np.array([f"song{number}" for number in range(STIMULI)])
    table = pd.DataFrame(
        {
            "participant": participant.astype(str),
            "stimulus_a": ids[first[pair]],
            "stimulus_b": ids[second[pair]],
            "rating": rate(similarity[pair], participant, rng),
        }
    ).assign(question="similarity", kind="ordinary")
    ratings = Ratings(table, {"similarity": SCALES["five-point"]}, simulated=True)
    predictions = {
        f"model {number}": PairPredictions(
            ids.tolist(), first, second, rng.normal(-similarity, noise)
        )
        for number, noise in enumerate(np.linspace(0.5, 3, MODELS))
    }
    start = time.perf_counter()
    render(build_report(ratings, predictions=predictions), "html")
    return time.perf_counter() - start, peak_memory_bytes() / 1e6


def report_rows() -> list[list[str]]:
    """Each size runs in a new process, so its time includes loading the libraries that it needs."""
    context = multiprocessing.get_context("spawn")
    with ProcessPoolExecutor(1, context, max_tasks_per_child=1) as pool:
        (small_s, _), (large_s, large_mb) = pool.map(report_cost, (1, 10))
    figure = f"Report: {RATINGS:,} ratings, {PARTICIPANTS} participants, {MODELS} models"
    return [
        [figure, f"{small_s:.1f} s", "", "", "< 10 s"],
        ["Ten times the ratings", f"{large_s:.1f} s", "", f"{large_s / small_s:.1f}×", "≤ 12×"],
        ["Ten times the ratings, peak memory", f"{large_mb:.0f} MB", "", "", "< 1,000 MB"],
    ]


if __name__ == "__main__":
    print_table(["Figure", "Concord", "scipy", "Ratio", "Target"], bootstrap_rows() + report_rows())
