"""Which systems are preferred, in sentences, also where some of them have no finite strength."""

from collections.abc import Sequence
from dataclasses import replace

from scipy.special import expit

from analysis.report.sections.phrases import counted, listed, stated
from analysis.report.standard.differences import (
    Wording,
    full_findings,
    named_or_counted,
    short_answer,
)
from analysis.report.standard.percentages import percent
from analysis.stats.estimate import Undefined
from analysis.stats.preference import Preferences
from analysis.stats.standings import BOTH, Gap

_NAMED = 3
_SCOPES = {
    BOTH: "",
    "listeners": "for this material only",
    "items": "for this listening panel only",
    "answers": "for this listening panel and material only",
}


def _margin(gap: float) -> str:
    """A difference in strength as the split of a hundred answers, such as 68:32."""
    share = 100 * float(expit(gap))
    digits = next((n for n in (0, 1, 2) if round(share, n) not in (50, 100)), 0)
    return f"{share:.{digits}f}:{100 - round(share, digits):.{digits}f}"


class _Margins(Wording):
    def sized(self, gaps: Sequence[Gap]) -> str:
        sizes = [gap.size for gap in gaps]
        low, high = _margin(min(sizes)), _margin(max(sizes))
        return f"a margin of {low}" if low == high else f"margins from {low} to {high}"


WORDING = _Margins(top="is preferred most", above="is preferred to", score="strength")


class _Leads(Wording):
    def sized(self, gaps: Sequence[Gap]) -> str:
        sizes = [gap.size for gap in gaps]
        low, high = (f"{100 * size:.0f}" for size in (min(sizes), max(sizes)))
        return f"{low if low == high else f'{low} to {high}'} net wins in 100 answers"


ADJUSTED_WORDING = _Leads(top=WORDING.top, above=WORDING.above, score="net score")
"""For a least-squares scale on which a win is 1 and a loss is -1."""


def answer(found: Preferences) -> list[str]:
    """Two or three plain sentences."""
    if len(found.tiers) > 1:
        sentences = _by_tiers(found)
        return sentences if len(sentences) <= 3 else [*sentences[:2], _tally(found.differences)]
    if (found.answers["choice"] == "tie").all():
        return ["Every answer is a tie, so no system is shown to be preferred."]
    standings = found.standings(found.order)
    sentences = short_answer(standings, _wording(standings.over))
    if len(found.names) == 2 and len(sentences) == 1:
        sentences.append(_counts(found))
    return sentences


def findings(found: Preferences) -> list[str]:
    """Everything that is shown, with its figures."""
    if len(found.tiers) > 1:
        sentences = _by_tiers(found)
        if len(found.names) > 2:
            sentences.append(_tally(found.differences))
        return [" ".join(sentences), explanation(found)]
    if (found.answers["choice"] == "tie").all():
        return answer(found)
    standings = found.standings(found.order)
    first, *figures = full_findings(standings, _wording(standings.over))
    best = found.order[0]
    share = f"{best} won {stated(found.share(best), '.0%')} of its comparisons"
    share += ", with a tie as half a win." if (found.answers["choice"] == "tie").any() else "."
    if len(found.names) == 2:
        return [first, " ".join([_counts(found), share, *figures])]
    return [first, " ".join([share, *figures])]


def on_these_items(found: Preferences, fixed: Preferences) -> list[str]:
    """What holds with the items fixed. Two sentences replace the answer, and one adds to it."""
    scope = f"For these {found.answers['item'].nunique()} items only"
    shown = [gap for gap in fixed.differences if gap.differs]
    if len(found.tiers) == 1 and not any(gap.differs for gap in found.differences):
        return [
            short_answer(fixed.standings(fixed.order), replace(WORDING, scope=scope))[0],
            "With so few items, that is not shown to hold for other material.",
        ]
    pairs = _of(len(shown), len(fixed.differences))
    return [f"{scope}, a preference is shown in {pairs} pairs."]


def explanation(found: Preferences) -> str:
    """Why there is no single scale of strengths."""
    reasons = []
    if found.contests.groups.max():
        reasons.append("Systems that no chain of comparisons links cannot be put on one scale.")
    if len(found.tiers) > found.contests.groups.max() + 1:
        reasons.append(
            "Where all the wins go one way, the answers set no limit to the gap. So it has no "
            "size in the tables, though it is still tested."
        )
    if any(len(tier) > 1 for tier in found.tiers):
        reasons.append(
            "Strengths are given within each set of systems that won and lost among themselves, "
            "and cannot be compared between sets."
        )
    return " ".join(reasons)


def _wording(over: str, among: str = "") -> Wording:
    scope = ", and ".join(filter(None, [among, _SCOPES[over]]))
    return replace(WORDING, scope=scope[:1].upper() + scope[1:])


def _counts(found: Preferences) -> str:
    """The plain tally of a test of two systems."""
    ties = int((found.answers["choice"] == "tie").sum())
    first, second = found.order
    share = found.shares[first]
    wins = round(share.value * share.n_answers - ties / 2)
    text = (
        f"{first} was chosen in {counted(wins, 'answer')} and {second} in "
        f"{share.n_answers - wins - ties:,}"
    )
    return f"{text}, with {counted(ties, 'tie')}." if ties else f"{text}."


