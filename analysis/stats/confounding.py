"""Whether a comparison of systems changes once it allows for who heard what, and in which order.

A plain mean flatters a system that was spared the hard items or the harsh listeners, and a plain
count of wins flatters one that mostly had the favoured side. Each function here fits a second
model with terms for those, and returns it only if it gives another answer. The rules and their
rates of false alarm are in docs/statistics-systems.md.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import cg
from scipy.special import ndtri

from analysis.stats.crossed import Variances
from analysis.stats.estimate import Floats, Indices, Mask, Undefined
from analysis.stats.scores import Scores, scale_values, scale_values_given_order
from analysis.stats.standings import Standings

# How often a random deal of the ratings may pass for an uneven one.
_CHANCE = 0.002
_CHUNK_CELLS = 2_000_000


@dataclass(frozen=True, eq=False)
class Adjusted:
    """A comparison that allows for something which the plain one does not, and differs from it.

    Attributes:
        standings: The adjusted scores, which sum to zero within each group that can be compared.
        allows_for: "listeners", "items" or both, or else "order".
        changed: The pairs of systems whose answer changes, the one that moves most first.
    """

    standings: Standings
    allows_for: tuple[str, ...]
    changed: list[tuple[str, str]]


def allowing_for_samples(ratings: pd.DataFrame, scores: Scores) -> Adjusted | None:
    """Fit rating = system + listener + item by least squares, if systems had different ones.

    Args:
        ratings: As for `mean_scores`.
        scores: What `mean_scores` made of them.

    Returns:
        The adjusted comparison, or None if it gives the same answer as the plain means. Gaps that
        a random deal of the ratings explains are already in the plain intervals, and count only
        if they reverse a difference that is shown.
    """
    plain = scores.standings
    system, codes, shared = _factors(ratings, plain)
    dispersion = _dispersion(system, *codes.values())
    if not shared or dispersion < 1e-12:
        return None
    model = _Additive(system, shared, ratings["rating"].to_numpy(float))
    levels = sum(model.levels.values(), np.zeros(len(system)))
    shift = _gaps(np.bincount(system, levels) / plain.counts)
    by_chance = np.sqrt(dispersion * levels.var() * np.add.outer(*[1 / plain.counts] * 2))
    n_pairs = len(plain.differences)
    uneven = np.abs(shift) > -ndtri(_CHANCE / 2 / n_pairs) * by_chance
    suspect = uneven | (_verdicts(plain) * (_gaps(plain.values) - shift) < 0)
    if not (suspect & (np.abs(shift) > 1e-6 * np.abs(plain.values).max())).any():
        return None
    adjusted = model.standings(plain, scores.step, codes)
    if not (changed := _changed(plain, adjusted, _verdicts(plain), suspect)):
        return None
    first, second = (system == plain.names.index(name) for name in changed[0])
    moved = {
        name: abs(level[first].mean() - level[second].mean())
        for name, level in model.levels.items()
    }
    causes = tuple(name for name, size in moved.items() if size >= max(moved.values()) / 10)
    return Adjusted(adjusted, causes, changed)


def adjusted_standings(ratings: pd.DataFrame, scores: Scores) -> Standings | None:
    """The fit of `allowing_for_samples`, whether or not it gives another answer.

    Args:
        ratings: As for `mean_scores`.
        scores: What `mean_scores` made of them.

    Returns:
        The adjusted scores and their differences; None if no two systems share a listener or item.
    """
    system, codes, shared = _factors(ratings, scores.standings)
    if not shared:
        return None
    model = _Additive(system, shared, ratings["rating"].to_numpy(float))
    return model.standings(scores.standings, scores.step, codes)


def allowing_for_order(
    comparisons: pd.DataFrame, shown: Standings, *, low_is_good: bool = False
) -> Adjusted | None:
    """Fit the scale of `scale_values` together with what a clip gains by coming second.

    Args:
        comparisons: As for `order_effect`. A choice can be given as a score of -1, 0 or 1.
        shown: The comparison that ignores the order, on this scale or on another.
        low_is_good: Whether a negative score favours b.

    Returns:
        The adjusted comparison, or None if it gives the same answer or the order never varies.
    """
    adjusted = scale_values_given_order(comparisons, low_is_good=low_is_good)
    if isinstance(adjusted, Undefined):
        return None
    plain = scale_values(comparisons, low_is_good=low_is_good).standings
    changed = _changed(plain, adjusted, _verdicts(shown), np.ones(plain.gap_se.shape, bool))
    return Adjusted(adjusted, ("order",), changed) if changed else None


def _factors(
    ratings: pd.DataFrame, plain: Standings
) -> tuple[Indices, dict[str, Indices], dict[str, Indices]]:
    """Codes for each rating's system; for its listener and item; and for those that are fitted."""
    system = pd.Index(plain.names).get_indexer(pd.Index(ratings["system"].astype(str)))
    codes = {
        "listeners": pd.factorize(ratings["participant"], sort=True)[0],
        "items": pd.factorize(ratings["item"], sort=True)[0],
    }
    # Where no two systems share an item, say, an item's level cannot be told from its system's.
    shared = {name: code for name, code in codes.items() if _is_shared(code, system).any()}
    return system, codes, shared


