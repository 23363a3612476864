"""The bundled models' predictions for the demo, which ship so that its first start is quick.

`python -m listening.demo.predictions` writes them again, with the demo's manifest.
"""

from collections.abc import Sequence
from pathlib import Path
from tempfile import TemporaryDirectory

from analysis.audio.prepare import Recipe, prepare
from analysis.io import write_matrix
from analysis.models import MODELS, Clip, FolderCache, describe, predict
from listening.config.paths import bundled
from listening.demo.music import catalogue, write_collection, write_manifest


def write_predictions(target: Path, models: Sequence[str]) -> None:
    """Synthesise the music, prepare it as loading does, and write a matrix for each model."""
    with TemporaryDirectory(prefix="concord-") as scratch:
        folder = Path(scratch)
        write_collection(folder)
        clips = [_prepared(folder, track.id) for track in catalogue()]
        cache = FolderCache(folder / "descriptions")
        describe(clips, models, cache=cache)
        for model in models:
            title = f"Computed by Concord's {model} model."
            write_matrix(predict(clips, model, cache=cache), target / f"{model}.txt", title=title)


def _prepared(folder: Path, track_id: str) -> Clip:
    (folder / track_id).mkdir()
    return Clip(track_id, prepare(folder / f"{track_id}.flac", folder / track_id, Recipe()).path)


if __name__ == "__main__":
    write_manifest(bundled("fixtures") / "demo" / "manifest.csv")
    write_predictions(bundled("fixtures") / "demo" / "predictions", list(MODELS))
