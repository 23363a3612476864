"""Reading predictions: a MIREX matrix, a square table, a list of pairs, or embeddings."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from itertools import chain, islice

import numpy as np

from analysis.errors import InputError
from analysis.identifiers import IdMatcher
from analysis.io.arrays import Arrays, name_rows
from analysis.io.bare_matrices import read_bare
from analysis.io.cells import is_missing
from analysis.io.columns import Header, column_key
from analysis.io.distances import blank_infinities, from_similarities
from analysis.io.embeddings import EmbeddingPredictions
from analysis.io.header_rows import is_number
from analysis.io.log import announce, log_of, with_log
from analysis.io.messages import counted, listing, quote
from analysis.io.mirex import read_mirex
from analysis.io.options import DEFAULTS, ReadOptions, Source
from analysis.io.prediction_lists import (
    describe_direction,
    describe_values,
    doubt_top_results,
    from_neighbours,
    from_pairs,
    from_unnamed_pairs,
    refuse_contradiction,
)
from analysis.io.spellings import locate_names
from analysis.io.squares import (
    Square,
    counts_up,
    from_condensed,
    is_declared_matrix,
    looks_like_matrix,
)
from analysis.io.table import Grid, Rows, open_content
from analysis.io.text import File, Text, open_file
from analysis.io.vectors import SAMPLE, Vectors, read_vectors, require_embeddings
from analysis.predictions import Distances, MatrixPredictions, Predictions

_VALUES = ("distance", "dissimilarity", "similarity")
_OF_PAIRS = ("stimulus_a", "stimulus_b", "candidate", *_VALUES)


def read_predictions(
    source: Source, *, options: ReadOptions = DEFAULTS, name: str | None = None
) -> Predictions:
    """Read a model's distances, in any supported format. Similarities become distances.

    Args:
        source: The file.
        options: Settles what the file leaves open.
        name: What messages call the file.

    Returns:
        The predictions, with an account of how they were read.

    Raises:
        InputError: If the file fits no format, or more than one, or a value is unusable.

    Example:
        >>> from pathlib import Path
        >>> from tempfile import TemporaryDirectory
        >>> with TemporaryDirectory() as folder:
        ...     path = Path(folder, "model.csv")
        ...     _ = path.write_text("stimulus_a,stimulus_b,distance\\noboe,horn,0.25\\n")
        ...     model = read_predictions(path)
        >>> model.between(["horn"], ["oboe"]).tolist()
        [0.25]
    """
    logged = with_log(options, prefix="--model-")
    # Infinities pass through the tests for evidence, and are dealt with after them.
    with open_file(source, name, logged) as file, np.errstate(invalid="ignore"):
        predictions = _read(file)
    predictions.account = log_of(logged).account(file.name)
    announce(predictions.account, options)
    return predictions


def _read(file: File) -> Predictions:
    content, options = open_content(file), file.options
    if isinstance(content, Arrays):
        return _from_array(content, file)
    if isinstance(content, Text) and (mirex := read_mirex(content)):
        refuse_contradiction("distance", file.name, options)
        return mirex
    rows = Rows(file, content, "predictions")
    if options.model_values == "neighbours":
        return from_neighbours(rows.grid().collect())
    may_be_bare = not (rows.keyed or options.numbers_columns or options.where)
    if may_be_bare and options.model_values != "embeddings":
        square = read_bare(rows, partial(_is_list_of_pairs, file))
        if square is not None:
            return _from_matrix(square, "", file.name, options)
    return _from_table(rows.grid())


def _is_list_of_pairs(file: File, names: Sequence[str]) -> bool:
    header = Header(file.name, tuple(names), 1, file.options)
    return bool(header.pair()) and any(header.find_all(ours) for ours in _VALUES)


def _from_table(grid: Grid) -> Predictions:
    header = grid.header
    top = list(islice(grid.body, SAMPLE))
    grid = replace(grid, body=chain(top, grid.body))
    # A matrix's stimuli may well be called clip1 and clip2, as the columns of a pair are.
    first_id = grid.tidy(top[0][1][0]) if top else ""
    like_matrix = first_id and IdMatcher(header.names[1:]).locate([first_id]) != [-1]
    like_matrix = like_matrix and all(is_number(c) or is_missing(c.strip()) for c in top[0][1][1:2])
    embeddings = header.options.model_values == "embeddings"
    if not like_matrix:
        if pair := header.pair():
            return from_pairs(grid.collect(), *pair)
        unnamed = top and from_unnamed_pairs(grid, [grid.fit(row) for row in top])
        if unnamed:
            return unnamed
        if not embeddings and any(header.find(ours) for ours in _OF_PAIRS):
            raise header.lacks_pair("A list of pairs names both of their stimuli. ")
    vectors = read_vectors(grid)
    if not embeddings and (matrix := _from_square(vectors)):
        return matrix
    require_embeddings(vectors)
    if (
        vectors.key == 0
        and not header.names[0]
        and vectors.ids[0] == "0"
        and counts_up(vectors.ids)
    ):
        header.log.doubt(
            "layout",
            f"{header.source}: the ids 0 to {len(vectors.ids) - 1} may be mere row numbers. If the "
            "stimuli have other names, give them with --ids.",
        )
    return _from_embeddings(
        vectors.ids, vectors.values, vectors.rows, header.source, header.options
    )


def _from_array(arrays: Arrays, file: File) -> Predictions:
    name, options, values = file.name, file.options, arrays.numbers()
    if values.ndim == 1:
        values = from_condensed(values, name, options)
    ids = arrays.ids or name_rows(len(values), name, options)
    rows = list(range(1, len(ids) + 1))
    is_square, declared = len(values) == values.shape[1], is_declared_matrix(options)
    if options.model_values == "embeddings" or not (is_square or declared):
        if options.model_values != "embeddings" and _may_be_a_list(values):
            raise InputError(
                f"{name} has whole numbers that may be the rows of other stimuli. If each row is "
                "an embedding, give --model-values embeddings; save a list of pairs or neighbours "
                "as CSV."
            )
        whole = (values[:SAMPLE] % 1 == 0).all(axis=0)
        if whole[0] and not whole[1:].any() and len(set(values[:, 0])) == len(values) > 3:
            _doubt_first_column(name, options)
        return _from_embeddings(ids, values, rows, name, options)
    if not is_square:
        raise InputError(
            f"{name} has {len(values):,} rows and {values.shape[1]:,} columns, so it is no square "
            "matrix. If each row is an embedding, give --model-values embeddings."
        )
    _require_matrix(values, name, options)
    return _from_matrix(Square(ids, values, rows), "", name, options)


def _doubt_first_column(source: str, options: ReadOptions) -> None:
    if not options.model_values:
        log_of(options).doubt(
            "layout",
            f"{source}: the first column alone has whole numbers, all different, and was used as "
            "a dimension. If they are ids, save the array without them and give them with --ids; "
            "if not, give --model-values embeddings.",
        )


def _may_be_a_list(values: Distances) -> bool:
    """Whether an array may hold pairs with a value each, or the rows of each row's neighbours."""
    whole = (values[:SAMPLE] % 1 == 0).all(axis=0) & (values[:SAMPLE] >= 0).all(axis=0)
    if values.shape[1] == 3 and whole[:2].all():
        return True
    return bool(whole.all() and (np.diff(np.sort(values[:SAMPLE], axis=1), axis=1) > 0).all())


