"""The fields of requests that carry files."""

from dataclasses import fields as dataclass_fields
from typing import Any

from rest_framework import serializers as fields

from analysis.io.options import DATE_ORDERS, DECIMALS, ReadOptions
from listening.api.parsing import Input, JSONObject

_READ_OPTIONS = {option.name for option in dataclass_fields(ReadOptions)}


class TableInput(Input):
    """Settles what a table leaves open. The options are gathered under `reading`."""

    encoding = fields.CharField(required=False, help_text="If not Unicode: cp1251, for example.")
    date_order = fields.ChoiceField(DATE_ORDERS, required=False)
    decimal = fields.ChoiceField(DECIMALS, required=False)
    sheet = fields.CharField(required=False)
    columns = JSONObject(
        {"type": "object", "additionalProperties": {"type": "string"}},
        required=False,
        help_text="As JSON: Concord's name for a column, and the file's.",
    )

    def validate_columns(self, columns: dict[str, object]) -> dict[str, object]:
        if not all(isinstance(name, str) for name in columns.values()):
            raise fields.ValidationError("A column's name is a text.")
        return columns

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        reading = {name: attrs.pop(name) for name in _READ_OPTIONS if name in attrs}
        return attrs | {"reading": reading}
