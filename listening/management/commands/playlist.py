from __future__ import annotations

import os
from argparse import ArgumentParser
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

from analysis.errors import InputError
from listening.management.base import FileCommand
from listening.management.files import refuse_to_overwrite
from listening.management.reading import add_read_options, prediction_options, read_options
from listening.management.stimuli import (
    add_audio_options,
    holds_audio,
    labelled_entries,
    open_stimuli,
)

if TYPE_CHECKING:
    from analysis.io import ManifestEntry


class Command(FileCommand):
    help = "List the clips that predictions put nearest to one clip."

    def add_arguments(self, parser: ArgumentParser) -> None:
        add = parser.add_argument
        add("matrix", metavar="MATRIX", help="predictions, in any format")
        add("clip", metavar="CLIP", help="the id, file name or title to start from")
        add("--stimuli", metavar="FOLDER|ZIP|MANIFEST", help="for titles, artists and audio files")
        add("--length", type=int, default=10, metavar="N", help="how many clips (default: 10)")
        add("--artist-filter", action="store_true", help="leave out the clip's own artist")
        add("--seed", type=int, default=0, metavar="N", help="decides between equal distances")
        add("--out", metavar="FILE", help=".m3u or .m3u8 for a player, or .csv or .xlsx")
        add_audio_options(parser)
        add_read_options(parser, ratings=False)

    def handle(self, *args: Any, **options: Any) -> None:
        from analysis import io
        from analysis.report.cells import printable
        from analysis.retrieval import playlist

        out = options["out"]
        suffix = Path(out or "").suffix.lower()
        if out and suffix not in (".m3u", ".m3u8", ".csv", ".xlsx"):
            raise InputError(f"{out}: a playlist's name ends in .m3u, .m3u8, .csv or .xlsx.")
        if out:
            refuse_to_overwrite(out, options)
        entries, files = self._stimuli(options)
        found = playlist(
            io.read_predictions(options["matrix"], options=prediction_options(options)),
            options["clip"],
            labels=entries,
            length=options["length"],
            artist_filter=options["artist_filter"],
            seed=options["seed"],
        )
        rows = list(found.itertuples(name=None))
        if suffix.startswith(".m3u"):
            tracks = [(id_, printable(name)) for _, id_, name, _ in rows]
            io.write_text(out, _m3u(tracks, files, Path(out).parent))
        elif out:
            io.write_table(out, ["rank", *found.columns], rows)
        else:
            for rank, _, name, distance in rows:
                self.stdout.write(f"{rank:>3}  {distance:>9.4g}  {printable(name)}")

    def _stimuli(self, options: dict[str, Any]) -> tuple[list[ManifestEntry], dict[str, Path]]:
        """The entries, and by id the files that a player could open."""
        from analysis.io import read_manifest

        if not (source := options["stimuli"]):
            return [], {}
        if not holds_audio(source):
            entries = read_manifest(source, options=read_options(options))
            return entries, {e.id: Path(source).parent / e.file for e in entries if e.file}
        with open_stimuli(source, options, self.warn) as found:
            files = {entry.id: path for entry, path in found.entries}
            return labelled_entries(found), files if Path(source).is_dir() else {}


def _m3u(tracks: list[tuple[str, str]], files: dict[str, Path], folder: Path) -> Iterator[str]:
    yield "#EXTM3U\n"
    for id_, name in tracks:
        if id_ not in files:
            raise InputError(
                f"An M3U playlist needs --stimuli, with the file of {name}, outside any ZIP."
            )
        # The leading dot keeps a name that starts with # from being a comment.
        path = " ".join(os.path.relpath(files[id_], folder).splitlines())
        yield f"#EXTINF:-1,{name}\n{'./' * path.startswith('#')}{path}\n"
