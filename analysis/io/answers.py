"""Reading the answers of a standard test, from anyone's file or from a study's export."""

from collections.abc import Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path

import pandas as pd

from analysis.account import OWN_EXPORT
from analysis.answers import COLUMNS, NO_ANCHOR, PARADIGMS, Answers, check_paradigm
from analysis.errors import InputError
from analysis.io import p808, webmushra
from analysis.io.answer_blanks import doubt_vanished
from analysis.io.answer_columns import RATED, advice_for, fitting_paradigms, options_for
from analysis.io.answer_layouts import as_long
from analysis.io.answer_names import with_names_settled
from analysis.io.answer_rows import Request, from_rows, without_namesakes
from analysis.io.answer_splits import with_joined_columns
from analysis.io.answer_values import split_blank, split_choices
from analysis.io.clip_names import compile_template
from analysis.io.log import Log, announce, log_of, with_log
from analysis.io.messages import counted, listing, quote
from analysis.io.options import DEFAULTS, ReadOptions, Source
from analysis.io.rating_files import list_files, merge_logs
from analysis.io.ratings import rates_pairs
from analysis.io.table import Table, open_content, open_grid, read_subject, table_from_frame
from analysis.io.text import open_file
from analysis.io.tool_exports import with_tool_habits
from analysis.scales import PLAIN, Scale, get_scale

_DIRECTIONS = {
    "preference": "the choice is the better of the two",
    "cmos": "positive favours system b",
    "triplet": "the choice is the nearer to the reference",
    "odd-one-out": "the answer is the least like the other two",
}
# Two people may well agree on a few answers, but hardly in name as well on so many.
_COPIED_SHARE = 0.9


def read_answers(
    source: Source | Sequence[Source],
    paradigm: str | None = None,
    *,
    scale: str | Scale | None = None,
    reference: str | None = None,
    mid_anchor: str | None = None,
    choices: str | None = None,
    clip_names: str | None = None,
    options: ReadOptions = DEFAULTS,
    name: str | Sequence[str] | None = None,
) -> Answers:
    """Read the answers of a MOS, DMOS, MUSHRA, preference, CMOS, ABX or triplet test.

    The file may have a row an answer, or for ratings a column for each system or participant. It
    may also be a result file of webMUSHRA or of the P.808 toolkit, or a study's export. Every row
    counts, repeats included, unless a column ``kind`` marks it as training or a check.

    Args:
        source: A file; or several, or a folder. Each of those is one participant's, named for
            the file, unless it names participants itself.
        paradigm: One of `analysis.answers.PARADIGMS`. Concord's exports and most of those tools'
            files need none.
        scale: The scale of ratings or scores, such as ``mos`` or ``1 to 7``. Values off it are
            refused. With no scale known, values are plain numbers.
        reference: The system that is the reference, if it is not called ``reference``.
        mid_anchor: The system that is the 7 kHz anchor, if its name does not say so; or ``none``.
        choices: What the file's codes for choices mean, such as ``a=0,b=1,tie=2``; or ``sides``
            or ``names``, where a choice reads as either. ``wrong=blank`` or ``tie=blank`` says
            which answer the empty cells stand for.
        clip_names: How the clips' names hold the system, such as ``{item}_{system}``, for a file
            with no column of systems.
        options: Settles what else the file leaves open.
        name: What messages call the file, or each of the files.

    Returns:
        The answers, with an account of how they were read.

    Raises:
        InputError: If the test is not known, a column is missing, or a cell is unusable or reads
            in two ways. The message names the row and the option that settles it.

    Example:
        >>> from pathlib import Path
        >>> from tempfile import TemporaryDirectory
        >>> with TemporaryDirectory() as folder:
        ...     path = Path(folder, "votes.csv")
        ...     _ = path.write_text("Listener;Sentence;A;B;Winner\\np1;one;opus;lyra;lyra\\n")
        ...     answers = read_answers(path, "preference")
        >>> answers.table[["system_a", "system_b", "choice"]].to_numpy().tolist()
        [['opus', 'lyra', 'b']]
    """
    if paradigm is not None:
        check_paradigm(paradigm)
    blank, choices = split_blank(choices)
    split_choices(choices)
    if clip_names:
        compile_template(clip_names)
    named_scale = get_scale(scale) if isinstance(scale, str) else scale
    request = Request(named_scale, choices, clip_names, blank)
    sources = [source] if isinstance(source, str | PathLike) else list(source)
    names = [name] if isinstance(name, str) else list(name or ())
    if not sources:
        raise InputError("No file of answers was given.")
    logged = with_log(options)
    if len(sources) == 1 and not Path(sources[0]).is_dir():
        table = read_subject(
            sources[0], "ratings", options_for(None, logged), next(iter(names), None)
        )
        answers = _from_table(table, paradigm, request, "")
    else:
        answers = _read_files(sources, names, paradigm, request, logged)
    return _finished(answers, reference, mid_anchor, logged, options)


