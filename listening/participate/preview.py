"""A researcher's walk through a study's real pages. It stores nothing."""

from copy import copy
from dataclasses import dataclass
from random import Random

from django.contrib.auth.decorators import login_required
from django.db.models import Q
from django.http import Http404, HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect
from django.utils import timezone
from django.views.decorators.http import require_http_methods, require_safe

from analysis.errors import InputError
from listening.accounts.access import visible_studies
from listening.designs.base import Stimuli
from listening.models import Lineup, Participant, Stimulus, Study, Trial
from listening.paradigms.mushra import Mushra
from listening.participate.screens import (
    Routes,
    Screen,
    is_htmx,
    respond,
    step_screen,
    welcome_screen,
)
from listening.results.forecast import forecast
from listening.stimuli.serving import clip_response, wav_response
from listening.studies.material import Catalogue
from listening.trials import audio_access, headphones
from listening.trials.language import interface_language
from listening.trials.recording import layout_of
from listening.trials.steps import Stage, Step, opening_steps

_SAMPLE_TRIALS = 3
_SALT = "preview"

STILLS = ("welcome", "instructions", "trial")


@dataclass(frozen=True)
class _Stop:
    step: Step
    trial: Trial | None = None


class _PreviewRoutes(Routes):
    """Every form leads to the next page of the walk."""

    def __init__(self, study: Study, page: int) -> None:
        super().__init__(study)
        self._page = page

    def join(self) -> str:
        return self._url("preview-page", self._page + 1)

    step = stop = join

    def answer(self, trial: Trial) -> str:
        return self.join()

    def clip(self, trial: Trial, side: str) -> str:
        sides = [slot.side for slot in layout_of(Participant(study=self.study), trial).slots]
        return self._url("preview-clip", trial.stimulus_ids[sides.index(side)])

    def example(self, lineup: Lineup, side: str) -> str:
        place = audio_access.EXAMPLE_SIDES.index(side)
        return self._url("preview-clip", lineup.stimulus_ids[place])

    def volume(self) -> str:
        return self._url("preview-volume")

    def headphones(self, step: Step, trial: int) -> str:
        return self._url("preview-headphones", step.subject, trial)


@login_required
@require_http_methods(["GET", "HEAD", "POST"])
def page(request: HttpRequest, slug: str, number: int = 0) -> HttpResponse:
    study = _study(request, slug)
    if request.method == "POST" and not is_htmx(request):
        return redirect(request.path)
    try:
        stops, routes = _walk(study), _PreviewRoutes(study, number)
    except InputError as unfit:  # A draft's set may lack what a trial needs, such as the reference.
        reason = f"There is no preview yet. {unfit}"
        return respond(request, study, Screen("turned-away", {"reason": reason}))
    if number > len(stops):
        raise Http404("The preview has no such page")
    with interface_language(study):
        screen = _screen(study, stops[number - 1], routes) if number else None
        screen = screen or welcome_screen(study, routes, {})
        skip = routes.join() if number < len(stops) else ""
        return respond(request, study, screen, preview=True, preview_skip=skip)


@login_required
@require_safe
def clip(request: HttpRequest, slug: str, pk: int) -> HttpResponseBase:
    study = _study(request, slug)
    training = Q(stimulus_set__name=study.definition.training_stimuli)
    playable = Stimulus.objects.filter(Q(stimulus_set=study.stimulus_set) | training)
    return clip_response(request, get_object_or_404(playable, pk=pk))


@login_required
@require_safe
def volume(request: HttpRequest, slug: str) -> HttpResponseBase:
    return audio_access.volume_audio(request, _study(request, slug))


@login_required
@require_safe
def headphone_sound(request: HttpRequest, slug: str, test: str, trial: int) -> HttpResponseBase:
    if test not in _study(request, slug).definition.checks.headphones:
        raise Http404("The study has no such check")
    return wav_response(request, headphones.trial_wav(_SALT, Step(Stage.HEADPHONES, test), trial))


