"""Which systems differ: the sentences that open the report on any comparison.

"Cannot be told apart" is not transitive, so every sentence here is made from the tests of the
very pairs that it names, and never from the ranking alone.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations

from analysis.report.cells import number
from analysis.report.sections.phrases import counted, listed, p_stated, stated
from analysis.stats.estimate import Undefined
from analysis.stats.standings import BOTH, Gap, Standings

TERMS = {
    "cannot be told apart": "The gap between them is small enough to be an accident of who "
    "listened and to what. That does not show that they are equally good.",
}
"""For the `Section.terms` of a section that uses these sentences."""

_NAMED = 3
_SCOPES = {
    BOTH: "",
    "listeners": "For this material only",
    "items": "For this listening panel only",
    "ratings": "For this listening panel and material only",
}


@dataclass(frozen=True)
class Wording:
    """How the sentences speak of a kind of test.

    Attributes:
        top: What the best system does, after its name.
        above: What stands between a system and one that it is shown to beat.
        score: What a system's score is called, after "a".
        spec: The format of scores.
        reference: The reference, which gets a sentence of its own.
        anchors: Systems that are there only to mark the scale, and get no sentence.
        scope: Opening words for claims that hold only for the listeners or items tested. By
            default they follow from `Standings.over`.
    """

    top: str = "is rated best"
    above: str = "is better than"
    score: str = "mean rating"
    spec: str = ".2f"
    reference: str | None = None
    anchors: Sequence[str] = ()
    scope: str | None = None

    def sized(self, gaps: Sequence[Gap]) -> str:
        """The size of one gap, or the range of several, in words that follow "by"."""
        sizes = [gap.size for gap in gaps]
        low, high = (_nonzero(size, self.spec) for size in (min(sizes), max(sizes)))
        return f"{low} points" if low == high else f"{low} to {high} points"


def short_answer(standings: Standings, wording: Wording) -> list[str]:
    """Up to three plain sentences on which systems differ, and by how much, however many there are.

    Args:
        standings: The scores and their differences.
        wording: The words of this kind of test.
    """
    gaps = standings.differences
    if not gaps:
        return [_scoped(standings, wording, _only_system(standings, wording))]
    if len(standings.connected) > 1:
        sentences = [_unconnected(standings), *_within_groups(standings, wording)]
    elif not any(gap.tested for gap in gaps):
        return [_untested(gaps, wording)]
    elif not any(gap.differs for gap in gaps):
        sentences = _none_differ(standings, wording)
    else:
        sentences = _some_differ(standings, wording)
    return [_scoped(standings, wording, sentences[0]), *filter(None, sentences[1:])]


def full_findings(standings: Standings, wording: Wording) -> list[str]:
    """The short answer, and then the figures that it rests on."""
    findings = [" ".join(short_answer(standings, wording))]
    if not any(gap.size > 0 for gap in standings.differences):
        return findings
    for group in [group for group in standings.connected if len(group) > 1][:_NAMED]:
        names = _under_test(group, wording)
        first, second, last = names[0], names[1], names[-1]
        lead = standings.gap(first, second)
        if len(standings.connected) == 1 and not any(gap.differs for gap in standings.differences):
            # The answer then quotes the widest gap, so the figures are for that one.
            lead = _widest(standings.differences) or lead
        scores = [
            f"{name} {stated(standings.estimate(name), wording.spec)}"
            for name in dict.fromkeys([first, second, last])
        ]
        which = " of the first two and the last" if len(names) > _NAMED else ""
        which += " under test" if which and len(group) > len(names) else ""
        text = f"The {wording.score}s{which} are {listed(scores)}."
        if lead.tested:
            corrected = " with Holm's correction" if len(standings.names) > 2 else ""
            text += (
                f" The difference between {lead.better} and {lead.worse} is "
                f"{stated(lead.difference, wording.spec)} ({p_stated(lead.p_holm)}{corrected})."
            )
        findings.append(text)
    return findings


def claims(standings: Standings, wording: Wording | None = None) -> list[str]:
    """Each difference that is shown, as a clause for `Headline.claims`."""
    above = (wording or Wording()).above
    return [f"{gap.better} {above} {gap.worse}" for gap in standings.differences if gap.differs]


def opened(opening: str, sentence: str, names: Sequence[str]) -> str:
    """A sentence with some words put before it. Any of the ``names`` keeps its letter case."""
    named = any(sentence.startswith((f"{name} ", f"{name}, ")) for name in names)
    return f"{opening}, {sentence if named else sentence[0].lower() + sentence[1:]}"


def _nonzero(size: float, spec: str) -> str:
    """A size in the usual format, or with more digits if that would show it as zero."""
    text = number(size, spec)
    return f"{size:.1g}" if size and not text.strip("0.,") else text


def _scoped(standings: Standings, wording: Wording, sentence: str) -> str:
    scope = _SCOPES[standings.over] if wording.scope is None else wording.scope
    return opened(scope, sentence, standings.names) if scope else sentence


def _widest(gaps: Sequence[Gap]) -> Gap | None:
    return max((gap for gap in gaps if gap.tested), key=lambda gap: gap.size, default=None)


def _under_test(names: Sequence[str], wording: Wording) -> list[str]:
    """The systems but for the reference and anchors, unless that leaves nothing to compare."""
    tested = [name for name in names if name != wording.reference and name not in wording.anchors]
    return tested if len(tested) > 1 else list(names)


def named_or_counted(names: Sequence[str], noun: str, last: str = "and") -> str:
    """Up to three names as a list, and more as their number, such as "5 systems"."""
    return listed(names, last=last) if len(names) <= _NAMED else f"{len(names):,} {noun}"


def _only_system(standings: Standings, wording: Wording) -> str:
    (name,) = standings.names
    estimate = standings.estimate(name)
    text = f"{name} has a {wording.score} of {number(estimate.value, wording.spec)}"
    if not isinstance(estimate.interval, Undefined):
        low, high = (number(limit, wording.spec) for limit in estimate.interval)
        text += f" (95% interval {low} to {high})"
    return f"{text}; there is no other system to compare it with."


def _unconnected(standings: Standings) -> str:
    groups = standings.connected
    text = f"The systems fall into {len(groups)} groups that were never compared with each other"
    if len(standings.names) <= 6:
        text += f" ({'; '.join(listed(group) for group in groups)})"
    return f"{text}, so there is no overall ranking."


def _within_groups(standings: Standings, wording: Wording) -> list[str]:
    """Who leads each of the first groups, and a tally if that does not cover every pair."""
    groups = [group for group in standings.connected if len(group) > 1]
    leaders = []
    for group in groups[:_NAMED]:
        gap = standings.gap(group[0], group[1])
        if len(group) == 2 and gap.tested and not gap.differs:
            leaders.append(f"{gap.better} and {gap.worse} cannot be told apart")
        else:
            among = f"among {named_or_counted(group, 'linked systems')}, " * (len(group) > 2)
            leaders.append(among + _leader(standings, group, wording, False).removesuffix("."))
    which = "Within them" if len(groups) <= _NAMED else f"In the first {_NAMED}"
    sentences = [f"{which}, {'; '.join(leaders)}."]
    if len(groups) > _NAMED or any(len(group) > 2 for group in groups):
        sentences.append(_tally(standings.differences, wording, "pairs that can be compared"))
    return sentences


def _untested(gaps: Sequence[Gap], wording: Wording) -> str:
    """The sentence for a study in which no difference can be tested, with the reason."""
    lead = gaps[0]
    reason = lead.p.reason if isinstance(lead.p, Undefined) else ""
    reason = reason.replace("it needs", "a test needs") + (
        " of each system" if reason.startswith("it needs") else ""
    )
    text = f"No difference can be tested, as {reason}"
    if lead.size:
        text += f"; in these answers {lead.better} leads {lead.worse} by {wording.sized([lead])}"
    return f"{text}."


def _none_differ(standings: Standings, wording: Wording) -> list[str]:
    """The sentences for a study in which no tested difference is shown."""
    gaps = standings.differences
    tested = [gap for gap in gaps if gap.tested]
    widest = _widest(tested)
    assert widest is not None
    if len(gaps) == 1:
        first = f"{widest.better} and {widest.worse} cannot be told apart."
    else:
        first = f"None of the {len(standings.names):,} systems is shown to differ from another."
    if not widest.size:
        score = number(standings.values[0], wording.spec)
        same = f"Each has a {wording.score} of {score}"
        same += f", and the {standings.unit} do not vary at all." if not standings.se.any() else "."
        second = same if len(tested) == len(gaps) else ""
    elif len(gaps) == 1:
        second = f"{widest.better} leads by {wording.sized([widest])}, which could be chance."
    else:
        second = (
            f"The widest gap{'' if len(tested) == len(gaps) else ' that can be tested'}, "
            f"{wording.sized([widest])} between {widest.better} and {widest.worse}, "
            "could be chance."
        )
    return [first, second, "That does not show that they are equally good." * bool(widest.size)]


def _some_differ(standings: Standings, wording: Wording) -> list[str]:
    """Sentences on the leader, on all the pairs under test, and on the reference."""
    names = _under_test(standings.order, wording)
    gaps = [standings.gap(*pair) for pair in combinations(names, 2)]
    apart = len(names) < len(standings.names)
    sentences = [_leader(standings, names, wording, apart)]
    if len(names) > 2:
        pairs = "pairs of systems under test" if apart else "pairs of systems"
        sentences.append(_tally(gaps, wording, pairs))
    if apart and wording.reference and wording.reference in standings.names:
        sentences.append(_against_reference(standings, names, wording.reference, wording))
    return sentences


def _leader(standings: Standings, names: Sequence[str], wording: Wording, apart: bool) -> str:
    """How the first of ``names`` fares against the rest.

    ``apart`` says that the reference or anchors were left out of the names.
    """
    best, *rest = names
    gaps = [standings.gap(best, name) for name in rest]
    beaten = [gap for gap in gaps if gap.differs]
    rivals = [gap.worse for gap in gaps if gap.tested and not gap.differs]
    untested = [gap.worse for gap in gaps if not gap.tested]
    if len(beaten) == len(gaps) == 1:
        return f"{best} {wording.above} {rest[0]}, by {wording.sized(beaten)}."
    opening = f"Of the {len(names):,} systems under test, {best}" if apart else best
    if len(beaten) == len(gaps):
        return (
            f"{opening} {wording.above} every other{'' if apart else ' system'}, and leads the "
            f"next, {rest[0]}, by {wording.sized(gaps[:1])}."
        )
    text = f"{opening} {wording.top}{'' if gaps[0].size else ' (jointly)'}"
    doubts = []
    if rivals:
        doubts.append(f"cannot be told apart from {named_or_counted(rivals, 'others', 'or')}")
    if untested:
        doubts.append(f"cannot be tested against {named_or_counted(untested, 'others', 'or')}")
    text += f" but {', and '.join(doubts)}"
    if beaten:
        whom = named_or_counted([gap.worse for gap in beaten], "others")
        whom = f"the other {len(beaten):,}" if len(beaten) > _NAMED else whom
        text += f"; it {wording.above} {whom}, by {wording.sized(beaten)}"
    return f"{text}."


def _tally(gaps: Sequence[Gap], wording: Wording, pairs: str) -> str:
    """How many of the gaps are shown, naming the pairs where they are few."""
    gaps = [gap for gap in gaps if not isinstance(gap.difference, Undefined)]
    shown = [gap for gap in gaps if gap.differs]
    alike = [gap for gap in gaps if gap.tested and not gap.differs]
    untested = len(gaps) - len(shown) - len(alike)
    if len(shown) == len(gaps):
        every = "Both" if len(gaps) == 2 else f"All {len(gaps):,}"
        return f"{every} {pairs} are shown to differ, by {wording.sized(shown)}."
    text = f"Of the {len(gaps):,} {pairs}, "
    if len(shown) == 1:
        text += f"one is shown to differ: {shown[0].better} {wording.above} {shown[0].worse}, by "
        text += wording.sized(shown)
    elif shown:
        text += f"{len(shown):,} are shown to differ, by {wording.sized(shown)}"
        if len(shown) <= _NAMED < len(alike):
            text += f" ({listed([f'{gap.better} over {gap.worse}' for gap in shown])})"
    else:
        text += "none is shown to differ"
    if shown and len(alike) == 1:
        text += f"; {alike[0].better} and {alike[0].worse} cannot be told apart"
    elif shown and 1 < len(alike) <= _NAMED:
        others = "".join(f", nor {gap.better} from {gap.worse}" for gap in alike[1:])
        text += f"; {alike[0].better} cannot be told apart from {alike[0].worse}{others}"
    elif shown and alike:
        text += f"; {len(alike):,} cannot be told apart"
    if untested:
        text += f"; {counted(untested, 'pair')} cannot be tested"
    return f"{text}."


def _against_reference(
    standings: Standings, names: Sequence[str], reference: str, wording: Wording
) -> str:
    """Which of the systems under test are shown to differ from the reference."""
    gaps = {name: standings.gap(reference, name) for name in names}
    below = [gap for gap in gaps.values() if gap.differs and gap.better == reference]
    above = [name for name, gap in gaps.items() if gap.differs and gap.better == name]
    alike = [name for name, gap in gaps.items() if gap.tested and not gap.differs]
    # Plots and tables know it only by its own name.
    subject = "The reference" + f" ({reference})" * (reference.casefold() != "reference")
    if len(below) == len(names):
        return f"{subject} {wording.above} every system under test, by {wording.sized(below)}."
    clauses = [
        f"{verb} {named_or_counted(systems, 'systems under test', last)}"
        for verb, systems, last in (
            (wording.above, [gap.worse for gap in below], "and"),
            ("cannot be told apart from", alike, "or"),
            ("is beaten by", above, "and"),
        )
        if systems
    ]
    return f"{subject} {', and '.join(clauses)}." if clauses else ""
