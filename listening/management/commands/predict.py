from __future__ import annotations

from argparse import ArgumentParser
from pathlib import Path
from typing import TYPE_CHECKING, Any

from analysis import __version__
from analysis.errors import InputError
from listening.management.base import FileCommand
from listening.management.files import check_writable, refuse_to_overwrite
from listening.management.options import add_cache_options, open_cache, require_at_least
from listening.management.reading import add_read_options, read_options
from listening.management.stimuli import add_audio_options, open_stimuli

if TYPE_CHECKING:
    from analysis.models import ModelPredictions
    from analysis.progress import Progress

_SHOWN_CLIPS = 10


class Command(FileCommand):
    help = "Compute a model's distances between audio clips, and write them as a MIREX matrix."

    def add_arguments(self, parser: ArgumentParser) -> None:
        add = parser.add_argument
        add("source", nargs="?", metavar="FOLDER|ZIP|MANIFEST", help="the audio")
        add(
            "--model",
            default="blend",
            metavar="NAME",
            help="as in emd:mfccs=12, or a fitted MODEL.json (default: blend)",
        )
        add("--list", action="store_true", help="list the models and their parameters")
        add("--out", type=Path, metavar="MATRIX.txt", help="without it, print a summary")
        add("--nearest", type=int, metavar="N", help="write a sparse matrix of N results a clip")
        add("--manifest", metavar="FILE", help="a manifest kept outside the folder or ZIP")
        add("--seed", type=int, default=0, metavar="N", help="for the random model (default: 0)")
        add("--jobs", type=int, metavar="N", help="cores to use (default: all)")
        add_audio_options(parser)
        add_cache_options(parser)
        add_read_options(parser, ratings=False, predictions=False)

    def handle(self, *args: Any, **options: Any) -> None:
        from threadpoolctl import threadpool_limits

        from analysis.io.matrices import write_matrix

        if options["list"]:
            self._list_models()
            return
        _check(options)
        out, model = options["out"], options["model"]
        with self.progress() as progress, threadpool_limits(options["jobs"]):
            predictions = self._predict(options, progress)
            if out and predictions.ids:
                seed = f" (seed {options['seed']})" if model == "random" else ""
                title = f"Concord {__version__} {model}{seed} {predictions.provenance}"
                write_matrix(
                    predictions, out, title=title, nearest=options["nearest"], progress=progress
                )
        self._summarise(predictions, options)

    def _predict(self, options: dict[str, Any], progress: Progress) -> ModelPredictions:
        from analysis.models import predict
        from analysis.models.collection import clips_of
        from analysis.models.registry import is_model_file

        source = options["source"]
        if is_model_file(options["model"]):
            from analysis.learning import FittedModel, predict_features, read_features

            if (fitted := FittedModel.load(options["model"])).needs_table:
                return predict_features(
                    read_features(source, options=read_options(options)), fitted
                )
        with open_stimuli(source, options, self.warn) as found:
            return predict(
                clips_of(found),
                options["model"],
                cache=open_cache(options, self.warn),
                seed=options["seed"],
                progress=progress,
                jobs=options["jobs"],
            )

    def _summarise(self, predictions: ModelPredictions, options: dict[str, Any]) -> None:
        for name, reason in predictions.skipped.items():
            self.warn(f"Skipped {name}. {reason}")
        if predictions.provenance:
            self.warn(predictions.provenance)
        if not predictions.ids:
            raise InputError(f"{options['source']} has no clip that {options['model']} can use.")
        counts = f"{len(predictions.ids):,} described, {len(predictions.skipped):,} skipped"
        self.stdout.write(f"Clips for {options['model']}: {counts}.")
        if options["out"]:
            self.stdout.write(f"Wrote {options['out']}.")
        elif len(predictions.ids) > 1:
            self._show_nearest(predictions)

    def _show_nearest(self, predictions: ModelPredictions) -> None:
        import numpy as np

        ids = predictions.ids
        queries = np.arange(min(len(ids), _SHOWN_CLIPS))
        rows = predictions.rows(queries)
        rows[queries, queries] = np.inf
        self.stdout.write(f"The nearest to each of the first {len(queries)}:")
        for name, row in zip(ids, rows, strict=False):
            self.stdout.write(f"  {name}  ->  {ids[row.argmin()]}  ({row.min():.4g})")
        self.stdout.write("Add --out MATRIX.txt to write all the distances.")

    def _list_models(self) -> None:
        from analysis.models.registry import MODELS, default_parameters

        for name, info in MODELS.items():
            self.stdout.write(f"{name:18}{info.summary} ({info.paper})")
            if defaults := default_parameters(name):
                settings = ",".join(f"{key}={value}" for key, value in defaults.items())
                self.stdout.write(f"{'':18}{name}:{settings}")


def _check(options: dict[str, Any]) -> None:
    """Refuse what would otherwise fail only after all the clips were described."""
    from analysis.models import check_model

    if not options["source"]:
        raise InputError("Give a folder of audio, a ZIP or a manifest; or --list for the models.")
    check_model(options["model"], files=True)
    require_at_least(options, nearest=1, jobs=1)
    if out := options["out"]:
        check_writable(out)
        _check_ending(out)
        refuse_to_overwrite(out, options)
    elif options["nearest"]:
        raise InputError("--nearest shapes the file that --out names; add --out MATRIX.txt.")


def _check_ending(out: Path) -> None:
    from analysis.identifiers import AUDIO_EXTENSIONS

    if out.suffix.lower() in {".csv", ".xlsx", ".json", ".html", ".zip", *AUDIO_EXTENSIONS}:
        raise InputError(f"{out}: a MIREX matrix is tab-separated text; end the name in .txt.")
