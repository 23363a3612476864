"""Where models go most wrong, and where their predictions come from."""

from collections.abc import Mapping

from analysis import stats
from analysis.predictions import Predictions
from analysis.report.document import Cell, Column, Stimulus, Table, Term
from analysis.report.sections.scorecard import Scorecard

_PAIRS_A_MODEL = 5


def disagreements(card: Scorecard) -> list[Table]:
    question = card.question
    rows: list[list[Cell]] = [
        [
            name,
            *(
                Stimulus(end, question.names.get(end, ""))
                for end in (pair["stimulus_a"], pair["stimulus_b"])
            ),
            question.as_rated(pair["mean"]),
            pair["n_ratings"],
            pair["listeners_percentile"],
            pair["model_percentile"],
        ]
        for name, scores in card.means.items()
        if isinstance(scores.tau_b, stats.Estimate)
        for pair in card.evaluation.disagreements(name, count=_PAIRS_A_MODEL).to_dict("records")
    ]
    first, second = ("Query", "Candidate") if question.ordered else ("Stimulus", "Against")
    columns = [
        Column("model", "Model"),
        Column("stimulus_a", first),
        Column("stimulus_b", second),
        Column("mean_rating", "Mean rating", ".2f"),
        Column("ratings", "Ratings"),
        Column("listeners_percentile", "Listeners' percentile", ".0f"),
        Column("model_percentile", "Model's percentile", ".0f"),
    ]
    caption = "The pairs on which each model and the listeners disagree most."
    note = (
        "A high percentile is a similar pair. With one rating, the odd one out may be the listener."
    )
    table = Table("disagreements", caption, columns, rows, note, shown=2 * _PAIRS_A_MODEL)
    return [table] if rows else []


def provenance(card: Scorecard, predictions: Mapping[str, Predictions]) -> list[Table]:
    rows: list[list[Cell]] = [
        [Term(name, name), predictions[name].provenance]
        for name in card.means
        if predictions[name].provenance
    ]
    columns = [Column("model", "Model"), Column("source", "Source")]
    return [Table("sources", "Where the predictions come from.", columns, rows)] if rows else []
