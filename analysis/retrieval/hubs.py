"""Clips that are always similar (hubs) or never similar (orphans)."""

import numpy as np
import pandas as pd

from analysis.retrieval.matches import TOPS
from analysis.retrieval.ranking import Results, top_shares


class Occurrences:
    """How many queries have each clip in their top 5, 10, 20 and 50. It needs no labels."""

    def __init__(self, size: int) -> None:
        self._counts = {top: np.zeros(size) for top in TOPS if top < size - 1}

    def add(self, query: int, results: Results) -> None:
        clips = results.top(max(TOPS), np.array([query]))[0]
        # A result that has no distance was not returned, however short the list is.
        clips = clips[results.distances[clips] < np.inf]
        distances = results.distances[clips]
        for top, counts in self._counts.items():
            places, shares = top_shares(distances, top)
            counts[clips[places]] += shares

    def result(self, ids: list[str]) -> pd.DataFrame:
        """A row a clip, and a column for each length of list that leaves some clips out."""
        return pd.DataFrame(self._counts, index=ids)
