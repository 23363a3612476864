"""Looking through a set's stimuli."""

import re

from django.db.models import Count, Q, QuerySet
from django.db.models.fields.json import KT

from listening.models import Stimulus, StimulusSet

SEARCHED_LABELS = ("title", "artist", "album", "genre")

_MAX_WORDS = 8


def search_stimuli(stimuli: QuerySet[Stimulus], text: str) -> QuerySet[Stimulus]:
    """Those with every word of the text somewhere in their id or `SEARCHED_LABELS`."""
    labels = {f"label_{name}": KT(f"labels__{name}") for name in SEARCHED_LABELS}
    found = stimuli.alias(**labels)
    for word in text.replace("\0", "").split()[:_MAX_WORDS]:
        # SQLite's LIKE knows the cases of ASCII letters only.
        lookup, value = ("icontains", word) if word.isascii() else ("iregex", re.escape(word))
        anywhere = ((f"{name}__{lookup}", value) for name in ("key", *labels))
        found = found.filter(Q(*anywhere, _connector=Q.OR))
    return found


def stimuli_by_year(stimulus_set: StimulusSet) -> dict[int, int]:
    """How many stimuli have a chart date in each year that has any."""
    years = stimulus_set.stimuli.exclude(chart_date=None).values_list("chart_date__year")
    return dict(years.annotate(n=Count("pk")).order_by("chart_date__year"))
