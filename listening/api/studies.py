"""Studies: their definitions and files, opening and closing, cloning and sharing."""

from django.http import HttpResponse
from django.utils.http import content_disposition_header
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import serializers as fields
from rest_framework.parsers import MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response

from analysis.io.options import ReadOptions
from listening.accounts import access
from listening.api.base import AccountEndpoint
from listening.api.jobs import STARTED, started
from listening.api.parsing import Input
from listening.api.schema import file_of
from listening.config.links import absolute_link
from listening.definition.files import parse_definition, read_uploaded_study, study_file
from listening.definition.study import Definition
from listening.jobs.starting import start_opening, start_update
from listening.models import Study
from listening.results.forecast import forecast
from listening.studies import lifecycle, sharing

_TOML = "application/toml"
_PREFER = OpenApiParameter(
    "Prefer",
    str,
    "header",
    description="With respond-async, the change is a job. Changing a retrieval study that has "
    "opened runs its systems again, which can take minutes.",
)


class StudySerializer(fields.Serializer):
    slug = fields.CharField()
    title = fields.CharField(source="definition.title")
    paradigm = fields.CharField(source="definition.paradigm.kind", help_text="The kind of test.")
    design = fields.CharField(source="definition.design.kind")
    state = fields.ChoiceField(Study.State.values)
    link = fields.SerializerMethodField(help_text="For participants.")
    stimulus_set = fields.IntegerField(source="stimulus_set_id")
    seed = fields.IntegerField()
    simulated = fields.BooleanField()
    imported = fields.BooleanField()
    owner = fields.CharField(allow_null=True)
    shared_with = fields.ListField(child=fields.CharField(), source="shared_with.all")
    created_at = fields.DateTimeField()
    closed_at = fields.DateTimeField(allow_null=True)
    warnings = fields.ListField(
        child=fields.CharField(),
        source="definition.warnings",
        help_text="Settings that may pay or admit people unexpectedly.",
    )

    def get_link(self, study: Study) -> str:
        return absolute_link(self.context["request"], study.get_absolute_url())


class StudyFileSerializer(Input):
    file = fields.FileField()
    encoding = fields.CharField(required=False, help_text="If not Unicode: cp1251, for example.")


class StudyReadSerializer(fields.Serializer):
    study = StudySerializer()
    notices = fields.ListField(child=fields.CharField(), help_text="What was assumed of the file.")


class DeletionSerializer(Input):
    with_ratings = fields.BooleanField(default=False, help_text="Delete it even if it has ratings.")


class CloneSerializer(Input):
    slug = fields.CharField(help_text="The new study's.")


class ShareSerializer(Input):
    account = fields.CharField(max_length=150, help_text="Its name.")


class ForecastSerializer(fields.Serializer):
    """A figure is null where participants choose when to stop, or where there is no target."""

    trials = fields.IntegerField(allow_null=True)
    seconds_a_trial = fields.ListField(child=fields.FloatField(), help_text="Least and most.")
    minutes = fields.ListField(
        child=fields.IntegerField(), allow_null=True, help_text="Least and most."
    )
    participants_needed = fields.IntegerField(allow_null=True)


class Studies(AccountEndpoint):
    @extend_schema(responses=StudySerializer(many=True))
    def get(self, request: Request) -> Response:
        """List the studies that you own or that are shared with you"""
        studies = access.visible_studies(self.user).select_related("owner")
        return self.page(StudySerializer, studies.prefetch_related("shared_with"))

    @extend_schema(request=Definition, responses={201: StudySerializer})
    def post(self, request: Request) -> Response:
        """Create a draft"""
        study = lifecycle.create_study(parse_definition(request.data), by=self.user)
        return self.show(StudySerializer, study, status=201)


class StudyFromFile(AccountEndpoint):
    parser_classes = (MultiPartParser,)

    @extend_schema(request=StudyFileSerializer, responses={201: StudyReadSerializer})
    def post(self, request: Request) -> Response:
        """Create a draft from a study file"""
        definition, notices = _uploaded_definition(request)
        study = lifecycle.create_study(definition, by=self.user)
        return self.show(StudyReadSerializer, {"study": study, "notices": notices}, status=201)


class OneStudy(AccountEndpoint):
    @extend_schema(responses=StudySerializer)
    def get(self, request: Request, slug: str) -> Response:
        """A study"""
        return self.show(StudySerializer, self.study(slug))

    @extend_schema(parameters=[DeletionSerializer], responses={204: None})
    def delete(self, request: Request, slug: str) -> Response:
        """Delete a study (its owner, admins)"""
        study = self.study(slug, manage=True)
        lifecycle.delete_study(study, **DeletionSerializer.read(request.query_params))
        return Response(status=204)


