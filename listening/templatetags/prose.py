"""Researchers' Markdown, made safe: no raw HTML, and no image that a browser would fetch."""

from functools import lru_cache

from django import template
from django.utils.safestring import SafeString, mark_safe
from markdown_it import MarkdownIt

register = template.Library()

_PARSER = MarkdownIt("commonmark", {"html": False}).enable("table").disable("image")


@register.filter
def markdown(text: str) -> SafeString:
    return mark_safe(_render(text))


@lru_cache(maxsize=128)
def _render(text: str) -> str:
    tokens = _PARSER.parse(text)
    headings = [token for token in tokens if token.type.startswith("heading_")]
    # The page has its own h1, and screen readers expect no level to be left out below it.
    levels = sorted({token.tag for token in headings})
    for token in headings:
        token.tag = f"h{min(levels.index(token.tag) + 2, 6)}"
    for token in tokens:
        token.attrs.pop("style", None)  # table alignment, which the security policy would block
        for child in token.children or ():
            if child.type == "link_open":
                child.attrs |= {"target": "_blank", "rel": "noopener noreferrer"}
    return str(_PARSER.renderer.render(tokens, _PARSER.options, {}))
