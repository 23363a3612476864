"""Who may see what. Pages and API both ask here.

An admin (a staff account) sees everything. A researcher sees the studies that they own or that
were shared with them, and every stimulus set but those that came with others' imported ratings.

The `get_` functions fetch what a route names. What the user may not see gives Http404, since
PermissionDenied would reveal that it exists.
"""

from django.contrib.auth.models import AnonymousUser, User
from django.core.exceptions import PermissionDenied
from django.db.models import Exists, OuterRef, Q, QuerySet
from django.shortcuts import get_object_or_404

from listening.models import Job, Stimulus, StimulusSet, StoredPredictions, Study

_HAS_AUDIO = Exists(Stimulus.objects.filter(stimulus_set=OuterRef("pk")).exclude(audio=""))


def visible_studies(user: User | AnonymousUser) -> QuerySet[Study]:
    if isinstance(user, AnonymousUser) or not user.is_active:
        return Study.objects.none()
    if user.is_staff:
        return Study.objects.all()
    return Study.objects.filter(Q(owner=user) | Q(pk__in=user.shared_studies.values("pk")))


def visible_sets(user: User) -> QuerySet[StimulusSet]:
    if user.is_staff:
        return StimulusSet.objects.all()
    in_own_study = Q(pk__in=visible_studies(user).values("stimulus_set"))
    return StimulusSet.objects.filter(_HAS_AUDIO | in_own_study)


def playable_sets(user: User) -> QuerySet[StimulusSet]:
    """The sets that a new study can use."""
    return visible_sets(user).filter(_HAS_AUDIO)


def visible_predictions(user: User) -> QuerySet[StoredPredictions]:
    """A researcher's own, the ownerless that admins provide, and those fitted to their studies."""
    if user.is_staff:
        return StoredPredictions.objects.all()
    for_a_set = Q(study=None, stimulus_set__in=visible_sets(user)) & (Q(owner=None) | Q(owner=user))
    return StoredPredictions.objects.filter(for_a_set | Q(study__in=visible_studies(user)))


def visible_jobs(user: User) -> QuerySet[Job]:
    """A study's jobs go with the study; any other is for the researcher who started it."""
    if user.is_staff:
        return Job.objects.all()
    return Job.objects.filter(Q(study__in=visible_studies(user)) | Q(study=None, owner=user))


def may_delete_predictions(user: User, predictions: StoredPredictions) -> bool:
    """Whether the user may delete predictions that they can see. A study's are its team's."""
    return user.is_staff or predictions.owner_id == user.pk or predictions.study_id is not None


def may_manage(user: User, study: Study) -> bool:
    """Sharing and deleting are for the owner and admins. Anyone who sees a study may edit it."""
    return user.is_staff or study.owner_id == user.pk


def require_admin(user: User) -> None:
    if not user.is_staff:
        raise PermissionDenied("Only an admin may do this.")


def get_study(user: User, slug: str, *, manage: bool = False) -> Study:
    """A study that the user may see and edit or, with `manage`, also share and delete."""
    studies = visible_studies(user).select_related("stimulus_set", "owner")
    study = get_object_or_404(studies, slug=slug)
    if manage and not may_manage(user, study):
        raise PermissionDenied("Only the study's owner or an admin may do this.")
    return study


def get_set(user: User, pk: int) -> StimulusSet:
    return get_object_or_404(visible_sets(user), pk=pk)


def get_stimulus(user: User, pk: int) -> Stimulus:
    return get_object_or_404(Stimulus, pk=pk, stimulus_set__in=visible_sets(user))


def get_predictions(user: User, pk: int, *, delete: bool = False) -> StoredPredictions:
    """Predictions that the user may see or, with `delete`, also delete."""
    predictions = get_object_or_404(visible_predictions(user), pk=pk)
    if delete and not may_delete_predictions(user, predictions):
        raise PermissionDenied("Only their owner or an admin may do this.")
    return predictions


def get_job(user: User, pk: int) -> Job:
    return get_object_or_404(visible_jobs(user).select_related("study", "stimulus_set"), pk=pk)
