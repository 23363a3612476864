"""Parts of a page that are the same in every trial, and so are rendered once."""

from collections.abc import Hashable
from functools import lru_cache

from django import template
from django.template.loader import render_to_string
from django.utils.safestring import SafeString
from django.utils.translation import get_language

register = template.Library()


@register.simple_tag
def include_fixed(name: str, /, **context: Hashable) -> SafeString:
    """As `include ... only`, for a template that depends on nothing but these and the language."""
    return _rendered(name, get_language(), **context)


@lru_cache(maxsize=512)
def _rendered(name: str, language: str, /, **context: Hashable) -> SafeString:
    return render_to_string(name, context)
