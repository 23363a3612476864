"""Label matches, genre confusion and distances within labels."""

from collections.abc import Iterator

import pandas as pd

from analysis.report import (
    Block,
    Cell,
    Column,
    Paragraph,
    Section,
    Table,
    heat_map,
    interval_plot,
)
from analysis.retrieval.matches import CONFUSION_TOP, TOPS
from analysis.retrieval.measures import FILTERED
from analysis.retrieval.sections.parts import (
    MODEL,
    Models,
    Part,
    label_name,
    leader,
    mean_share,
    significance,
)
from analysis.stats.estimate import Undefined
from analysis.stats.means import mean_interval

_LEADING = (Column("label", "Label"), MODEL)
_DENSE = 0.95
_ROUNDING = 1e-9


def matches_part(models: Models) -> Part | Undefined:
    by_label: dict[str, dict[str, pd.DataFrame]] = {}
    for model, measures in models.items():
        for key, scores in measures.matches.items():
            by_label.setdefault(key, {})[model] = scores
    if not by_label:
        return Undefined("no two clips share a genre, an artist or an album")
    main = next((key for key in ("genre" + FILTERED, "artist") if key in by_label), min(by_label))
    precisions = {model: scores["average_precision"] for model, scores in by_label[main].items()}
    test, verdict = significance(precisions, f"average precision ({label_name(main).lower()})")
    blocks: list[Block] = [
        Paragraph(
            "Each clip is a query, and a result matches if it has the query's label. The artist "
            "filter removes the query's own artist from the results; without it, a model that "
            "merely recognises artists also seems to know genres."
        ),
        _precision_table(by_label),
        *(_precision_plots(by_label) if len(models) > 1 else ()),
        _top_table(
            by_label,
            "normalised",
            "Matches in the top results, normalised.",
            "Matches as a share of as many as could be found: the length of the list, or the "
            "number of other clips with the label if that is less.",
        ),
        _top_table(by_label, "share", "Matches as a plain share of the top results."),
        *test,
    ]
    findings = [_finding(key, scored) for key, scored in by_label.items()]
    section = Section("matches", "Label matches", blocks)
    return Part(section, findings + verdict, ["average_precision", "normalised"])


def _finding(key: str, scored: dict[str, pd.DataFrame]) -> str:
    means = {model: float(scores["average_precision"].mean()) for model, scores in scored.items()}
    best = scored[max(sorted(means), key=means.__getitem__)]
    chance = best["chance_average_precision"]
    gain = mean_interval(best["average_precision"] - chance)
    limits = gain if isinstance(gain, Undefined) else gain.interval
    clear = not isinstance(limits, Undefined) and limits[0] > _ROUNDING
    return (
        f"{label_name(key)}: mean average precision is {leader(means)}. That is "
        f"{'above' if clear else 'not clearly above'} chance, {chance.mean():.3f} "
        f"({chance.count():,} queries)."
    )


def _precision_table(by_label: dict[str, dict[str, pd.DataFrame]]) -> Table:
    columns = [
        *_LEADING,
        Column("map", "MAP"),
        Column("chance", "Chance"),
        Column("queries", "Queries"),
        Column("left_out", "Left out"),
    ]
    rows: list[list[Cell]] = [
        [
            label_name(key),
            model,
            mean_share(scores["average_precision"]),
            float(scores["chance_average_precision"].mean()),
            int(scores["relevant"].count()),
            int(scores["relevant"].isna().sum()),
        ]
        for key, scored in by_label.items()
        for model, scores in scored.items()
    ]
    note = "A clip is left out as a query if it lacks the label or no other clip could match it."
    return Table("average_precision", "Mean average precision (MAP).", columns, rows, note)


