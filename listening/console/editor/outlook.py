"""For settings that are not saved yet: warnings on the audio, a forecast, and a sample page."""

from random import Random

from listening.console.pages import Request
from listening.definition.study import Definition
from listening.models import Study
from listening.participate.preview import STILLS, still_page
from listening.results.forecast import forecast
from listening.stimuli.unfinished_loads import require_loaded
from listening.studies.lifecycle import find_set
from listening.studies.material import Catalogue
from listening.studies.material_checks import material_warnings, require_fit_material


def unsaved_study(request: Request, definition: Definition) -> Study:
    """A `Study` that is never saved. Raises InputError if the user may not see its sets."""
    if definition.training_stimuli:
        find_set(definition.training_stimuli, request.user)
    return Study(
        pk=0,
        slug=definition.slug,
        source=definition.model_dump_json(),
        stimulus_set=find_set(definition.stimuli, request.user),
        seed=definition.seed or 0,
    )


def doubts(study: Study) -> list[str]:
    """Warnings on the study's audio. Raises InputError if that does not suit its kind at all."""
    definition = study.definition
    require_loaded(study.stimulus_set)
    require_fit_material(definition)
    clips = Catalogue(study.stimuli().only("key", "labels"), definition.stimuli)
    definition.paradigm.lineups(clips, Random(0))
    return material_warnings(study)


def beside(request: Request, definition: Definition) -> dict[str, object]:
    """The context of editor/beside.html. Raises InputError if there is nothing to show."""
    study = unsaved_study(request, definition)
    asked = request.POST.get("still", "")
    return {
        "still": still_page(request, study, asked if asked in STILLS else "trial"),
        "forecast": forecast(definition, study.stimulus_set),
        "noun": definition.paradigm.noun,
        "warnings": definition.warnings(),
    }
