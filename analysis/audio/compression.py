"""Sequential complexity: how well a feature sequence compresses (Foster, Mauch and Dixon 2014).

Sequences are arrays of shape (components, frames). Rates are in bits a symbol.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

LEVELS = (3, 4, 5)
DOWNSAMPLING = (1, 2, 4, 8)
ORDER = 5

_FLAT = 1e-5


def compression_rates(
    sequences: NDArray[np.floating], *, levels: Sequence[int] = LEVELS, order: int = ORDER
) -> NDArray[np.float64]:
    """The PPM rate of each sequence at each number of levels: shape (components, levels)."""
    ranks = _ranks(sequences)
    length = max(1, sequences.shape[1])
    return np.column_stack(
        [ppm_rates(ranks * count // length, levels=count, order=order) for count in levels]
    )


def decorrelate(sequences: NDArray[np.floating]) -> NDArray[np.float64]:
    """The principal components of one clip's vector feature, largest first.

    A component that holds only rounding error is zero, or quantising would turn it into noise.
    """
    centred = sequences - sequences.mean(axis=1, keepdims=True, dtype=np.float64)
    variances, axes = np.linalg.eigh(centred @ centred.T / sequences.shape[1])
    # Libraries differ in the sign of an axis, and that would move the edges between levels.
    axes *= np.sign(axes[np.abs(axes).argmax(axis=0), np.arange(len(axes))])
    axes[:, variances <= (_FLAT * np.abs(sequences).max()) ** 2] = 0
    return axes.T[::-1] @ centred


def downsample(sequences: NDArray[np.floating], factor: int) -> NDArray[np.floating]:
    """The means of successive runs of ``factor`` frames. A shorter run at the end counts too."""
    starts = np.arange(0, sequences.shape[1], factor)
    sizes = np.diff(starts, append=sequences.shape[1])
    return np.add.reduceat(sequences, starts, axis=1) / sizes


def ppm_rates(strings: NDArray[np.intp], *, levels: int, order: int = ORDER) -> NDArray[np.float64]:
    """Bits a symbol for each row, under PPM-C trained on that row and then frozen.

    In a context seen N times with q distinct followers, a symbol seen n times has probability
    n / (N + q). Every context of the string has been seen with its follower, so the coder never
    escapes, and the length follows from the counts at the longest context alone.
    """
    length = strings.shape[1]
    bits = _opening_bits(strings, levels, order)
    if length > order:
        bits += _full_context_bits(strings, levels, order)
    return bits / max(1, length)


def _ranks(sequences: NDArray[np.floating]) -> NDArray[np.intp]:
    """How many values of its row lie below each value, so that ties share a level."""
    order = np.argsort(sequences, axis=1)
    ordered = np.take_along_axis(sequences, order, axis=1)
    below = np.zeros(order.shape, dtype=np.intp)
    below[:, 1:] = np.where(ordered[:, 1:] > ordered[:, :-1], np.arange(1, order.shape[1]), 0)
    ranks = np.empty_like(below)
    np.put_along_axis(ranks, order, np.maximum.accumulate(below, axis=1), axis=1)
    return ranks


def _opening_bits(strings: NDArray[np.intp], levels: int, order: int) -> NDArray[np.float64]:
    """The cost of the first ``order`` symbols, whose contexts are shorter."""
    rows = np.arange(len(strings))
    cells = strings + levels * rows[:, None]
    bits = np.zeros(len(strings))
    follows = np.ones(strings.shape, dtype=bool)
    for depth in range(min(order, strings.shape[1])):
        counts = np.bincount(cells[:, depth:][follows], minlength=len(strings) * levels)
        counts = counts.reshape(-1, levels)
        total = counts.sum(axis=1) + np.count_nonzero(counts, axis=1)
        bits += np.log2(total / counts[rows, strings[:, depth]])
        follows = (follows & (strings[:, depth:] == strings[:, depth, None]))[:, :-1]
    return bits


def _full_context_bits(strings: NDArray[np.intp], levels: int, order: int) -> NDArray[np.float64]:
    n_strings, n_grams = len(strings), strings.shape[1] - order
    grams = np.repeat(np.arange(n_strings)[:, None], n_grams, axis=1)
    for offset in range(order + 1):
        grams *= levels
        grams += strings[:, offset : offset + n_grams]
    seen, counts = np.unique_counts(grams)
    contexts, context_of = np.unique_inverse(seen // levels)
    totals = np.bincount(context_of, weights=counts + 1)
    bits = counts * np.log2(totals[context_of] / counts)
    owners = contexts[context_of] // levels**order
    return np.bincount(owners, weights=bits, minlength=n_strings).astype(np.float64)
