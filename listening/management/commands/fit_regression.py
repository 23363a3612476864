from __future__ import annotations

from argparse import ArgumentParser
from typing import TYPE_CHECKING, Any

from listening.management.fitting import FitCommand, Work, add_ratings_options
from listening.management.reading import add_read_options, read_given_ratings, read_options
from listening.management.stimuli import open_stimuli

if TYPE_CHECKING:
    from analysis.learning import Experiment


class Command(FitCommand):
    help = "Fit Panteli's regression: mean ratings from timbre, rhythm or your own features."

    def add_arguments(self, parser: ArgumentParser) -> None:
        add_ratings_options(parser)
        source = parser.add_mutually_exclusive_group(required=True).add_argument
        source("--stimuli", metavar="FOLDER|ZIP|MANIFEST", help="the rated audio")
        source("--features", metavar="TABLE", help="a row a stimulus and a column a feature")
        add = parser.add_argument
        add(
            "--model", default="edm-timbre", metavar="NAME", help="edm-timbre (default), edm-rhythm"
        )
        add(
            "--log-offset",
            type=float,
            default=0.1,
            metavar="C",
            help="a scaled feature that is not normal becomes log(x + C) (default: 0.1)",
        )
        add(
            "--without",
            action="append",
            default=[],
            metavar="STIMULUS",
            help="also give the analysis without this outlying stimulus; may be repeated",
        )
        super().add_arguments(parser)
        add_read_options(parser, predictions=False)

    def fit(self, options: dict[str, Any], work: Work) -> Experiment:
        from analysis.learning import fit_regression, read_features
        from analysis.models.collection import clips_of

        ratings = read_given_ratings(options)
        choices = {name: options[name] for name in ("question", "log_offset", "without")}
        if options["features"]:
            table = read_features(options["features"], options=read_options(options))
            return fit_regression(ratings, table, **choices, **work)
        with open_stimuli(options["stimuli"], options, self.warn) as found:
            clips = clips_of(found)
            return fit_regression(ratings, clips, model=options["model"], **choices, **work)
