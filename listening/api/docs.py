"""The OpenAPI schema, and the page that shows it. Both are public and need no other host."""

from functools import cache

from django.http import HttpResponse
from django.template.loader import render_to_string
from django.urls import reverse
from drf_spectacular.generators import SchemaGenerator
from rest_framework.request import Request
from rest_framework.response import Response

from analysis import __version__
from listening.api.base import Endpoint
from listening.security.policy import HEADER, POLICY


class _Public(Endpoint):
    authentication_classes = ()
    schema = None


class Index(_Public):
    def get(self, request: Request) -> Response:
        links = {
            name: request.build_absolute_uri(reverse(f"api:{name}")) for name in ("docs", "schema")
        }
        return Response({"concord_version": __version__, **links})


class Schema(_Public):
    def get(self, request: Request) -> Response:
        return Response(openapi_schema())


@cache
def openapi_schema() -> dict[str, object]:
    return SchemaGenerator().get_schema(public=True)


class Page(_Public):
    def get(self, request: Request) -> HttpResponse:
        response = HttpResponse(render_to_string("api/docs.html"))
        response[HEADER] = f"{POLICY}; img-src 'self' data:"  # Swagger UI's icons
        return response