def _precision_plots(by_label: dict[str, dict[str, pd.DataFrame]]) -> Iterator[Block]:
    for index, (key, scored) in enumerate(by_label.items(), start=1):
        yield interval_plot(
            f"average_precision_{index}",
            f"{label_name(key)}: mean average precision, with 95% intervals. The line is chance.",
            {model: mean_share(scores["average_precision"]) for model, scores in scored.items()},
            x_label="Mean average precision",
            zero=float(next(iter(scored.values()))["chance_average_precision"].mean()),
        )


def _top_table(
    by_label: dict[str, dict[str, pd.DataFrame]], kind: str, caption: str, note: str = ""
) -> Table:
    rows: list[list[Cell]] = []
    for key, scored in by_label.items():
        for model, scores in scored.items():
            rows.append(
                [label_name(key), model, *(mean_share(scores[f"{kind}_{k}"]) for k in TOPS)]
            )
        chance = (
            scores[f"chance_normalised_{top}"]
            if kind == "normalised"
            else scores["relevant"] / scores["candidates"]
            for top in TOPS
        )
        rows.append([label_name(key), "(chance)", *(float(values.mean()) for values in chance)])
    columns = [*_LEADING, *(Column(f"top_{top}", f"Top {top}", ".1%") for top in TOPS)]
    return Table(kind, caption, columns, rows, note)


def confusion_part(models: Models) -> Part | Undefined:
    rows: list[list[Cell]] = []
    figures: list[Block] = []
    for index, (model, measures) in enumerate(models.items(), start=1):
        grids = {key: grid for key, grid in measures.confusion.items() if grid.shape[1] > 1}
        for key, grid in reversed(grids.items()):
            rows += [
                [model, key.endswith(FILTERED), str(query), str(result), float(share)]
                for query, shares in grid.iterrows()
                for result, share in shares.items()
            ]
        if grids:
            key, grid = list(grids.items())[-1]
            figures.append(
                heat_map(
                    f"confusion_{index}",
                    f"{model}: the genres of the top {CONFUSION_TOP} results, in per cent of each "
                    f"row{', with the artist filter' * key.endswith(FILTERED)}.",
                    grid * 100,
                    rows=list(grid.index),
                    columns=list(grid.columns),
                    x_label="Genre of the results",
                    y_label="Genre of the query",
                )
            )
    if not rows:
        return Undefined("the clips do not have two or more genres")
    columns = [
        MODEL,
        Column("artist_filter", "Artist filter"),
        Column("query_genre", "Query"),
        Column("result_genre", "Result"),
        Column("share", "Share", ".1%"),
    ]
    table = Table("shares", f"Genres in the top {CONFUSION_TOP}.", columns, rows, shown=5)
    return Part(Section("confusion", "Genre confusion", [*figures, table]))


def distances_part(models: Models) -> Part | Undefined:
    dense = {model: found for model, found in models.items() if found.coverage >= _DENSE}
    if not dense:
        return Undefined("the predictions give distances for only some of the pairs")
    rows: list[list[Cell]] = [
        [label_name(label), model, *measures.distances[label].values()]
        for label in next(iter(dense.values())).distances
        for model, measures in dense.items()
    ]
    if not rows:
        return Undefined("the clips have no genre, artist or album")
    columns = [
        *_LEADING,
        Column("within", "Within", ",.4g"),
        Column("overall", "Overall", ",.4g"),
        Column("ratio", "Within ÷ overall"),
    ]
    note = (
        "Overall is the mean over all pairs of clips that have the label. A ratio below 1 means "
        "that clips which share it lie closer together. Ratios depend on a model's units as "
        "well as on its order, so they compare poorly between models."
    )
    blocks: list[Block] = [Table("means", "Mean distance within a label.", columns, rows, note)]
    if {"artist", "genre"} <= next(iter(dense.values())).distances.keys():
        blocks.append(
            Table(
                "artist_to_genre",
                "Mean distance within an artist, over that within a genre.",
                [MODEL, Column("ratio", "Artist ÷ genre")],
                [[model, measures.artist_to_genre] for model, measures in dense.items()],
            )
        )
    return Part(Section("distances", "Distances within labels", blocks))
