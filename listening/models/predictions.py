"""Predictions that reports score besides the models which a study names."""

from django.conf import settings
from django.db import models
from django.db.models import Q
from django.utils import timezone

from listening.models.stimuli import StimulusSet
from listening.models.studies import Study


class StoredPredictions(models.Model):
    """An uploaded file of distances, or, with no file, a bundled model that was run on a set."""

    stimulus_set = models.ForeignKey(StimulusSet, models.CASCADE, related_name="predictions")
    study = models.ForeignKey(
        Study,
        models.CASCADE,
        null=True,
        related_name="predictions",
        help_text="The one study that they are valid for, as held-out predictions are.",
    )
    owner = models.ForeignKey(
        settings.AUTH_USER_MODEL,
        models.PROTECT,
        null=True,
        related_name="+",
        help_text="They enter only the reports of this account's studies; without one, all.",
    )
    name = models.CharField(max_length=200)
    file = models.CharField(max_length=200, blank=True, help_text="Its name in storage.")
    read_options = models.JSONField(default=dict)
    provenance = models.TextField(blank=True)
    n_matched = models.PositiveIntegerField(help_text="Stimuli of the set that they cover.")
    problems = models.JSONField(default=list, help_text="Names unmatched and clips skipped.")
    created_at = models.DateTimeField(default=timezone.now)

    class Meta:
        ordering = ["name"]
        constraints = [
            models.UniqueConstraint(
                fields=["stimulus_set", "name"],
                condition=Q(study=None) & ~Q(file=""),
                name="one_file_a_name",
            ),
            models.UniqueConstraint(
                fields=["stimulus_set", "name"],
                condition=Q(study=None, owner=None),
                name="one_name_a_set",
            ),
            models.UniqueConstraint(
                fields=["stimulus_set", "name", "owner"],
                condition=Q(study=None),
                name="one_name_an_owner",
            ),
            models.UniqueConstraint(fields=["study", "name"], name="one_name_a_study"),
        ]

    def __str__(self) -> str:
        return self.name
