"""Checking a study's stimulus sets for its kind of test, and giving MUSHRA its anchors."""

from analysis.errors import InputError
from analysis.progress import Progress
from listening.definition.study import Definition
from listening.models import Lineup, StimulusSet, Study
from listening.paradigms.mushra import Mushra
from listening.paradigms.standard import OfSystems
from listening.stimuli.checking import anchor_warnings, clip_warnings, material_errors
from listening.stimuli.unfinished_loads import require_loaded


def require_fit_material(definition: Definition, *, if_loaded: bool = False) -> None:
    """Raise `InputError` if the study compares systems, and one of its sets does not suit that.

    With `if_loaded`, a set that is still loading passes: a draft may be written meanwhile.
    """
    if not isinstance(test := definition.paradigm, OfSystems):
        return
    for setting, stimulus_set in _sets(definition).items():
        try:
            require_loaded(stimulus_set)
        except InputError:
            if if_loaded:
                continue
            raise
        reference = test.reference if test.needs_reference else None
        if errors := material_errors(stimulus_set, reference, systems=test.listed_systems()):
            raise InputError(f"{setting}: {' '.join(errors)}")


def make_anchors(definition: Definition, progress: Progress) -> None:
    """Add any anchors that the study's sets lack. Call it outside a transaction."""
    if isinstance(test := definition.paradigm, Mushra) and test.anchors:
        from listening.stimuli.anchors import add_anchors  # SciPy stays out of the web process.

        for stimulus_set in _sets(definition).values():
            add_anchors(stimulus_set, test.reference, names=test.anchors, progress=progress)


def material_warnings(study: Study) -> list[str]:
    """What might spoil the study's comparison of systems. Nothing is decoded."""
    test = study.definition.paradigm
    if study.imported or not isinstance(test, OfSystems):
        return []
    systems = test.listed_systems()
    is_heard = test.needs_reference or not systems or test.reference in systems
    clips = clip_warnings(
        study.stimulus_set,
        test.reference if is_heard else None,
        systems=systems,
        needs_one_gain=test.needs_one_gain,
    )
    anchors = anchor_warnings(study.stimulus_set, test.anchors) if isinstance(test, Mushra) else []
    return [*clips, *anchors, *_checks_without_text(study)]


def _checks_without_text(study: Study) -> list[str]:
    """Where items show their text, a gold or trap trial that has none gives itself away."""
    with_text = study.stimulus_set.stimuli.filter(labels__has_key="text")
    checks = study.lineups.filter(role__in=[Lineup.Role.GOLD, Lineup.Role.TRAP])
    n_bare = checks.exclude(members__stimulus__in=with_text).count()
    if not (n_bare and with_text.exists()):
        return []
    return [
        f"Other trials show their item's text, but {n_bare:,} of the gold and trap trials will "
        "show none, so listeners can tell them apart. Give their clips a text in the manifest."
    ]


def _sets(definition: Definition) -> dict[str, StimulusSet]:
    """The sets that are heard, by the setting that names each. Imported ratings need no audio."""
    if definition.design.kind == "imported":
        return {}
    names = {"stimuli": definition.stimuli}
    if definition.training_stimuli and definition.n_practice:
        names["training_stimuli"] = definition.training_stimuli
    return {setting: StimulusSet.objects.get(name=name) for setting, name in names.items()}
