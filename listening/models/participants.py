"""Participants, and what they agreed to and answered besides their ratings."""

import secrets
from collections.abc import Sequence
from typing import Any

from django.conf import settings
from django.db import models
from django.db.models import Q
from django.utils import timezone

from listening.models.studies import Study


def new_token() -> str:
    return secrets.token_urlsafe(24)


class Invitation(models.Model):
    """A personal link. It leads to the same participant however often it is opened."""

    study = models.ForeignKey(Study, models.CASCADE, related_name="invitations")
    token = models.CharField(max_length=40, unique=True, default=new_token)
    label = models.CharField(max_length=200, blank=True)

    class Meta:
        ordering = ["pk"]

    def __str__(self) -> str:
        return self.label

    def get_absolute_url(self) -> str:
        return f"{self.study.get_absolute_url()}?invitation={self.token}"


class Participant(models.Model):
    study = models.ForeignKey(Study, models.PROTECT, related_name="participants", db_index=False)
    number = models.PositiveIntegerField(help_text="The order of arrival, from 1.")
    code = models.CharField(max_length=200, blank=True, help_text="Their id in exports.")
    token = models.CharField(max_length=40, unique=True, default=new_token)
    join_key = models.CharField(
        max_length=200, help_text="What they joined with; joining with it again resumes."
    )
    recruitment = models.JSONField(default=dict, help_text="Prolific ids or an invitation's label.")
    session_id = models.CharField(
        max_length=100, blank=True, help_text="The Prolific submission that they last came with."
    )
    code_session_id = models.CharField(
        max_length=100, blank=True, help_text="The one Prolific submission that earned their code."
    )
    first_browser_key = models.CharField(
        max_length=100, blank=True, help_text="Tells a repeat of their first request to join."
    )
    resumed_by_id = models.BooleanField(
        default=False, help_text="Someone has gone on as them with only the link's id_parameter."
    )
    salt = models.CharField(
        max_length=40, default=new_token, help_text="Seeds the headphone check. Never sent."
    )

    steps_done = models.JSONField(default=list)
    answers = models.JSONField(default=dict)
    headphone_attempt = models.PositiveSmallIntegerField(default=1)
    position = models.PositiveIntegerField(default=0, help_text="Trials behind them.")
    n_dealt = models.PositiveIntegerField(default=0, help_text="Trials assigned, of every kind.")
    n_ordinary = models.PositiveIntegerField(default=0, help_text="Ordinary trials assigned.")
    all_dealt = models.BooleanField(default=False)
    rested_at = models.PositiveIntegerField(default=0, help_text="Position of the last break.")
    stopped_at = models.PositiveIntegerField(null=True, help_text="Position when they last quit.")
    query_heard = models.PositiveIntegerField(
        null=True, help_text="The list_start of the trial that they rated last."
    )
    sitting = models.PositiveSmallIntegerField(default=1)
    sitting_ends_at = models.DateTimeField(null=True)

    joined_at = models.DateTimeField(default=timezone.now)
    last_seen_at = models.DateTimeField(default=timezone.now)
    last_trial_at = models.DateTimeField(null=True, help_text="When they last answered a trial.")
    finished_at = models.DateTimeField(null=True)
    screened_out = models.BooleanField(default=False, help_text="Sent away without finishing.")
    too_few_rated = models.BooleanField(
        default=False, help_text="They were sent away for this, not for a headphone check."
    )
    cannot_play = models.BooleanField(
        default=False, help_text="They say that the headphone check will not play. They may retry."
    )

    flags = models.TextField(blank=True, help_text="The exclusion rules broken, one a line.")
    flags_may_clear = models.BooleanField(
        default=False, help_text="Further answers could lift every flag, so they keep their place."
    )
    earlier_checks = models.BooleanField(
        default=False, help_text="They joined under the first release's rules for checks."
    )
    override = models.BooleanField(null=True, help_text="Excluded or not, whatever the flags say.")
    override_reason = models.TextField(blank=True)
    override_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.SET_NULL, null=True, related_name="+"
    )

    trials_read: Sequence[Any] = ()
    """The trials that `upcoming_trials` last read for this object. Locking the row forgets them."""

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["study", "number"], name="one_participant_a_number"),
            models.UniqueConstraint(fields=["study", "join_key"], name="one_participant_a_key"),
            models.CheckConstraint(
                condition=Q(override=None) | ~Q(override_reason=""), name="override_has_reason"
            ),
        ]

    def __str__(self) -> str:
        return self.code


class Submission(models.Model):
    """One of Prolific's submissions. A person has several if Prolific sends them more than once."""

    participant = models.ForeignKey(
        Participant, models.CASCADE, related_name="submissions", db_index=False
    )
    session_id = models.CharField(max_length=100, help_text="Prolific's id for the submission.")
    study_id = models.CharField(max_length=100, blank=True, help_text="Prolific's, for its study.")
    opened_at = models.DateTimeField(default=timezone.now)

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["participant", "session_id"], name="one_row_a_session")
        ]

    def __str__(self) -> str:
        return self.session_id


class SpentTicket(models.Model):
    """All that is left of someone from Prolific who withdrew. Without it they could start afresh
    after failing a check, or take part twice."""

    study = models.ForeignKey(Study, models.CASCADE, related_name="spent_tickets", db_index=False)
    digest = models.CharField(max_length=64)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["study", "digest"], name="spent_once")]

    def __str__(self) -> str:
        return self.digest


class Consent(models.Model):
    participant = models.OneToOneField(Participant, models.CASCADE, related_name="consent")
    wording = models.TextField()
    given_at = models.DateTimeField(default=timezone.now)

    def __str__(self) -> str:
        return f"Consent of {self.participant}"


class HeadphoneResult(models.Model):
    participant = models.ForeignKey(Participant, models.CASCADE, related_name="headphone_results")
    test = models.CharField(max_length=20)
    attempt = models.PositiveSmallIntegerField()
    n_correct = models.PositiveSmallIntegerField()
    passed = models.BooleanField()
    unplayable = models.BooleanField(default=False, help_text="They went on without taking it.")

    class Meta:
        constraints = [
            models.UniqueConstraint(
                fields=["participant", "test", "attempt"], name="one_result_an_attempt"
            )
        ]

    def __str__(self) -> str:
        return f"{self.test} {'unplayable' if self.unplayable else self.n_correct}"
