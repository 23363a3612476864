"""Reading the scores that objective metrics give to the clips of a standard test."""

import re
from collections.abc import Collection
from dataclasses import replace

import numpy as np
import pandas as pd

from analysis.errors import InputError
from analysis.io import clip_names as clips
from analysis.io.answer_columns import listed_columns, names_of
from analysis.io.answer_layouts import rating_columns
from analysis.io.columns import Header, with_names
from analysis.io.doubts import doubt_codes
from analysis.io.log import announce, with_log
from analysis.io.messages import counted, listing, quote
from analysis.io.numbers import require_numbers
from analysis.io.options import DEFAULTS, ReadOptions, Source
from analysis.io.table import Cells, Table, read_subject
from analysis.metrics import Metric

_NAMES = {
    "system": names_of("system"),
    "item": names_of("item"),
    "score": ("score", "prediction", "predicted", "value", "rating", "distance"),
}
_KNOWN = frozenset(name for names in _NAMES.values() for name in names)
_LOWER_IS_BETTER = re.compile(
    r"(?<![a-z])(distance|distortion|error|loss|mcd|lsd|wer|cer|fad|kld?|mse|rmse|mae|cdpam|dpam"
    r"|warp.?q)(?![a-z])",
    re.IGNORECASE,
)


def read_metrics(
    source: Source,
    name: str,
    *,
    lower_is_better: Collection[str] = (),
    higher_is_better: Collection[str] = (),
    clip_names: str | None = None,
    options: ReadOptions = DEFAULTS,
) -> dict[str, Metric]:
    """Read a table of ``system,item,score``, or one with a column for each of several metrics.

    A table with no items scores whole systems. High scores are good, unless the caller or the name
    of the metric or its column says otherwise, as ``distance``, ``WER`` and ``MCD`` do. The
    direction is never taken from how well the scores agree with the listeners.

    Args:
        source: The file.
        name: The metric's name. Where there are several, each is named for its column.
        lower_is_better: The names of metrics whose low scores are good.
        higher_is_better: The names of metrics whose high scores are good, whatever they are called.
        clip_names: How the clips' names hold the system, for a file with no column of systems.
        options: Settles what the file leaves open.

    Returns:
        Each metric by its name, with an account of how it was read.

    Raises:
        InputError: If a column is missing, a score is no number, or a clip has two scores.

    Example:
        >>> from pathlib import Path
        >>> from tempfile import TemporaryDirectory
        >>> with TemporaryDirectory() as folder:
        ...     path = Path(folder, "scores.csv")
        ...     _ = path.write_text("system,item,PESQ,WER\\nopus,s1,4.1,0.02\\nlyra,s1,2.9,0.1\\n")
        ...     metrics = read_metrics(path, "scores")
        >>> {name: metric.lower_is_better for name, metric in metrics.items()}
        {'PESQ': False, 'WER': True}
    """
    table = read_subject(source, "predictions", with_names(with_log(options), _NAMES, _KNOWN), None)
    header, log = table.header, table.header.log
    log.prefix = "--model-"
    if not len(table):
        raise InputError(f"{header.source} has a header but no scores.")
    keys, positions = _clips(table, clip_names), _score_columns(table, name)
    _refuse_repeats(table, keys)
    log.layout = f"a row a {'clip' if 'item' in keys else 'system'}"
    used = {*positions, header.find("system"), header.find("item")}
    log.leave_columns(text for at, text in enumerate(header.names) if at not in used)
    metrics = {}
    for position in positions:
        own = name if len(positions) == 1 else header.names[position]
        values = require_numbers(table, position)
        values[~np.isfinite(values)] = np.nan
        if np.isnan(values).all():
            raise InputError(f"{header.source} has no scores in {header.describe(position)}.")
        noted = replace(log, doubts=[*log.doubts], left_out=[*log.left_out])
        doubt_codes(values, header.source, noted)
        lower, noted.direction = _direction(
            header, position, own, lower_is_better, higher_is_better
        )
        noted.columns = log.columns | {"score": header.describe(position)}
        noted.contents = (
            f"{counted(int((~np.isnan(values)).sum()), 'score')} for "
            f"{counted(len(set(keys['system'])), 'system')}, from {np.nanmin(values):.6g} to "
            f"{np.nanmax(values):.6g}"
        )
        if n_empty := int(np.isnan(values).sum()):
            noted.left_out.append(f"{counted(n_empty, 'score')} empty or infinite")
        account = noted.account(header.source)
        announce(account, options)
        metrics[own] = Metric(pd.DataFrame(keys, dtype=str).assign(score=values), lower, account)
    return metrics


def _clips(table: Table, template: str | None) -> dict[str, Cells]:
    """Each row's system and, if the file has items, its item."""
    header = table.header
    found = {ours: at for ours in ("system", "item") if (at := header.find(ours)) is not None}
    keys = {ours: table.filled(at) for ours, at in found.items()}
    header.log.columns |= {ours: header.describe(at) for ours, at in found.items()}
    if len(keys) == 2:
        items = clips.items_of_files(keys["system"], keys["item"])
        return keys if items is None else keys | {"item": items}
    if "system" in keys:
        return keys
    if "item" not in keys or not (split := clips.split_clips(table, keys["item"], template)):
        raise header.lacks("system", "A metric's table has the columns system, item and score. ")
    header.log.columns["system"] = "the clips' names"
    return {"system": split[0], "item": split[1]}


def _score_columns(table: Table, name: str) -> list[int]:
    """The columns that the options give; else the one named as the score; else all numbers."""
    header = table.header
    if header.mapped("score"):
        return listed_columns(header, "score") or [header.require("score")]
    keys = {header.find("system"), header.find("item")}
    if named := header.find_all("score"):
        # A predictor's file often has the listeners' own score beside its prediction.
        others = {*named, header.position(name)} - {named[0], *keys}
        if rivals := sorted(at for at in others if at is not None):
            header.log.doubt(
                "layout",
                f"{header.source}: the scores of {name} were taken from "
                f"{header.describe(named[0])}, not {listing(map(header.describe, rivals))}. "
                "Say which holds them with --model-column score=NAME.",
            )
        return named[:1]
    if found := rating_columns(table, keys, "score"):
        return found
    raise header.lacks("score")


def _refuse_repeats(table: Table, keys: dict[str, Cells]) -> None:
    table.refuse(
        pd.DataFrame(keys).duplicated().to_numpy(),
        lambda i: (
            f"{listing(quote(column[i]) for column in keys.values())} has a score already. "
            + ("" if "item" in keys else "Name the items with --model-column item=NAME. ")
            + "If the file holds several metrics, choose one with --model-where COLUMN=VALUE."
        ),
    )


def _direction(
    header: Header, position: int, name: str, lower: Collection[str], higher: Collection[str]
) -> tuple[bool, str]:
    """Whether low scores are good, and how that is known."""
    if name in lower and name in higher:
        raise InputError(f"Both low and high scores of {quote(name)} are said to be better.")
    said = header.options.model_values
    if name in lower or name in higher or said in ("distances", "similarities"):
        is_lower = name in lower or (said == "distances" and name not in higher)
        return is_lower, f"{'low' if is_lower else 'high'} is good, as the options say"
    for text in (name, header.names[position]):
        if _LOWER_IS_BETTER.search(text):
            return True, f"low is good, as the name {quote(text)} suggests"
    return False, f"high is good, unless you give --lower-is-better {name}"
