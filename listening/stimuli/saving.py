"""Writing one drafted stimulus to its set, without touching what a study has used.

A study has *used* a stimulus once it is in one of its lineups. From then on its audio is fixed.
"""

from enum import Enum, auto

from django.db import transaction
from django.db.models import Exists, F, OuterRef

from listening.models import Member, Stimulus, StimulusSet

_LABEL_FIELDS = ("labels", "chart_date", "chart_precision")
_AUDIO_FIELDS = (
    "recipe",
    "original",
    "cut",
    "start_s",
    "audio",
    "audio_digest",
    "audio_bytes",
    "media_type",
    "duration_s",
    "loudness_lufs",
    "gain_db",
    "warnings",
)


class Outcome(Enum):
    """What a load did with a stimulus. The last two are changes that its use in a study forbade."""

    ADDED = auto()
    UPDATED = auto()
    UNCHANGED = auto()
    KEPT_AUDIO = auto()
    KEPT_LABELS = auto()


def used_keys(stimulus_set: StimulusSet) -> set[str]:
    """The ids of the set's stimuli that have audio and that a study has used."""
    used = stimulus_set.stimuli.filter(Exists(Member.objects.filter(stimulus=OuterRef("pk"))))
    return set(used.exclude(audio="").values_list("key", flat=True))


def differs(old: Stimulus | None, draft: Stimulus) -> bool:
    return old is None or bool(_changes(old, draft, (*_AUDIO_FIELDS, *_LABEL_FIELDS, "measures")))


@transaction.atomic
def save_draft(stimulus_set: StimulusSet, draft: Stimulus, *, relabel: bool) -> Outcome:
    """Add or update a stimulus. Its files must be in storage already."""
    # Raising the revision first also makes two loads of one set take turns.
    StimulusSet.objects.filter(pk=stimulus_set.pk).update(revision=F("revision") + 1)
    row = stimulus_set.stimuli.filter(key=draft.key)
    # The lock holds off a study that is just now putting it in a lineup.
    old = row.select_for_update().first()
    if old is None:
        draft.pk, draft.stimulus_set = None, stimulus_set
        draft.save()
        return Outcome.ADDED
    audio, labels = _changes(old, draft, _AUDIO_FIELDS), _changes(old, draft, _LABEL_FIELDS)
    # One that came with imported ratings has no audio to protect.
    protected = bool(old.audio) and Member.objects.filter(stimulus=old).exists()
    # Measures relate a clip to the rest of its item, so they change when a system is added.
    measures = _changes(old, draft, ("measures",))
    if protected and audio:
        outcome, measures = Outcome.KEPT_AUDIO, {}
    elif protected and labels and not relabel:
        outcome = Outcome.KEPT_LABELS
    elif audio or labels:
        row.update(**audio, **labels, **measures, source_name=draft.source_name)
        return Outcome.UPDATED
    else:
        outcome = Outcome.UNCHANGED
    if measures:
        row.update(**measures)
    else:
        transaction.set_rollback(True)  # Nothing changed, so the revision must not rise.
    return outcome


def _changes(old: Stimulus, new: Stimulus, fields: tuple[str, ...]) -> dict[str, object]:
    return {name: getattr(new, name) for name in fields if getattr(new, name) != getattr(old, name)}