def _require_matrix(values: Distances, source: str, options: ReadOptions) -> None:
    if not (is_declared_matrix(options) or looks_like_matrix(values)):
        raise InputError(
            f"{source} is square, but neither symmetric nor marked by its diagonal. If it is a "
            "matrix, give --model-values distances or --model-values similarities; if each row is "
            "an embedding, --model-values embeddings."
        )


def _from_square(vectors: Vectors) -> Predictions | None:
    header, ids, names = vectors.header, vectors.ids, vectors.names
    across = np.array(IdMatcher(ids).locate(names), dtype=np.intp)
    # R also calls the dimensions of embeddings X1, X2, so its spellings need the numbers' support.
    if len(ids) == len(names) and (
        is_declared_matrix(header.options) or looks_like_matrix(vectors.values)
    ):
        across = locate_names(ids, names)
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
            + " If each row is an id and its embedding, give --model-values embeddings; if a "
            "stimulus and its neighbours, --model-values neighbours."
        )
    in_order = (across == np.arange(len(ids))).all()
    matrix = vectors.values if in_order else vectors.values[:, np.argsort(across)]
    if vectors.numbered and column_key(header.names[0]) not in _VALUES and len(ids) > 2:
        _require_matrix(matrix, header.source, header.options)
    header.log.columns["stimuli"] = f"the header and {header.log.columns['stimuli']}"
    square = Square(ids, matrix, vectors.rows)
    return _from_matrix(square, column_key(header.names[0]), header.source, header.options)


