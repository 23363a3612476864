"""The result files of Microsoft's P.808 toolkit (Naderi and Cutler 2020).

A batch of answers has a row for each assignment: ``Answer.q1`` is the vote on the clip at
``Answer.Q1_URL``, and so on. From it, the toolkit's ``result_parser.py`` writes the votes of the
assignments that pass its checks to ``..._votes_per_worker.csv``, a row a vote. In a comparison
(CCR), both files have the processed clip against the reference, whichever was played first.
"""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from analysis.errors import InputError
from analysis.io import clip_names
from analysis.io.answer_layouts import restacked
from analysis.io.answer_names import items_of_clips
from analysis.io.columns import Header, column_key
from analysis.io.messages import counted, listing, quote
from analysis.io.numbers import column_numbers
from analysis.io.table import Cells, Table

_CLIP = re.compile(r"answerq(\d+)url")
_VOTES = {"hitid", "workerid", "file", "vote"}
_NO_CONDITION = {
    *_VOTES,
    *("", "assignmentid", "assignmentstatus", "shortfilename", "questiontype", "unknown"),
    *("creationtime", "requesterannotation", "bundleid", "question", "pairid", "role", "order"),
    *("referenceurl", "processedurl", "presentationscore", "canonicalbminusa", "unnamed0"),
    *("practiceexposure", "passesexactzero", "passeswithinone", "passescontrast"),
}
# P.835's three scales, P.804's seven and the echo test's two. The toolkit checks "ovrl" or "echo".
_SCALES = ("sig", "bak", "noise", "col", "loud", "disc", "reverb", "ovrl", "echo", "other")
_ZERO_IS_CANNOT_RATE = ("col", "disc", "reverb", "sig")
_TRAP_ANSWERS = {"dmos": (4, 5), "cmos": (-1, 0, 1)}
_GOLD_TOLERANCE = 1


def paradigms_of(table: Table) -> tuple[str, ...]:
    """The tests that a file of the toolkit may be of; none if it is not the toolkit's."""
    keys = set(map(column_key, table.header.names))
    if {"fileurl", "shortfilename", "vote1"} <= keys or {"conditionname", "95ci"} <= keys:
        raise InputError(
            f"{table.header.source} is one of the P.808 toolkit's summaries, which do not say who "
            "gave each vote. Give its file ..._votes_per_worker.csv, or the batch of answers."
        )
    if keys >= _VOTES:
        stated = _column(table, "question_type")
        kinds = {cell.lower().partition("_")[0] for cell in set(() if stated is None else stated)}
        known = len(kinds) == 1 and kinds <= {"mos", "dmos", "cmos"}
        return tuple(kinds) if known else ("mos", "dmos", "cmos")
    if not {"workerid", "answerq1url"} <= keys:
        return ()
    # Only pages with two clips count plays under q_a1, and only those with one have several scales.
    if any(f"answerq1{scale}" in keys for scale in _SCALES) or "inputgoldclips" in keys:
        return ("mos", "dmos", "cmos") if "answeraudionfinishqa1" in keys else ("mos",)
    return ("dmos", "cmos") if "answeraudionfinishqa1" in keys else ("mos", "dmos", "cmos")


def from_p808(table: Table, paradigm: str, template: str | None) -> Table:
    """The file with a row an answer, in Concord's columns.

    Args:
        table: A batch of answers, or the votes per worker.
        paradigm: ``mos`` for ACR, P.835 and P.804; ``dmos`` for DCR; ``cmos`` for CCR.
        template: How the clips' names hold their system and item, if the user has said.

    Returns:
        A row for each vote, with gold and trapping clips marked in ``kind``.
    """
    is_batch = table.header.position("Answer.Q1_URL") is not None
    origins, columns = _from_batch(table, paradigm) if is_batch else _from_votes(table)
    header, clips = table.header, columns.pop("clip")
    who = header.require("participant")
    header.log.columns["participant"] = header.describe(who)
    columns["participant"] = table.cells[origins, who]
    columns["scale"] = np.full(len(origins), paradigm, dtype=object)
    rows = table.select(origins)
    scored = np.isin(columns["kind"], ["ordinary", "rejected"])
    columns["system"], columns["item"] = columns["kind"].copy(), clip_names.stems(clips)
    columns["system"][scored], columns["item"][scored] = _systems_and_items(
        rows.select(scored), clips[scored], template, () if is_batch else _conditions(header)
    )
    if paradigm == "cmos":
        columns["system_a"] = np.full(len(origins), "reference", dtype=object)
        columns["system_b"], columns["score"] = columns.pop("system"), columns.pop("rating")
        header.log.direction = "positive favours the processed clip over the reference"
    return restacked(table, origins, columns)


