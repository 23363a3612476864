"""Routes under /console/. All but the first admin's and logging in and out are `guarded`."""

from django.contrib.auth.views import LogoutView
from django.urls import path

from listening.console import (
    account,
    analyses,
    editing,
    jobs,
    managing,
    new_study,
    participants,
    predictions,
    results,
    sets,
    studies,
)
from listening.console.pages import View, guarded

app_name = "console"

_STUDY = "studies/<slug:slug>/"
_SET = "sets/<int:pk>/"
_JOB = "jobs/<int:pk>/"

_ROUTES: dict[str, tuple[str, View]] = {
    "studies": ("", studies.index),
    "presets": ("new/", new_study.choose_kind),
    "new-study": ("new/<slug:preset>/", editing.create),
    "new-audio": ("new/<slug:kind>/audio/", new_study.choose_audio),
    "new-audio-status": ("new/<slug:kind>/audio/<int:pk>/", new_study.load_status),
    "upload-study": ("upload/", managing.upload),
    "import": ("import/", results.import_ratings),
    "study": (_STUDY, studies.overview),
    "progress": (f"{_STUDY}progress/", studies.progress),
    "open": (f"{_STUDY}open/", studies.open_study),
    "close": (f"{_STUDY}close/", studies.close_study),
    "settings": (f"{_STUDY}settings/", editing.edit),
    "participants": (f"{_STUDY}participants/", participants.index),
    "participant": (f"{_STUDY}participants/<int:number>/", participants.detail),
    "withdraw-participant": (f"{_STUDY}participants/<int:number>/withdraw/", participants.withdraw),
    "invitations": (f"{_STUDY}invitations/", participants.invitations),
    "invitations-file": (f"{_STUDY}invitations.csv", participants.invitations_file),
    "results": (f"{_STUDY}results/", results.index),
    "report": (f"{_STUDY}report/", results.report),
    "export": (f"{_STUDY}export.<slug:format>", results.export),
    "study-experiment": (f"{_STUDY}experiments/<slug:kind>/", analyses.study_experiment),
    "manage": (f"{_STUDY}manage/", managing.manage),
    "unshare": (f"{_STUDY}unshare/", managing.unshare),
    "clone": (f"{_STUDY}clone/", managing.clone),
    "study-file": (f"{_STUDY}study.toml", managing.file),
    "replace-study": (f"{_STUDY}upload/", managing.upload),
    "delete-study": (f"{_STUDY}delete/", managing.delete),
    "sets": ("sets/", sets.index),
    "new-set": ("sets/new/", sets.load),
    "set": (_SET, sets.detail),
    "add-to-set": (f"{_SET}add/", sets.load),
    "delete-set": (f"{_SET}delete/", sets.delete),
    "stimulus-audio": ("stimuli/<int:pk>/audio", sets.audio),
    "delete-stimulus": ("stimuli/<int:pk>/delete/", sets.delete_stimulus),
    "predictions": (f"{_SET}predictions/", predictions.index),
    "upload-predictions": (f"{_SET}predictions/upload/", predictions.upload),
    "apply-fitted": (f"{_SET}predictions/fitted/", predictions.apply_fitted),
    "delete-predictions": ("predictions/<int:pk>/delete/", predictions.delete),
    "analyses": (f"{_SET}analyses/", analyses.index),
    "evaluate": (f"{_SET}evaluate/", analyses.evaluate),
    "set-experiment": (f"{_SET}experiments/<slug:kind>/", analyses.experiment),
    "jobs": ("jobs/", jobs.index),
    "job": (_JOB, jobs.detail),
    "job-status": (f"{_JOB}status/", jobs.status),
    "job-report": (f"{_JOB}report/", jobs.report),
    "job-download": (f"{_JOB}download/<slug:format>", jobs.download),
    "password": ("password/", account.password),
    "tokens": ("tokens/", account.tokens),
    "delete-token": ("tokens/<int:pk>/delete/", account.delete_token),
}

urlpatterns = [
    path("welcome/", account.make_first_admin, name="first-admin"),
    path("login/", account.Login.as_view(), name="login"),
    path("logout/", LogoutView.as_view(next_page="console:login"), name="logout"),
    *(path(route, guarded(view), name=name) for name, (route, view) in _ROUTES.items()),
]
