"""Deleting stimuli and sets that no study needs."""

from functools import partial

from django.db import transaction
from django.db.models import F, ProtectedError

from analysis.errors import InputError
from listening.models import Stimulus, StimulusSet
from listening.stimuli import files


def delete_stimulus(stimulus: Stimulus) -> None:
    """Delete a stimulus and its files, or raise `InputError` if a study has used it."""
    with transaction.atomic():
        StimulusSet.objects.filter(pk=stimulus.stimulus_set_id).update(revision=F("revision") + 1)
        # The lock holds off a study that is just now putting it in a lineup.
        row = Stimulus.objects.select_for_update().filter(pk=stimulus.pk)
        names = [name for both in row.values_list("audio", "original") for name in both]
        try:
            row.delete()
        except ProtectedError:
            message = f'"{stimulus.key}" cannot be deleted, because a study has used it.'
            raise InputError(message) from None
        transaction.on_commit(partial(files.discard, names))


def delete_set(stimulus_set: StimulusSet) -> None:
    """Delete a set with its files and predictions, or raise `InputError` if a study uses it."""
    with transaction.atomic():
        row = StimulusSet.objects.select_for_update(of=["self"]).filter(pk=stimulus_set.pk)
        names = [file for _, file in row.values_list("pk", "predictions__file")]
        stimuli = stimulus_set.stimuli.select_for_update()
        names += [name for both in stimuli.values_list("audio", "original") for name in both]
        try:
            row.delete()
        except ProtectedError:
            raise InputError(
                f'The set "{stimulus_set.name}" cannot be deleted, because a study uses it. '
                "Delete the study first."
            ) from None
        transaction.on_commit(partial(files.discard, filter(None, names)))
