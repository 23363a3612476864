"""Standard errors that treat both listeners and items as samples.

The variance is the two-way clustered one of Cameron, Gelbach and Miller (2011): by listener, plus
by item, less by both at once. With few listeners or items it needs three repairs, whose formulas
and measured coverage are in docs/statistics-systems.md. Residuals are scaled up by what the fit
took from them, the variance has a floor, and the degrees of freedom are cautious.
"""

from collections.abc import Iterator, Sequence
from dataclasses import astuple, dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.special import chdtri

from analysis.stats.estimate import Floats, Indices, Mask
from analysis.stats.standings import BOTH, Standings

_TINY = 1e-9
_CHUNK_CELLS = 2_000_000

# These three were chosen by simulation. After changing one, run benchmarks/scores/coverage.py.
_FLOOR = 0.85
_SPARE_DF = 2
_UPPER_LIMIT = 0.975

# A listener's or item's level is shrunk as if this many further ratings had been average. That is
# the best choice where levels vary two thirds as much as single ratings, as in real tests.
_SHRINKAGE = 1.5
_SWEEPS = 4


@dataclass(frozen=True)
class Variances:
    """Where the variance of some estimates comes from. Each array has an entry an estimate.

    Attributes:
        both: The variance if listeners and items are both samples. It is unbiased, and so may by
            chance be too small, or negative.
        listeners: The variance if only listeners are a sample; 0 if they are held fixed.
        items: The variance if only items are a sample; 0 if they are held fixed.
        listener_df: The degrees of freedom of ``listeners``.
        item_df: The degrees of freedom of ``items``.
        least: The variance that rounding the answers would alone give.
    """

    both: Floats
    listeners: Floats
    items: Floats
    listener_df: Floats
    item_df: Floats
    least: Floats | float = 0.0

    @property
    def total(self) -> Floats:
        """``both``, but not much less than the two one-way variances pooled."""
        weights = self.listener_df * (self.listeners > 0), self.item_df * (self.items > 0)
        pooled = weights[0] * self.listeners + weights[1] * self.items
        return np.maximum(self.both, _FLOOR * pooled / np.maximum(weights[0] + weights[1], _TINY))

    @property
    def se(self) -> Floats:
        """The standard error: the root of `total`, or of ``least`` if that is more."""
        return np.sqrt(np.maximum(self.total, self.least))

    @property
    def df(self) -> Floats:
        """Satterthwaite's (1946) degrees of freedom, held within two bounds.

        Where noise outweighs both factors, his formula gives too few. And a variance from four
        items is often far too small, which raises them just when the interval is too narrow
        already: so they are no more than if each variance were at its upper confidence limit.
        """
        dfs = np.array([self.listener_df, self.item_df])
        parts = np.array([self.listeners, self.items])
        # Below three degrees of freedom the limit soars, and only two items or listeners need that.
        counted = np.where(dfs < 1.5, dfs, np.maximum(dfs, 3))
        upper = parts * counted / chdtri(counted, _UPPER_LIMIT)
        with np.errstate(divide="ignore", invalid="ignore"):
            usual = 1 / ((parts / self.total) ** 2 / dfs).sum(axis=0)
            cautious = 1 / ((upper / upper.sum(axis=0)) ** 2 / dfs).sum(axis=0)
        df = np.minimum(np.maximum(usual, dfs.min(axis=0) + _SPARE_DF), cautious)
        return np.where(np.isnan(df), dfs.min(axis=0), df)


