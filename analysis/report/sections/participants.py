"""Each participant against the rest and against themselves, and groups of participants."""

import pandas as pd

from analysis import stats
from analysis.ratings import Ratings
from analysis.report.document import Block, Cell, Column, Figure, Table, Term
from analysis.report.plots import interval_plot, scatter_plot
from analysis.report.sections.phrases import known
from analysis.report.sections.question import Part, Question
from analysis.stats.ceilings import NO_PARTICIPANTS
from analysis.stats.estimate import transform
from analysis.stats.means import clustered_mean
from analysis.stats.panel import excluded_ids

_MAX_PLOTTED_ROWS = 30
_MAX_GROUPS = 8


def participants_part(question: Question, ratings: Ratings) -> Part:
    if question.frame["participant"].isna().all():
        return Part(omitted=question.omit("Participants", NO_PARTICIPANTS))
    excluded = tuple(excluded_ids(ratings))
    everyone = stats.select_ratings(ratings, question.name, with_excluded=True)
    people = stats.against_the_rest(everyone, ignoring=excluded, ordered=question.ordered)
    # Those who agree least come first, since they are the ones to look at.
    order = [r.value if isinstance(r, stats.Estimate) else 2.0 for r in people["r"]]
    people = people.assign(order=order, excluded=people.index.isin(excluded))
    people = people.sort_values("order", kind="stable")
    blocks: list[Block] = [*_plot(people[people["order"] <= 1]), _table(question, people)]

    repeats = stats.select_ratings(ratings, question.name, kind="repeat")
    retest = stats.consistency(
        question.frame, repeats, ordered=question.ordered, seed=question.seed
    )
    omitted, methods = {}, []
    if len(retest.matched):
        blocks.append(_retest(question, retest))
        methods.append("Repeated trials served only for test-retest agreement.")
    else:
        omitted = question.omit("Test-retest", stats.Undefined("no trial was repeated"))
    return Part(question.section("participants", "Participants", blocks), [], methods, omitted)


def groups_part(question: Question, ratings: Ratings) -> Part:
    title = "Groups of participants"
    people = ratings.participants[ratings.participants.index.isin(question.frame["participant"])]
    items = sorted(name for name in people.columns if name.startswith("answer_"))
    if not items:
        return Part(omitted=question.omit(title, stats.Undefined("there is no questionnaire")))
    groupings = {name.removeprefix("answer_"): _grouping(people[name]) for name in items}
    comparisons = {
        item: stats.compare_groups(
            question.frame, answers, ordered=question.ordered, seed=question.seed
        )
        for item, answers in groupings.items()
        if 2 <= answers.nunique() <= min(_MAX_GROUPS, len(answers) - 1)
    }
    omitted = {}
    if skipped := [item for item in groupings if item not in comparisons]:
        why = f"the answers to {', '.join(skipped)} do not form 2 to {_MAX_GROUPS} groups"
        omitted = question.omit(title, stats.Undefined(why))
    if not comparisons:
        return Part(omitted=omitted)
    methods = (
        "Groups by questionnaire answer were compared on participants' mean ratings with the "
        "Kruskal-Wallis test; a number with many values was split at its median."
    )
    blocks = [_groups(question, comparisons), _group_tests(comparisons)]
    return Part(question.section("groups", title, blocks), [], [methods], omitted)


def _plot(people: pd.DataFrame) -> list[Figure]:
    caption = "Each participant's correlation with the mean of the others on the same pairs."
    label = "Pearson's r with the others"
    if people.empty:
        return []
    if len(people) <= _MAX_PLOTTED_ROWS:
        names = people.index + people["excluded"].map({True: " (excl.)", False: ""})
        estimates = dict(zip(names, people["r"], strict=True))
        return [interval_plot("participants", caption, estimates, x_label=label)]
    groups = people["excluded"].map({True: "Excluded", False: "Counted"}).tolist()
    return [
        scatter_plot(
            "participants",
            f"{caption} It is a rough figure for those who share few pairs.",
            people["n_shared"],
            people["order"],
            x_label="Pairs shared with others",
            y_label=label,
            groups=groups if people["excluded"].any() else (),
        )
    ]


