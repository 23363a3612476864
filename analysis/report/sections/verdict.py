"""The plain sentences on models: which is best, whether its lead is real, how near the ceiling."""

from dataclasses import dataclass
from operator import neg

from analysis import stats
from analysis.io.messages import quote
from analysis.report.sections.phrases import counted, listed, p_stated, stated
from analysis.report.sections.scorecard import Scorecard
from analysis.stats.estimate import ALPHA, exceeds, transform

_FEW_PAIRS = 50
_PASSED = (
    " A model can pass the ceiling by luck, by having the same ties as the ratings, or by having "
    "been fitted to them."
)


@dataclass(frozen=True)
class _Margin:
    """How far a model's τb lies above a rival's on the pairs that both cover, with Holm's p."""

    rival: str
    by: stats.Estimate
    p: float | stats.Undefined

    @property
    def behind(self) -> bool:
        return self.by.value < 0


def verdict(card: Scorecard) -> list[str]:
    taus = {name: s.tau_b for name, s in card.means.items() if isinstance(s.tau_b, stats.Estimate)}
    unscored = [
        _unscored(card, name, scores.tau_b)
        for name, scores in card.means.items()
        if isinstance(scores.tau_b, stats.Undefined)
    ]
    if not taus:
        return unscored
    significant = [name for name in taus if _significant(card.chance_p_holm[name])]
    ahead = [name for name in significant if taus[name].value > 0]
    backwards = [name for name in significant if name not in ahead]
    highest, uneven = next(iter(taus)), _uneven_coverage(card, taus)
    if not ahead or (highest not in ahead and not uneven):
        sentences = [*_no_winner(card, highest, taus[highest], ahead), uneven]
    else:
        sentences = _winner(card, taus, ahead, uneven)
        if at_chance := [name for name in taus if name not in significant]:
            form = "The model {} is" if len(at_chance) == 1 else "The models {} are"
            sentences.append(f"{form.format(listed(at_chance))} no better than chance.")
    if backwards:
        sentences.append(
            f"The predictions of {listed(backwards)} run against the listeners: check that they "
            "are distances and not similarities."
        )
    return sentences + unscored


def _unscored(card: Scorecard, name: str, tau: stats.Undefined) -> str:
    text = f"{name} cannot be scored, as {tau.reason}."
    if card.covered[name].frame.empty and not card.question.frame.empty:
        example = quote(card.question.frame["stimulus_a"].min())
        text += f" Check that it names the stimuli as the ratings do, such as {example}."
    return text


def _significant(p: float | stats.Undefined) -> bool:
    return not isinstance(p, stats.Undefined) and p < ALPHA


def _figure(tau: stats.Estimate) -> str:
    return f"τb = {stated(tau)} against the mean ratings of {counted(tau.n_used, 'pair')}"


def _uneven_coverage(card: Scorecard, taus: dict[str, stats.Estimate]) -> str:
    """A warning if the models were not all scored on the same pairs, or nothing."""
    known = card.evaluation.distances[list(taus)].notna()
    if known.all(axis=1).equals(known.any(axis=1)):
        return ""
    fewest, most = known.sum().min(), known.sum().max()
    counts = f"{most:,} each" if fewest == most else f"from {fewest:,} to {most:,}"
    return (
        f"The models cover different pairs ({counts}), so two are compared only on the pairs that "
        "both cover, not by their own scores."
    )


def _margins(card: Scorecard, model: str) -> list[_Margin]:
    """The model against each other that it can be compared with, from its smallest lead."""
    margins = []
    for gap in card.differences:
        if gap.statistic == "tau_b" and model in (gap.first, gap.second):
            rival = gap.second if model == gap.first else gap.first
            by = gap.difference if model == gap.first else transform(gap.difference, neg)
            if isinstance(by, stats.Estimate):
                margins.append(_Margin(rival, by, gap.p_holm))
    return sorted(margins, key=lambda margin: margin.by.value)


