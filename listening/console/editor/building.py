"""Making the editor's controls from a JSON schema, stored values and what was posted.

`Builder.group` walks the schema. An object becomes a `Group`, a list of objects `Rows`, a union
`Either`, a boolean a `Tick`, a list of choices `Ticks`, and anything that is typed an `Entry`.
"""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, TypedDict

from django.http import QueryDict

from listening.config.languages import name_of
from listening.console.editor import by_kind, texts, wording
from listening.console.editor.controls import (
    UNSET,
    Constant,
    Control,
    Either,
    Entry,
    Group,
    Language,
    Logo,
    Rows,
    Tick,
    Ticks,
)
from listening.console.kinds import KINDS
from listening.paradigms import PARADIGMS

Schema = Mapping[str, Any]

_NEW_ROW = "__row__"
_ROW_KEY = re.compile(r"[0-9]{1,6}")
_LONG_TEXT = 5000
_SHAPES = {
    "null": "The default",
    "array": "A list",
    "integer": "A number",
    "number": "A number",
    "string": "Text",
}


class Place(NamedTuple):
    """Where a control stands."""

    name: str
    """The field's name in the form, such as `scales.0.labels` or `design.chart.overlap`."""
    setting: str
    """Its setting, without the row or variant, such as `scales.labels` or `design.overlap`."""

    def member(self, name: str) -> "Place":
        return Place(f"{self.name}.{name}".lstrip("."), f"{self.setting}.{name}".lstrip("."))

    def branch(self, key: str) -> "Place":
        return Place(f"{self.name}.{key}", self.setting)


class _Heading(TypedDict):
    name: str
    label: str
    help: str
    locked: bool
    redraws: bool


