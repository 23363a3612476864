from argparse import ArgumentParser
from typing import Any

from listening.management.base import DatabaseCommand
from listening.management.reading import (
    add_ratings_argument,
    add_read_options,
    read_given_ratings,
    read_given_runs,
)


class Command(DatabaseCommand):
    help = "Import ratings that were collected elsewhere as a closed study."

    def add_arguments(self, parser: ArgumentParser) -> None:
        add_ratings_argument(parser)
        parser.add_argument("--slug", required=True, help="the name of the new study")
        parser.add_argument("--title", default="")
        parser.add_argument("--stimuli", default="", metavar="SET", help="the set with the audio")
        parser.add_argument("--scale", help="by default, what the file says")
        parser.add_argument("--runs", metavar="FILE", help="the systems' results")
        add_read_options(parser, predictions=False)

    def handle(self, *args: Any, **options: Any) -> None:
        from listening.results.importing import import_ratings

        ratings = read_given_ratings(options)
        study = import_ratings(
            ratings,
            options["slug"],
            title=options["title"],
            stimuli=options["stimuli"],
            runs=read_given_runs(options),
        )
        if ratings.n_empty:
            self.warn(f"Empty ratings left out: {ratings.n_empty:,}.")
        self.stdout.write(f'The study "{study}" has {len(ratings.table):,} ratings.')
