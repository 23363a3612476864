"""Fixing a study's lineups: examples and practice when it is saved, the rest when it opens."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from random import Random

from analysis.errors import InputError
from analysis.progress import Progress
from listening.designs.balanced import Balanced
from listening.designs.base import Design, Plan, Stimuli
from listening.models import Lineup, Run, StimulusSet, Study
from listening.models.stimuli import playable
from listening.predictions.gathering import open_predictions, stored_for
from listening.stimuli.unfinished_loads import require_loaded
from listening.studies.material import Catalogue, StudyMaterial
from listening.studies.material_checks import make_anchors, require_fit_material
from listening.trials.pool import add_lineups


@dataclass(frozen=True)
class Blueprint:
    """A plan that is yet to be stored, with the state of the set that it was made from."""

    plan: Plan
    last_stimulus_id: int
    revision: int
    """Of the stimulus set, when the plan was drawn up."""


def draw_up(study: Study, progress: Progress) -> Blueprint:
    """Make the design's plan. This may work on audio, so call it outside a transaction."""
    design, paradigm = study.definition.design, study.definition.paradigm
    require_fit_material(study.definition)
    make_anchors(study.definition, progress)
    revision = require_loaded(study.stimulus_set)  # only now, since new anchors raise it
    stimuli = list(playable(study.stimulus_set, with_anchors=paradigm.has_anchors))
    if len(stimuli) < 2 and paradigm.kind == "pairs":
        raise InputError(f'The set "{study.stimulus_set}" needs two or more clips to make a pair.')
    systems = open_predictions(
        design.named_systems(), stimuli, stored_for(study), seed=study.seed, progress=progress
    )
    material = StudyMaterial(study, stimuli, systems)
    plan = design.plan(material, Random(f"{study.seed}/plan"))
    return Blueprint(plan, max(material.stimuli, default=0), revision)


def store_plan(study: Study, blueprint: Blueprint) -> None:
    """Add the plan's lineups and runs to a study that has none. The caller saves the study."""
    require_loaded(study.stimulus_set, revision=blueprint.revision)
    rows = add_lineups(study, Lineup.Role.DESIGN, blueprint.plan.lineups)
    Run.objects.bulk_create(
        Run(lineup=rows[query, candidate], system=system, rank=rank)
        for (system, query), candidates in blueprint.plan.runs.items()
        for rank, candidate in enumerate(candidates, start=1)
    )
    if study.definition.paradigm.compares_systems:
        store_training(study)  # again, since planning may have added anchors to practise with
    study.last_stimulus_id = blueprint.last_stimulus_id


def store_training(study: Study) -> None:
    """Replace the lineups that are the same for everyone: examples, practice, gold and traps."""
    definition, paradigm = study.definition, study.definition.paradigm
    listed: dict[str, Sequence[Sequence[str]]] = {
        kind: [known.clips for known in answers]
        for kind, answers in paradigm.known_answers().items()
    }
    own = _found(listed, definition.stimuli)
    listed = {Lineup.Role.EXAMPLE: [(example.a, example.b) for example in definition.examples]}
    if not isinstance(definition.practice, int):
        listed[Lineup.Role.PRACTICE] = definition.practice
    name = definition.training_stimuli or definition.stimuli
    lineups = own | _found(listed, name)
    if isinstance(definition.practice, int) and definition.practice:
        clips = _catalogue(name, with_anchors=paradigm.has_anchors)
        rng = Random(f"{study.seed}/practice")
        lineups[Lineup.Role.PRACTICE] = drawn = paradigm.samples(clips, definition.practice, rng)
        if len(drawn) < definition.practice:
            raise InputError(
                f"practice is {definition.practice}, but {len(clips.stimuli)} stimuli make "
                f"fewer {paradigm.noun}s."
            )
    study.lineups.exclude(role=Lineup.Role.DESIGN).delete()
    for role, stimuli in lineups.items():
        add_lineups(study, Lineup.Role(role), stimuli)


def design_as_run(study: Study) -> Design:
    """The design, with no more trials for a listener than the study's lineups can fill."""
    design = study.definition.design
    if not isinstance(design, Balanced):
        return design
    n_possible = study.lineups.filter(role=Lineup.Role.DESIGN).count() * design.repetitions
    if 0 < n_possible < design.quota():
        return design.model_copy(update={"trials_per_participant": n_possible})
    return design


def _found(
    listed: Mapping[str, Sequence[Sequence[str]]], set_name: str
) -> dict[str, list[Stimuli]]:
    """From the ids that a study file lists, by role, to stimuli of that set."""
    if not any(listed.values()):
        return {}
    catalogue = _catalogue(set_name, with_anchors=True)  # An anchor makes a fine example.
    found = {
        role: [tuple(map(catalogue.find, keys)) for keys in lineups]
        for role, lineups in listed.items()
    }
    for role, lineups in found.items():
        if len(set(lineups)) < len(lineups):
            what = "pair" if role in (Lineup.Role.EXAMPLE, Lineup.Role.PRACTICE) else "trial"
            raise InputError(f"The same {role} {what} is listed twice.")
    return found


def _catalogue(set_name: str, *, with_anchors: bool) -> Catalogue:
    """The set's playable stimuli. Raises InputError if a load could have left some out."""
    stimulus_set = StimulusSet.objects.get(name=set_name)
    revision = require_loaded(stimulus_set)
    stimuli = playable(stimulus_set, with_anchors=with_anchors)
    catalogue = Catalogue(stimuli.only("key", "labels", "stimulus_set"), set_name)
    require_loaded(stimulus_set, revision=revision)
    return catalogue
