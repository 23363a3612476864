"""The columns of the standard tests: their names, where a header has them, and which test fits."""

from collections.abc import Sequence
from dataclasses import replace

from analysis.answers import COLUMNS, PARADIGMS
from analysis.errors import InputError
from analysis.io.columns import NO_COLUMN, Header, OptionsWithNames, column_key, with_names
from analysis.io.messages import listing, quote
from analysis.io.options import ReadOptions

RATED = ("mos", "dmos", "mushra")
"""The paradigms in which a row is one system's rating on one item. Their files look alike."""

MIXED_UP = {"rating": "score", "score": "rating"}
"""Either name serves for a number on a scale, whichever the paradigm's column is called."""


def _sides(nouns: str, ends: str, others: str) -> str:
    """Names such as ``system_a``, ``model1`` and ``left_system`` for one side of a trial."""
    joined = [noun + end for noun in nouns.split() for end in ends.split()]
    turned = [end + noun for noun in nouns.split() for end in ends.split() if len(end) > 1]
    return " ".join([*joined, *turned, *others.split()])


_SYSTEMS = "system sys model method codec condition algorithm stimulus option"
_STIMULI = "stimulus stim clip sound song track item audio file option candidate"
_CHOICES = "chosen preference preferred winner selected selection answer response vote"

# Best name first. Names are compared less case, spaces and punctuation.
_OTHER_NAMES = {
    "participant": "participantid subject subjectid listener listenerid rater raterid assessor "
    "assessorid judge judgeid grader graderid annotator annotatorid evaluator evaluatorid worker "
    "workerid user userid respondent respondentid subj sessionuuid prolificpid",
    "system": "systemid systemname sys sysid condition conditionid conditionname cond model "
    "modelname codec method algorithm",
    "item": "itemid itemname utterance utteranceid utt uttid sentence sentenceid excerpt sample "
    "sampleid clip clipid stimulus stimulusid track song file filename filepath path audio wav url",
    "rating": "score mos dmos opinionscore grade vote response answer value",
    "score": "rating cmos vote response answer value",
    "system_a": _sides(_SYSTEMS, "a 1 left first", "a left"),
    "system_b": _sides(_SYSTEMS, "b 2 right second", "b right"),
    "reference": "ref referenceid anchor target query head",
    "stimulus_a": _sides(_STIMULI, "a 1 left first", "a left"),
    "stimulus_b": _sides(_STIMULI, "b 2 right second", "b right"),
    "stimulus_c": _sides(_STIMULI, "c 3 third", "c"),
    "choice": _CHOICES,
    "odd": f"oddoneout oddone outlier choice {_CHOICES}",
    "correct": "iscorrect hit accuracy result",
    "x": "xis xwas correctanswer correctresponse",
    "winner": "",
    "loser": "",
    "tie": "tied istie draw isdraw",
    "first": "firstshown shownfirst",
    "question": "",
    "scale": "",
    "kind": "",
    "passed": "",
    "excluded": "",
    "exclusion_reason": "",
    "simulated": "",
    "paradigm": "",
    "reference_system": "",
}
_NAMES = {ours: (column_key(ours), *more.split()) for ours, more in _OTHER_NAMES.items()}

OPTIONAL = (
    *("question", "scale", "kind", "passed", "excluded", "exclusion_reason", "simulated"),
    *("paradigm", "reference_system"),
)
"""The columns that a file of any paradigm may have."""

_ALSO = {
    "preference": ("first", "winner", "loser", "tie"),
    "cmos": ("first",),
    "abx": ("system_a", "system_b", "first", "x", "choice"),
    "triplet": ("first", "winner", "loser", "tie"),
    "odd-one-out": ("first",),
}
_OF_TOOLS = (
    "sessiontestid trialid ratingstimulus ratingscore choiceanswer choicenonreference stimuli "
    "ratingnonreference ratingnonreferencescore stimulirating hitid assignmentid shortfilename "
    "fileurl"
)
# Columns that together show a result file of webMUSHRA or of the P.808 toolkit.
_SIGNS_OF_TOOLS = {
    "trialid choiceanswer": ("abx",),
    "trialid ratingnonreferencescore": ("dmos",),
    "trialid stimuli stimulirating": ("mos", "dmos"),
    "trialid stimuli stimulirating1": ("mos", "dmos"),
    "workerid answerq1url": ("mos", "dmos", "cmos"),
    "workerid hitid file vote": ("mos", "dmos", "cmos"),
    "fileurl shortfilename vote1": ("mos", "dmos", "cmos"),
}
# These are answers and systems' names as often as they are headings.
_LIKE_DATA = {"a", "b", "c", "x", "left", "right", "first", "anchor", "ref", "target", "hit"}
_KNOWN = frozenset({*_OF_TOOLS.split(), *(n for names in _NAMES.values() for n in names)})
_KNOWN -= {*_LIKE_DATA, *_NAMES["tie"]}

_TITLES = {
    "mos": "a MOS",
    "dmos": "a DMOS",
    "mushra": "a MUSHRA",
    "preference": "a preference",
    "cmos": "a CMOS",
    "abx": "an ABX",
    "triplet": "a triplet",
    "odd-one-out": "an odd-one-out",
}


