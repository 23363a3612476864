"""The random baseline (Logan and Salomon 2001), which hears nothing."""

import hashlib
import unicodedata
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from analysis.models.base import Comparison
from analysis.predictions import Distances, Indices


class RandomDistances(Comparison):
    """Uniform between 0 and 1, symmetric, and decided by the seed and the two ids alone."""

    def __init__(self, ids: Sequence[str], *, seed: int) -> None:
        super().__init__(len(ids))
        self._codes = np.array([_code(name, seed) for name in ids], dtype=np.uint64)

    def pairs(self, first: Indices, second: Indices) -> Distances:
        return _uniform(self._codes[first] + self._codes[second])

    def rows(self, queries: Indices) -> Distances:
        return _uniform(self._codes[queries, None] + self._codes)


def _code(name: str, seed: int) -> int:
    text = f"{seed} {unicodedata.normalize('NFC', name)}".encode(errors="surrogatepass")
    return int.from_bytes(hashlib.sha256(text).digest()[:8])


def _uniform(bits: NDArray[np.uint64]) -> Distances:
    """Scramble with SplitMix64's output function."""
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
        bits = (bits ^ (bits >> np.uint64(shift))) * np.uint64(factor)
    return ((bits ^ (bits >> np.uint64(31))) >> np.uint64(11)) * 2.0**-53
