"""Reading and writing study files."""

import difflib
import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, get_args

import tomli_w
from django.core.files.uploadedfile import UploadedFile
from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from analysis.errors import InputError
from analysis.io.options import DEFAULTS, ReadOptions
from listening.definition.lab import read_logo
from listening.definition.study import Definition
from listening.designs import DESIGNS
from listening.paradigms import PARADIGMS

MAX_STUDY_FILE_BYTES = 10_000_000

_MAX_PROBLEMS_SHOWN = 10
_DEEPEST = 3
_KEYWORD_SETTINGS = ("kind", "link", "when", "background", "headphones", "paradigm", "compare")
_KINDS = {*DESIGNS, *PARADIGMS} - {"pairs"}  # which is also a setting of the design
_SPELLINGS = {
    "slug": "letters, digits, hyphens and underscores, starting with a letter or digit",
    "id": "lower-case letters, digits and underscores, starting with a letter",
    "language": "a language code such as de or pt-BR",
    "completion_code": "letters and digits",
    "screen_out_code": "letters and digits",
}


class DefinitionError(InputError):
    """`problems` says what is wrong, by the dotted place of the setting ("" for the whole)."""

    def __init__(self, source: str, problems: Mapping[str, str]) -> None:
        lines = [
            f"{source}{f', {place}' if place else ''}: {problem}"
            for place, problem in list(problems.items())[:_MAX_PROBLEMS_SHOWN]
        ]
        super().__init__("\n".join(lines))
        self.problems = problems


def parse_definition(settings: object, *, source: str = "The study") -> Definition:
    """Validate settings from a study file, a form or the API."""
    try:
        return Definition.model_validate(_plainly_spelt(settings))
    except ValidationError as error:
        problems: dict[str, str] = {}
        # Of a union's complaints, the one about the value says more than one about its type.
        for detail in sorted(error.errors(), key=lambda each: each["type"].endswith("_type")):
            place = _place(detail)
            if not any(known.startswith(f"{place}.") for known in problems):
                problems.setdefault(place, _problem(detail))
        raise DefinitionError(source, problems) from None


def read_study_file(
    path: str | Path,
    *,
    name: str | None = None,
    options: ReadOptions = DEFAULTS,
    uploaded: bool = False,
) -> Definition:
    """Read and validate a study file. Raises InputError.

    `name` is what messages call it. One that was `uploaded` may name no other file, as its logo.
    """
    from analysis.io.text import as_text, open_file

    with open_file(path, name, options) as file:
        if file.size > MAX_STUDY_FILE_BYTES:
            raise InputError(
                f"{file.name}: a study file has at most {MAX_STUDY_FILE_BYTES:,} bytes."
            )
        with as_text(file).lines() as lines:
            text = "".join(lines)
    settings = _plainly_spelt(_parse_toml(text, file.name))
    if not uploaded and isinstance(settings, dict):
        _take_in_logo(settings.get("lab"), Path(path).parent, file.name)
    return parse_definition(settings, source=file.name)


def read_uploaded_study(upload: UploadedFile, options: ReadOptions) -> Definition:
    """Read a study file that came with a request."""
    with TemporaryDirectory(prefix="concord-") as folder:
        path = Path(folder, "study.toml")
        with path.open("wb") as copy:
            copy.writelines(upload.chunks())
        return read_study_file(path, name=upload.name, options=options, uploaded=True)


def _take_in_logo(lab: object, folder: Path, source: str) -> None:
    """Replace a logo's path, which counts from the study file's folder, with the image."""
    logo = lab.get("logo") if isinstance(lab, dict) else None
    if not (isinstance(lab, dict) and isinstance(logo, str) and logo) or logo.startswith("data:"):
        return
    try:
        if not (path := folder / Path(logo).expanduser()).is_file():
            raise InputError(f"there is no file {path}.")
        with path.open("rb") as image:
            lab["logo"] = read_logo(image, logo)
    except (InputError, OSError, RuntimeError) as error:
        raise DefinitionError(source, {"lab.logo": str(error)}) from None