def answers_from_export(frame: pd.DataFrame, paradigm: str, source: str) -> Answers:
    """A study's answers from the rows of its export, by the same rules as from the file."""
    logged = with_log(DEFAULTS)
    table = table_from_frame(frame, source, options_for(None, logged))
    return _finished(_from_table(table, paradigm, Request(), ""), None, None, logged, DEFAULTS)


def is_standard_test(sources: Sequence[Source], options: ReadOptions) -> bool:
    """Whether the first of some files has a standard test's columns, and not those of rated pairs.

    It is for files that could not be read as pairs. A pipe cannot be read again, so it never is.
    """
    quiet = replace(options, notify=lambda _: None, columns={}, where=())
    try:
        path = list_files(sources, (), log_of(quiet))[0].path
        if not path.is_file():
            return False
        with open_file(path, None, options_for(None, quiet)) as file:
            header = open_grid(file, open_content(file), "ratings").header
        return bool(fitting_paradigms(header.names)) and not rates_pairs(
            replace(header, options=quiet)
        )
    except InputError:
        return False


def _from_table(table: Table, paradigm: str | None, request: Request, owner: str) -> Answers:
    page, of_p808 = webmushra.page_of(table.header), p808.paradigms_of(table)
    paradigm = _settle_paradigm(table, paradigm, page, of_p808)
    options = options_for(paradigm, table.header.options)
    table = replace(table, header=replace(table.header, options=options))
    if request.scale and COLUMNS[paradigm][-1] not in ("rating", "score"):
        raise InputError(f"The answers of {paradigm} are on no scale. Leave --scale out.")
    long: Table | None
    of_tool = bool(page or of_p808)
    if page:
        long = webmushra.from_webmushra(table, page, owner)
    elif of_p808:
        long = p808.from_p808(table, paradigm, request.template)
    else:
        table = without_namesakes(with_joined_columns(with_tool_habits(table)), paradigm)
        long = as_long(table, paradigm, request.template)
    rows = table if long is None else long
    return from_rows(rows, paradigm, request, owner, None if of_tool else table)


def _settle_paradigm(
    table: Table, asked: str | None, page: webmushra.Page | None, of_p808: Sequence[str]
) -> str:
    """The test that was asked for, unless the file is of another; or else the file's own."""
    header = table.header
    column = table.column("paradigm")
    stated = [kind for kind in pd.unique(column) if kind in COLUMNS] if column is not None else []
    if len(stated) > 1:
        raise InputError(
            f"{header.source} holds the answers of several tests: {listing(stated)}. Choose one, "
            f"as in --where paradigm={stated[0]}."
        )
    possible = page.paradigms if page else of_p808 or stated
    if asked and possible and asked not in possible:
        raise InputError(
            f"{header.source} is from {' or '.join(possible)}, and cannot be read as {asked}. "
            f"Give --paradigm {possible[0]}."
        )
    if asked or page or len(possible) == 1:
        return asked or possible[0]
    fitting = possible or fitting_paradigms(header.names)
    # The export of a study that nobody has answered yet has no row in which to say it.
    if fitting and column is not None and not len(table):
        return fitting[0]
    if fitting:
        raise InputError(advice_for(header.source, fitting))
    raise InputError(
        f"{header.source} does not say which test it is from. Give --paradigm, as one of "
        f"{', '.join(PARADIGMS)}."
    )


def _read_files(
    sources: Sequence[Source],
    names: Sequence[str],
    paradigm: str | None,
    request: Request,
    options: ReadOptions,
) -> Answers:
    log = log_of(options)
    parts, logs = [], {}
    for file in list_files(sources, names, log):
        own = with_log(replace(options, notify=lambda _: None))
        log_of(own).clips = {}
        table = read_subject(file.path, "ratings", options_for(None, own), file.name)
        parts.append(_from_table(table, paradigm, request, file.owner))
        logs[file.name] = log_of(own)
    merge_logs(logs, log)
    if empty := [part.source for part in parts if not len(part.table)]:
        log.left_out.append(f"{listing(empty)}, with no answers")
    folder = Path(sources[0]).resolve().name if len(sources) == 1 else ""
    answered = [part for part in parts if len(part.table)] or parts[:1]
    _check_alike(answered, {name: each.layout for name, each in logs.items()})
    _doubt_copies(answered, log)
    source = folder or f"{len(parts):,} files"
    joined = pd.concat([part.table for part in answered], ignore_index=True)
    if any(each.layout != OWN_EXPORT for each in logs.values()):  # A study's names are exact.
        clips = {key: clip for each in logs.values() for key, clip in (each.clips or {}).items()}
        of_all = replace(
            table.header, source=source, options=options_for(parts[0].paradigm, options)
        )
        joined = with_names_settled(of_all, joined, clips)
    described = [part.participants for part in answered if len(part.participants)]
    people = pd.concat(described) if described else answered[0].participants
    people = people.sort_values("excluded", ascending=False, kind="stable")
    return replace(
        answered[0],
        table=joined.fillna({"first": ""}),
        scales={name: scale for part in answered for name, scale in part.scales.items()},
        participants=people[~people.index.duplicated()].fillna(""),
        n_empty=sum(part.n_empty for part in parts),
        source=source,
    )


