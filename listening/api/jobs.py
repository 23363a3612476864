"""Following slow work, and fetching what it made."""

from typing import get_args

from django.http import HttpResponse
from django.urls import reverse
from drf_spectacular.utils import OpenApiParameter, extend_schema, extend_schema_field
from rest_framework import serializers as fields
from rest_framework.request import Request
from rest_framework.response import Response

from analysis.account import DoubtKind
from listening.accounts import access
from listening.api.base import AccountEndpoint
from listening.api.parsing import Input
from listening.api.schema import file_of
from listening.jobs import outputs
from listening.models import Job


class DoubtSerializer(fields.Serializer):
    kind = fields.CharField(help_text=f"One of {', '.join(get_args(DoubtKind))}.")
    text = fields.CharField(help_text="What was found, and the option that settles it.")


class ReadingSerializer(fields.Serializer):
    file = fields.CharField(source="source")
    layout = fields.CharField()
    columns = fields.DictField(child=fields.CharField(), help_text="What was taken as what.")
    direction = fields.CharField(help_text="What high values mean.")
    contents = fields.CharField(help_text="The counts, and the range of the values.")
    left_out = fields.ListField(child=fields.CharField())
    assumptions = fields.ListField(child=fields.CharField())
    doubts = DoubtSerializer(many=True)


class JobSerializer(fields.Serializer):
    id = fields.IntegerField()
    url = fields.SerializerMethodField(help_text="Ask here until it is done or has failed.")
    kind = fields.ChoiceField(Job.Kind.values)
    title = fields.CharField()
    state = fields.ChoiceField(Job.State.values)
    stage = fields.CharField()
    done = fields.IntegerField()
    total = fields.IntegerField(help_text="0 while it is not known.")
    message = fields.CharField(help_text="A summary, or the failure in words.")
    problems = fields.ListField(child=fields.CharField(), help_text="What was left out or odd.")
    account = fields.SerializerMethodField(help_text="How ratings or predictions were read.")
    study = fields.CharField(allow_null=True)
    stimulus_set = fields.IntegerField(source="stimulus_set_id", allow_null=True)
    outputs = fields.SerializerMethodField(help_text="The address of each download, by format.")
    created_at = fields.DateTimeField()
    finished_at = fields.DateTimeField(allow_null=True)

    def get_url(self, job: Job) -> str:
        return self._address("api:job", job.pk)

    @extend_schema_field(ReadingSerializer(allow_null=True))
    def get_account(self, job: Job) -> dict[str, object] | None:
        account = outputs.account_of(job)
        return dict(ReadingSerializer(account).data) if account else None

    def get_outputs(self, job: Job) -> dict[str, str]:
        formats = outputs.formats_of(job)
        return {name: self._address("api:job-output", job.pk, name) for name in formats}

    def _address(self, route: str, *arguments: object) -> str:
        return self.context["request"].build_absolute_uri(reverse(route, args=arguments))


class JobFilterSerializer(Input):
    study = fields.CharField(required=False, help_text="Its slug.")
    stimulus_set = fields.IntegerField(required=False, min_value=1, max_value=2**62)
    kind = fields.ChoiceField(Job.Kind.values, required=False)
    state = fields.ChoiceField(Job.State.values, required=False)


STARTED = {202: JobSerializer}
"""The `responses` of a request that starts a job."""


def started(request: Request, job: Job) -> Response:
    """The 202 response for a job that has just been queued, with its address in Location."""
    shown = JobSerializer(job, context={"request": request}).data
    return Response(shown, status=202, headers={"Location": shown["url"]})


class Jobs(AccountEndpoint):
    @extend_schema(parameters=[JobFilterSerializer], responses=JobSerializer(many=True))
    def get(self, request: Request) -> Response:
        """List jobs, the newest first"""
        wanted = self.query(JobFilterSerializer)
        if "study" in wanted:
            wanted["study__slug"] = wanted.pop("study")
        jobs = access.visible_jobs(self.user).filter(**wanted).select_related("study")
        return self.page(JobSerializer, jobs)


class OneJob(AccountEndpoint):
    @extend_schema(responses=JobSerializer)
    def get(self, request: Request, pk: int) -> Response:
        """A job's progress and result"""
        return self.show(JobSerializer, access.get_job(self.user, pk))


class JobOutput(AccountEndpoint):
    @extend_schema(
        parameters=[OpenApiParameter("extension", str, "path", enum=list(outputs.MEDIA_TYPES))],
        responses=file_of(*outputs.MEDIA_TYPES.values()),
    )
    def get(self, request: Request, pk: int, extension: str) -> HttpResponse:
        """Download a job's report, or the model that it fitted"""
        return outputs.output_response(access.get_job(self.user, pk), extension)
