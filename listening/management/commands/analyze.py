from argparse import ArgumentParser
from typing import Any

from analysis.scales import SCALES, get_scale
from listening.management.base import FileCommand
from listening.management.files import model_files, refuse_to_overwrite
from listening.management.reading import add_read_options, read_options


class Command(FileCommand):
    help = "Report on a file of ratings: how far listeners agree, and how close models come."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("ratings", metavar="RATINGS", help="a CSV, XLSX or JSON file")
        parser.add_argument(
            "--scale",
            metavar="NAME",
            help=f'{", ".join(SCALES)}, or a range such as "1 to 7"; add "reversed" if high '
            "means dissimilar",
        )
        parser.add_argument("--against", metavar="RATINGS", help="other ratings of the same pairs")
        parser.add_argument(
            "--predictions",
            action="append",
            default=[],
            metavar="NAME=FILE",
            help="a model's distances; may be repeated",
        )
        parser.add_argument("--runs", metavar="FILE", help="what each system returned for a query")
        parser.add_argument(
            "--seed", type=int, default=0, metavar="N", help="for intervals and tests (default: 0)"
        )
        parser.add_argument(
            "--reliability",
            type=float,
            metavar="R",
            help="say how many raters a pair would bring the mean ratings to this reliability",
        )
        parser.add_argument("--title", help="the report's title")
        parser.add_argument(
            "--out",
            metavar="FILE",
            help="write the full report as .html, .json, .xlsx or .zip (CSV, LaTeX and SVG)",
        )
        add_read_options(parser)

    def handle(self, *args: Any, **options: Any) -> None:
        from analysis.io import read_predictions, read_ratings, read_runs, runs_within
        from analysis.report import build_report, check_report_path, write_report

        source, against, runs, out = (options[k] for k in ("ratings", "against", "runs", "out"))
        models = model_files(options["predictions"])
        if out:
            check_report_path(out)
            refuse_to_overwrite(out, [source, against, runs, *models.values()])
        scale = get_scale(options["scale"]) if options["scale"] else None
        reading = read_options(options)
        report = build_report(
            read_ratings(source, scale=scale, options=reading),
            against=read_ratings(against, scale=scale, options=reading) if against else None,
            predictions={n: read_predictions(f, options=reading) for n, f in models.items()},
            runs=read_runs(runs, options=reading) if runs else runs_within(source, options=reading),
            title=options["title"],
            seed=options["seed"],
            reliability=options["reliability"],
        )
        if out:
            write_report(report, out)
            self.stdout.write(f"Wrote {out}")
        else:
            self.stdout.write(report.summary())
