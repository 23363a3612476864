"""The section on how far listeners agree, in a triplet or odd-one-out report."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from analysis.report.document import (
    Block,
    Cell,
    Column,
    Figure,
    Paragraph,
    Section,
    Table,
    Term,
)
from analysis.report.parts import Part
from analysis.report.plots import ACCENT, CONTRAST, MUTED
from analysis.report.sections.phrases import counted, stated, table_rows
from analysis.report.standard.family import Asked
from analysis.report.standard.percentages import percent
from analysis.stats.estimate import Estimate, Result, Undefined, exceeds
from analysis.stats.triplet_agreement import (
    TripletAgreement,
    credit_from_others,
    triplet_agreement,
)
from analysis.stats.triplets import TIE, Triplets

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_SHOWN_ROWS = 10
_MIN_FOR_HABIT = 10
# Above this share of couples from one listener, agreement is visibly mixed with consistency.
_NOTABLE_OWN_REPEATS = 0.1

MEASURES = {
    "alpha": "Krippendorff's α",
    "leave_one_out": "Matches the others' majority",
    "majority": "Matches the majority, itself included",
    "pairwise": "Two answers are the same",
}
_TERMS = {
    "triplet": "Three sounds that are judged together. It is the same triplet in whatever order "
    "its sides were shown.",
}


def agreement_part(asked: Asked, triplets: Triplets, agreement: TripletAgreement) -> Part:
    """The section ``listeners``: the measures of agreement, a plot, and a row a listener."""
    tables = [_agreement_table("agreement", agreement, "Agreement on repeated triplets.")]
    if triplets.is_tie.any() and not triplets.is_tie.all():
        decided = triplets.only(~triplets.is_tie)
        without = triplet_agreement(decided, new_stimuli=asked.over == "stimuli")
        tables.append(_agreement_table("agreement_without_ties", without, "The same without ties."))
    answer = _agreement_answer(triplets, agreement)
    cautions = _cautions(asked, triplets)
    details = _agreement_details(triplets, agreement)
    blocks: list[Block] = [*(Paragraph(text, caution=True) for text in cautions)]
    repeated = isinstance(agreement.leave_one_out, Estimate)
    plotted = isinstance(agreement.alpha, Estimate)
    if plotted:
        blocks.append(_agreement_plot(triplets, agreement.alpha))
    blocks += [*map(Paragraph, details), *tables, _by_listener(triplets)]
    methods = [
        "Answers to a triplet were pooled over the orders of showing. Agreement is Krippendorff's "
        "(2004) nominal α, with the sides given equal totals in the expected disagreement"
        f"{' and a tie as a third answer' if triplets.is_tie.any() else ''}. The ceiling is the "
        "share of answers that match the majority of the other answers to their triplet.",
        *interval_methods(agreement.leave_one_out),
    ]
    return Part(
        Section(asked.key("listeners"), asked.title("Do listeners agree?"), blocks, terms=_TERMS),
        [asked.finding(*answer, *details), *map(asked.finding, cautions)],
        methods if repeated else [],
        headline=["agreement"] * repeated,
        answer=[asked.finding(text) for text in answer],
        warnings=[asked.finding(text) for text in cautions],
        lead="agreement" * plotted,
    )


def _agreement_plot(triplets: Triplets, alpha: Result) -> Figure:
    """How the answers to each repeated triplet divide, the most unanimous on the left."""
    counts = triplets.counts[triplets.counts.sum(axis=1) > 1]
    sizes = counts.sum(axis=1)
    shares = 100 * counts / sizes[:, None]
    sides = -np.sort(-shares[:, : triplets.n_options], axis=1)
    most = "The side chosen more" if triplets.has_reference else "The commonest choice"
    layers = {(most, ACCENT): sides[:, 0]}
    if triplets.is_tie.any():
        layers["Tie", MUTED] = shares[:, TIE]
    rest = "The other side" if triplets.has_reference else "Other choices"
    layers[rest, CONTRAST] = sides[:, 1:].sum(axis=1)
    order = np.lexsort((sides[:, 1:].sum(axis=1), -sides[:, 0]))
    tops = np.cumsum([layer[order] for layer in layers.values()], axis=0)
    # Neighbours that divide alike make one step, which keeps the file small.
    starts = np.flatnonzero(np.diff(tops, prepend=-1).any(axis=0))
    edges, tops = [*starts, len(order)], np.vstack([0 * starts, tops[:, starts]])

    def draw(axes: "Axes") -> None:
        for (label, colour), bottom, top in zip(layers, tops, tops[1:], strict=False):
            alpha = 0.35 if colour == MUTED else 1.0
            axes.stairs(
                top, edges, baseline=bottom, fill=True, color=colour, alpha=alpha, label=label
            )
        axes.set(xlim=(0, len(order)), ylim=(0, 100), ylabel="Answers (%)")
        axes.set_xlabel("Triplets, the clearest first")
        axes.locator_params(axis="x", integer=True)
        axes.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=3, columnspacing=1)

    caption = (
        f"How the answers to each repeated triplet divide (a median of {np.median(sizes):,.0f} "
        f"answers). Krippendorff's α is {stated(alpha)}."
    )
    return Figure("agreement", caption, draw, 2.8)


def _agreement_table(key: str, agreement: TripletAgreement, caption: str) -> Table:
    columns = [Column("measure", "Measure"), Column("estimate", "Estimate")]
    rows: list[list[Cell]] = [
        [Term(name, label), getattr(agreement, name)] for name, label in MEASURES.items()
    ]
    note = (
        "The others' majority is itself noisy, so a good model can match more answers than it "
        "does. None can match more of these answers than the majority with itself included."
    )
    return Table(key, caption, columns, rows, note if key == "agreement" else "")


def _agreement_answer(triplets: Triplets, agreement: TripletAgreement) -> list[str]:
    alpha, matches = agreement.alpha, agreement.leave_one_out
    if isinstance(matches, Undefined):
        return [
            "No triplet was answered twice, so the answers cannot show how far listeners agree."
        ]
    if triplets.is_tie.all():
        return ["Every answer is a tie, so the answers do not show which stimuli are more alike."]
    if isinstance(alpha, Undefined):
        return ["Every answer to a repeated triplet is a tie, so agreement cannot be measured."]
    alone = _own_repeats(triplets) == 1
    who = "Each listener's own repeated answers" if alone else "Listeners"
    if not np.ptp(triplets.participant[triplets.is_repeated]):
        who = "The one listener's repeated answers"
    others = "other answers" if alone else "others"
    how = f"{percent(matches.value)} of answers match the majority of the {others}"
    if matches.value == 1:
        count = int((triplets.counts.sum(axis=1) > 1).sum())
        which = {1: "the one triplet", 2: "both triplets"}.get(count, f"all {count:,} triplets")
        return [f"{who} agree completely on {which} with two or more answers."]
    if exceeds(alpha):
        scope = "" if "stimuli" in alpha.method else " on these stimuli"
        sentences = [f"{who} agree{scope} more than by chance: {how}."]
    elif isinstance(alpha.interval, Undefined):
        sentences = [f"There is too little to test agreement against chance; {how}."]
    else:
        sentences = [f"{who} are not shown to agree more than by chance: {how}."]
    ties = float(triplets.is_tie.mean())
    return [*sentences, *([f"Ties make up {percent(ties)} of the answers."] * (ties >= 0.1))]


def _agreement_details(triplets: Triplets, agreement: TripletAgreement) -> list[str]:
    if isinstance(agreement.alpha, Undefined):
        return []
    sizes = triplets.counts.sum(axis=1)
    text = (
        f"Krippendorff's α is {stated(agreement.alpha)}, where 0 is chance and 1 is full "
        f"agreement. It rests on the {counted(int((sizes > 1).sum()), 'triplet')} with two or more "
        "answers"
    )
    if (sizes == 1).any():
        text += f", out of {len(sizes):,}"
    copies = int((triplets.has_copy & triplets.is_repeated).sum())
    if not copies:
        return [f"{text}."]
    return [
        f"{text}. In {counted(copies, 'of those answers', 'of those answers')} the triplet holds "
        "one stimulus twice; they count like any other."
    ]


def _cautions(asked: Asked, triplets: Triplets) -> list[str]:
    """Warnings of one answer throughout, of trials left out, and of listeners' own repeats."""
    texts = []
    given = asked.frame["choice" if triplets.has_reference else "odd"]
    if len(given) >= _MIN_FOR_HABIT and given.nunique() == 1 and not triplets.is_tie.any():
        texts.append(
            f'Every answer is "{given.iloc[0]}". Unless the file puts the chosen stimulus there, '
            "that is a habit and not a judgement."
        )
    if triplets.n_dropped:
        texts.append(
            f"Trials whose options were all one stimulus are left out "
            f"({counted(triplets.n_dropped, 'answer')})."
        )
    share = _own_repeats(triplets)
    if share > _NOTABLE_OWN_REPEATS and np.ptp(triplets.participant[triplets.is_repeated]):
        texts.append(
            f"Agreement is {'only' if share == 1 else 'partly'} listeners' agreement with "
            f"themselves: {percent(share)} of the couples of answers compared come from one "
            "listener."
        )
    return texts


