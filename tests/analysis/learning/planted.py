"""Simulated ratings, and clips whose descriptions are made up and need no audio."""

from itertools import combinations

import numpy as np
import pandas as pd

from analysis.io import ratings_from_frame
from analysis.models import Clip
from analysis.models.cache import MemoryCache, entry_key, pack
from analysis.models.describing import identify
from analysis.models.fcd import FCD


def stored_clips(count, *, seed=0, prefix="s"):
    """Clips, a cache that holds random moments and rates for them, and those arrays by name."""
    rng = np.random.default_rng(seed)
    values = {
        "mean": rng.normal(size=(count, 69)),
        "sd": rng.uniform(1, 1.2, (count, 69)),
        "rates": rng.random((count, 4, 25, 3)),
    }
    clips = [Clip(f"{prefix}{n:03}", None, digest=f"{seed} {n}") for n in range(count)]
    cache = MemoryCache()
    for row, content in enumerate(identify(clips)[0].values()):
        description = {name: each[row] for name, each in values.items()}
        cache.put(entry_key(content, FCD()), pack(description))
    return clips, cache, values


def all_pairs(count):
    return np.array(list(combinations(range(count), 2))).T


def frame_of(first, second, ratings, **columns):
    a, b = ([f"s{n:03}" for n in side] for side in (first, second))
    return pd.DataFrame({"stimulus_a": a, "stimulus_b": b, "rating": ratings, **columns})


def ratings_of(first, second, ratings, scale=None, **columns):
    return ratings_from_frame(frame_of(first, second, ratings, **columns), scale=scale)


def five_points(dissimilarity):
    return 5 - np.searchsorted(np.quantile(dissimilarity, [0.2, 0.4, 0.6, 0.8]), dissimilarity)


def cells(experiment, key):
    """A table whose rows begin with a term, by that term's key and then the column's."""
    table = experiment.report().table(experiment.section.key, key)
    names = [column.key for column in table.columns]
    return {row[0].key: dict(zip(names, row, strict=True)) for row in table.rows}
