"""Stimulus sets and their stimuli."""

from django.db import models
from django.utils import timezone

from listening.designs.base import GENERATED_FROM


class StimulusSet(models.Model):
    name = models.CharField(max_length=100, unique=True)
    options = models.JSONField(default=dict, help_text="How its clips are prepared.")
    problems = models.JSONField(default=list, help_text="What the latest load could not use.")
    revision = models.PositiveIntegerField(default=0, help_text="Rises when its stimuli change.")
    created_at = models.DateTimeField(default=timezone.now)

    class Meta:
        ordering = ["name"]

    def __str__(self) -> str:
        return self.name


class UnfinishedLoad(models.Model):
    """A load of a stimulus set that is under way, or that stopped with its work half done."""

    set_name = models.CharField(max_length=100, help_text="A new set has no row at first.")
    alive_at = models.DateTimeField(default=timezone.now, help_text="The last sign of progress.")

    def __str__(self) -> str:
        return self.set_name


class Stimulus(models.Model):
    """One clip. A stimulus that came with imported ratings has no audio."""

    stimulus_set = models.ForeignKey(StimulusSet, models.CASCADE, related_name="stimuli")
    key = models.CharField(max_length=500, help_text="Its id in manifests, exports and reports.")
    labels = models.JSONField(default=dict)
    chart_date = models.DateField(null=True)
    chart_precision = models.CharField(max_length=5, blank=True, help_text="day, month or year.")

    source_name = models.TextField(blank=True, help_text="The file as it was named when loaded.")
    original = models.CharField(max_length=200, blank=True, help_text="Its name in storage.")
    recipe = models.CharField(max_length=64, blank=True, help_text="Hash of source and options.")
    cut = models.JSONField(default=dict, help_text="The manifest's start_s and duration_s.")
    start_s = models.FloatField(default=0, help_text="Where in the original the clip starts.")

    audio = models.CharField(max_length=200, blank=True, help_text="The clip's name in storage.")
    audio_digest = models.CharField(max_length=64, blank=True)
    audio_bytes = models.PositiveBigIntegerField(default=0)
    media_type = models.CharField(max_length=50, blank=True)
    duration_s = models.FloatField(default=0)
    loudness_lufs = models.FloatField(null=True, help_text="Of the clip as it is played.")
    gain_db = models.FloatField(default=0)
    warnings = models.JSONField(default=list, help_text="What preparing it found amiss.")
    measures = models.JSONField(default=dict, help_text="What a load by system measured.")

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["stimulus_set", "key"], name="one_stimulus_a_key")
        ]

    def __str__(self) -> str:
        """Artist and title where they are known."""
        title, artist = self.labels.get("title"), self.labels.get("artist")
        return f"{artist} – {title}" if title and artist else title or self.key


def playable(stimulus_set: StimulusSet | int, *, with_anchors: bool) -> models.QuerySet[Stimulus]:
    """The set's stimuli that have audio. It may hold the anchors that another study made."""
    stimuli = Stimulus.objects.filter(stimulus_set=stimulus_set).exclude(audio="")
    return stimuli if with_anchors else stimuli.exclude(labels__has_key=GENERATED_FROM)