@dataclass(frozen=True)
class Builder:
    schemas: Mapping[str, Schema]
    """What a `$ref` can name."""
    posted: QueryDict
    locked: Collection[str]
    """The settings that cannot be changed, with all that lies within them."""
    known: Mapping[str, Sequence[str]]
    """By setting, the names that it can take in this installation."""
    kind: str = "pairs"
    """The kind of test, which decides what is left out."""

    def group(self, schema: Schema, place: Place, stored: Any) -> Group:
        given = stored if isinstance(stored, Mapping) else {}
        members = {
            name: self._member(member, place.member(name), given.get(name, UNSET))
            for name, member in schema["properties"].items()
        }
        folded = wording.FOLDED_IN_A_ROW.get(place.setting, ())
        heading = self._heading(schema, place)
        if place.setting.partition(".")[0] != "design":  # Only a design is chosen by its summary.
            heading["help"] = ""
        return Group(**heading, members=members, folded_names=folded)

    def _member(self, schema: Schema, place: Place, stored: Any) -> Control:
        """A setting's control or, if the kind of test has no use for it, just its value."""
        control, default = self._control(schema, place, stored), schema.get("default")
        is_untouched = stored in (UNSET, default) and control.value() == default
        if place.setting in by_kind.decided(self.kind) or (
            is_untouched and place.setting in by_kind.not_applying(self.kind)
        ):
            kept = default if stored is UNSET else stored
            return Constant(**self._heading(schema, place), stored=kept)
        return control

    def _control(self, schema: Schema, place: Place, stored: Any) -> Control:
        schema = self._resolved(schema)
        stored = schema.get("default", UNSET) if stored is UNSET else stored
        heading, items = self._heading(schema, place), self._resolved(schema.get("items", {}))
        if "discriminator" in schema:
            return self._kind(schema, place, stored)
        if "anyOf" in schema:
            return self._union(schema, place, stored)
        if "const" in schema or schema["type"] == "null":
            return Constant(**heading, stored=schema.get("const"))
        if "properties" in schema:
            return self.group(schema, place, stored)
        if "properties" in items:
            return self._rows(heading, items, place, stored)
        # A hidden field goes with each tick, since a browser says nothing of those left empty.
        sent = self.posted.getlist(place.name)
        if schema["type"] == "boolean":
            return Tick(**heading, checked="on" in sent if sent else stored is True)
        if place.setting == "lab.logo":
            return Logo(**heading, address=sent[-1] if sent else stored)
        if place.setting == "language":
            return self._language(heading, place, stored)
        if "enum" in items or place.setting == "paradigm.systems":
            checked = [value for value in sent if value] if sent else stored
            named = [*self.known.get(place.setting, ()), *checked]
            choices = wording.choices(items["enum"]) if "enum" in items else {n: n for n in named}
            return Ticks(**heading, choices=choices, stored=stored, checked=checked)
        return self._entry(schema, place, stored)

    def _entry(self, schema: Schema, place: Place, stored: Any, *, nullable: bool = False) -> Entry:
        kind = schema["type"]
        entry = Entry(
            **self._heading(schema, place),
            stored=stored,
            typed=self.posted.get(place.name),
            spelling=_spelling(schema, place),
            when_empty=_when_empty(schema, nullable),
            long=kind == "array" or schema.get("maxLength", 0) > _LONG_TEXT,
            numeric=kind in ("integer", "number"),
        )
        known = self.known.get(place.setting, ())
        if entry.numeric and schema.get("default") is not None:
            entry.placeholder = entry.spelling.write(schema["default"])
        if place.setting == "scales.question":
            entry.placeholder = PARADIGMS[self.kind].wording
        if place.setting == "paradigm.reference" and known:
            entry.choices = {name: name for name in known}
        elif "enum" in schema:
            entry.choices = ({"": "None"} if nullable else {}) | wording.choices(schema["enum"])
        elif place.setting in wording.UNCHOSEN:
            entry.choices = {"": wording.UNCHOSEN[place.setting]} | {name: name for name in known}
        else:
            entry.suggestions = known
        return entry

    def _language(self, heading: _Heading, place: Place, stored: str) -> Language:
        is_other = self.posted.get(place.name) == "other"
        typed = self.posted.get(f"{place.name}.other", "") if is_other else None
        return Language(
            **heading,
            stored=stored,
            typed=typed if is_other else self.posted.get(place.name),
            spelling=texts.LANGUAGE,
            when_empty="",
            choices={code: name_of(code) for code in (*self.known.get(place.setting, ()), stored)},
            is_other=is_other,
        )

    def _rows(self, heading: _Heading, row: Schema, place: Place, stored: Any) -> Rows:
        held = {} if stored is UNSET else {str(key): each for key, each in enumerate(stored)}
        sent = self.posted.getlist(place.name)
        keys = [key for key in sent if _ROW_KEY.fullmatch(key)] if sent else held
        rows = {key: self.group(row, place.branch(key), held.get(key)) for key in keys}
        blank = self.group(row, place.branch(_NEW_ROW), None)
        next_key = max(map(int, [*held, *rows]), default=-1) + 1
        is_fixed = place.setting == "scales" and by_kind.has_one_question(self.kind)
        return Rows(**heading, rows=rows, blank=blank, next_key=next_key, is_fixed=is_fixed)

    def _kind(self, schema: Schema, place: Place, stored: Any) -> Either:
        """The control for a table that is told apart by its `kind`: the design or the paradigm."""
        mapping, kind = schema["discriminator"]["mapping"], stored["kind"]
        # Only the chosen paradigm has fields, since choosing another draws the form again.
        offered = [*by_kind.shapes(self.kind).get(place.setting, ()), kind]
        shapes = {key: self._resolved({"$ref": mapping[key]}) for key in offered}
        titles = {key: wording.sentence(key) for key in shapes}
        either = self._either(schema, place, shapes, titles, {kind: stored})
        if place.setting == "paradigm":
            either.titles = {key: f"{each.name}: {each.task}" for key, each in KINDS.items()}
        either.locked = self._is_locked(place.member("kind"))
        return either

    def _union(self, schema: Schema, place: Place, stored: Any) -> Control:
        """The control for a setting of several types: a choice if one is a list, or else text."""
        shapes = {shape["type"]: shape for shape in schema["anyOf"]}
        if "array" not in shapes and len(shapes) > 2:  # a number or a word, typed as text
            entry = self._entry({**schema, "type": "string"}, place, stored, nullable=True)
            entry.spelling = texts.NUMBER_OR_WORD
            return entry
        if "array" not in shapes:
            (shape,) = (shape for kind, shape in shapes.items() if kind != "null")
            return self._entry({**schema, **shape}, place, stored, nullable=True)
        scalar = next(kind for kind in shapes if kind != "array")
        kind = "null" if stored is None else "array" if isinstance(stored, list) else scalar
        offered = by_kind.shapes(self.kind).get(place.setting, shapes)
        shapes = {key: shape for key, shape in shapes.items() if key in offered}
        return self._either(schema, place, shapes, _SHAPES, {kind: stored})

    def _either(
        self,
        schema: Schema,
        place: Place,
        shapes: Mapping[str, Schema],
        titles: Mapping[str, str],
        stored: Mapping[str, object],
    ) -> Either:
        """`stored` has one entry: the shape that the setting has now, and its value."""
        variants = {
            key: self._control(shape, place.branch(key), stored.get(key, UNSET))
            for key, shape in shapes.items()
        }
        sent = self.posted.get(place.name, "")
        return Either(
            **self._heading(schema, place),
            variants=variants,
            titles={key: titles[key] for key in shapes},
            chosen=sent if sent in shapes else next(iter(stored)),
        )

    def _heading(self, schema: Schema, place: Place) -> _Heading:
        return _Heading(
            name=place.name,
            label=wording.label(place.setting),
            help=wording.explanation(place.setting, schema.get("description", "")),
            locked=self._is_locked(place),
            redraws=place.setting in wording.REDRAWING,
        )

    def _is_locked(self, place: Place) -> bool:
        return any(f"{place.setting}.".startswith(f"{name}.") for name in self.locked)

    def _resolved(self, schema: Schema) -> Schema:
        if "$ref" not in schema:
            return schema
        return {**self.schemas[schema["$ref"].rpartition("/")[2]], **schema}


def _spelling(schema: Schema, place: Place) -> texts.Spelling:
    if schema["type"] != "array":
        return texts.TEXT if schema["type"] == "string" else texts.NUMBER
    if schema["items"]["type"] == "array":
        return texts.PAIRS
    return texts.POINTS if place.setting == "scales.labels" else texts.LINES


def _when_empty(schema: Schema, nullable: bool) -> object:
    """The value that an emptied field stands for. UNSET leaves the setting to its default."""
    if nullable:
        return None
    if schema["type"] == "array":
        return []
    may_be_empty = schema["type"] == "string" and "default" in schema and "pattern" not in schema
    return "" if may_be_empty else UNSET
