"""The report on Panteli's regression."""

from itertools import compress
from pathlib import Path

import numpy as np

from analysis.io.messages import listing
from analysis.learning.regression_study import ALL, SELECTED, RegressionStudy
from analysis.predictions import Predictions
from analysis.report import (
    Block,
    Cell,
    Column,
    Paragraph,
    Section,
    Table,
    Term,
    interval_plot,
    scatter_plot,
)
from analysis.report.cells import cell_text
from analysis.stats import ModelEvaluation, intraclass, mean_interval, share, vaf, vaf_ceilings
from analysis.stats.bootstrap import resamples_for
from analysis.stats.estimate import ALPHA, Estimate, Undefined, exceeds

_SUBSETS = {SELECTED: "Selected features", ALL: "All features"}
_SHOWN_WEIGHTS = 12


class RegressionResults:
    """The scores of a study, and how they read."""

    def __init__(self, study: RegressionStudy, predictions: Predictions, seed: int) -> None:
        self._study, self._seed = study, seed
        self._target = study.target[study.covered]
        resamples = resamples_for(len(self._target))
        self._vafs = {
            name: vaf(self._target, predicted, seed=seed, resamples=resamples)
            for name, predicted in study.predicted.items()
        }
        self._reliability = intraclass(study.pairs.frame, seed=seed).reliability
        self._evaluation = ModelEvaluation(study.pairs.frame, {SELECTED: predictions}, seed=seed)
        self._features = Path(study.table.source).name

    def section(self) -> Section:
        study = self._study
        text = (
            f"{study.pairs.account()} Each pair is predicted from the {len(study.scales)} features "
            f"of {self._features}, by a model selected and fitted on the {self._n_training} pairs "
            "that share no stimulus with it."
        )
        if missed := int((~study.covered).sum()):
            text += f" For {missed:,} pairs too few others remained, so they have no prediction."
        scatter = scatter_plot(
            "predicted",
            "Held-out predictions from the selected features, against the mean ratings. 0 is the "
            "most similar pair and 1 the least.",
            study.predicted[SELECTED],
            self._target,
            x_label="Predicted dissimilarity",
            y_label="Mean rated dissimilarity",
        )
        blocks = [Paragraph(text), *self._scores(), self._ceilings(), scatter, self._weights()]
        return Section("regression", "Panteli's regression", blocks)

    def findings(self) -> list[str]:
        score = self._vafs[SELECTED]
        if isinstance(score, Undefined):
            return [f"The selected features have no VAF, because {score.reason}."]
        verdict = "" if exceeds(score) else ", which is not clearly better than chance"
        sentences = [
            f"On pairs of held-out stimuli, the features selected from {self._features} reach a "
            f"VAF of {cell_text(score)} against the mean ratings{verdict}."
        ]
        if isinstance(self._reliability, Estimate):
            ceiling = cell_text(self._reliability)
            sentences.append(f"The ceiling, the reliability of those means, is {ceiling}.")
        kept = compress(self._study.scales, ~np.isnan(self._study.final[1]))
        return [*sentences, f"Fitted to all pairs, the model keeps {listing(kept)}."]

    def methods(self) -> str:
        return (
            f"Mean ratings were predicted by linear regression (Panteli et al. 2017) from the "
            f"features of {self._features}. {self._study.pairs.account()} Each feature was scaled "
            "to the range 0 to 1 over the rated stimuli, and log-transformed if the Shapiro-Wilk "
            f"test rejected normality at {ALPHA}; neither step uses a rating. Pairs were described "
            "by absolute differences, or by Euclidean distance for a feature of many values. For "
            "each pair, correlation-based selection (Hall 1999) and least squares were run on the "
            f"{self._n_training} pairs that share no stimulus with it. VAF is the squared Pearson "
            "correlation of these predictions with the mean ratings, or 0 if it is negative, with "
            "a 95% BCa bootstrap interval over pairs."
        )

    @property
    def _n_training(self) -> str:
        least, most = self._study.n_training.min(), self._study.n_training.max()
        return f"{least:,}" if least == most else f"{least:,} to {most:,}"

    def _scores(self) -> list[Block]:
        terms = [
            Term(name.replace(" ", "_"), _SUBSETS.get(name) or name.removeprefix("group "))
            for name in self._vafs
        ]
        errors = [np.abs(p - self._target) for p in self._study.predicted.values()]
        rows: list[list[Cell]] = [
            [term, score, mean_interval(error, unit="pairs")]
            for term, score, error in zip(terms, self._vafs.values(), errors, strict=True)
        ]
        columns = [
            Column("features", "Features"),
            Column("vaf", "VAF"),
            Column("mean_absolute_error", "Mean absolute error"),
        ]
        note = "Errors are on a scale from 0, the most similar pair, to 1, the least."
        if self._study.table.groups:
            note += " A group is fitted with all its features, without selection."
        plot = interval_plot(
            "scores_plot",
            "VAF of each set of features, with 95% intervals.",
            {term.label: score for term, score in zip(terms, self._vafs.values(), strict=True)},
            x_label="VAF of the mean ratings, held out",
            band=("Reliability of the means", self._reliability),
        )
        return [Table("scores", "Held-out scores against the means.", columns, rows, note), plot]

    def _ceilings(self) -> Table:
        ceilings = vaf_ceilings(self._study.pairs.frame, seed=self._seed)
        on_means, on_one = self._vafs[SELECTED], self._evaluation.one_listener_vaf(SELECTED)
        means = Term("reliability", "Mean ratings, against their reliability")
        one = Term("leave_one_out", "One listener, against the other listeners")
        paper = Term("upper_bound", "Mean ratings, against Panteli's upper bound")
        rows: list[list[Cell]] = [
            [means, on_means, self._reliability, share(on_means, self._reliability)],
            [one, on_one, ceilings.leave_one_out, share(on_one, ceilings.leave_one_out)],
            [paper, on_means, ceilings.upper_bound, None],
        ]
        columns = [
            Column("kind", "Predicting"),
            Column("vaf", "VAF"),
            Column("ceiling", "Ceiling"),
            Column("share", "Share", ".0%"),
        ]
        note = "The upper bound is for comparison with the literature: it is no limit on means"
        if not isinstance(ceilings.chance, Undefined):
            note += f", and pure noise would give {ceilings.chance:.3f}"
        caption = "The selected features beside the ceilings."
        return Table("ceilings", caption, columns, rows, note + ".")

    def _weights(self) -> Table:
        study = self._study
        selected = ~np.isnan(study.weights)
        group_of = {name: group for group, names in study.table.groups.items() for name in names}
        rows: list[list[Cell]] = []
        for name, weights, chosen in zip(study.scales, study.weights.T, selected.T, strict=True):
            used = weights[chosen]
            rows.append(
                [
                    Term(name, name),
                    group_of.get(name, ""),
                    float(chosen.mean()),
                    float(used.mean()) if len(used) else None,
                    float(used.std(ddof=1)) if len(used) > 1 else None,
                    study.normality_p.get(name),
                    study.scales[name].log_offset is not None,
                ]
            )
        columns = [
            Column("feature", "Feature"),
            Column("group", "Group"),
            Column("selected_share", "Selected in", ".0%"),
            Column("mean_weight", "Mean weight"),
            Column("sd_weight", "SD"),
            Column("shapiro_p", "Shapiro-Wilk p", "p"),
            Column("log_transformed", "Log"),
        ]
        order = np.lexsort((-np.nansum(study.weights, axis=0), -selected.sum(axis=0)))
        note = (
            "Weights are taken over the folds that selected the feature. A positive one means that "
            "stimuli which differ in it sound less alike."
        )
        caption = "Features, by how many folds selected them."
        return Table("weights", caption, columns, [rows[i] for i in order], note, _SHOWN_WEIGHTS)
