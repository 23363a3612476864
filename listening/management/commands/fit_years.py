from __future__ import annotations

from argparse import ArgumentParser
from typing import TYPE_CHECKING, Any

from listening.management.fitting import FitCommand, Work
from listening.management.reading import add_read_options
from listening.management.stimuli import labelled_entries, open_stimuli

if TYPE_CHECKING:
    from analysis.learning import Experiment


class Command(FitCommand):
    help = "Fit Foster's song year model: chart dates from feature moments and compression rates."

    def add_arguments(self, parser: ArgumentParser) -> None:
        add = parser.add_argument
        add(
            "stimuli",
            metavar="FOLDER|ZIP|MANIFEST",
            help="audio with dates in its manifest or tags",
        )
        add(
            "--window",
            type=int,
            action="append",
            metavar="DAYS",
            help="average over windows this long; may be repeated (default: 15, 30, 60, 120, 365)",
        )
        add(
            "--feature",
            default="spread",
            metavar="NAME",
            help="the feature to plot by date, such as rms or mfcc (default: spread)",
        )
        super().add_arguments(parser)
        add_read_options(parser, ratings=False, predictions=False)

    def fit(self, options: dict[str, Any], work: Work) -> Experiment:
        from analysis.learning import fit_years
        from analysis.learning.years import WINDOWS_DAYS
        from analysis.models.collection import clips_of

        with open_stimuli(options["stimuli"], options, self.warn) as found:
            entries, clips = labelled_entries(found), clips_of(found)
            windows, feature = options["window"] or WINDOWS_DAYS, options["feature"]
            return fit_years(entries, clips, windows_days=windows, feature=feature, **work)
