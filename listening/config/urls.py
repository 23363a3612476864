"""Every route."""

from django.urls import include, path

urlpatterns = [
    path("s/<slug:slug>/", include("listening.participate.urls")),
]
