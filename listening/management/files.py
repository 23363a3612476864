"""The files that a command line names: which model each holds, and where output may go."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from analysis.errors import InputError
from analysis.identifiers import default_ids
from listening.management.reading import given_ratings

_NAMING_ONE_INPUT = (
    *("source", "stimuli", "manifest", "features", "similar_artists"),
    *("matrix", "runs", "ids"),
)


def model_files(arguments: Sequence[str]) -> dict[str, str]:
    """Each model's file, from NAME=FILE. One given without a name is named for its file."""
    given = [_name_and_file(argument) for argument in arguments]
    stems = default_ids([str(Path(file).parent / Path(file).stem) for _, file in given])
    files: dict[str, str] = {}
    for (name, file), stem in zip(given, stems, strict=True):
        if (name or stem) in files:
            raise InputError(f'Two predictions are called "{name or stem}". Name each: NAME=FILE.')
        files[name or stem] = file
    return files


def check_report_file(options: Mapping[str, Any]) -> None:
    """Raise InputError if --out is given and cannot take a report, before any work is spent."""
    from analysis.report import check_report_path

    if out := options["out"]:
        check_report_path(out)
        refuse_to_overwrite(out, options)


def refuse_to_overwrite(out: str | Path, options: Mapping[str, Any]) -> None:
    """Raise InputError if `out` is a file that the command reads, or a manifest in its folder."""
    # Unlike Path.exists, os.path.exists does not fail on a long list of names, as --ids may be.
    sources = filter(os.path.exists, _inputs(options))
    if Path(out).exists() and any(_is_read(Path(out), Path(source)) for source in sources):
        raise InputError(f"{out} is one of the files to read; write to another name.")


def check_writable(out: Path) -> None:
    """Raise InputError if `out` cannot be written, so that this is known before the slow work."""
    if out.is_dir():
        raise InputError(f"{out} is a folder; name a file to write.")
    # A file is replaced by a draft written beside it. Only a device or pipe is written in place.
    in_place = out.exists() and not out.is_file()
    if not in_place and not os.access(out.resolve().parent, os.W_OK):
        raise InputError(f"{out} cannot be written: {out.parent} is missing or read-only.")


def _inputs(options: Mapping[str, Any]) -> list[str | Path]:
    """Every file or folder that a command with these options may read."""
    from analysis.io.log import Log
    from analysis.io.rating_files import list_files

    inputs = [options[name] for name in _NAMING_ONE_INPUT if options.get(name)]
    for name in ("predictions", "matrices"):
        inputs += model_files(options.get(name, ())).values()
    for name in ("ratings", "against"):  # A folder stands for all the tables in it.
        files = list_files(given_ratings(options, name), (), Log(lambda _: None))
        inputs += [file.path for file in files]
    return inputs


def _is_read(out: Path, source: Path) -> bool:
    if source.is_dir():
        inside = out.parent.resolve().is_relative_to(source.resolve())
        return inside and out.stem.lower() in ("manifest", "metadata")
    return source.samefile(out)


def _name_and_file(argument: str) -> tuple[str, str]:
    if "=" not in argument or Path(argument).is_file():
        return "", argument
    name, _, file = argument.partition("=")
    if "=" in file and not Path(file).is_file():
        # A bundled model's name may carry parameters, as in emd:mfccs=12=distances.txt.
        name, _, file = argument.rpartition("=")
    if not (name and file):
        raise InputError(f'Predictions are given as "{argument}"; write NAME=FILE.')
    return name, file
