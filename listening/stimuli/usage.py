"""Which stimuli a study has put in a pair, and which must therefore stay as they are."""

from django.db.models import Exists, OuterRef, QuerySet

from listening.models import Pair, Stimulus


def in_use(stimuli: QuerySet[Stimulus]) -> QuerySet[Stimulus]:
    """Those of the stimuli that are in a pair."""
    return stimuli.filter(
        Exists(Pair.objects.filter(first=OuterRef("pk")))
        | Exists(Pair.objects.filter(second=OuterRef("pk")))
    )