def _by_tiers(found: Preferences) -> list[str]:
    """Groups that never met, tiers that never lost or never won, and what holds within tiers.

    One-way wins that show nothing come last: in a sparse design some system always has a few.
    """
    contests, sentences = found.contests, []
    unshown: list[str] = []
    index = {name: number for number, name in enumerate(found.names)}
    groups: dict[int, list[list[str]]] = {}
    for tier in found.tiers:
        groups.setdefault(contests.groups[index[tier[0]]], []).append(tier)
    if len(groups) > 1:
        text = f"The systems fall into {len(groups):,} groups that were never compared"
        if len(found.names) <= 2 * _NAMED:
            members = ([name for tier in tiers for name in tier] for tiers in groups.values())
            text += f" ({'; '.join(map(listed, members))})"
        sentences.append(f"{text}, so there is no overall ranking.")
    for tiers in list(groups.values())[:_NAMED]:
        ends = [(tiers[0], True), (tiers[-1], False)] if len(tiers) > 1 else []
        if len(tiers) == 2:
            # One side's wins are the other's losses, and the smaller side makes the shorter story.
            ends = [min(ends, key=lambda end: len(end[0]))]
        for tier, on_top in ends:
            shown = any(gap.differs for gap in _against_the_rest(found, tier))
            (sentences if shown else unshown).append(_one_way(found, tier, on_top))
    return [*sentences, *_within(found), *unshown, *_at_least(found)]


def _against_the_rest(found: Preferences, tier: Sequence[str]) -> list[Gap]:
    """The tests between a tier's systems and others."""
    members = set(tier)
    gaps = [gap for gap in found.differences if (gap.better in members) != (gap.worse in members)]
    return [gap for gap in gaps if gap.tested]


def _one_way(found: Preferences, tier: Sequence[str], on_top: bool) -> str:
    """A tier that won, or lost, every comparison with a system outside it."""
    members, answers = set(tier), found.answers
    outside = answers["system_a"].isin(members) != answers["system_b"].isin(members)
    count, verb = int(outside.sum()), "won" if on_top else "lost"
    gaps = _against_the_rest(found, tier)
    met = set(answers.loc[outside, ["system_a", "system_b"]].to_numpy().ravel()) - members
    rivals = named_or_counted([name for name in found.order if name in met], "other systems")
    which = {1: "the one comparison", 2: "both comparisons"}.get(
        count, f"all {count:,} comparisons"
    )
    text = f"{named_or_counted(tier, 'systems')} {verb} {which} with {rivals}"
    shown = [gap for gap in gaps if gap.differs]
    if not shown:
        return (
            f"{text}, but that is too little evidence to {'show' if gaps else 'test'} a preference."
        )
    scope = _SCOPES[found.unanimous_over]
    scope = scope and f" ({scope})"
    if len(tier) > 1:
        return (
            f"Together, {text}; a preference is shown in {_of(len(shown), len(gaps))} pairs that "
            f"set one of them against the rest{scope}."
        )
    others = [gap.worse if on_top else gap.better for gap in shown]
    whom = named_or_counted(others, "systems")
    if set(others) == met:
        whom = "each of them" if len(met) > 1 else "it"
    claim = f"preferred to {whom}" if on_top else f"less preferred than {whom}"
    return f"{text}, and is shown to be {claim}{scope}."


def _at_least(found: Preferences) -> list[str]:
    """By how much the winner of every answer between two systems is preferred."""
    best = found.order[0]
    interval = found.shares[best].estimate.interval
    if len(found.names) > 2 or isinstance(interval, Undefined) or interval[0] <= 0.5:
        return []
    if not found.differences[0].differs:
        return []
    return [f"The 95% interval for its share of wins runs from {percent(interval[0])} to 100%."]


def _within(found: Preferences) -> list[str]:
    """The first sentence of the usual answer, for each of the largest tiers."""
    sentences = []
    largest = sorted(found.tiers, key=len, reverse=True)[:_NAMED]
    for tier in (tier for tier in largest if len(tier) > 1):
        standings = found.standings(tier)
        among = f"between {listed(tier)}" if len(tier) == 2 else f"among {listed(tier)}"
        wording = _wording(standings.over, among if len(tier) > 2 else "")
        sentence = short_answer(standings, wording)[0]
        if not any(gap.tested for gap in standings.differences):
            sentence = f"No difference {among} can be tested."
        sentences.append(sentence)
    return sentences


def _tally(gaps: Sequence[Gap]) -> str:
    shown, untested = sum(gap.differs for gap in gaps), sum(not gap.tested for gap in gaps)
    if untested == len(gaps):
        return "The answers are too few to test any pair of systems."
    text = f"A preference is shown in {_of(shown, len(gaps))} pairs of systems"
    return f"{text}; {untested:,} cannot be tested." if untested else f"{text}."


def _of(count: int, total: int) -> str:
    return f"all {total:,}" if count == total else f"{count or 'none'} of the {total:,}"
