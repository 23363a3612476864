"""The presets, ready to be offered as the start of a new study."""

from dataclasses import dataclass

from listening.studies.definition import Definition
from listening.studies.files import preset_files, read_study_file


@dataclass(frozen=True)
class Preset:
    name: str
    summary: str
    definition: Definition


def presets() -> dict[str, Preset]:
    return {
        name: Preset(
            name,
            path.read_text(encoding="utf-8").partition("\n")[0].removeprefix("#").strip(),
            read_study_file(path),
        )
        for name, path in preset_files().items()
    }
