"""Every route."""

from django.urls import include, path

from listening.config.health import healthz

urlpatterns = [
    path("healthz", healthz, name="healthz"),
    path("s/<slug:slug>/", include("listening.participate.urls")),
]