def _own_repeats(triplets: Triplets) -> float:
    """Of the couples of answers to one triplet, the share in which one listener gave both."""
    sizes = triplets.counts.sum(axis=1)
    own = pd.DataFrame({"who": triplets.participant, "what": triplets.triplet}).value_counts()
    return float((own @ (own - 1)) / max(sizes @ (sizes - 1), 1))


def interval_methods(result: Result) -> list[str]:
    """The methods' sentence on what an interval allows for; nothing if there is no interval."""
    if isinstance(result, Undefined) or isinstance(result.interval, Undefined):
        return []
    shared = [
        word
        for unit, word in (("stimuli", "a stimulus"), ("listeners", "a listener"))
        if unit in result.method
    ]
    text = "Intervals and tests take triplets as independent"
    if shared:
        text = (
            f"Intervals and tests allow for answers that share {' or '.join(shared)}, by a "
            "cluster-robust variance (after Aronow, Samii and Assenova, 2015) and Student's t"
        )
    return [f"{text}{'' if 'stimuli' in result.method else ', and hold for these stimuli only'}."]


def _by_listener(triplets: Triplets) -> Table:
    values = {"matches": credit_from_others(triplets), "ties": triplets.is_tie}
    people = pd.DataFrame(values).groupby(triplets.listeners[triplets.participant])
    table = people.mean().assign(answers=people.size(), compared=people["matches"].count())
    columns = [
        Column("participant", "Listener"),
        Column("answers", "Answers"),
        Column("compared", "To repeated triplets"),
        Column("matches", MEASURES["leave_one_out"], ".0%"),
        *([Column("ties", "Ties", ".0%")] * bool(triplets.is_tie.any())),
    ]
    table = table.sort_values("answers", ascending=False, kind="stable")
    rows = table_rows([Term(name, name) for name in table.index], table, columns[1:])
    return Table("by_listener", "Each listener.", columns, rows, shown=_SHOWN_ROWS)
