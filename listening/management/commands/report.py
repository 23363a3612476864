from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from listening.management import reading, standard
from listening.management.base import DatabaseCommand
from listening.management.files import check_report_file
from listening.management.options import add_claim_options, add_full_option, claims, refuse_options


class Command(DatabaseCommand):
    help = "Report on a study: what its listeners found, and how close models or metrics come."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("study", metavar="STUDY")
        parser.add_argument(
            "--out",
            type=Path,
            metavar="FILE",
            help=".html, .json, .xlsx or .zip; by default, print a summary",
        )
        parser.add_argument("--seed", type=int, default=0, help="fixes the resampling")
        standard.add_prediction_options(parser)
        reading.add_read_options(parser, ratings=False)
        add_claim_options(parser)
        add_full_option(parser)

    def handle(self, *args: Any, **options: Any) -> None:
        from analysis.report import write_report
        from listening.results.reporting import study_report
        from listening.studies.lifecycle import find_study

        study, out = find_study(options["study"]), options["out"]
        check_report_file(options)
        kind = study.definition.paradigm.kind
        if kind != "pairs":
            refuse_options(options, ["pooled"], f"is for ratings of pairs, and not for {kind}.")
        given = standard.read_given_predictions(options, kind)
        with self.progress() as progress:
            report = study_report(
                study,
                **claims(options),
                **given,
                seed=options["seed"],
                progress=progress,
                warn=self.warn,
            )
        if out:
            write_report(report, out)
        self.stdout.write(f"Wrote {out}" if out else report.summary(full=options["full"]))