def options_for(paradigm: str | None, options: ReadOptions) -> OptionsWithNames:
    """The options, with the names of one paradigm's columns, or of all while it is unknown."""
    if paradigm is None:
        return with_names(options, _NAMES, _KNOWN)
    value = COLUMNS[paradigm][-1]
    columns = {
        value if MIXED_UP.get(column_key(ours)) == value else ours: theirs
        for ours, theirs in options.columns.items()
    }
    ours = ("participant", *COLUMNS[paradigm], *_ALSO.get(paradigm, ()), *OPTIONAL)
    names = {name: _NAMES[name] for name in ours}
    return with_names(replace(options, columns=columns), names, _KNOWN)


def names_of(ours: str) -> tuple[str, ...]:
    """The `column_key` of each name for one of Concord's columns, best first."""
    return _NAMES[ours]


def fitting_paradigms(names: Sequence[str]) -> list[str]:
    """The paradigms whose columns a header has, under any of their names."""
    keys = set(map(column_key, names))
    for signs, paradigms in _SIGNS_OF_TOOLS.items():
        if keys.issuperset(signs.split()):
            return list(paradigms)

    def fits(paradigm: str, *, exactly: bool) -> bool:
        # One item is common where two systems are compared, and then goes unnamed.
        optional = ("item",) if paradigm in ("preference", "cmos") else ()
        *others, value = (ours for ours in COLUMNS[paradigm] if ours not in optional)
        has_value = value in keys if exactly else bool(keys.intersection(_NAMES[value]))
        return has_value and all(keys.intersection(_NAMES[ours]) for ours in others)

    found = [paradigm for paradigm in PARADIGMS if fits(paradigm, exactly=True)]
    found = found or [paradigm for paradigm in PARADIGMS if fits(paradigm, exactly=False)]
    # Two columns of stimuli could be two systems, but they are how every file of pairs begins.
    if keys & {"stimulusa", "stimulus1"}:
        of_stimuli = [paradigm for paradigm in found if paradigm in ("triplet", "odd-one-out")]
        return of_stimuli or [p for p in found if p == "preference" and "choice" in keys]
    return found


def advice_for(source: str, paradigms: Sequence[str]) -> str:
    """Two sentences that say which tests a file looks like, and how to have it read as one."""
    titles = _either([_TITLES[paradigm] for paradigm in paradigms])
    flags = _either([f"--paradigm {paradigm}" for paradigm in paradigms])
    return (
        f"{source} has the columns of {titles} test. To report on it, give concord analyze {flags}."
    )


def _either(options: Sequence[str]) -> str:
    return " or ".join(filter(None, [", ".join(options[:-1]), options[-1]]))


def find_columns(header: Header, paradigm: str) -> dict[str, int]:
    """Where each of the paradigm's columns is, but for the answer, which may be in several."""
    *names, _ = COLUMNS[paradigm]
    more = {"abx": ["system_a", "system_b", "first", "x"]}.get(
        paradigm, [] if paradigm in RATED else ["first"]
    )
    places = {}
    for ours in ("participant", *names, *more, *OPTIONAL):
        theirs = header.mapped(ours) or NO_COLUMN
        if theirs.lower() != NO_COLUMN and header.locate(theirs) is None:
            raise header.lacks(ours)
        found = _only(header, ours) if ours == "system" else header.find(ours)
        if found is not None:
            places[ours] = found
        elif ours in names and ours not in ("item", "system"):
            raise header.lacks(ours, _expected(paradigm))
    if paradigm in RATED and not {"system", "item"} & places.keys():
        raise header.lacks("system", _expected(paradigm))
    if paradigm == "abx" and not {"system_a", "system_b"} <= places.keys():
        places = {ours: at for ours, at in places.items() if not ours.startswith("system")}
    return places


def find_answer_columns(header: Header, paradigm: str, places: dict[str, int]) -> list[int]:
    """The position of the column of answers, or of one for each question.

    In ABX, ``x`` is removed from ``places`` if a column already says which answers were correct.
    """
    value = COLUMNS[paradigm][-1]
    if paradigm == "abx" and "x" in places:
        if header.find(value) is None or header.mapped("x"):
            value = "choice"
        else:
            del places["x"]
    if several := listed_columns(header, value):
        return several
    position, theirs = _only(header, value), header.mapped(value)
    if position is None or (theirs and header.locate(theirs) is None):
        raise header.lacks(value, _expected(paradigm))
    return [position]


def _only(header: Header, ours: str) -> int | None:
    """Where a column is. If several could be it and none has Concord's own name, ask which."""
    found = header.find_all(ours)
    exact = found and column_key(header.names[found[0]]) == _NAMES[ours][0]
    if len(found) > 1 and not exact:
        raise InputError(
            f"{header.source}, row {header.row}: any of {listing(map(header.describe, found))} may "
            f'be the {ours}. Say which, as in --column "{ours}={header.names[found[0]]}".'
        )
    return found[0] if found else None


def _expected(paradigm: str) -> str:
    wide = ", or a column for each system" if paradigm in RATED else ""
    return f"For {paradigm}, the columns are participant, {', '.join(COLUMNS[paradigm])}{wide}. "


def listed_columns(header: Header, ours: str) -> list[int]:
    """The positions of the columns in ``--column OURS=ONE,OTHER``; empty without a comma."""
    given = header.mapped(ours) or ""
    if "," not in given or header.position(given) is not None:
        return []
    found = {name.strip(): header.locate(name) for name in given.split(",")}
    if absent := [name for name, at in found.items() if at is None]:
        raise InputError(
            f"{header.source}, row {header.row}: there is no column {quote(absent[0])} among "
            f"{header.listed()}."
        )
    return [at for at in found.values() if at is not None]
