"""Routes under /s/<study>/."""

from django.urls import path

from listening.participate import answering, arriving, audio, leaving, preview

app_name = "participate"

urlpatterns = [
    path("", arriving.page, name="page"),
    path("join/", arriving.join, name="join"),
    path("step/", answering.step, name="step"),
    path("stop/", answering.stop, name="stop"),
    path("trials/<uuid:token>/", answering.answer, name="answer"),
    path("trials/<uuid:token>/<slug:side>", audio.clip, name="clip"),
    path("examples/<int:number>/<slug:side>", audio.example, name="example"),
    path("sounds/volume", audio.volume, name="volume"),
    path("sounds/<slug:key>/<int:trial>", audio.headphones, name="headphones"),
    path("options/", leaving.options, name="options"),
    path("leave/", leaving.leave, name="leave"),
    path("withdraw/", leaving.withdraw, name="withdraw"),
    path("withdrawn/", leaving.withdrawn, name="withdrawn"),
    path("preview/", preview.page, name="preview"),
    path("preview/<int:number>/", preview.page, name="preview-page"),
    path("preview/clips/<int:pk>", preview.clip, name="preview-clip"),
    path("preview/sounds/volume", preview.volume, name="preview-volume"),
    path(
        "preview/sounds/<slug:test>/<int:trial>",
        preview.headphone_sound,
        name="preview-headphones",
    ),
]