class CrossedDesign:
    """Who answered what, in a model that is linear or generalised linear.

    Where most of the design rests on one listener, or on one item, that factor is held fixed, and
    ``over`` says what is left.

    Args:
        design: The distinct rows of the model's matrix, such as ``np.eye(n)`` for n means, or -1
            and 1 for each pair that was compared. It need not have full rank.
        rows: For each answer, its row of ``design``.
        listeners: For each answer, a whole number from 0 that names its listener.
        items: The same for its item.
        weights: For each row of ``design``, the model's working weight, such as p(1 - p).

    Attributes:
        over: What is treated as a sample: "listeners and items", "listeners", "items", or, where
            there is one of each, "ratings".
    """

    def __init__(
        self,
        design: ArrayLike,
        rows: ArrayLike,
        listeners: ArrayLike,
        items: ArrayLike,
        weights: ArrayLike | None = None,
    ) -> None:
        self._matrix = sparse.csr_array(np.asarray(design, dtype=float))
        self._rows = np.asarray(rows, dtype=np.intp)
        self._n_rows = np.bincount(self._rows, minlength=self._matrix.shape[0])
        self._weights = np.ones(len(self._n_rows)) * (1 if weights is None else np.asarray(weights))
        weighted = self._matrix.multiply((self._n_rows * self._weights)[:, None])
        information = (self._matrix.T @ weighted).toarray()
        self._inverse = np.linalg.pinv(information, rtol=1e-11, hermitian=True)

        people, things = self._clusters(listeners), self._clusters(items)
        self._factors: tuple[_Clusters, ...]
        if people.is_sample and things.is_sample:
            self.over, self._factors = BOTH, (people, things)
        elif people.is_sample:
            self.over, self._factors = "listeners", (people,)
        elif things.is_sample:
            self.over, self._factors = "items", (things,)
        else:
            self.over, self._factors = "ratings", (self._clusters(np.arange(len(self._rows))),)

    def errors(
        self,
        residuals: ArrayLike,
        contrasts: ArrayLike,
        *,
        levels: bool = False,
        step: float = 0.0,
    ) -> tuple[Floats, Floats]:
        """The standard errors of combinations of the parameters, and their degrees of freedom.

        Args:
            residuals: Each answer less its fitted value.
            contrasts: Parameters by estimates: a column holds the weights of one estimate.
            levels: Whether each listener and item has a level that adds to all its answers and
                largely cancels in these contrasts, as it does in a difference of mean ratings.
            step: The answers' step, such as 1 for whole numbers. No error is then smaller than
                rounding to that step would make it.

        Returns:
            Two arrays with an entry an estimate. An error is NaN if the estimate leans on answers
            that only one listener or item gave.
        """
        return self._errors(residuals, self._prepare(contrasts), levels, step)

    def standings(
        self,
        names: Sequence[str],
        values: ArrayLike,
        residuals: ArrayLike,
        *,
        levels: bool = False,
        step: float = 0.0,
    ) -> Standings:
        """The first parameters, which are the systems' scores, and all their differences.

        Args:
            names: The systems, in the order of the design's first columns.
            values: Their fitted scores.
            residuals: Each answer less its fitted value.
            levels: As for `errors`. It applies to the differences.
            step: As for `errors`.

        Returns:
            The scores and differences, each with its standard error and degrees of freedom.
        """
        size = len(names)
        scores, gaps = self._systems(size)
        se, df = self._errors(residuals, scores, False, step)
        gap_se, gap_df = np.full((2, size, size), np.nan)
        first, second = np.triu_indices(size, 1)
        gap_se[first, second], gap_df[first, second] = self._errors(residuals, gaps, levels, step)
        gap_se[second, first], gap_df[second, first] = gap_se[first, second], gap_df[first, second]
        counts = ((self._matrix[:, :size] != 0).T @ self._n_rows).astype(np.intp)
        scored = np.asarray(values, dtype=float)[:size]
        return Standings(list(names), scored, se, df, gap_se, gap_df, counts, self.over)

    def variances(
        self, residuals: ArrayLike, systems: int, *, levels: bool = False, step: float = 0.0
    ) -> Variances:
        """The sources of error in the differences between systems.

        Args:
            residuals: Each answer less its fitted value.
            systems: How many of the first parameters are systems. With one there is no difference,
                so the sources are those of its score.
            levels: As for `errors`.
            step: As for `errors`.

        Returns:
            An entry for each difference whose error is known.
        """
        contrasts = self._systems(systems)[systems > 1]
        found = self._variances(residuals, contrasts, levels and systems > 1)
        found = replace(found, least=step**2 / 12 * contrasts.naive)
        return Variances(*(part[~contrasts.unknown] for part in astuple(found)))

    @cached_property
    def separable(self) -> tuple[bool, bool]:
        """Whether listeners' tastes, and whether items' effects, can be told from noise.

        They can if a listener often meets a system on several items, or an item and system have
        several listeners.
        """
        if self.over != BOTH:
            return False, False
        listeners, items = (
            bool(np.mean(factor.leverage > 1.25 * self._cells.leverage) > 0.25)
            for factor in self._factors
        )
        return listeners, items

    def _errors(
        self, residuals: ArrayLike, contrasts: "_Contrasts", levels: bool, step: float
    ) -> tuple[Floats, Floats]:
        found = self._variances(residuals, contrasts, levels)
        se = replace(found, least=step**2 / 12 * contrasts.naive).se
        se[se <= 1e-6 * np.abs(np.asarray(residuals)).max() * np.sqrt(contrasts.naive)] = 0
        return np.where(contrasts.unknown, np.nan, se), found.df

    def _variances(self, residuals: ArrayLike, contrasts: "_Contrasts", levels: bool) -> Variances:
        def spread(clusters: _Clusters, scaled: Floats) -> Floats:
            covariance = self._inverse @ clusters.products(scaled) @ self._inverse
            return contrasts.variances(covariance)

        def one_way(clusters: _Clusters, errors: Floats) -> Floats:
            return np.maximum(spread(clusters, errors * clusters.scale), 0)

        errors = np.asarray(residuals, dtype=float)
        if self.over != BOTH:
            alone, (df,) = one_way(self._factors[0], errors), contrasts.dfs
            parts = (0 * alone, alone) if self.over == "items" else (alone, 0 * alone)
            return Variances(alone, *parts, df, df)

        # A listener's level is noise in the sums by item, and an item's in the sums by listener.
        # So both are taken out, and each is put back only into its own sums.
        people, things = self._factors
        own = self._levels(errors) if levels else (0.0, 0.0)
        rest = errors - own[0] - own[1]
        scaled = rest * self._two_way_scale
        both = spread(people, scaled) + spread(things, scaled) - spread(self._cells, scaled)
        listeners, items = one_way(people, rest + own[0]), one_way(things, rest + own[1])
        if levels:
            both += listeners - one_way(people, rest) + items - one_way(things, rest)
        return Variances(both, listeners, items, contrasts.dfs[0], contrasts.dfs[1])

    def _levels(self, residuals: Floats) -> tuple[Floats, Floats]:
        """For each answer, its listener's level on other items, and its item's among others.

        Leaving the answer's own cell out means that none of its own noise is taken away.
        """
        cell = self._cells.codes
        means = np.bincount(cell, residuals) / np.bincount(cell)
        owners = np.zeros((2, len(means)), np.intp)
        owners[:, cell] = [factor.codes for factor in self._factors]
        sizes = [np.bincount(owner)[owner] + _SHRINKAGE for owner in owners]
        fitted, left_out = np.zeros((2, 2, len(means)))
        for side in (0, 1) * _SWEEPS:
            own = means - fitted[1 - side]
            totals = np.bincount(owners[side], own)[owners[side]]
            fitted[side], left_out[side] = totals / sizes[side], (totals - own) / (sizes[side] - 1)
        return left_out[0][cell], left_out[1][cell]

    @cached_property
    def _cells(self) -> "_Clusters":
        people, things = self._factors
        return self._clusters(people.codes * (things.codes.max() + 1) + things.codes)

    @cached_property
    def _two_way_scale(self) -> Floats:
        """One over the root of the share of the fit that has another listener and another item."""
        people, things = (factor.leverage for factor in self._factors)
        elsewhere = 1 - people - things + self._cells.leverage
        # In a tiny design, an answer can share a listener or an item with every other.
        return np.maximum(elsewhere, (1 - people) * (1 - things) / 2).clip(_TINY) ** -0.5 * (
            np.maximum(people, things) < 1 - _TINY
        )

    def _clusters(self, labels: ArrayLike) -> "_Clusters":
        return _Clusters(labels, self._rows, self._matrix, self._weights, self._inverse)

    def _systems(self, size: int) -> tuple["_Contrasts", "_Contrasts"]:
        if size not in self._prepared:
            scores = sparse.eye_array(len(self._inverse), size, format="csc")
            first, second = np.triu_indices(size, 1)
            gaps = scores[:, first] - scores[:, second]
            self._prepared[size] = self._prepare(scores), self._prepare(gaps)
        return self._prepared[size]

    @cached_property
    def _prepared(self) -> dict[int, tuple["_Contrasts", "_Contrasts"]]:
        return {}

    def _prepare(self, contrasts: ArrayLike) -> "_Contrasts":
        """What follows from the design alone, whatever the answers."""
        columns = sparse.csc_array(contrasts, dtype=float)
        size = columns.shape[1]
        naive, unknown = np.zeros(size), np.zeros(size, bool)
        dfs = np.ones((len(self._factors), size))
        tallest = max(len(self._n_rows), *(factor.size for factor in self._factors))
        for chunk in _chunks(size, tallest):
            pull = self._matrix @ (columns[:, chunk].T @ self._inverse).T
            squares = pull**2 * self._weights[:, None]
            naive[chunk] = self._n_rows @ squares
            shares = squares / naive[chunk].clip(np.finfo(float).tiny)
            for index, factor in enumerate(self._factors):
                dfs[index, chunk] = factor.df(shares)
                unknown[chunk] |= factor.lone @ shares > _TINY
        return _Contrasts(columns, naive, dfs, unknown)


