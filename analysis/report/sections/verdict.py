"""The plain sentences on models: which is best, whether its lead is real, how near the ceiling."""

from analysis import stats
from analysis.io.messages import quote
from analysis.report.sections.phrases import counted, listed, p_stated, stated
from analysis.report.sections.scorecard import Scorecard
from analysis.stats.estimate import ALPHA, exceeds

_FEW_PAIRS = 50
_PASSED = (
    " A model can pass the ceiling by luck, by having the same ties as the ratings, or by having "
    "been fitted to them."
)


def verdict(card: Scorecard) -> list[str]:
    taus = {name: s.tau_b for name, s in card.means.items() if isinstance(s.tau_b, stats.Estimate)}
    unscored = [
        _unscored(card, name, scores.tau_b)
        for name, scores in card.means.items()
        if isinstance(scores.tau_b, stats.Undefined)
    ]
    if not taus:
        return unscored
    best, tau = next(iter(taus.items()))
    significant = [name for name in taus if _significant(card.chance_p_holm[name])]
    ahead = [name for name in significant if taus[name].value > 0]
    backwards = [name for name in significant if name not in ahead]
    figure = f"τb = {stated(tau)} against the mean ratings of {counted(tau.n_used, 'pair')}"
    if best in ahead:
        opening = f"The best model is {best}"
        if len(taus) == 1:
            opening = f"The model {best} is better than chance"
        sentences = [f"{opening}, with {figure}.", _lead(card, best), _distance(card, best)]
        if at_chance := [name for name in taus if name not in significant]:
            form = "The model {} is" if len(at_chance) == 1 else "The models {} are"
            sentences.append(f"{form.format(listed(at_chance))} no better than chance.")
    else:
        sentences = _no_winner(card, best, tau, figure, ahead)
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


def _no_winner(
    card: Scorecard, best: str, tau: stats.Estimate, figure: str, ahead: list[str]
) -> list[str]:
    p, several = p_stated(card.chance_p_holm[best]), len(card.means) > 1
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


def _lead(card: Scorecard, best: str) -> str:
    gaps = [
        (gap, gap.difference)
        for gap in card.differences
        if gap.statistic == "tau_b" and gap.first == best
        if isinstance(gap.difference, stats.Estimate)
    ]
    if not gaps:
        return ""
    level = [gap.second for gap, by in gaps if not (_significant(gap.p_holm) and by.value > 0)]
    gap, by = next((entry for entry in gaps if entry[0].second in level), gaps[0])
    figure = f"{stated(by)}, {p_stated(gap.p_holm)}"
    if len(card.means) > 2:
        figure += " after Holm's correction"
    if not level:
        return f"Its lead is significant: it is ahead of the next, {gap.second}, by {figure}."
    if len(level) == 1:
        return f"Its lead over {gap.second} is not significant ({figure})."
    return f"Its lead over {listed(level)} is not significant (over {gap.second}: {figure})."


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
