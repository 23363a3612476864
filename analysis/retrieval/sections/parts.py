"""What the sections share."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import pandas as pd

from analysis.report import Block, Column, Paragraph, Section
from analysis.report.cells import number
from analysis.report.sections.ranks import rank_blocks, rank_finding
from analysis.retrieval.measures import FILTERED, Measures
from analysis.stats.estimate import Estimate, Result, Undefined
from analysis.stats.means import mean_interval
from analysis.stats.ranks import compare_systems

Models = Mapping[str, Measures]

MODEL = Column("model", "Model")


@dataclass(frozen=True)
class Part:
    """A section, with the sentences and tables that it adds to the report's opening."""

    section: Section
    findings: Sequence[str] = ()
    headline: Sequence[str] = ()


def mean_share(values: pd.Series, *, top: float = 1.0, unit: str = "queries") -> Result:
    """The mean over queries of a score from 0 to ``top``, whose interval stays in that range."""
    mean = mean_interval(values, unit=unit)
    if isinstance(mean, Estimate) and not isinstance(mean.interval, Undefined):
        return replace(mean, interval=(max(0.0, mean.interval[0]), min(top, mean.interval[1])))
    return mean


def label_name(key: str) -> str:
    """A measure's label as readers see it, such as "Genre, artist filter"."""
    name = key.removesuffix(FILTERED).replace("_", " ").capitalize()
    return f"{name}, artist filter" if key.endswith(FILTERED) else name


def significance(scores: Mapping[str, pd.Series], score: str) -> tuple[list[Block], list[str]]:
    """Whether models differ in a score that each has for every query: blocks, and the finding."""
    if len(scores) < 2:
        return [], []
    comparison = compare_systems(pd.DataFrame(scores).dropna(how="all"))
    opening = Paragraph(f"To test their differences, the models are ranked by {score}.")
    found = [] if isinstance(comparison, Undefined) else [rank_finding(comparison)]
    return [opening, *rank_blocks(comparison)], [f"Ranked by {score}. {text}" for text in found]


def leader(values: Mapping[str, float], spec: str = ".3f") -> str:
    """The highest value and whose it is, as the end of a sentence."""
    best = max(sorted(values), key=values.__getitem__)
    rest = f", the highest of {len(values)} models" if len(values) > 1 else ""
    return f"{number(values[best], spec)} for {best}{rest}"
