"""Creating, editing, opening, closing, cloning and deleting studies.

`by` is the account that acts; None stands for the command line, which may do anything.
"""

import secrets
from copy import copy
from functools import partial

from django.contrib.auth.models import User
from django.db import IntegrityError, transaction
from django.utils import timezone

from analysis.errors import InputError
from analysis.progress import Progress, silent
from listening.accounts.access import visible_sets, visible_studies
from listening.definition.editing import meaningful_changes
from listening.definition.files import parse_definition
from listening.definition.study import Definition
from listening.models import Rating, StimulusSet, Study, Trial
from listening.predictions.gathering import stored_for
from listening.predictions.stored import check_bundled
from listening.stimuli import files
from listening.stimuli.browsing import has_audio
from listening.stimuli.unfinished_loads import require_loaded
from listening.studies import planning
from listening.studies.material import Catalogue
from listening.studies.material_checks import require_fit_material
from listening.trials.dealing import deal

CHANGED_MEANWHILE = "Someone changed the study just now. Look at it, and try again."


def find_study(slug: str) -> Study:
    """The study with this slug, whoever owns it: this is for the command line."""
    try:
        return Study.objects.get(slug=slug)
    except Study.DoesNotExist:
        known = ", ".join(Study.objects.values_list("slug", flat=True)[:20])
        hint = f"The studies are {known}." if known else "Load one with `concord load_study`."
        raise InputError(f'There is no study "{slug}". {hint}') from None


def has_ratings(study: Study) -> bool:
    return Rating.objects.filter(trial__participant__study=study).exists()


def create_study(definition: Definition, *, by: User | None = None) -> Study:
    """Save the definition as a draft, owned by the account that made it."""
    study = Study(owner=by, seed=secrets.randbelow(2**32))
    _adopt(study, definition, by)
    with transaction.atomic():
        save_new(study)
        planning.store_training(study)
    return study


def create_and_open(definition: Definition, *, progress: Progress = silent) -> Study:
    """Create a study and open it. If it cannot be opened, no draft is left behind."""
    study = create_study(definition)
    try:
        open_study(study, progress=progress)
    except BaseException:
        delete_study(study)
        raise
    return study


def save_new(study: Study) -> None:
    """Insert a study, or raise InputError if its slug is taken."""
    try:
        with transaction.atomic():
            study.save()
    except IntegrityError:
        raise InputError(f'There is already a study "{study.slug}". Choose another slug.') from None


def check_update(study: Study, definition: Definition, *, by: User) -> None:
    """Refuse what `update_study` would, as far as that shows without making a plan."""
    _allowed_changes(study, definition)
    _adopt(copy(study), definition, by)


def update_is_slow(study: Study, definition: Definition) -> bool:
    """Whether `update_study` would run a design's systems or make anchors, which is slow."""
    replans = study.is_planned and meaningful_changes(study.definition, definition)
    slow = definition.design.named_systems() or definition.paradigm.compares_systems
    return bool(replans and slow)


def update_study(
    study: Study, definition: Definition, *, by: User | None = None, progress: Progress = silent
) -> None:
    """Take a new definition, unless that would change what existing ratings mean.

    Before the first rating anything may change, and those who have joined get new trials.
    """
    changes = _allowed_changes(study, definition)
    edited = copy(study)
    _adopt(edited, definition, by)
    running = bool(changes) and study.is_planned
    blueprint = planning.draw_up(edited, progress) if running else None
    seen = (study.source, study.last_stimulus_id)
    with transaction.atomic():
        if changes:  # Wait for ratings under way, taking the locks in the order that they do.
            list(study.participants.select_for_update(no_key=True).values("pk"))
        study.lock()
        if (study.source, study.last_stimulus_id) != seen:
            raise InputError(CHANGED_MEANWHILE)
        _allowed_changes(study, definition)
        for name in ("source", "seed", "stimulus_set", "replicates"):
            setattr(study, name, getattr(edited, name))
        if changes:
            Trial.objects.filter(participant__study=study).delete()
            study.lineups.all().delete()
            planning.store_training(study)
        if blueprint:
            planning.store_plan(study, blueprint)
            _deal_again(study)
        study.save()


def check_openable(study: Study) -> None:
    if study.simulated or study.imported:
        origin = "simulated" if study.simulated else "imported"
        raise InputError(f'"{study}" holds {origin} ratings, which new ones may not join.')
    if not study.is_planned:
        require_loaded(study.stimulus_set)


def open_study(study: Study, *, progress: Progress = silent) -> None:
    """Let participants in. The first time, this fixes the stimuli and the systems' results."""
    check_openable(study)
    blueprint = None if study.is_planned else planning.draw_up(study, progress)
    source = study.source
    with transaction.atomic():
        study.lock()
        if study.source != source:
            raise InputError(CHANGED_MEANWHILE)
        if blueprint and not study.is_planned:
            planning.store_plan(study, blueprint)
        study.state, study.closed_at = Study.State.OPEN, None
        study.save()