def study_file(definition: Definition) -> str:
    """The definition as TOML, with every default written out so that none can shift under it."""
    settings = definition.model_dump(mode="json", exclude_none=True)
    return tomli_w.dumps(settings, multiline_strings=True)


def _plainly_spelt(value: object, name: str = "", depth: int = 0) -> object:
    """The settings with names and keywords respelt, so that letter case and "-_ " do not matter."""
    if isinstance(value, str) and name in _KEYWORD_SETTINGS:
        return re.sub("[ _]", "-", value.strip().lower())
    if isinstance(value, list) and depth < _DEEPEST:
        return [_plainly_spelt(entry, name, depth + 1) for entry in value]
    if isinstance(value, dict) and depth < _DEEPEST:
        names = [re.sub("[ -]", "_", str(key).lower()) for key in value]
        if len(set(names)) == len(names):  # or a setting that is given twice would pass unseen
            entries = zip(names, value.values(), strict=True)
            return {key: _plainly_spelt(entry, key, depth + 1) for key, entry in entries}
    return value


def _parse_toml(text: str, name: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text.replace("\r\n", "\n").replace("\r", "\n"))
    except (ValueError, RecursionError) as error:
        curly = any(quote in text for quote in "“”‘’")
        hint = ' Text goes between straight quotes ("), not curly ones.' if curly else ""
        hint += " It has a no-break space: type that space again." if "\xa0" in text else ""
        raise InputError(f"{name} is not valid TOML: {error}.{hint}") from None


def _place(detail: ErrorDetails) -> str:
    """Such as `design.overlap` or `scales.2`: pydantic's names for a union's members left out."""
    parts = [
        str(part + 1) if isinstance(part, int) else part
        for part in detail["loc"]
        if isinstance(part, int) or not (part in _KINDS or "[" in part or "constrained" in part)
    ]
    return ".".join(parts).replace("paradigm.pairs", "paradigm").removesuffix(".float")


def _problem(detail: ErrorDetails) -> str:
    message = detail["msg"].removeprefix("Value error, ").rstrip(".")
    match detail["type"]:
        case "missing":
            return "this is missing."
        case "extra_forbidden":
            return _unknown_setting(str(detail["loc"][-1]), top_level=len(detail["loc"]) == 1)
        case "union_tag_invalid" | "union_tag_not_found":
            kinds = PARADIGMS if detail["loc"][0] == "paradigm" else DESIGNS
            return f"kind must be one of {', '.join(kinds)}."
        case "model_attributes_type" if detail["loc"] == ("design",):
            return 'write a [design] heading, and below it a line such as kind = "chart".'
        case "int_parsing" | "int_from_float" | "int_type":
            message = "this takes a whole number in digits, such as 10"
        case "float_parsing" | "float_type" | "finite_number":
            message = "this takes a number in digits, such as 2 or 0.5"
        case "bool_parsing" | "bool_type":
            message = "this takes true or false"
        case "tuple_type":
            message = "Input should be a list, in square brackets"
        case "string_pattern_mismatch":
            message = f"Input should be {_SPELLINGS[str(detail['loc'][-1])]}"
        case "value_error":
            return f"{message}."
    found = detail["input"]
    shown = f" It is {found!r}." if isinstance(found, str | int | float) else ""
    return f"{message.replace('Input', 'this', 1)}.{shown if len(shown) < 100 else ''}"


def _unknown_setting(name: str, *, top_level: bool) -> str:
    if not top_level and name in Definition.model_fields:
        return "this belongs at the top of the file, above the first [heading]."
    close = difflib.get_close_matches(name.lower(), sorted(_setting_names(Definition)), n=1)
    if close == [name]:
        return "this setting does not belong here."
    return "there is no such setting." + (f' Did you mean "{close[0]}"?' if close else "")


def _setting_names(annotation: Any) -> set[str]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        fields = annotation.model_fields
        return set(fields).union(*(_setting_names(field.annotation) for field in fields.values()))
    return set().union(*map(_setting_names, get_args(annotation)))