def _from_votes(table: Table) -> tuple[NDArray[np.intp], dict[str, Cells]]:
    header = table.header
    header.log.layout = "the P.808 toolkit's votes per worker"
    header.log.columns["rating"] = '"vote"'
    columns = {
        "clip": table.filled(header.position("file") or 0),
        "rating": table.cells[:, header.position("vote") or 0],
        "kind": np.full(len(table), "ordinary", dtype=object),
    }
    if (stated := _column(table, "question_type")) is not None:
        columns["question"] = stated
    return np.arange(len(table)), columns


def _conditions(header: Header) -> list[int]:
    """The columns that the toolkit's ``condition_pattern`` took from the clips' names."""
    return [at for at, name in enumerate(header.names) if column_key(name) not in _NO_CONDITION]


def _systems_and_items(
    rows: Table, clips: Cells, template: str | None, conditions: Sequence[int]
) -> tuple[Cells, Cells]:
    header, log = rows.header, rows.header.log
    role = "system_b" if header.mapped("system_b") else "system"
    if header.mapped(role):
        conditions = [header.require(role)]
    if len(conditions) > 1 and not template:
        raise InputError(
            f"{header.source}: any of {listing(map(header.describe, conditions))} may name the "
            "system. Say which with --column system=NAME (system_b in a comparison)."
        )
    log.columns["item"] = log.columns["system"] = "the clips' names"
    if conditions and not template:
        systems = rows.filled(conditions[0])
        log.columns["system"] = header.describe(conditions[0])
        return systems, items_of_clips(header, systems, clips, clip_names.stems(clips))
    if split := clip_names.split_clips(rows, clips, template):
        return split
    if len(clips):
        log.doubt(
            "layout",
            f"{header.source}: nothing shows which system made {quote(clip_names.stems(clips)[0])} "
            f"and the other clips, so all were taken as one system's. {clip_names.ADVICE}",
        )
    return np.full(len(clips), "all clips", dtype=object), clips


def _from_batch(table: Table, paradigm: str) -> tuple[NDArray[np.intp], dict[str, Cells]]:
    header, log = table.header, table.header.log
    log.layout = "the P.808 toolkit's batch of answers: a row an assignment"
    numbers = sorted(int(m[1]) for name in header.names if (m := _CLIP.fullmatch(column_key(name))))
    scales = [s for s in _SCALES if header.position(f"Answer.q1_{s}") is not None] or [""]
    log.columns["rating"] = f'"Answer.q1" to "Answer.q{numbers[-1]}"'
    # These have a row for each assignment, and a column for each of its trials.
    clips = _trials(table, numbers, "Answer.q{}_url")
    votes = {scale: _trials(table, numbers, f"Answer.q{{}}_{scale}") for scale in scales}
    kinds = _kinds(table, numbers, clips)
    checked = votes.get("ovrl", votes.get("echo", votes[scales[0]]))
    passed = _passed(table, kinds, checked, paradigm)
    _reject(table, kinds, passed)
    _doubt_order(table, paradigm)
    silent = np.isin(_trials(table, numbers, "Answer.is_silent_q{}"), ["1", "true", "on", "yes"])
    for scale, cells in votes.items():
        cells[silent | ((cells == "0") & ("noise" in scales and scale in _ZERO_IS_CANNOT_RATE))] = (
            ""
        )
    shown = clips != ""
    columns = {
        "clip": np.tile(clips[shown], len(scales)),
        "kind": np.tile(kinds[shown], len(scales)),
        "rating": np.concatenate([cells[shown] for cells in votes.values()]),
        "passed": np.concatenate(
            [np.where(cells is checked, passed, "")[shown] for cells in votes.values()]
        ),
    }
    if scales != [""]:
        columns["question"] = np.repeat(np.array(scales, dtype=object), shown.sum())
    return np.tile(np.nonzero(shown)[0], len(scales)), columns


