"""MAE and RMSE of predicted years, with bootstrap errors."""

from dataclasses import replace

import numpy as np

from analysis.learning.year_study import Guesses
from analysis.report import Cell, Column
from analysis.stats.bootstrap import Replicates, bootstrap, resamples_for
from analysis.stats.estimate import Estimate, Floats, Result, Undefined
from analysis.stats.weighted import Scores

MEASURES = {"mae": "MAE", "rmse": "RMSE"}


def bootstrap_errors(found: Guesses, seed: int) -> dict[str, Replicates]:
    """Each set's errors, under keys such as ``fmd mae``, all on the same resamples."""
    errors = {name: np.abs(guesses - found.truth) for name, guesses in found.guesses.items()}

    def score(weights: Floats) -> Scores:
        shares = weights / weights.sum(axis=0)
        maes = {f"{name} mae": error @ shares for name, error in errors.items()}
        return maes | {f"{name} rmse": np.sqrt(error**2 @ shares) for name, error in errors.items()}

    units = np.ones(len(found.truth), dtype=np.intp)
    return bootstrap(score, units, seed=seed, resamples=resamples_for(len(units)))


def estimate_over(replicates: Replicates, unit: str) -> Result:
    """The bootstrap speaks of pairs, which is what it resamples everywhere else."""
    result = replicates.estimate()
    if not isinstance(result, Estimate):
        return result
    if isinstance(result.interval, Undefined):
        result = replace(result, interval=Undefined(result.interval.reason.replace("pairs", unit)))
    return replace(result, unit=unit, method=result.method.replace("pairs", unit))


def error_cells(errors: dict[str, Replicates], name: str, unit: str) -> list[Cell]:
    """One set's cells under `error_columns`."""
    each = [errors[f"{name} {measure}"] for measure in MEASURES]
    return [cell for r in each for cell in (estimate_over(r, unit), float(r.resampled.std(ddof=1)))]


def error_columns() -> list[Column]:
    return [
        column
        for key, label in MEASURES.items()
        for column in (Column(key, label, ".2f"), Column(f"{key}_se", "SE", ".2f"))
    ]
