from argparse import ArgumentParser
from contextlib import ExitStack
from typing import Any

from analysis.errors import InputError
from listening.management.base import FileCommand
from listening.management.files import check_report_file, model_files
from listening.management.options import add_full_option, add_over_option
from listening.management.reading import add_read_options, prediction_options, read_options
from listening.management.stimuli import (
    add_audio_options,
    holds_audio,
    labelled_entries,
    open_stimuli,
)


class Command(FileCommand):
    help = "Score predictions, or bundled models, against a manifest's genres, artists and albums."

    def add_arguments(self, parser: ArgumentParser) -> None:
        add = parser.add_argument
        add("matrices", nargs="*", metavar="MATRIX", help="predictions, as FILE or NAME=FILE")
        add("--stimuli", required=True, metavar="FOLDER|ZIP|MANIFEST", help="labels and audio")
        add("--model", action="append", default=[], help="a bundled model to run on the audio")
        add("--label", action="append", default=[], help="a further column to score as a label")
        add("--similar-artists", metavar="FILE", help="artist,similar_artist: for F and a map")
        add("--playlist", action="append", default=[], metavar="CLIP", help="list its neighbours")
        add("--cuts", type=int, default=100, metavar="N", help="clips to cut, to test robustness")
        add("--cache", metavar="FOLDER", help="keep the models' descriptions here between runs")
        add("--seed", type=int, default=0, metavar="N", help="for cuts, maps and ties (default: 0)")
        add("--out", metavar="FILE", help="the report: .html, .json, .xlsx or .zip")
        add_over_option(parser)
        add_full_option(parser)
        add_audio_options(parser)
        add_read_options(parser, ratings=False)

    def handle(self, *args: Any, **options: Any) -> None:
        from analysis import io
        from analysis.io.manifests import label_for
        from analysis.models import FolderCache, check_model
        from analysis.models.collection import clips_of
        from analysis.report import write_report
        from analysis.retrieval import evaluate

        reading, stimuli = read_options(options), options["stimuli"]
        files, artists = model_files(options["matrices"]), options["similar_artists"]
        check_report_file(options)
        if options["cuts"] < 0:
            raise InputError(f"--cuts is {options['cuts']}; give a number of clips, or 0 for none.")
        if not options["matrices"] and not options["model"]:
            raise InputError("Name a file of predictions, or a bundled model with --model.")
        for model in options["model"]:
            check_model(model)
        similar = io.read_similar_artists(artists, options=reading) if artists else {}
        with ExitStack() as stack:
            clips = []
            if options["model"] or holds_audio(stimuli):
                found = stack.enter_context(open_stimuli(stimuli, options, self.warn))
                entries, clips = labelled_entries(found), clips_of(found)
            else:
                entries = io.read_manifest(stimuli, options=reading)
            report = evaluate(
                {
                    name: io.read_predictions(file, options=prediction_options(options))
                    for name, file in files.items()
                },
                entries,
                models=options["model"],
                clips=clips,
                cache=FolderCache(options["cache"]) if options["cache"] else None,
                other_labels=[label_for(column) for column in options["label"]],
                similar_artists=similar,
                playlists=options["playlist"],
                cuts=options["cuts"],
                over=options["over"],
                seed=options["seed"],
                progress=stack.enter_context(self.progress()),
            )
        if options["out"]:
            write_report(report, options["out"])
            self.stdout.write(f"Wrote {options['out']}.")
        else:
            self.stdout.write(report.summary(full=options["full"]))