def _check_alike(parts: Sequence[Answers], layouts: dict[str, str]) -> None:
    """Refuse files that are not of one test, such as two of those in webMUSHRA's folder."""
    first, scales = parts[0], dict(parts[0].scales)
    for part in parts:
        shapes = {layouts[each.source] for each in (first, part)}
        faults = {
            "they are from different tests": part.paradigm != first.paradigm,
            "they are from different pages": len(shapes) > 1 and all("webM" in s for s in shapes),
            "only one is simulated": part.simulated != first.simulated,
            "only one names the systems": ("system_a" in part.table) != ("system_a" in first.table),
            "they have different references": part.reference != first.reference,
        }
        for question, scale in part.scales.items():
            differs = scales.setdefault(question, scale).code != scale.code
            faults[f"{quote(question)} is on different scales, which --scale settles"] = differs
        if fault := next((text for text, found in faults.items() if found), None):
            raise InputError(f"{first.source} and {part.source} do not go together: {fault}.")


def _doubt_copies(parts: Sequence[Answers], log: Log) -> None:
    """Doubt files whose answers are nearly all in another file too, as they would count twice."""
    rows = pd.concat([part.table.drop_duplicates() for part in parts], keys=range(len(parts)))
    shares = rows.duplicated(keep=False).groupby(level=0).mean()
    if copies := [parts[at].source for at in shares.index[shares >= _COPIED_SHARE]]:
        log.doubt(
            "rows",
            f"The answers in {listing(copies, most=3)} are also in another of the files, under the "
            "same participants, and were counted twice. If one is a copy or an earlier download, "
            "leave it out.",
        )


def _finished(
    answers: Answers,
    reference: str | None,
    mid_anchor: str | None,
    logged: ReadOptions,
    options: ReadOptions,
) -> Answers:
    """The answers with their reference, anchors and account, which is then announced."""
    stated = answers.reference if answers.reference in answers.systems else None
    answers = answers.with_roles(reference=reference or stated, mid_anchor=mid_anchor)
    log = log_of(logged)
    if answers.n_empty:
        coded = " or coded as missing" if options.missing else ""
        log.left_out.append(f"{counted(answers.n_empty, 'answer')} left empty{coded}")
    doubt_vanished(answers, log)
    if mid_anchor != NO_ANCHOR and log.layout != OWN_EXPORT:
        _doubt_anchors(answers, log)
    log.direction = log.direction or _direction(answers)
    log.contents = _contents(answers)
    account = log.account(answers.source)
    announce(account, options)
    return replace(answers, account=account)


def _doubt_anchors(answers: Answers, log: Log) -> None:
    """Doubt a MUSHRA test with several anchors, none of them known to be the 7 kHz one."""
    if answers.paradigm == "mushra" and len(answers.anchors) > 1 and not answers.mid_anchor:
        log.doubt(
            "layout",
            f"{answers.source}: none of the anchors {listing(map(quote, answers.anchors))} is "
            "known to be the 7 kHz one, so listeners were not screened by it. Name it with "
            f"--mid-anchor NAME, or give --mid-anchor {NO_ANCHOR}.",
        )


def _direction(answers: Answers) -> str:
    if answers.paradigm not in RATED:
        return _DIRECTIONS.get(answers.paradigm, "")
    meanings = {
        question: f"{'low' if scale.reverse else 'high'} is good"
        + ("" if scale.name == PLAIN.name else f" on the scale {scale.name}")
        for question, scale in answers.scales.items()
    }
    if len(set(meanings.values())) == 1:
        return next(iter(meanings.values()))
    return "; ".join(f"{question}: {meaning}" for question, meaning in meanings.items())


def _contents(answers: Answers) -> str:
    table, values = answers.table, answers.table[answers.value_column]
    text = f"{counted(len(table), 'answer')} by "
    text += counted(table["participant"].nunique(), "participant")
    if not len(table):
        return text
    stimuli = set(table.filter(regex="^(reference|stimulus_.)$").to_numpy().ravel())
    # Gold and trapping clips have names too, but are not what was tested.
    tested = replace(answers, table=table[table["kind"].isin(["ordinary", "rejected"])])
    things = [
        (len(tested.systems), "system", "systems"),
        (tested.table["item"].nunique() if "item" in table else 0, "item", "items"),
        (len(stimuli), "stimulus", "stimuli"),
    ]
    if on := " and ".join(counted(*thing) for thing in things if thing[0]):
        text += f", on {on}"
    if answers.value_column in ("rating", "score"):
        text += f", from {values.min():.6g} to {values.max():.6g}"
    else:
        counts = values.replace({1: "right", 0: "wrong"}).value_counts().sort_index()
        text += f" ({', '.join(f'{answer}: {count:,}' for answer, count in counts.items())})"
    if answers.paradigm == "mushra" and answers.reference:
        text += f"; the reference is {quote(answers.reference)}"
    if answers.paradigm == "mushra" and answers.mid_anchor:
        text += f"; the 7 kHz anchor is {quote(answers.mid_anchor)}"
    return text
