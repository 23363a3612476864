"""The study editor's form as a whole."""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any, NamedTuple

from django.core.files.uploadedfile import UploadedFile
from django.http import QueryDict

from analysis.errors import InputError
from listening.console.editor import by_kind, wording
from listening.console.editor.building import Builder, Place
from listening.console.editor.controls import UNSET, Constant, Control, Either, Group, Logo
from listening.console.kinds import KINDS
from listening.definition.files import DefinitionError, parse_definition
from listening.definition.lab import read_logo
from listening.definition.study import Definition
from listening.templatetags.advice import for_console

# A service's refusal that begins with a setting, as in "examples, entry 2: ...".
_PLACED = re.compile(r"([a-z_]+(?:\.[a-z_]+)*)(?:, entry (\d+))?: (.+)", re.DOTALL)


@dataclass(frozen=True)
class Section:
    """Settings that are folded away together."""

    title: str
    summary: str
    controls: Sequence[Control]

    @property
    def needs_attention(self) -> bool:
        """Whether it holds an error, or a setting that has neither a value nor a default."""
        return any(control.error or control.value() is UNSET for control in self._all())

    @property
    def lock(self) -> str:
        """`all` or `some` if its settings are locked, and otherwise nothing."""
        locked = {
            each.locked for each in self.inputs if each.locked or not isinstance(each, Either)
        }
        return "" if True not in locked else "some" if False in locked else "all"

    @property
    def inputs(self) -> list[Control]:
        return [
            each
            for each in self._all()
            if not isinstance(each, Group | Constant) and getattr(each, "offers_choice", True)
        ]

    def _all(self) -> Iterator[Control]:
        for control in self.controls:
            yield from (each for each in control.walk() if not each.is_lifted)


class Lifted(NamedTuple):
    """A setting that is shown above the folds, apart from its table."""

    control: Control
    table: Either
    variant: str
    """It is hidden unless this is the table's chosen variant."""


class StudyForm:
    """The controls for a whole definition, set out in sections.

    `stored` is the definition being edited. `locked` and `known` are as in `Builder`.
    """

    def __init__(
        self,
        stored: Mapping[str, Any],
        posted: QueryDict,
        *,
        locked: Collection[str] = (),
        known: Mapping[str, Sequence[str]],
    ) -> None:
        self.kind = KINDS[kind := by_kind.kind_of(stored)]
        self.set_aside = posted.get("set_aside", "")
        builder = Builder(_schema()["$defs"], posted, locked, known, kind)
        self.root = builder.group(_schema(), Place("", ""), stored)
        self.lifted = [each for name in by_kind.first_shown(kind) for each in self._lift(name)]

    def _lift(self, setting: str) -> Iterator[Lifted]:
        table_name, name = setting.split(".")
        table = self.root.members[table_name]
        assert isinstance(table, Either)
        for key, variant in table.variants.items():
            if control := variant.parts().get(name):
                control.is_lifted = True
                yield Lifted(control, table, key)

    def take_logo(self, upload: UploadedFile) -> None:
        """Make an uploaded image the logo or, at its field, say why it cannot be."""
        logo = self.root.members["lab"].parts()["logo"]
        assert isinstance(logo, Logo)
        try:
            logo.address = read_logo(upload, upload.name or "The logo")
        except InputError as error:
            logo.error = str(error)

    def definition(self) -> Definition:
        """The definition that the form stands for. Raises DefinitionError."""
        return parse_definition(self.root.value())

    def add_error(self, error: InputError) -> None:
        """Show an error beside the settings that it names."""
        problems = error.problems if isinstance(error, DefinitionError) else {"": str(error)}
        # The deeper problem comes later, and so replaces a vaguer one at the same control.
        for place, problem in sorted(problems.items(), key=lambda each: each[0].count(".")):
            placed = None if place else _PLACED.fullmatch(problem)
            if placed and placed[1].partition(".")[0] in self.root.members:
                place, problem = f"{placed[1]}.{placed[2] or ''}", placed[3]
            elif not place:
                place = wording.place_of(problem)
            self.root.blame([part for part in place.split(".") if part], for_console(problem))

    @property
    def faults(self) -> list[Control]:
        return [control for control in self.root.walk() if control.error]

    @property
    def sections(self) -> list[Section]:
        rest = {
            name: each for name, each in self.root.members.items() if name not in wording.BASICS
        }
        sections = [
            Section(title.format(name=self.kind.name), summary, [rest.pop(name) for name in names])
            for title, summary, names in wording.SECTIONS
        ]
        sections.append(Section(*wording.LAST_SECTION, list(rest.values())))
        return [section for section in sections if section.inputs or section.needs_attention]


@cache
def _schema() -> dict[str, Any]:
    return Definition.model_json_schema()
