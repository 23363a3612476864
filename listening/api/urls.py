"""Routes under /api/v1/."""

from django.urls import URLPattern, path
from rest_framework.views import APIView

from listening.api import (
    accounts,
    bundled,
    docs,
    experiments,
    jobs,
    participants,
    predictions,
    results,
    sets,
    studies,
)
from listening.api.participation import audio, views

app_name = "api"


def _routes(prefix: str, *routes: tuple[str, type[APIView], str]) -> list[URLPattern]:
    return [path(prefix + route, view.as_view(), name=name) for route, view, name in routes]


urlpatterns = [
    *_routes(
        "",
        ("", docs.Index, "index"),
        ("docs/", docs.Page, "docs"),
        ("schema/", docs.Schema, "schema"),
        ("sets/", sets.Sets, "sets"),
        ("stimuli/<int:pk>/", sets.OneStimulus, "stimulus"),
        ("stimuli/<int:pk>/audio", sets.StimulusAudio, "stimulus-audio"),
        ("studies/", studies.Studies, "studies"),
        ("study-files/", studies.StudyFromFile, "study-files"),
        ("imports/", results.Import, "imports"),
        ("predictions/<int:pk>/", predictions.OnePredictions, "predictions"),
        ("presets/", bundled.Presets, "presets"),
        ("presets/<slug:name>/", bundled.OnePreset, "preset"),
        ("models/", bundled.Models, "models"),
        ("jobs/", jobs.Jobs, "jobs"),
        ("jobs/<int:pk>/", jobs.OneJob, "job"),
        ("jobs/<int:pk>/output.<slug:extension>", jobs.JobOutput, "job-output"),
        ("me/", accounts.Me, "me"),
        ("tokens/", accounts.Tokens, "tokens"),
        ("tokens/<int:pk>/", accounts.OneToken, "token"),
        ("accounts/", accounts.Accounts, "accounts"),
        ("accounts/<int:pk>/", accounts.OneAccount, "account"),
    ),
    *_routes(
        "sets/<int:pk>/",
        ("", sets.OneSet, "set"),
        ("stimuli/", sets.Stimuli, "set-stimuli"),
        ("predictions/", predictions.SetPredictions, "set-predictions"),
        ("run-model/", predictions.ModelRun, "run-model"),
        ("run-fitted-model/", predictions.FittedModelRun, "run-fitted-model"),
        ("evaluate/", experiments.Evaluation, "evaluate"),
        ("experiments/", experiments.SetExperiments, "set-experiments"),
    ),
    *_routes(
        "studies/<slug:slug>/",
        ("", studies.OneStudy, "study"),
        ("definition/", studies.StudyDefinition, "definition"),
        ("file/", studies.StudyFile, "file"),
        ("forecast/", studies.Forecast, "forecast"),
        ("open/", studies.Open, "open"),
        ("close/", studies.Close, "close"),
        ("clone/", studies.Clone, "clone"),
        ("shares/", studies.Shares, "shares"),
        ("shares/<str:account>/", studies.OneShare, "share"),
        ("progress/", participants.Progress, "progress"),
        ("participants/", participants.Participants, "participants"),
        ("participants/<int:number>/", participants.OneParticipant, "participant"),
        ("participants/<int:number>/override/", participants.Override, "override"),
        ("participants/<int:number>/withdraw/", participants.WithdrawParticipant, "erase"),
        ("invitations/", participants.Invitations, "invitations"),
        ("report/", results.Report, "report"),
        ("export.<slug:extension>", results.Export, "export"),
        ("experiments/", experiments.StudyExperiments, "study-experiments"),
    ),
    *_routes(
        "participate/<slug:slug>/",
        ("", views.Welcome, "welcome"),
        ("join/", views.Join, "join"),
        ("step/", views.CurrentStep, "step"),
        ("steps/<slug:key>/", views.CompleteStep, "complete-step"),
        ("trials/<uuid:trial>/rate/", views.Rate, "rate"),
        ("trials/<uuid:trial>/skip/", views.Skip, "skip"),
        ("stop/", views.Stop, "stop"),
        ("withdraw/", views.Withdraw, "withdraw"),
        ("trials/<uuid:trial>/audio/<slug:side>", audio.Clip, "clip"),
        ("examples/<int:number>/<slug:side>", audio.Example, "example"),
        ("sounds/volume", audio.Volume, "volume"),
        ("sounds/<slug:key>/<int:number>", audio.Headphones, "headphones"),
    ),
]