def still_page(request: HttpRequest, study: Study, name: str) -> str:
    """One page as HTML without its scripts, to be looked at and not used.

    Args:
        request: The researcher's.
        study: It need not have been saved, so the page has none of its examples.
        name: One of `STILLS`.

    Returns:
        The page, or "" if the study has none of this name.
    """
    definition = study.definition
    study = copy(study)
    study.source = definition.model_copy(update={"examples": ()}).model_dump_json()
    routes = _PreviewRoutes(study, 0)
    with interface_language(study):
        if name == "trial":
            screen = _screen(study, _Stop(Step(Stage.TRIAL), _still_trial(study)), routes)
        elif name == "instructions" and (
            definition.instructions or definition.paradigm.instructions
        ):
            screen = _screen(study, _Stop(Step(Stage.INSTRUCTIONS)), routes)
        elif name == "instructions":
            return ""
        else:
            screen = welcome_screen(study, routes, {})
        visit = copy(request)
        visit.method = "GET"  # or the answer would be the screen alone, for htmx to swap in
        return respond(visit, study, screen, still=True).content.decode()


def _still_trial(study: Study) -> Trial:
    trials, paradigm = _sample_trials(study), study.definition.paradigm
    if not trials:
        raise InputError("The set has too few clips for a trial.")
    if not isinstance(paradigm, Mushra):
        return trials[0]
    # Anchors are made when the study opens. Nothing is played here, so any clip can stand in.
    stimuli = trials[0].lineup.stimulus_ids
    labels = Stimulus.objects.filter(pk__in=stimuli).values_list("labels", flat=True)
    n_missing = len(set(paradigm.anchors) - {each["system"] for each in labels})
    return _trial(study, (*stimuli, *stimuli[:1] * n_missing), trials[0].position)


def _study(request: HttpRequest, slug: str) -> Study:
    return get_object_or_404(visible_studies(request.user), slug=slug, imported=False)


def _walk(study: Study) -> list[_Stop]:
    """Every kind of page once, with a few trials."""
    definition = study.definition
    stops = [_Stop(step) for step in opening_steps(definition)]
    for lineup in study.lineups.filter(role=Lineup.Role.PRACTICE).order_by("number"):
        trial = _trial(study, lineup.stimulus_ids, lineup.number, kind=Trial.Kind.PRACTICE)
        stops.append(_Stop(Step(Stage.TRIAL), trial))
    if definition.n_practice or definition.design.timed_sittings():
        stops.append(_Stop(Step(Stage.READY)))
    stops += [_Stop(Step(Stage.TRIAL), trial) for trial in _sample_trials(study)]
    if definition.break_every:
        stops.append(_Stop(Step(Stage.BREAK)))
    if definition.design.timed_sittings():
        stops.append(_Stop(Step(Stage.SITTING_OVER, turn=1)))
    if definition.items("after"):
        stops.append(_Stop(Step(Stage.QUESTIONNAIRE, "after")))
    return [*stops, _Stop(Step(Stage.DONE))]


def _sample_trials(study: Study) -> list[Trial]:
    """A few lineups of the paradigm's, since a draft has none of its design's yet."""
    definition, rng = study.definition, Random(study.seed)
    clips = Catalogue(study.stimuli().only("key", "labels"), definition.stimuli)
    start, list_start = definition.n_practice, None
    if definition.design.ordered:  # one query's list
        chosen = rng.sample(clips.stimuli, min(len(clips.stimuli), _SAMPLE_TRIALS + 1))
        lineups: list[Stimuli] = [(chosen[0], other) for other in chosen[1:]]
        list_start = start
    else:
        lineups = definition.paradigm.samples(clips, _SAMPLE_TRIALS, rng)
    return [
        _trial(study, stimuli, position, list_start=list_start)
        for position, stimuli in enumerate(lineups, start)
    ]


def _trial(study: Study, stimuli: Stimuli, position: int, **more: object) -> Trial:
    paradigm, rng = study.definition.paradigm, Random(position)
    lead = paradigm.lead_for_check(len(stimuli), rng)
    order = paradigm.arrange(len(stimuli), lead, rng, rng)
    return Trial(lineup=Lineup(key=Lineup.key_of(stimuli)), order=order, position=position, **more)


def _screen(study: Study, stop: _Stop, routes: Routes) -> Screen:
    finished_at = timezone.now() if stop.step.stage == Stage.DONE else None
    heard = stop.trial.list_start if stop.trial and stop.trial.continues_list else None
    kept = dict.fromkeys(study.definition.recruitment.kept_parameters, "preview")
    visitor = Participant(study=study, finished_at=finished_at, query_heard=heard, recruitment=kept)
    if stop.trial and (ahead := forecast(study.definition, study.stimulus_set)).trials:
        # Little audio gives a listener fewer trials than the design asks for.
        visitor.all_dealt, visitor.n_dealt = True, ahead.trials
        visitor.n_ordinary = ahead.n_ordinary
    return step_screen(visitor, stop.step, [stop.trial] if stop.trial else [], routes)
