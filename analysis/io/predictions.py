"""Reading predictions: a MIREX matrix, a square table, a list of pairs, or embeddings."""

from dataclasses import replace
from itertools import chain, islice

import numpy as np
import pandas as pd

from analysis.errors import InputError
from analysis.identifiers import IdMatcher
from analysis.io.columns import column_key
from analysis.io.distances import blank_infinities, from_similarities
from analysis.io.embeddings import EmbeddingPredictions
from analysis.io.messages import listing, quote
from analysis.io.mirex import read_mirex
from analysis.io.numbers import require_numbers
from analysis.io.options import DEFAULTS, ReadOptions, Source
from analysis.io.spellings import read_pairs
from analysis.io.table import Table, open_content, open_grid
from analysis.io.text import Text, open_file
from analysis.io.vectors import Vectors, read_vectors
from analysis.predictions import Distances, MatrixPredictions, PairPredictions, Predictions

_OF_PAIRS = ("stimulus_a", "stimulus_b", "candidate", "distance", "dissimilarity", "similarity")


def read_predictions(
    source: Source, *, options: ReadOptions = DEFAULTS, name: str | None = None
) -> Predictions:
    """Read a model's distances in any of the five formats. Similarities become distances."""
    with open_file(source, name, options) as file:
        content = open_content(file)
        if isinstance(content, Text) and (mirex := read_mirex(content)):
            return mirex
        grid = open_grid(file, content, "predictions")
        top = list(islice(grid.body, 1))
        grid = replace(grid, body=chain(top, grid.body))
        # A matrix's stimuli may well be called clip1 and clip2, as the columns of a pair are.
        first_id = grid.tidy(top[0][1][0]) if top else ""
        if not first_id or IdMatcher(grid.header.names[1:]).locate([first_id]) == [-1]:
            if pair := grid.header.pair():
                return _from_pairs(grid.collect(), *pair)
            if any(grid.header.find(ours) for ours in _OF_PAIRS):
                raise grid.header.lacks_pair("A list of pairs names both of their stimuli. ")
        vectors = read_vectors(grid)
    return _from_square(vectors) or _from_embeddings(vectors)


def _from_pairs(table: Table, first: int, second: int, ordered: bool) -> Predictions:
    header = table.header
    roles = sorted(("distance", "dissimilarity", "similarity"), key=lambda n: not header.mapped(n))
    role = next((ours for ours in roles if header.find(ours) is not None), None)
    if role is None:
        raise header.lacks("distance", "A list of pairs needs a distance or a similarity. ")
    if not len(table):
        raise InputError(f"{header.source} has a header but no predictions.")
    values = require_numbers(table, header.require(role))
    blank_infinities(values, header.source, header.options)
    codes, ids = pd.factorize(np.concatenate(read_pairs(table, first, second)))
    a, b = codes.reshape(2, -1)
    rows = pd.DataFrame({"cell": a * len(ids) + b, "value": values}).dropna().drop_duplicates()
    clashing = np.isin(np.arange(len(table)), rows.index[rows["cell"].duplicated()])
    table.refuse(
        clashing,
        lambda i: (
            f"{quote(ids[a[i]])} and {quote(ids[b[i]])} already have another {role} in row "
            f"{table.rows[((a == a[i]) & (b == b[i])).argmax()]}. Keep one."
        ),
    )
    a, b, values = a[rows.index], b[rows.index], values[rows.index]
    if not ordered:
        alone = ~np.isin(b * len(ids) + a, rows["cell"])
        a, b, values = np.r_[a, b[alone]], np.r_[b, a[alone]], np.r_[values, values[alone]]
    distances = from_similarities(values) if role == "similarity" else values
    return PairPredictions(ids.tolist(), a, b, distances)


def _from_square(vectors: Vectors) -> Predictions | None:
    header, ids, names = vectors.header, vectors.ids, vectors.names
    across = np.array(IdMatcher(ids).locate(names), dtype=np.intp)
    # Dimensions are often numbered, and so may stimuli be.
    if (across >= 0).sum() <= min(len(ids), len(names)) / 2 or (
        vectors.numbered and len(ids) != len(names)
    ):
        return None
    if len(set(across[across >= 0])) != max(len(ids), len(names)):
        odd = [n for n, at in zip(names, across, strict=True) if at < 0]
        odd += [ids[at] for at in np.setdiff1d(np.arange(len(ids)), across)]
        raise InputError(
            f"{header.source}: a square matrix has one row and one column for each stimulus. This "
            f"has {len(ids):,} rows and {len(names):,} columns"
            + (f", which differ in {listing(map(quote, odd))}." if odd else ".")
        )
    in_order = (across == np.arange(len(ids))).all()
    matrix = vectors.values if in_order else vectors.values[:, np.argsort(across)]
    blank_infinities(matrix, header.source, header.options)
    _mirror_triangle(matrix, vectors)
    if _holds_similarities(matrix, vectors):
        matrix = from_similarities(matrix)
    return MatrixPredictions(ids, matrix)


def _mirror_triangle(matrix: Distances, vectors: Vectors) -> None:
    """Fill a triangle that is blank, or padded with zeros, from the other."""
    unused = np.isnan(matrix) | (matrix == 0)
    upper = np.triu(np.ones(matrix.shape, dtype=bool), 1)
    for half in (upper, upper.T):
        if unused[half].all() and not unused[half.T].all():
            if (matrix[half] == 0).any():
                vectors.header.options.notify(
                    f"{vectors.header.source}: one triangle of the matrix holds only zeros, "
                    "so the other was used for both directions."
                )
            matrix[half] = matrix.T[half]


def _holds_similarities(matrix: Distances, vectors: Vectors) -> bool:
    """The corner cell may say; otherwise nothing is more like a stimulus than itself."""
    corner = column_key(vectors.header.names[0])
    if corner in ("similarity", "distance", "dissimilarity"):
        return corner == "similarity"
    own = matrix.diagonal()[:, None]
    if (matrix < own).sum() <= (matrix > own).sum():
        return False
    vectors.header.options.notify(
        f"{vectors.header.source} has its largest values on the diagonal, so they were read as "
        'similarities. To say otherwise, write "distance" in the corner cell.'
    )
    return True


def _from_embeddings(vectors: Vectors) -> Predictions:
    source, options = vectors.header.source, vectors.header.options
    cosine = options.metric == "cosine"
    for faulty, cause in (
        (~(np.abs(vectors.values) < 1e150).all(axis=1), "has an empty or infinite value"),
        (cosine & ~vectors.values.any(axis=1), "is all zeros, so it has no cosine distance"),
    ):
        if faulty.any():
            at = int(faulty.argmax())
            raise InputError(
                f"{source}, row {vectors.rows[at]}: the embedding of {quote(vectors.ids[at])} "
                f"{cause}. If this is a matrix, its columns need the same ids as its rows."
            )
    if not options.metric:
        options.notify(
            f"{source} was read as {len(vectors.ids):,} embeddings of {vectors.values.shape[1]:,} "
            "dimensions, with Euclidean distances. --metric chooses euclidean or cosine."
        )
    return EmbeddingPredictions(vectors.ids, vectors.values, cosine=cosine)
