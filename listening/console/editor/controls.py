"""The parts of the editor's form. Each knows what it shows and the value that it stands for.

A control that comes back as it went out, or not at all, yields the stored value itself. So no
spelling of a setting as text, however lossy, can change a definition that nobody edited.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import ClassVar

from listening.console.editor.texts import Spelling, as_submitted

UNSET = object()
"""The value of a setting that is left out, and so takes its default or is reported missing."""


@dataclass(kw_only=True)
class Control(ABC):
    template: ClassVar[str]

    name: str
    label: str
    help: str
    locked: bool
    error: str = ""
    redraws: bool = False
    """Whether a change of it draws the form again."""
    is_lifted: bool = False
    """Whether it is shown above the folds, and so not among its group."""

    @abstractmethod
    def value(self) -> object: ...

    def parts(self) -> Mapping[str, "Control"]:
        """The controls within, by their place in a definition."""
        return {}

    def walk(self) -> Iterator["Control"]:
        yield self
        for part in self.parts().values():
            yield from part.walk()

    def blame(self, place: Sequence[str], problem: str) -> None:
        """Put a problem on the innermost control that holds the place."""
        part = self.parts().get(place[0]) if place else None
        if part and part.template:
            part.blame(place[1:], problem)
        else:
            where = f"entry {place[0]}: " if place and place[0].isdigit() else ""
            self.error = where + problem


@dataclass(kw_only=True)
class Constant(Control):
    """A setting with one possible value, which the form does not show."""

    template = ""

    stored: object

    def value(self) -> object:
        return self.stored


@dataclass(kw_only=True)
class Entry(Control):
    """Text that is typed, or chosen from `choices`."""

    template = "console/editor/entry.html"

    stored: object
    typed: str | None
    spelling: Spelling
    when_empty: object
    long: bool = False
    numeric: bool = False
    placeholder: str = ""
    choices: Mapping[str, str] = field(default_factory=dict)
    suggestions: Sequence[str] = ()

    @property
    def text(self) -> str:
        return as_submitted(self._stored_text if self.typed is None else self.typed)

    @property
    def multiline(self) -> bool:
        return self.long or "\n" in self.text

    @property
    def options(self) -> Mapping[str, str]:
        """The choices, and the present text even if it is none of them."""
        return self.choices if self.text in self.choices else {self.text: self.text, **self.choices}

    def value(self) -> object:
        if self.text == as_submitted(self._stored_text):
            return self.stored
        return self.spelling.read(self.text) if self.text.strip() else self.when_empty

    @property
    def _stored_text(self) -> str:
        blank = self.stored is None or self.stored is UNSET
        return "" if blank else self.spelling.write(self.stored)


@dataclass(kw_only=True)
class Language(Entry):
    """One of `choices` or, where "Another language" is chosen, the code that is typed below."""

    template = "console/editor/language.html"

    is_other: bool

    @property
    def options(self) -> Mapping[str, str]:
        return self.choices if self.is_other else super().options


@dataclass(kw_only=True)
class Logo(Control):
    """An image. Once uploaded it is in a hidden field, so an error elsewhere cannot lose it."""

    template = "console/editor/logo.html"

    address: str

    def value(self) -> str:
        return self.address


@dataclass(kw_only=True)
class Tick(Control):
    template = "console/editor/tick.html"

    checked: bool

    def value(self) -> bool:
        return self.checked


@dataclass(kw_only=True)
class Ticks(Control):
    template = "console/editor/ticks.html"

    choices: Mapping[str, str]
    stored: Sequence[str]
    checked: Sequence[str]

    def value(self) -> Sequence[str]:
        return self.stored if set(self.checked) == set(self.stored) else self.checked


@dataclass(kw_only=True)
class Group(Control):
    template = "console/editor/group.html"

    members: Mapping[str, Control]
    folded_names: Sequence[str] = ()

    @property
    def unfolded(self) -> list[Control]:
        return [each for name, each in self._shown().items() if name not in self.folded_names]

    @property
    def folded(self) -> list[Control]:
        return [each for name, each in self._shown().items() if name in self.folded_names]

    @property
    def fold_is_open(self) -> bool:
        return bool(self.error) or any(each.error for each in self.folded)

    def _shown(self) -> dict[str, Control]:
        return {
            name: each
            for name, each in self.members.items()
            if each.template and not each.is_lifted
        }

    def parts(self) -> Mapping[str, Control]:
        return self.members

    def value(self) -> dict[str, object]:
        values = {name: member.value() for name, member in self.members.items()}
        return {name: value for name, value in values.items() if value is not UNSET}


@dataclass(kw_only=True)
class Rows(Control):
    """A list of groups. A row keeps its key as others come and go, and so its stored values."""

    template = "console/editor/rows.html"

    rows: Mapping[str, Control]
    blank: Control
    """What the page's script copies to add a row."""
    next_key: int
    is_fixed: bool = False
    """Whether rows can be neither added nor removed."""

    def parts(self) -> Mapping[str, Control]:
        return {str(number): row for number, row in enumerate(self.rows.values(), start=1)}

    def value(self) -> list[object]:
        return [row.value() for row in self.rows.values()]


@dataclass(kw_only=True)
class Either(Control):
    """One of several shapes. All are in the form, so that changing one's mind loses nothing."""

    template = "console/editor/either.html"

    variants: Mapping[str, Control]
    titles: Mapping[str, str]
    chosen: str

    @property
    def offers_choice(self) -> bool:
        """Whether the choice stands with the variants. The kind of test stands above the form."""
        return len(self.variants) > 1

    def parts(self) -> Mapping[str, Control]:
        return {self.chosen: self.variants[self.chosen]}

    def value(self) -> object:
        return self.variants[self.chosen].value()

    def blame(self, place: Sequence[str], problem: str) -> None:
        self.variants[self.chosen].blame(place, problem)
