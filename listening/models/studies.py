"""Studies, the lineups that they put before listeners, and the systems' frozen results."""

from collections.abc import Iterable

from django.conf import settings
from django.db import models
from django.db.models import Q
from django.urls import reverse
from django.utils import timezone

from listening.definition.study import Definition, stored_definition
from listening.models.stimuli import Stimulus, StimulusSet, playable


class Study(models.Model):
    class State(models.TextChoices):
        DRAFT = "draft"
        OPEN = "open"
        CLOSED = "closed"

    slug = models.SlugField(max_length=60, unique=True)
    source = models.TextField(help_text="The definition, as JSON with every default filled in.")
    state = models.CharField(max_length=6, choices=State, default=State.DRAFT)
    seed = models.PositiveBigIntegerField()
    stimulus_set = models.ForeignKey(StimulusSet, models.PROTECT, related_name="studies")
    last_stimulus_id = models.BigIntegerField(
        null=True, help_text="Set on opening: stimuli loaded later take no part."
    )
    replicates = models.ForeignKey("self", models.PROTECT, null=True, related_name="replications")
    simulated = models.BooleanField(default=False, help_text="People can never join it.")
    imported = models.BooleanField(default=False, help_text="It was rated elsewhere.")
    import_account = models.JSONField(
        default=dict,
        blank=True,
        help_text="How the imported file was read; empty for a study that was run here.",
    )

    owner = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.SET_NULL, null=True, related_name="own_studies"
    )
    shared_with = models.ManyToManyField(settings.AUTH_USER_MODEL, related_name="shared_studies")

    n_joined = models.PositiveIntegerField(default=0, help_text="Counts the withdrawn too.")
    n_withdrawn = models.PositiveIntegerField(default=0)
    created_at = models.DateTimeField(default=timezone.now)
    closed_at = models.DateTimeField(null=True)

    class Meta:
        ordering = ["-created_at", "slug"]
        constraints = [
            models.CheckConstraint(
                condition=Q(simulated=False, imported=False) | ~Q(state="open"),
                name="only_real_studies_open",
            )
        ]

    def __str__(self) -> str:
        return self.slug

    def get_absolute_url(self) -> str:
        """The participants' link."""
        return reverse("participate:page", args=[self.slug])

    @property
    def definition(self) -> Definition:
        return stored_definition(self.source)

    @property
    def is_planned(self) -> bool:
        """Whether its stimuli and lineups have been fixed."""
        return self.last_stimulus_id is not None

    def lock(self) -> None:
        """Reload it, and hold off other writers of this study until the transaction ends."""
        self.refresh_from_db(from_queryset=Study.objects.select_for_update(no_key=True))

    def stimuli(self) -> models.QuerySet[Stimulus]:
        """The stimuli that can be played in it."""
        stimuli = playable(self.stimulus_set_id, with_anchors=self.definition.paradigm.has_anchors)
        if self.last_stimulus_id is None:
            return stimuli
        return stimuli.filter(pk__lte=self.last_stimulus_id)


class Lineup(models.Model):
    """The stimuli that one trial presents, and that can therefore no longer change.

    The paradigm gives each place its meaning. In a pair, the first is the query in an ordered
    design, and otherwise the stimulus that was loaded first.
    """

    class Role(models.TextChoices):
        DESIGN = "design"
        ATTENTION = "attention"
        GOLD = "gold"
        TRAP = "trap"
        PRACTICE = "practice"
        EXAMPLE = "example"

    study = models.ForeignKey(Study, models.CASCADE, related_name="lineups", db_index=False)
    role = models.CharField(max_length=9, choices=Role, default=Role.DESIGN)
    number = models.PositiveIntegerField(
        help_text="Counts from 0 without gaps, so that a random lineup is one look-up."
    )
    key = models.TextField(help_text="The stimuli's primary keys by place, as in 12,57.")
    # Copied from the stimuli's labels, which a later manifest could change under the ratings.
    item = models.TextField(blank=True, help_text="Where systems are compared.")
    systems = models.JSONField(default=list, help_text="By place, where systems are compared.")

    class Meta:
        constraints = [
            # They begin differently, since PostgreSQL takes a new study for a tiny one, and would
            # read all its lineups from whichever index begins with the study.
            models.UniqueConstraint(fields=["key", "study", "role"], name="one_row_a_lineup"),
            models.UniqueConstraint(fields=["study", "role", "number"], name="one_lineup_a_number"),
        ]

    def __str__(self) -> str:
        return self.key

    @property
    def stimulus_ids(self) -> tuple[int, ...]:
        return self.stimuli_in(self.key)

    @staticmethod
    def key_of(stimulus_ids: Iterable[int]) -> str:
        return ",".join(map(str, stimulus_ids))

    @staticmethod
    def stimuli_in(key: str) -> tuple[int, ...]:
        return tuple(map(int, key.split(",")))


class Member(models.Model):
    """One stimulus of a lineup. The row keeps it from being deleted, and lets queries find it."""

    lineup = models.ForeignKey(Lineup, models.CASCADE, related_name="members", db_index=False)
    place = models.PositiveSmallIntegerField(help_text="Counts from 1.")
    stimulus = models.ForeignKey(Stimulus, models.PROTECT, related_name="+")

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["lineup", "place"], name="one_member_a_place")
        ]

    def __str__(self) -> str:
        return f"Place {self.place} of {self.lineup}"


class Run(models.Model):
    """One result of one system for one query. The lineup is the query and the candidate."""

    lineup = models.ForeignKey(Lineup, models.CASCADE, related_name="runs")
    system = models.CharField(max_length=200)
    rank = models.PositiveIntegerField()

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["lineup", "system"], name="one_credit_a_lineup")
        ]

    def __str__(self) -> str:
        return f"{self.system}: {self.lineup}"
