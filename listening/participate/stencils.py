"""Rendering a trial's template once, and then only filling in what differs between trials.

The template takes a quarter of the time of a rating, and gives almost the same text each time.
"""

from collections.abc import Mapping
from html import escape

from django.template.loader import render_to_string

_MARK = "\0"  # which no text of a study may contain


class Stencil:
    """A rendered template with gaps. It may print a gap's value, but not compute with it."""

    def __init__(self, template: str, context: Mapping[str, object], gaps: tuple[str, ...]) -> None:
        marked = {name: f"{_MARK}{name}{_MARK}" for name in gaps}
        self._pieces = render_to_string(template, {**context, **marked}).split(_MARK)

    def filled(self, values: Mapping[str, object]) -> str:
        pieces = self._pieces.copy()
        pieces[1::2] = [escape(str(values[name])) for name in pieces[1::2]]
        return "".join(pieces)