def _from_matrix(square: Square, corner: str, source: str, options: ReadOptions) -> Predictions:
    matrix, log = square.values, log_of(options)
    blank_infinities(matrix, source, options)
    log.layout = f"a square matrix of {len(matrix):,} stimuli"
    describe_values(matrix, len(matrix), source, log)
    _mirror_triangle(matrix, source, options)
    if np.isnan(matrix).mean() > 1 / len(matrix):
        queries, candidates = np.nonzero(~np.isnan(matrix))
        doubt_top_results(queries, candidates, source, log)
    similarities = _holds_similarities(matrix, corner, source, options)
    log.direction = describe_direction(similarities)
    return MatrixPredictions(square.ids, from_similarities(matrix) if similarities else matrix)


def _mirror_triangle(matrix: Distances, source: str, options: ReadOptions) -> None:
    """Fill a triangle that is blank, or padded with zeros, from the other."""
    unused = np.isnan(matrix) | (matrix == 0)
    upper = np.triu(np.ones(matrix.shape, dtype=bool), 1)
    for half in (upper, upper.T):
        if unused[half].all() and not unused[half.T].all():
            if (matrix[half] == 0).any():
                options.notify(
                    f"{source}: one triangle of the matrix holds only zeros, "
                    "so the other was used for both directions."
                )
            matrix[half] = matrix.T[half]
            log_of(options).layout += ", one triangle"
            return


def _holds_similarities(matrix: Distances, corner: str, source: str, options: ReadOptions) -> bool:
    """The corner or the options may say; otherwise nothing is more like a stimulus than itself."""
    if corner in _VALUES:
        refuse_contradiction(corner, source, options)
        return corner == "similarity"
    if options.model_values:
        return options.model_values == "similarities"
    own = matrix.diagonal()[:, None]
    below, above = (matrix < own).sum(), (matrix > own).sum()
    if below > above and _is_masked(matrix):
        log_of(options).doubt(
            "direction",
            f"{source} has {own[0, 0]:.6g} all along its diagonal, and was read as similarities. "
            "If that only keeps a stimulus from being its own neighbour, give --model-values "
            "distances; to confirm this reading, --model-values similarities.",
        )
    elif below > above:
        options.notify(
            f"{source} has its largest values on the diagonal, so they were read as similarities. "
            "To say otherwise, give --model-values distances."
        )
    elif below == above:
        log_of(options).doubt(
            "direction",
            f"{source} has no diagonal to show whether it holds distances or similarities, and was "
            "read as distances. Say which with --model-values distances or similarities.",
        )
    return bool(below > above)


def _is_masked(matrix: Distances) -> bool:
    """Whether the diagonal is one huge number, as code that seeks neighbours often sets it."""
    own = matrix.diagonal()
    constant = own[0] >= 99 and (own == own[0]).all()
    return bool(constant and (matrix > own[0] / 10).sum() == len(own))


def _from_embeddings(
    ids: list[str], values: Distances, rows: list[int], source: str, options: ReadOptions
) -> Predictions:
    cosine, log = options.metric == "cosine", log_of(options)
    for faulty, cause in (
        (~(np.abs(values) < 1e150).all(axis=1), "has an empty or infinite value"),
        (cosine & ~values.any(axis=1), "is all zeros, so it has no cosine distance"),
    ):
        if faulty.any():
            at = int(faulty.argmax())
            raise InputError(
                f"{source}, row {rows[at]}: the embedding of {quote(ids[at])} {cause}. If this is "
                "a matrix, its columns need the same ids as its rows."
            )
    if not options.metric:
        options.notify(
            f"{source} was read as {len(ids):,} embeddings of {values.shape[1]:,} "
            "dimensions, with Euclidean distances. --metric chooses euclidean or cosine."
        )
    log.layout = "a row a stimulus, with its embedding"
    log.direction = f"{'cosine' if cosine else 'Euclidean'} distances between the rows"
    log.contents = (
        f"{counted(len(ids), 'embedding')} of {counted(values.shape[1], 'dimension')}, "
        f"from {values.min():.6g} to {values.max():.6g}"
    )
    return EmbeddingPredictions(ids, values, cosine=cosine)
