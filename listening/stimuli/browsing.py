"""Looking through a set's stimuli."""

from django.db.models import Count, QuerySet
from django.db.models.fields.json import KT

from listening.models import Stimulus, StimulusSet
from listening.models.names import containing

SEARCHED_LABELS = ("title", "artist", "album", "genre")

_MAX_WORDS = 8


def has_audio(stimulus_set: StimulusSet) -> bool:
    return stimulus_set.stimuli.exclude(audio="").exists()


def search_stimuli(stimuli: QuerySet[Stimulus], text: str) -> QuerySet[Stimulus]:
    """Those with every word of the text somewhere in their id or `SEARCHED_LABELS`."""
    labels = {f"label_{name}": KT(f"labels__{name}") for name in SEARCHED_LABELS}
    found = stimuli.alias(**labels)
    for word in text.replace("\0", "").split()[:_MAX_WORDS]:
        found = found.filter(containing(word, ["key", *labels]))
    return found


def stimuli_by_year(stimulus_set: StimulusSet) -> dict[int, int]:
    """How many stimuli have a chart date in each year that has any."""
    years = stimulus_set.stimuli.exclude(chart_date=None).values_list("chart_date__year")
    return dict(years.annotate(n=Count("pk")).order_by("chart_date__year"))