@transaction.atomic
def close_study(study: Study) -> None:
    study.lock()
    if study.state == Study.State.DRAFT:
        raise InputError(f'"{study}" is a draft, which is not open to anyone.')
    if study.state == Study.State.OPEN:
        study.state, study.closed_at = Study.State.CLOSED, timezone.now()
        study.save()


def clone_study(study: Study, slug: str, *, by: User | None = None) -> Study:
    """A draft with the same definition and none of the data."""
    settings = study.definition.model_dump(mode="json") | {"slug": slug}
    return create_study(parse_definition(settings, source="The clone"), by=by)


@transaction.atomic
def delete_study(study: Study, *, with_ratings: bool = False) -> None:
    """Delete a study and its participants, and any set that only held an import's names."""
    study.lock()
    if not with_ratings and has_ratings(study):
        raise InputError(f'"{study}" has ratings. Deleting it needs your explicit confirmation.')
    if study.replications.exists():
        raise InputError(f'Another study replicates "{study}". Delete that one first.')
    stimulus_set = study.stimulus_set
    held = list(study.predictions.values_list("file", flat=True))
    study.participants.all().delete()
    study.delete()
    if study.imported and not has_audio(stimulus_set) and not stimulus_set.studies.exists():
        held += stimulus_set.predictions.values_list("file", flat=True)
        stimulus_set.delete()
    transaction.on_commit(partial(files.discard, held))


def find_set(name: str, by: User | None) -> StimulusSet:
    sets = StimulusSet.objects.all() if by is None else visible_sets(by)
    try:
        return sets.get(name=name)
    except StimulusSet.DoesNotExist:
        known = ", ".join(sets.values_list("name", flat=True)[:20])
        hint = f"The sets are {known}." if known else "Load one first."
        raise InputError(f'There is no stimulus set "{name}". {hint}') from None


def _allowed_changes(study: Study, definition: Definition) -> list[str]:
    """The settings that would change what ratings mean. Raises InputError if there are ratings."""
    if definition.slug != study.slug:
        raise InputError(f'slug: links lead to "{study}". Clone the study to give it another.')
    changes = meaningful_changes(study.definition, definition)
    if changes and has_ratings(study):
        raise InputError(
            f'"{study}" has ratings, and changing {", ".join(changes)} would change what they '
            "mean. Clone the study, and edit the clone."
        )
    return changes


def _adopt(study: Study, definition: Definition, by: User | None) -> None:
    """Set the definition, once all that it refers to has been found."""
    if definition.design.kind == "imported" and not study.imported:
        raise InputError("design: only importing ratings makes an imported study.")
    # Predictions may be deleted once a plan has frozen their results. That must not stand in the
    # way of an edit, such as a new title, that has no need of them.
    keeps_plan = study.pk and not meaningful_changes(study.definition, definition)
    accepted = _named_models(study.definition) if keeps_plan else []
    study.slug, study.source = definition.slug, definition.model_dump_json()
    study.stimulus_set = find_set(definition.stimuli, by)
    if definition.seed is not None:
        study.seed = definition.seed
    if definition.training_stimuli:
        find_set(definition.training_stimuli, by)
    if not study.is_planned:  # Otherwise the check comes with a new plan, if one is needed.
        require_fit_material(definition, if_loaded=True)
    study.replicates = _find_replicated(study, by)
    stored = stored_for(study)
    for name in _named_models(definition):
        if name not in stored and name not in accepted:
            check_bundled(name)
    if keys := definition.design.named_stimuli():
        if not study.is_planned:  # or a stimulus that is yet to come would be called missing
            require_loaded(study.stimulus_set)
        catalogue = Catalogue(study.stimulus_set.stimuli.all(), definition.stimuli)
        for key in set(keys):
            catalogue.find(key)


def _named_models(definition: Definition) -> list[str]:
    return [*(definition.models or ()), *definition.design.named_systems()]


def _find_replicated(study: Study, by: User | None) -> Study | None:
    slug = study.definition.design.replicated_study()
    if slug is None:
        return None
    source = study.replicates  # which stays, even if this account may not see it
    if source is None or source.slug != slug:
        studies = Study.objects.all() if by is None else visible_studies(by)
        source = studies.filter(slug=slug).exclude(slug=study.slug).first()
        if source is None:
            raise InputError(f'design.study: there is no other study "{slug}".')
    if source.stimulus_set != study.stimulus_set:
        raise InputError(
            f'stimuli: "{slug}" uses the set "{source.stimulus_set}", so this must too.'
        )
    return source


def _deal_again(study: Study) -> None:
    """Give those who are under way trials from the new plan. Their old ones have been deleted."""
    waiting = study.participants.filter(screened_out=False, finished_at=None)
    waiting.update(
        position=0, n_dealt=0, n_ordinary=0, all_dealt=False, rested_at=0, cannot_play=False
    )
    for participant in waiting.order_by("number"):
        deal(participant)
        participant.save()