def _table(question: Question, people: pd.DataFrame) -> Table:
    columns = [
        Column("participant", "Participant"),
        Column("ratings", "Ratings"),
        Column("shared_pairs", "Shared pairs"),
        Column("mean_rating", "Mean rating", ".2f"),
        Column("offset", "Above the others", "+.2f"),
        Column("r", "r with the others", ".2f"),
        Column("excluded", "Excluded"),
    ][: None if people["excluded"].any() else -1]
    sign = -1 if question.scale.reverse else 1
    rows: list[list[Cell]] = [
        [
            str(name),
            int(row["n_ratings"]),
            int(row["n_shared"]),
            question.as_rated(row["mean"]),
            known(sign * row["offset"]),
            row["r"],
            bool(row["excluded"]),
        ]
        for name, row in people.to_dict("index").items()
    ]
    caption = "Each participant against the rest, from the least in agreement."
    return Table("participants", caption, columns, [row[: len(columns)] for row in rows], shown=10)


def _retest(question: Question, retest: stats.Consistency) -> Table:
    matched = retest.matched
    gaps = (matched["first"] - matched["second"]).abs()

    def mean(values: pd.Series) -> stats.Result:
        return clustered_mean(values, matched["participant"], over="participants")

    rows: list[list[Cell]] = [
        [Term("tau_b", "Kendall's τb"), retest.tau_b],
        [Term("rho", "Spearman's ρ"), retest.rho],
        [Term("mean_absolute_difference", "Mean absolute difference"), mean(gaps)],
    ]
    if question.categories:
        rows.append([Term("same_rating", "Share given the same rating"), mean(1.0 * (gaps == 0))])
    caption = f"Test-retest: {len(matched):,} pairs rated again by the same participant."
    return Table(
        "retest", caption, [Column("measure", "Measure"), Column("estimate", "Estimate")], rows
    )


def _grouping(answers: pd.Series) -> pd.Series:
    """Each participant's group: their answer, or their side of the median of many numbers."""
    given = answers.dropna().astype(str).str.strip()
    given = given[given != ""]
    numbers = pd.to_numeric(given, errors="coerce")
    if numbers.isna().any() or numbers.nunique() <= 4:
        return given
    median = numbers.median()
    if median == numbers.max():
        return (numbers < median).map({True: f"below {median:g}", False: f"{median:g}"})
    return (numbers > median).map({True: f"over {median:g}", False: f"{median:g} or less"})


def _groups(question: Question, comparisons: dict[str, stats.GroupComparison]) -> Table:
    columns = [
        Column("item", "Item"),
        Column("answer", "Answer"),
        Column("participants", "Participants"),
        Column("mean_rating", "Mean rating", ".2f"),
        Column("alpha_ordinal", "α within the group"),
    ]
    rows: list[list[Cell]] = [
        [item, answer, g.n_participants, transform(g.mean_rating, question.as_rated), g.alpha]
        for item, comparison in comparisons.items()
        for answer, g in comparison.groups.items()
    ]
    return Table("groups", "Ratings and agreement by questionnaire answer.", columns, rows)


def _group_tests(comparisons: dict[str, stats.GroupComparison]) -> Table:
    p_values = [comparison.p for comparison in comparisons.values()]
    rows: list[list[Cell]] = [
        [Term(item, item), p, corrected]
        for item, p, corrected in zip(comparisons, p_values, stats.holm(p_values), strict=True)
    ]
    columns = [Column("item", "Item"), Column("p", "p", "p"), Column("p_holm", "Holm's p", "p")]
    caption = "Whether the groups differ in how high they rate (Kruskal-Wallis)."
    return Table("tests", caption, columns, rows)