class StudyDefinition(AccountEndpoint):
    @extend_schema(responses=Definition)
    def get(self, request: Request, slug: str) -> Response:
        """The definition, with every default filled in"""
        return Response(self.study(slug).definition.model_dump(mode="json"))

    @extend_schema(
        request=Definition, parameters=[_PREFER], responses={200: StudySerializer, **STARTED}
    )
    def put(self, request: Request, slug: str) -> Response:
        """Replace the definition

        Once there are ratings, a change to what they mean is refused. Clone the study instead.
        """
        study, definition = self.study(slug), parse_definition(request.data)
        if _prefers_a_job(request):
            return started(request, start_update(study, definition, by=self.user))
        lifecycle.update_study(study, definition, by=self.user)
        return self.show(StudySerializer, study)


class StudyFile(AccountEndpoint):
    parser_classes = (MultiPartParser,)

    @extend_schema(responses=file_of(_TOML))
    def get(self, request: Request, slug: str) -> HttpResponse:
        """Download the study file"""
        text = study_file(self.study(slug).definition)
        headers = {"Content-Disposition": content_disposition_header(True, f"{slug}.toml")}
        return HttpResponse(text, content_type=f"{_TOML}; charset=utf-8", headers=headers)

    @extend_schema(
        request=StudyFileSerializer,
        parameters=[_PREFER],
        responses={200: StudyReadSerializer, **STARTED},
    )
    def put(self, request: Request, slug: str) -> Response:
        """Replace the definition with a study file's"""
        study = self.study(slug)
        definition, notices = _uploaded_definition(request)
        if _prefers_a_job(request):
            return started(request, start_update(study, definition, notices=notices, by=self.user))
        lifecycle.update_study(study, definition, by=self.user)
        return self.show(StudyReadSerializer, {"study": study, "notices": notices})


class Open(AccountEndpoint):
    @extend_schema(request=None, responses=STARTED)
    def post(self, request: Request, slug: str) -> Response:
        """Let participants in

        This is a job, since a retrieval study first runs its systems.
        """
        return started(request, start_opening(self.study(slug), by=self.user))


class Close(AccountEndpoint):
    @extend_schema(request=None, responses=StudySerializer)
    def post(self, request: Request, slug: str) -> Response:
        """Let no more ratings in"""
        lifecycle.close_study(study := self.study(slug))
        return self.show(StudySerializer, study)


class Clone(AccountEndpoint):
    @extend_schema(request=CloneSerializer, responses={201: StudySerializer})
    def post(self, request: Request, slug: str) -> Response:
        """Copy the definition to a new draft of your own"""
        study, given = self.study(slug), CloneSerializer.read(request.data)
        clone = lifecycle.clone_study(study, **given, by=self.user)
        return self.show(StudySerializer, clone, status=201)


class Shares(AccountEndpoint):
    @extend_schema(request=ShareSerializer, responses=StudySerializer)
    def post(self, request: Request, slug: str) -> Response:
        """Let another account see and edit the study (its owner, admins)"""
        study = self.study(slug, manage=True)
        sharing.share_study(study, ShareSerializer.read(request.data)["account"])
        return self.show(StudySerializer, study)


class OneShare(AccountEndpoint):
    @extend_schema(responses={204: None})
    def delete(self, request: Request, slug: str, account: str) -> Response:
        """Stop sharing the study with an account (its owner, admins)"""
        sharing.unshare_study(self.study(slug, manage=True), account)
        return Response(status=204)


class Forecast(AccountEndpoint):
    @extend_schema(responses=ForecastSerializer)
    def get(self, request: Request, slug: str) -> Response:
        """The time that a participant needs, and how many participants the study needs"""
        study = self.study(slug)
        return self.show(ForecastSerializer, forecast(study.definition, study.stimulus_set))


def _prefers_a_job(request: Request) -> bool:
    """Whether the client sent `Prefer: respond-async` (RFC 7240)."""
    return "respond-async" in request.headers.get("Prefer", "").lower()


def _uploaded_definition(request: Request) -> tuple[Definition, list[str]]:
    given = StudyFileSerializer.read(request.data)
    notices: list[str] = []
    options = ReadOptions(encoding=given.get("encoding"), notify=notices.append)
    return read_uploaded_study(given["file"], options), notices
