"""API tokens, and the counts behind the limits on logging in and joining."""

from django.conf import settings
from django.db import models
from django.utils import timezone


class ApiToken(models.Model):
    """Stands for its account in the API until it is deleted. The secret itself is not kept."""

    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, related_name="api_tokens")
    label = models.CharField(max_length=100, help_text="What it is for.")
    digest = models.CharField(max_length=64, unique=True, help_text="SHA-256 of the secret.")
    hint = models.CharField(max_length=4, help_text="The secret's last characters.")
    created_at = models.DateTimeField(default=timezone.now)
    last_used_at = models.DateTimeField(null=True, help_text="To within a minute.")

    class Meta:
        ordering = ["-pk"]

    def __str__(self) -> str:
        return self.label


class Tally(models.Model):
    """The attempts of one kind, from one source, in one period."""

    key = models.CharField(max_length=32, primary_key=True, help_text="A keyed hash of all three.")
    count = models.PositiveIntegerField(default=0)
    expires_at = models.DateTimeField(db_index=True)

    def __str__(self) -> str:
        return f"{self.count} until {self.expires_at}"
