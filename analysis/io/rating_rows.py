"""Whose rating each row is, and whether it has been given before."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from analysis.io.messages import also_rows, listing, quote
from analysis.io.table import Cells, Table

_KINDS = ("ordinary", "repeat", "attention", "practice")


def find_listeners(table: Table) -> Cells:
    """Each row's participant; empty where the file does not say."""
    listeners = table.column("participant")
    if listeners is None:
        anonymous = np.full(len(table), "", dtype=object)
        return _webmushra_sessions(table) if table.header.is_webmushra else anonymous
    blank = listeners == ""
    if blank.any() and not blank.all():
        table.header.options.notify(
            f"{table.header.source} names no participant in row "
            f"{listing(table.rows[blank].tolist())}."
        )
    return listeners


def _webmushra_sessions(table: Table) -> Cells:
    """Older versions write no session id, but append each session as one block of rows.

    A session begins where the questionnaire's answers change or a trial's stimulus comes again.
    The answers often include an e-mail address, so they do not become the id.
    """
    trial, stimulus, _ = table.header.pair() or (0, 0, True)
    sessions = []
    answers, count = None, 0
    seen: set[tuple[str, str]] = set()
    for row in table.cells.tolist():
        if row[:trial] != answers or (row[trial], row[stimulus]) in seen:
            answers, seen, count = row[:trial], set(), count + 1
        seen.add((row[trial], row[stimulus]))
        sessions.append(f"session {count}")
    return np.array(sessions, dtype=object)


def drop_shared_judgments(
    table: Table, listeners: Cells, positions: Sequence[int]
) -> tuple[Table, Cells]:
    """The Evalutron lists one judgment under every system that returned its candidate."""
    systems = table.column("system")
    if systems is None:
        return table, listeners
    rows = pd.DataFrame(table.cells[:, positions], dtype=object).assign(listener=listeners)
    if (questions := table.column("question")) is not None:
        rows["question"] = questions
    rows["nth"] = rows.assign(system=systems).groupby([*rows, "system"], sort=False).cumcount()
    keep = ~rows.duplicated().to_numpy()
    return table.select(keep), listeners[keep]


def read_kinds(table: Table) -> Cells:
    """Each row's kind. A column of that name which holds none of Concord's kinds is not ours."""
    column = table.column("kind")
    codes, distinct = pd.factorize(np.full(len(table), "", object) if column is None else column)
    if not any(text.lower() in _KINDS for text in distinct):
        return np.full(len(table), "ordinary", dtype=object)
    kinds = np.array([text.lower() or "ordinary" for text in distinct], dtype=object)
    table.refuse(
        ~np.isin(kinds, _KINDS)[codes],
        lambda i: f"kind is {quote(distinct[codes[i]])}; use one of {', '.join(_KINDS)}.",
    )
    return kinds[codes]


def mark_repeats(table: Table, ratings: pd.DataFrame, *, ordered: bool) -> pd.DataFrame:
    """Refuse a participant's second ordinary rating of a pair, or mark it if the options allow.

    Ratings by nobody in particular are taken to come from different people.
    ``ratings`` is indexed by position in ``table``.
    """
    counted = (ratings["participant"].notna() & (ratings["kind"] == "ordinary")).to_numpy()
    own = ratings[counted]
    pairs = pd.factorize(pd.concat([own["stimulus_a"], own["stimulus_b"]]))[0].reshape(2, -1)
    a, b = pairs if ordered else (pairs.min(axis=0), pairs.max(axis=0))
    who, question = (pd.factorize(own[name])[0] for name in ("participant", "question"))
    keys = pd.DataFrame({"who": who, "question": question, "a": a, "b": b})
    again = keys.duplicated().to_numpy()
    if not again.any():
        return ratings
    if table.header.options.repeats:
        kinds = ratings["kind"].to_numpy(dtype=object, copy=True)
        kinds[np.flatnonzero(counted)[again]] = "repeat"
        return ratings.assign(kind=pd.array(kinds, dtype=str))
    second = int(again.argmax())
    first = int((keys == keys.iloc[second]).all(axis=1).to_numpy().argmax())
    rows, row = table.rows[own.index], own.iloc[second]
    swapped = row["stimulus_a"] != own["stimulus_a"].iloc[first]
    raise table.error(
        own.index[second],
        f"{quote(row['participant'])} has already rated {quote(row['stimulus_a'])} and "
        f"{quote(row['stimulus_b'])} in row {rows[first]}{', in the other order' * swapped}."
        f"{also_rows(rows[again & (rows != rows[second])].tolist())} Remove the duplicates, or "
        "keep them as repeats with --repeats."
        + " If the order matters, name the columns query and candidate."
        * swapped,
    )