def _column(table: Table, name: str) -> Cells | None:
    position = table.header.position(name)
    return None if position is None else table.cells[:, position]


def _trials(table: Table, numbers: Sequence[int], name: str) -> Cells:
    """The columns of one name for each trial side by side, empty where the file lacks one."""
    found = (_column(table, name.format(number)) for number in numbers)
    return np.column_stack([np.full(len(table), "", object) if c is None else c for c in found])


def _kinds(table: Table, numbers: Sequence[int], clips: Cells) -> Cells:
    kinds = np.full(clips.shape, "ordinary", dtype=object)
    for name in ("Input.gold_clips", "Input.gold_url", "Input.gold_url_2"):
        if (gold := _column(table, name)) is not None:
            # A gold clip may be among those to be rated too, and then comes twice.
            matches = clips == gold[:, None]
            kinds[matches & (matches.cumsum(axis=1) == 1)] = "gold"
    roles = _trials(table, numbers, "Answer.q{}_role")
    if (trap := _column(table, "Input.TP")) is not None:
        kinds[(clips == trap[:, None]) & (roles == "")] = "trap"
    kinds[~np.isin(roles, ["", "main"])] = "gold"
    return kinds


def _passed(table: Table, kinds: Cells, votes: Cells, paradigm: str) -> Cells:
    """Whether each gold and trapping clip was passed, by the toolkit's defaults: 1, 0 or ""."""
    given = pd.DataFrame(votes).apply(pd.to_numeric, errors="coerce").to_numpy(float)
    passed = np.full(kinds.shape, "", dtype=object)
    for kind, name, tolerance in (
        ("trap", "Input.TP_ANS", 0),
        ("gold", "Input.gold_clips_ans", _GOLD_TOLERANCE),
    ):
        if kind == "trap" and paradigm in _TRAP_ANSWERS:
            right, known = np.isin(given, _TRAP_ANSWERS[paradigm]), kinds == kind
        elif (position := table.header.position(name)) is not None:
            expected = column_numbers(table, position)[0][:, None]
            right = np.abs(given - expected) <= tolerance
            known = (kinds == kind) & ~np.isnan(expected)
        else:
            continue
        passed[known] = np.where(right, "1", "0")[known]
    return passed


def _reject(table: Table, kinds: Cells, passed: Cells) -> None:
    """Mark the ordinary trials of assignments that failed a check, or that were rejected."""
    header = table.header
    failed = (passed == "0").any(axis=1)
    if (status := _column(table, "AssignmentStatus")) is not None:
        failed |= np.array([cell.lower() == "rejected" for cell in status], dtype=bool)
    unjudged = int((np.isin(kinds, ["gold", "trap"]) & (passed == "")).sum())
    kinds[failed[:, None] & (kinds == "ordinary")] = "rejected"
    header.log(
        f"{header.source}: {failed.sum():,} of {counted(len(table), 'assignment')} failed a gold "
        "or trapping clip, or had been rejected, and do not count. "
        + f"The file has no plain answer for {counted(unjudged, 'such clip')}. "
        * bool(unjudged)
        + "The toolkit's other checks, as of headphones and of playing every clip, were not made; "
        "its file of votes per worker has passed them all."
    )


def _doubt_order(table: Table, paradigm: str) -> None:
    """Doubt the sign of CCR votes in a file that records each pair's order.

    The P.910 toolkit, for video, has the same layout but stores a vote for the order shown.
    """
    header = table.header
    ordered = header.position("Answer.q1_order") is not None
    if paradigm == "cmos" and ordered and header.position("Answer.q1_pair_id") is None:
        header.log.doubt(
            "direction",
            f"{header.source} records the order of each pair. Its votes were taken to be for the "
            "processed clip against the reference in either order. If they are for the second clip "
            "against the first, give the toolkit's file of votes per worker instead.",
        )
