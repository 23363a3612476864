"""Each model's scores beside the ceilings of the same kind, on the pairs that it covers."""

from dataclasses import dataclass

import pandas as pd

from analysis import stats
from analysis.report.sections.question import Question
from analysis.report.sections.sets import TwoSets

OTHER_SET = "the other set"


@dataclass(frozen=True)
class SingleRatings:
    """Scores against single ratings under one reading of the scale.

    Attributes:
        ceiling: The agreement between two listeners, or between two sets of ratings.
        own_ceilings: The same for each model, on the pairs that it covers; between two sets, on
            all their common pairs.
        chance: The balanced accuracy of guessing.
    """

    scores: dict[str, stats.Association]
    ceiling: stats.Association
    own_ceilings: dict[str, stats.Association]
    ceiling_name: str
    chance: float


@dataclass(frozen=True)
class Scorecard:
    """All that the models' tables and sentences draw on. Models come from the highest τb.

    Attributes:
        covered: The question cut down to each model's pairs, from which its ceilings come.
    """

    question: Question
    evaluation: stats.ModelEvaluation
    means: dict[str, stats.MeanScores]
    covered: dict[str, Question]
    chance_p: dict[str, float | stats.Undefined]
    chance_p_holm: dict[str, float | stats.Undefined]
    differences: list[stats.Difference]
    as_rated: SingleRatings | None
    merged: SingleRatings | None


def scorecard(
    question: Question, evaluation: stats.ModelEvaluation, sets: TwoSets | None
) -> Scorecard:
    order, means = evaluation.ranking(), evaluation.against_means()
    covered = _covered(question, evaluation.distances)
    chance_p = {name: evaluation.chance_p(name) for name in order}
    as_rated = merged = None
    if question.categories:
        as_rated = _single(question, evaluation, covered, sets.as_rated if sets else None)
    if question.merged:
        merged = _single(
            question.merged,
            evaluation.with_ratings(question.merged.frame),
            {name: own.merged or own for name, own in covered.items()},
            sets.merged if sets else None,
        )
    return Scorecard(
        question,
        evaluation,
        {name: means[name] for name in order},
        covered,
        chance_p,
        dict(zip(order, stats.holm(list(chance_p.values())), strict=True)),
        evaluation.differences(),
        as_rated,
        merged,
    )


def _covered(question: Question, distances: pd.DataFrame) -> dict[str, Question]:
    subsets: dict[bytes, Question] = {}
    result = {}
    for name, column in distances.items():
        mask = column.notna().to_numpy()
        if mask.tobytes() not in subsets:
            whole = mask.all()
            subsets[mask.tobytes()] = question if whole else question.on_pairs(question.pairs[mask])
        result[str(name)] = subsets[mask.tobytes()]
    return result


def _single(
    question: Question,
    evaluation: stats.ModelEvaluation,
    covered: dict[str, Question],
    second_set: stats.SetComparison | None,
) -> SingleRatings:
    scores = evaluation.against_single_ratings()
    chance = 1 / max(question.frame["rating"].nunique(), 1)
    if second_set and isinstance(second_set.confusion, pd.DataFrame):
        own = dict.fromkeys(scores, second_set.single)
        return SingleRatings(scores, second_set.single, own, OTHER_SET, chance)
    own = {name: subset.two_listeners for name, subset in covered.items()}
    return SingleRatings(scores, question.two_listeners, own, "another listener", chance)
