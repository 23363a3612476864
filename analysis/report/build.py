"""The report on a set of ratings."""

from collections.abc import Mapping, Sequence

import pandas as pd

from analysis.predictions import Predictions
from analysis.ratings import Ratings
from analysis.report.document import Column, Report, Section, Table, Term


def build_report(
    ratings: Ratings,
    *,
    against: Ratings | None = None,
    predictions: Mapping[str, Predictions] | None = None,
    runs: pd.DataFrame | None = None,
    title: str | None = None,
    seed: int = 0,
    names: Mapping[str, str] | None = None,
    notes: Sequence[str] = (),
    sections: Sequence[Section] = (),
) -> Report:
    """Analyse ratings."""
    count = int((ratings.table["kind"] == "ordinary").sum())
    columns = [Column("name", "Count"), Column("count", "Number")]
    counts = Table("counts", "The data.", columns, [[Term("ratings", "Ratings"), count]])
    return Report(
        title or ratings.source,
        [f"There are {count:,} ratings."],
        [Section("data", "Data", [counts]), *sections],
        " ".join(notes),
        {"seed": seed},
        ratings.simulated,
    )