def _changed(
    plain: Standings, adjusted: Standings, verdicts: Floats, suspect: Mask
) -> list[tuple[str, str]]:
    """The suspect pairs that gain or lose a winner, or whose shown gap changes much in size."""
    gaps = _gaps(plain.values)
    shift = np.abs(gaps - _gaps(adjusted.values))
    error = np.fmin(plain.gap_se, adjusted.gap_se)
    # A p that a slight shift takes across 0.05 is no other answer.
    other = (verdicts != _verdicts(adjusted)) & (shift > error / 2)
    resized = (verdicts != 0) & (shift > np.maximum(error, np.abs(gaps) / 4))
    assert adjusted.groups is not None
    linked = adjusted.groups[:, None] == adjusted.groups
    places = np.argwhere(np.triu(suspect & linked & (other | resized), 1))
    places = places[np.argsort(-shift[tuple(places.T)], kind="stable")]
    return [(plain.names[first], plain.names[second]) for first, second in places.tolist()]


def _gaps(values: Floats) -> Floats:
    return values[:, None] - values


def _verdicts(standings: Standings) -> Floats:
    """Systems by systems: 1 if the row's score is shown to be higher, -1 if lower, or else 0."""
    place = {name: index for index, name in enumerate(standings.names)}
    wins = np.zeros((len(place), len(place)))
    for gap in standings.differences:
        wins[place[gap.better], place[gap.worse]] = gap.differs
    return wins.T - wins if standings.low_is_good else wins - wins.T


def _table(rows: Indices, columns: Indices, values: Floats | None = None) -> sparse.csr_array:
    """The sum of some values, or else the number of ratings, for each row and column."""
    return sparse.csr_array((np.ones(len(rows)) if values is None else values, (rows, columns)))


def _is_shared(level: Indices, system: Indices) -> Mask:
    """For each listener, or item, whether it met two or more systems."""
    return np.asarray(np.diff(_table(level, system).indptr) > 1)


def _dispersion(system: Indices, listener: Indices, item: Indices) -> float:
    """Variance over mean of the number of ratings by a listener of a clip: 0 if all are equal."""
    shape = [int(codes.max()) + 1 for codes in (system, listener, item)]
    counts = np.unique(np.ravel_multi_index((system, listener, item), shape), return_counts=True)[1]
    return float(counts @ counts / len(system) - len(system) / np.prod(shape, dtype=float))


def _solve(products: sparse.csr_array, totals: Floats) -> Floats:
    """Solve normal equations by conjugate gradients, since a factor can have 10⁵ levels."""
    scaling = sparse.diags_array(1 / products.diagonal())
    return np.asarray(cg(products, totals, rtol=1e-11, atol=1e-11, M=scaling)[0])


