from __future__ import annotations

from argparse import ArgumentParser
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from analysis.errors import InputError
from analysis.scales import SCALES, STANDARD_SCALES
from listening.management import reading, standard
from listening.management.base import FileCommand
from listening.management.files import check_report_file, model_files
from listening.management.options import add_claim_options, add_full_option, claims, refuse_options

if TYPE_CHECKING:
    from analysis.answers import Answers
    from analysis.ratings import Ratings
    from analysis.report import Report


class Command(FileCommand):
    help = "Report on a file of ratings of pairs, or of a standard test such as MOS or MUSHRA."

    def add_arguments(self, parser: ArgumentParser) -> None:
        reading.add_ratings_argument(parser)
        parser.add_argument(
            "--scale",
            metavar="NAME",
            help=f'{", ".join([*SCALES, *STANDARD_SCALES])}, or a range such as "1 to 7"; add '
            '"reversed" if high means dissimilar, or bad',
        )
        parser.add_argument("--against", metavar="RATINGS", help="other ratings of the same pairs")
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
        add_full_option(parser)
        add_claim_options(parser)
        standard.add_answer_options(parser)
        standard.add_prediction_options(parser)
        reading.add_read_options(parser)

    def handle(self, *args: Any, **options: Any) -> None:
        from analysis.answers import Answers
        from analysis.report import write_report

        check_report_file(options)
        data = _read(options)
        if isinstance(data, Answers):
            report = _report_on_answers(data, options)
        else:
            report = self._report_on_pairs(data, options)
        if out := options["out"]:
            write_report(report, out)
            self.stdout.write(f"Wrote {out}")
        else:
            self.stdout.write(report.summary(full=options["full"]))

    def _report_on_pairs(self, ratings: Ratings, options: dict[str, Any]) -> Report:
        from analysis.io import read_predictions
        from analysis.report import build_report

        others = (*standard.ANSWER_OPTIONS, *standard.METRIC_OPTIONS)
        refuse_options(options, others, "is for the standard tests. Name the test with --paradigm.")
        cautions = []
        # Such files were read as pairs before MUSHRA had a report, and so still are by default.
        if not options["paradigm"] and ratings.account and "webMUSHRA" in ratings.account.layout:
            cautions = [
                f"{ratings.source} is from webMUSHRA, and was read as ratings of how similar pairs "
                "are. For a MUSHRA test's screening, medians and intervals, give --paradigm "
                "mushra; to keep this report, --paradigm pairs."
            ]
            self.warn(cautions[0])
        of_models = reading.prediction_options(options)
        models = model_files(options["predictions"])
        return build_report(
            ratings,
            against=_read_second_set(options) if options["against"] else None,
            predictions={n: read_predictions(f, options=of_models) for n, f in models.items()},
            runs=reading.read_given_runs(options),
            **claims(options),
            title=options["title"],
            seed=options["seed"],
            reliability=options["reliability"],
            cautions=cautions,
        )


def _read(options: dict[str, Any]) -> Ratings | Answers:
    """The answers of the test that is named. With none named, whatever reads as pairs is pairs."""
    from analysis.io.answers import is_standard_test

    if options["paradigm"] in standard.PARADIGMS:
        return standard.read_given_answers(options)
    try:
        return reading.read_given_ratings(options)
    except InputError:
        sources = reading.given_ratings(options)
        if options["paradigm"] or not is_standard_test(sources, reading.rating_options(options)):
            raise
    return standard.read_given_answers(options)


def _report_on_answers(answers: Answers, options: dict[str, Any]) -> Report:
    from analysis.report import build_answers_report

    of_pairs = ("against", "runs", "reliability", "pooled")
    refuse_options(options, of_pairs, f"is for ratings of pairs, and not for {answers.paradigm}.")
    return build_answers_report(
        answers,
        **standard.read_given_predictions(options, answers.paradigm),
        over=options["over"],
        title=options["title"],
        seed=options["seed"],
    )


def _read_second_set(options: dict[str, Any]) -> Ratings:
    """Read --against as the first set is read or, if it has another shape, by what it shows."""
    from analysis.io import read_ratings

    alike = reading.rating_options(options)
    plain = replace(alike.for_other_files(), missing=alike.missing)
    try:
        return read_ratings(options["against"], scale=options["scale"], options=alike)
    except InputError as error:
        try:
            return read_ratings(options["against"], scale=options["scale"], options=plain)
        except InputError:
            raise error from None
