"""The fitted models on real ratings of 17 instrument tones (Lakatos 2000), and on shuffled ones."""

from dataclasses import replace

import numpy as np

from analysis.audio.frame_features import FEATURES
from analysis.io import read_ratings
from analysis.learning import Experiment, FeatureTable, fit_ratings, fit_regression
from analysis.models import Clip
from analysis.models.cache import MemoryCache
from analysis.models.collection import open_clips
from analysis.models.fcd import FCD
from analysis.models.sound import Sound
from analysis.ratings import Ratings
from analysis.report import Cell
from analysis.report.cells import cell_text
from analysis.stats import Estimate
from benchmarks.harness import print_table, reference_data

SPLITS = 10


def _rows(experiment: Experiment, table: str = "scores") -> list[list[Cell]]:
    return [list(row) for row in experiment.report().table(experiment.section.key, table).rows]


def _shuffled(ratings: Ratings, seed: int) -> Ratings:
    """Each pair takes all the ratings of another, so listeners still agree with each other."""
    table, sides = ratings.table.copy(), ["stimulus_a", "stimulus_b"]
    pairs, pair = np.unique(np.sort(table[sides].to_numpy(str)), axis=0, return_inverse=True)
    table[sides] = np.random.default_rng(seed).permutation(pairs)[pair]
    return replace(ratings, table=table)


def _spread(cells: list[Cell]) -> str:
    """A model that predicts one level has no correlation, which counts as 0 here."""
    values = [cell.value if isinstance(cell, Estimate) else 0.0 for cell in cells]
    return f"{np.mean(values):z.3f} ± {np.std(values, ddof=1):.3f}"


def _mean_features(clips: list[Clip]) -> FeatureTable:
    """A table such as a user might bring: the mean of each of Foster's 25 features."""
    sequences = [FCD().sequences(Sound.load(clip.path)) for clip in clips]
    means = {name: np.array([each[name].mean(axis=1) for each in sequences]) for name in FEATURES}
    return FeatureTable([clip.id for clip in clips], means)


def main() -> None:
    folder = reference_data() / "timbre" / "Lakatos2000_Harm"
    ratings, cache = read_ratings(folder / "ratings.csv"), MemoryCache()
    with open_clips(folder) as (clips, _):
        real = [fit_ratings(ratings, clips, cache=cache, seed=seed) for seed in range(SPLITS)]
        chance = [
            fit_ratings(_shuffled(ratings, s), clips, cache=cache, seed=s) for s in range(SPLITS)
        ]
        both = ratings, _shuffled(ratings, 0)
        regressions = {
            model: [fit_regression(each, clips, model=model, cache=cache) for each in both]
            for model in ("edm-timbre", "edm-rhythm")
        }
        regressions["table"] = [fit_regression(each, _mean_features(clips)) for each in both]
    rows = [
        [
            *map(cell_text, row),
            *(_spread([_rows(e)[at][1] for e in runs]) for runs in (real, chance)),
        ]
        for at, row in enumerate(_rows(real[0]))
    ]
    header = ["Descriptors", "τb", "ρ", "Balanced accuracy", f"τb, {SPLITS} splits", "τb, shuffled"]
    print_table(header, rows)
    gains = [_rows(experiment, "gains")[0][1] for experiment in real]
    print(f"Gain in τb from rates: {cell_text(gains[0])}; over the splits, {_spread(gains)}.\n")
    rows = [
        [f"`{model}`", *map(cell_text, (row[0], row[1], shuffled[1]))]
        for model, runs in regressions.items()
        for row, shuffled in zip(*map(_rows, runs), strict=True)
    ]
    print_table(["Model", "Features", "VAF", "VAF, shuffled"], rows)
    ceilings = _rows(regressions["edm-timbre"][0], "ceilings")
    print_table(["Predicting", "VAF", "Ceiling"], [[*map(cell_text, row[:3])] for row in ceilings])


if __name__ == "__main__":
    main()