@dataclass(frozen=True)
class _Contrasts:
    """Estimates as combinations of parameters.

    Attributes:
        columns: Parameters by estimates.
        naive: Each estimate's variance if answers were independent, with a variance of 1.
        dfs: Its degrees of freedom under each factor.
        unknown: Whether it leans on answers that a single listener or item gave.
    """

    columns: sparse.csc_array
    naive: Floats
    dfs: Floats
    unknown: Mask

    def variances(self, covariance: Floats) -> Floats:
        """The diagonal of C'VC."""
        places, weights = self._terms
        terms = covariance[places[:, :, None], places[:, None, :]]
        return np.einsum("ka,kab,kb->k", weights, terms, weights)

    @cached_property
    def _terms(self) -> tuple[Indices, Floats]:
        """The few parameters in each estimate and their weights, padded with zeros."""
        lengths = np.diff(self.columns.indptr)
        used = np.arange(lengths.max(initial=0)) < lengths[:, None]
        places, weights = np.zeros(used.shape, np.intp), np.zeros(used.shape)
        places[used], weights[used] = self.columns.indices, self.columns.data
        return places, weights


class _Clusters:
    """The answers grouped by listener, by item or by both.

    Attributes:
        codes: Each answer's cluster.
        size: How many clusters there are.
        leverage: For each answer, its cluster's share in its fitted value. For a mean, that is the
            cluster's share of the system's ratings.
        scale: What makes up for that share in a residual (Bell and McCaffrey, 2002).
        lone: For each row of the design, how many of its answers are fitted by their cluster alone.
        is_sample: Whether that is so for no more than half of the design's rows.
    """

    def __init__(
        self,
        labels: ArrayLike,
        rows: Indices,
        matrix: sparse.csr_array,
        weights: Floats,
        inverse: Floats,
    ) -> None:
        self.codes = np.unique(np.asarray(labels, dtype=np.intp), return_inverse=True)[1]
        self.size, width = int(self.codes.max()) + 1, matrix.shape[0]
        shape = (self.size, width)
        self._counts = sparse.csr_array((np.ones(len(rows)), (self.codes, rows)), shape=shape)

        self.leverage = np.zeros(len(rows))
        for chunk in _chunks(width, max(shape)):
            hat = matrix @ (matrix[chunk] @ inverse).T
            own = hat[chunk].diagonal().clip(np.finfo(float).tiny)
            shares = self._counts @ (hat**2 * weights[:, None] / own)
            inside = np.flatnonzero((rows >= chunk.start) & (rows < chunk.stop))
            self.leverage[inside] = shares[self.codes[inside], rows[inside] - chunk.start]
        alone = self.leverage > 1 - _TINY
        self.scale = ~alone * (1 - self.leverage).clip(_TINY) ** -0.5
        self.lone = np.bincount(rows, alone, width)
        self.is_sample = np.count_nonzero(self.lone) <= len(np.unique(rows)) / 2
        self._kept = np.bincount(rows, 1 - self.leverage, width)

        # Where each answer adds to its cluster's sums, one sum a parameter.
        self._terms = matrix[rows].tocoo()
        keys = self.codes[self._terms.row] * matrix.shape[1] + self._terms.col
        sums, self._places = np.unique(keys, return_inverse=True)
        starts = np.searchsorted(sums // matrix.shape[1], np.arange(self.size + 1))
        self._layout = sums % matrix.shape[1], starts

    def products(self, residuals: Floats) -> Floats:
        """The sum over clusters of ss', where s is the cluster's sum of design row × residual."""
        totals = np.bincount(self._places, self._terms.data * residuals[self._terms.row])
        sums = sparse.csr_array((totals, *self._layout), shape=(self.size, self._terms.shape[1]))
        dense = sums.toarray() if np.prod(sums.shape) < _CHUNK_CELLS // 100 else None
        return (sums.T @ sums).toarray() if dense is None else dense.T @ dense

    def df(self, shares: Floats) -> Floats:
        """The number of equal clusters that would be as informative, less those used up by the fit.

        Args:
            shares: Rows of the design by estimates: one answer's share of the estimate's variance.
        """
        concentration = ((self._counts @ shares) ** 2).sum(axis=0)
        return np.maximum(self._kept @ shares / concentration.clip(_TINY**2), 1)


def _chunks(columns: int, height: int) -> Iterator[slice]:
    """Runs of columns that keep a matrix of this height small."""
    step = max(1, _CHUNK_CELLS // height)
    return (slice(start, min(start + step, columns)) for start in range(0, columns, step))
