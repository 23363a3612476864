from __future__ import annotations

from argparse import ArgumentParser
from typing import TYPE_CHECKING, Any

from analysis.scope import OVER_CHOICES
from listening.management.fitting import FitCommand, Work, add_ratings_options
from listening.management.reading import add_read_options, read_given_ratings
from listening.management.stimuli import open_stimuli

if TYPE_CHECKING:
    from analysis.learning import Experiment


class Command(FitCommand):
    help = "Fit Foster's rating model: ratings from feature moments and compression rates."

    def add_arguments(self, parser: ArgumentParser) -> None:
        add_ratings_options(parser)
        add = parser.add_argument
        add("--stimuli", required=True, metavar="FOLDER|ZIP|MANIFEST", help="the rated audio")
        add("--no-cross-prediction", action="store_true", help="leave out the slowest of the sets")
        add(
            "--split",
            choices=OVER_CHOICES,
            help="what to hold out (default: as --over); pairs is the paper's split, whose scores "
            "hold for these stimuli only",
        )
        super().add_arguments(parser)
        add_read_options(parser, predictions=False)

    def fit(self, options: dict[str, Any], work: Work) -> Experiment:
        from analysis.learning import fit_ratings
        from analysis.models.collection import clips_of

        ratings = read_given_ratings(options)
        with open_stimuli(options["stimuli"], options, self.warn) as found:
            return fit_ratings(
                ratings,
                clips_of(found),
                question=options["question"],
                cross_prediction=not options["no_cross_prediction"],
                split=options["split"],
                **work,
            )
