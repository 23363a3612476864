"""Settling the names of items and systems, on the evidence of all the files that are read.

One listener's file says too little. In a Latin square it has each item once, so only the other
files show that ``opus/one.wav`` and ``lyra/one.wav`` are one item. A single file's names are
settled as it is read; those of several files wait for `with_names_settled`.
"""

from collections.abc import Collection

import numpy as np
import pandas as pd

from analysis.io import answer_doubts, clip_names
from analysis.io.columns import Header
from analysis.io.messages import quote
from analysis.io.spellings import merge_extensions, note_lookalikes
from analysis.io.table import Cells

_NAMED_ALIKE = {"^item$": ["item"], "^(system|stimulus|reference)": ["system", "stimulus"]}
"""The columns that draw on one stock of names, and their nouns in `Log.unanswered`."""


def items_of_clips(header: Header, systems: Cells, clips: Cells, otherwise: Cells) -> Cells:
    """Each row's item: its clip's name less the system, or ``otherwise`` if that is not in it.

    In one of several files it is always ``otherwise``, and the log keeps the clips for later.
    """
    log = header.log
    if log.clips is not None:
        if all(map(clip_names.is_audio_file, pd.unique(clips))):
            log.clips.update(zip(zip(systems, otherwise, strict=True), clips, strict=True))
        return otherwise
    items = clip_names.items_of_files(systems, clips)
    if items is None:
        return otherwise
    log(
        f"{header.source}: {quote(clips[0])} was taken as the item {quote(items[0])}, "
        "and so on, since the clips' names hold their systems."
    )
    return items


def spelled_alike(header: Header, names: Cells, *, are_items: bool) -> Cells:
    """The names, with ``one.wav`` as ``one`` where both occur. Any that look alike are noted."""
    merged = merge_extensions(names)
    if header.log.clips is None:
        # One system split in two changes the whole result, so that is more than a note.
        note_lookalikes(header if are_items else answer_doubts.doubting(header), merged)
    return merged


def with_names_settled(
    header: Header, table: pd.DataFrame, clips: dict[tuple[str, str], str]
) -> pd.DataFrame:
    """The answers of several files, named as if they had been in one.

    Args:
        header: Stands for all the files: its source names them, and its log is their joint one.
        table: Their answers.
        clips: The `Log.clips` of them all.

    Returns:
        The table with the settled names. The log's unanswered names are changed to match.
    """
    table, unanswered = table.copy(), header.log.unanswered
    if clips:
        systems, as_read = (np.array(side, dtype=object) for side in zip(*clips, strict=True))
        items = items_of_clips(header, systems, _cells(clips.values()), as_read)
        if (items != as_read).any():
            short = dict(zip(clips, items, strict=True))
            # In a comparison from the P.808 toolkit, side a is always the reference.
            rows = zip(
                table["system" if "system" in table else "system_b"], table["item"], strict=True
            )
            table["item"] = pd.array([short.get(row, row[1]) for row in rows], dtype=str)
            by_name = dict(zip(as_read, items, strict=True))
            unanswered["item"] = {by_name.get(name, name) for name in unanswered.get("item", ())}
            answer_doubts.doubt_training(header, table[table["kind"] == "ordinary"])
    for pattern, nouns in _NAMED_ALIKE.items():
        columns = table.filter(regex=pattern)
        blank = sorted(name for noun in nouns for name in unanswered.get(noun, ()))
        names = _cells(dict.fromkeys([*pd.unique(columns.to_numpy(object).ravel()), *blank]))
        merged = dict(
            zip(names, spelled_alike(header, names, are_items=nouns == ["item"]), strict=True)
        )
        for name, column in columns.items():
            table[name] = column.map(merged).astype(str)
        for noun in unanswered.keys() & nouns:
            unanswered[noun] = {merged[name] for name in unanswered[noun]}
    return table


def _cells(names: Collection[str]) -> Cells:
    return np.array(list(names), dtype=object)