class _Additive:
    """The least-squares fit with a fixed level for each system, and each listener or item.

    Attributes:
        levels: For each factor, the level that it adds to each rating.
    """

    def __init__(self, system: Indices, factors: dict[str, Indices], ratings: Floats) -> None:
        self._system, self._factors = system, factors
        every = np.arange(len(system))
        columns = [_table(every, codes) for codes in (system, *factors.values())]
        self._systems, self._others = columns[0], sparse.hstack(columns[1:], format="csr")
        whole, centred = sparse.hstack(columns, format="csr"), ratings - ratings.mean()
        fitted = _solve(whole.T @ whole, whole.T @ centred)
        self._residuals = centred - whole @ fitted
        ends = np.cumsum([part.shape[1] for part in columns])
        self._values, *levels = np.split(fitted, ends[:-1])
        self.levels: dict[str, Floats] = {
            name: level[codes] for (name, codes), level in zip(factors.items(), levels, strict=True)
        }

    def standings(self, plain: Standings, step: float, samples: dict[str, Indices]) -> Standings:
        """The systems' levels, with errors clustered by whatever ``plain`` takes as samples."""
        size, n_ratings = len(plain.names), len(self._system)
        # Frisch and Waugh (1933): only what the other factors leave of a system's column counts.
        together, products = self._others.T @ self._systems, self._others.T @ self._others
        explained = np.column_stack([_solve(products, own) for own in together.toarray().T])
        information = np.diag(plain.counts) - together.T @ explained
        strengths, directions = np.linalg.eigh((information + information.T) / 2)
        known = strengths > 1e-7 * plain.counts.max()
        inverse = (directions[:, known] / strengths[known]) @ directions[:, known].T
        unknown = directions[:, ~known] @ directions[:, ~known].T
        groups = connected_components(_of_gaps(unknown) < 1e-8, directed=False)[1]
        same = groups[:, None] == groups
        centring = np.eye(size) - same / same.sum(axis=1)

        def both_kinds(covariance: Floats) -> Floats:
            """The variances of the differences and, in a last row, of the scores."""
            scores = (centring @ covariance @ centring).diagonal()
            return np.maximum(np.vstack([_of_gaps(covariance), scores]), 0)

        def clustered(cluster: Indices, own: str = "") -> Floats:
            # Fitted levels shrink the residuals. A factor's own levels take nothing from the sums
            # of its clusters, but leave fewer free ratings, of which the other's take their share.
            used = {name: int(codes.max()) for name, codes in self._factors.items()}
            free, left = n_ratings - used.get(own, 0), n_ratings - sum(used.values())
            spread = inverse @ self._products(cluster, explained) @ inverse
            return both_kinds(spread) * free / max(left, 1)

        counts = {
            name: self._informative(codes) for name, codes in samples.items() if name in plain.over
        } or {"ratings": plain.counts.astype(float)}
        parts, dfs, lone = [], [], np.zeros((size + 1, size), bool)
        for name, count in counts.items():
            fewer = np.vstack([np.minimum.outer(count, count), count])
            lone |= fewer < 2
            dfs.append(np.maximum(fewer - 1, 1))
            parts.append(
                clustered(samples.get(name, np.arange(n_ratings)), name) * (1 + 1 / dfs[-1])
            )
        both = parts[0]
        if len(parts) == 2:
            cells = np.unique(np.column_stack(list(samples.values())), axis=0, return_inverse=True)
            both = parts[0] + parts[1] - clustered(cells[1].ravel()) * (1 + 1 / dfs[0] + 1 / dfs[1])
        else:
            parts, dfs = [both, 0 * both], dfs * 2
        found = Variances(
            both, parts[0], parts[1], dfs[0], dfs[1], step**2 / 12 * both_kinds(inverse)
        )
        se, df = np.where(lone, np.nan, found.se), found.df
        values = centring @ self._values
        values[np.abs(values) < 1e-8 * np.abs(plain.values).max()] = 0
        return Standings(
            plain.names,
            values,
            *(se[-1], df[-1], se[:-1], df[:-1]),
            plain.counts,
            plain.over,
            groups,
            plain.low_is_good,
        )

    def _informative(self, level: Indices) -> Floats:
        """For each system, how many listeners, or items, bear on its comparison with others."""
        shared = _is_shared(level, self._system)
        met = _table(self._system, level) > 0
        return np.asarray(met @ (shared | ~shared.any()).astype(float))

    def _products(self, cluster: Indices, explained: Floats) -> Floats:
        """Σ ss' over clusters, where s sums residual × what is left of each system's column."""
        residuals = _table(cluster, np.arange(len(cluster)), self._residuals)
        own, others = residuals @ self._systems, residuals @ self._others
        total, step = np.zeros((own.shape[1],) * 2), max(1, _CHUNK_CELLS // own.shape[1])
        for start in range(0, own.shape[0], step):
            sums = own[start : start + step].toarray() - others[start : start + step] @ explained
            total += sums.T @ sums
        return total


def _of_gaps(covariance: Floats) -> Floats:
    """The variance of every difference."""
    own = covariance.diagonal()
    return np.asarray(own[:, None] + own - 2 * covariance)
