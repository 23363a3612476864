from argparse import ArgumentParser
from typing import Any

from analysis.errors import InputError
from listening.management.base import FileCommand
from listening.studies.files import preset_files


class Command(FileCommand):
    help = "Print the study file of a paper's listening test, or list the presets."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("name", nargs="?")

    def handle(self, *args: Any, **options: Any) -> None:
        texts = {name: path.read_text("utf-8") for name, path in preset_files().items()}
        if options["name"] is None:
            for name, text in texts.items():
                self.stdout.write(f"{name:<20}{text.splitlines()[0].removeprefix('# ')}")
        elif options["name"] in texts:
            self.stdout.write(texts[options["name"]])
        else:
            raise InputError(f'There is no preset "{options["name"]}". Use {", ".join(texts)}.')
