"""What the views share: the account, finding what it may see, and pages of results."""

from typing import Any

from django.contrib.auth.models import User
from django.http import HttpRequest
from django.utils.cache import add_never_cache_headers
from rest_framework.exceptions import NotAuthenticated
from rest_framework.pagination import PageNumberPagination
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.serializers import BaseSerializer
from rest_framework.views import APIView

from listening.accounts import access
from listening.api.errors import error_response
from listening.api.parsing import Input
from listening.models import StimulusSet, Study


class Pages(PageNumberPagination):
    """Every list comes in pages, chosen by `page` and `page_size` in the query."""

    page_size = 100
    page_size_query_param = "page_size"
    max_page_size = 1000
    page_query_description = "The page, from 1."
    page_size_query_description = f"{page_size} by default, and at most {max_page_size}."


class Endpoint(APIView):
    """The base of every API view. Its responses are not cached unless they say otherwise."""

    def setup(self, request: HttpRequest, *args: Any, **kwargs: Any) -> None:
        super().setup(request, *args, **kwargs)
        # `self.request` will be the REST framework's wrapper. Logging a failure needs Django's own.
        self.http_request = request

    def finalize_response(
        self, request: Request, response: Any, *args: Any, **kwargs: Any
    ) -> Response:
        # Audio is sent by code that the pages share, whose refusal has no JSON body.
        if response.status_code == 416:
            extent = response["Content-Range"]
            response = error_response("range_not_satisfiable", "The range lies past the end.")
            response["Content-Range"] = extent
        if not response.has_header("Cache-Control"):
            add_never_cache_headers(response)
        return super().finalize_response(request, response, *args, **kwargs)


class AccountEndpoint(Endpoint):
    """A view for researchers and admins."""

    pagination_class = Pages

    @property
    def user(self) -> User:
        if not isinstance(self.request.user, User):
            raise NotAuthenticated
        return self.request.user

    def study(self, slug: str, *, manage: bool = False) -> Study:
        return access.get_study(self.user, slug, manage=manage)

    def stimulus_set(self, pk: int) -> StimulusSet:
        return access.get_set(self.user, pk)

    def query(self, shape: type[Input]) -> dict[str, Any]:
        """The parameters of a list, besides those that choose the page."""
        paging = (Pages.page_query_param, Pages.page_size_query_param)
        given = self.request.query_params.dict()
        return shape.read({name: value for name, value in given.items() if name not in paging})

    def show(self, shape: type[BaseSerializer], thing: object, *, status: int = 200) -> Response:
        """Respond with one object, written by the serializer `shape`."""
        return Response(shape(thing, context={"request": self.request}).data, status=status)

    def page(self, shape: type[BaseSerializer], things: Any) -> Response:
        """Respond with the requested page of a list or queryset, written by `shape`."""
        pages = Pages()
        chosen: list[object] | None = pages.paginate_queryset(things, self.request)
        shown = shape(chosen, many=True, context={"request": self.request})
        return pages.get_paginated_response(shown.data)