def _winner(
    card: Scorecard, taus: dict[str, stats.Estimate], ahead: list[str], uneven: str
) -> list[str]:
    """The best is the one of ``ahead`` that trails no other of them on the pairs that both cover.

    A model's own score cannot decide, since it may cover only the easier pairs.
    """
    for name in ahead:
        margins = _margins(card, name)
        if {name, *(margin.rival for margin in margins if not margin.behind)} >= set(ahead):
            opening = f"The best model is {name}"
            if len(taus) == 1:
                opening = f"The model {name} is better than chance"
            lead = _lead(card, margins, with_pairs=bool(uneven))
            return [f"{opening}, with {_figure(taus[name])}.", uneven, *lead, _distance(card, name)]
    return [
        f"The models {listed(ahead)} are better than chance, but none can be called the best.",
        uneven,
        "They have too few pairs in common, or each is behind another.",
    ]


def _no_winner(card: Scorecard, best: str, tau: stats.Estimate, ahead: list[str]) -> list[str]:
    p, several, figure = p_stated(card.chance_p_holm[best]), len(card.means) > 1, _figure(tau)
    if ahead:
        return [
            f"The highest score is that of {best}, {figure}, but it is no better than chance ({p} "
            f"after Holm's correction). Better than chance: {listed(ahead)}."
        ]
    if several:
        text = f"No model is better than chance. The highest score is that of {best}: {figure}"
        text += f" ({p} after Holm's correction)."
    elif _significant(card.chance_p_holm[best]):
        text = f"The model {best} is worse than chance: {figure} ({p})."
    else:
        text = f"The model {best} is no better than chance: {figure} ({p})."
    if tau.n_used < _FEW_PAIRS and not _significant(card.chance_p_holm[best]):
        return [text, "With so few pairs, only a strong model would show."]
    return [text]


def _lead(card: Scorecard, margins: list[_Margin], *, with_pairs: bool) -> list[str]:
    def figure(margin: _Margin) -> str:
        pairs = f" on {counted(margin.by.n_used, 'pair')}" if with_pairs else ""
        corrected = " after Holm's correction" if len(card.means) > 2 else ""
        return f"{stated(margin.by)}{pairs}, {p_stated(margin.p)}{corrected}"

    trailing = [f"It is behind {m.rival} ({figure(m)})." for m in margins if m.behind]
    leads = [margin for margin in margins if not margin.behind]
    if not leads:
        return trailing
    level = [margin for margin in leads if not _significant(margin.p)]
    if not level:
        closest = leads[0]
        text = f"is significant: it is ahead of the next, {closest.rival}, by {figure(closest)}"
    elif len(level) == 1:
        text = f"over {level[0].rival} is not significant ({figure(level[0])})"
    else:
        rivals = listed([margin.rival for margin in level])
        text = f"over {rivals} is not significant (over {level[0].rival}: {figure(level[0])})"
    return [f"Its lead {text}.", *trailing]


def _distance(card: Scorecard, best: str) -> str:
    ceiling = card.covered[best].attainable.tau_b
    if exceeds(ceiling):
        share = stats.share(card.means[best].tau_b, ceiling)
        passed = isinstance(share, stats.Estimate) and share.value > 1
        return (
            f"It reaches {stated(share, '.0%')} of the ceiling, the τb of {stated(ceiling)} that "
            f"a perfect model would score on these ratings.{_PASSED * passed}"
        )
    if card.as_rated and exceeds(ceiling := card.as_rated.own_ceilings[best].tau_b):
        share = stats.share(card.as_rated.scores[best].tau_b, ceiling)
        return (
            f"On single ratings it reaches {stated(share, '.0%')} of the τb of {stated(ceiling)} "
            f"that {card.as_rated.ceiling_name} scores."
        )
    return "How far that is from the ceiling cannot be said from these ratings."
