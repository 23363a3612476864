"""Stimulus sets and their stimuli."""

from django.contrib.auth.models import User
from django.db.models import Count, QuerySet
from django.http import HttpResponseBase
from django.shortcuts import get_object_or_404
from django.urls import reverse
from drf_spectacular.utils import extend_schema
from rest_framework import serializers as fields
from rest_framework.parsers import MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response

from listening.accounts import access
from listening.api.base import AccountEndpoint
from listening.api.jobs import STARTED, started
from listening.api.parsing import Input, JSONObject
from listening.api.schema import returns_audio
from listening.api.uploads import TableInput
from listening.jobs.starting import start_loading
from listening.models import Stimulus, StimulusSet
from listening.stimuli import browsing, checking, deleting
from listening.stimuli.options import LoadOptions
from listening.stimuli.serving import clip_response


class StimulusSetSerializer(fields.Serializer):
    id = fields.IntegerField()
    name = fields.CharField()
    n_stimuli = fields.IntegerField()
    options = fields.DictField(help_text="How its clips are prepared.")
    problems = fields.ListField(child=fields.CharField(), help_text="From the latest load.")
    created_at = fields.DateTimeField()


class StimulusSetDetailSerializer(StimulusSetSerializer):
    years = fields.SerializerMethodField(help_text="How many chart dates fall in each year.")
    material_warnings = fields.SerializerMethodField(
        help_text="For a set that was loaded by system: what might spoil the comparison."
    )

    def get_material_warnings(self, stimulus_set: StimulusSet) -> list[str]:
        return checking.material_warnings(stimulus_set)

    def get_years(self, stimulus_set: StimulusSet) -> dict[int, int]:
        return browsing.stimuli_by_year(stimulus_set)


class SetFilterSerializer(Input):
    name = fields.CharField(required=False, help_text="Only the set of this name.")


class LoadSerializer(TableInput):
    name = fields.CharField(help_text="The set's. If it exists, the files are added to it.")
    files = fields.ListField(
        child=fields.FileField(allow_empty_file=True), min_length=1, help_text="Audio, or a ZIP."
    )
    paths = fields.ListField(
        child=fields.CharField(),
        required=False,
        help_text="To send folders without a ZIP: each file's path, such as codec/s01.wav.",
    )
    manifest = fields.FileField(
        required=False, help_text="Unless manifest.csv or metadata.csv is among the files."
    )
    options = JSONObject(
        LoadOptions.model_json_schema(), required=False, help_text="As JSON: the ones to change."
    )
    relabel = fields.BooleanField(default=False, help_text="Update labels of rated stimuli too.")


class StimulusSerializer(fields.Serializer):
    id = fields.IntegerField()
    key = fields.CharField(help_text="Its id in manifests, study files, exports and reports.")
    stimulus_set = fields.IntegerField(source="stimulus_set_id")
    labels = fields.DictField(child=fields.CharField())
    chart_date = fields.DateField(allow_null=True)
    chart_precision = fields.CharField(help_text="day, month or year.")
    source_name = fields.CharField(help_text="The file as it was named when loaded.")
    start_s = fields.FloatField()
    duration_s = fields.FloatField()
    loudness_lufs = fields.FloatField(allow_null=True)
    gain_db = fields.FloatField()
    warnings = fields.ListField(child=fields.CharField())
    audio = fields.SerializerMethodField()

    def get_audio(self, stimulus: Stimulus) -> str | None:
        path = reverse("api:stimulus-audio", args=[stimulus.pk])
        return self.context["request"].build_absolute_uri(path) if stimulus.audio else None


class SearchSerializer(Input):
    search = fields.CharField(
        default="", allow_blank=True, help_text="Words of the id, title, artist, album or genre."
    )


def _counted_sets(user: User) -> QuerySet[StimulusSet]:
    return access.visible_sets(user).annotate(n_stimuli=Count("stimuli")).order_by("name")


class Sets(AccountEndpoint):
    parser_classes = (MultiPartParser,)

    @extend_schema(parameters=[SetFilterSerializer], responses=StimulusSetSerializer(many=True))
    def get(self, request: Request) -> Response:
        """List the stimulus sets"""
        sets = _counted_sets(self.user).filter(**self.query(SetFilterSerializer))
        return self.page(StimulusSetSerializer, sets)

    @extend_schema(request=LoadSerializer, responses=STARTED)
    def post(self, request: Request) -> Response:
        """Load audio into a set (admins)

        A file that cannot be used is named in the job's `problems`, and the rest are loaded.
        """
        access.require_admin(self.user)
        given = LoadSerializer.read(request.data)
        return started(request, start_loading(uploads=given.pop("files"), **given, by=self.user))


class OneSet(AccountEndpoint):
    @extend_schema(responses=StimulusSetDetailSerializer)
    def get(self, request: Request, pk: int) -> Response:
        """A stimulus set"""
        stimulus_set = get_object_or_404(_counted_sets(self.user), pk=pk)
        return self.show(StimulusSetDetailSerializer, stimulus_set)

    @extend_schema(responses={204: None})
    def delete(self, request: Request, pk: int) -> Response:
        """Delete a set that no study uses (admins)"""
        stimulus_set = self.stimulus_set(pk)
        access.require_admin(self.user)
        deleting.delete_set(stimulus_set)
        return Response(status=204)


class Stimuli(AccountEndpoint):
    @extend_schema(parameters=[SearchSerializer], responses=StimulusSerializer(many=True))
    def get(self, request: Request, pk: int) -> Response:
        """List or search a set's stimuli"""
        stimuli = self.stimulus_set(pk).stimuli.order_by("key")
        found = browsing.search_stimuli(stimuli, self.query(SearchSerializer)["search"])
        return self.page(StimulusSerializer, found)


class OneStimulus(AccountEndpoint):
    @extend_schema(responses=StimulusSerializer)
    def get(self, request: Request, pk: int) -> Response:
        """A stimulus"""
        return self.show(StimulusSerializer, access.get_stimulus(self.user, pk))

    @extend_schema(responses={204: None})
    def delete(self, request: Request, pk: int) -> Response:
        """Delete a stimulus that no study has used (admins)"""
        stimulus = access.get_stimulus(self.user, pk)
        access.require_admin(self.user)
        deleting.delete_stimulus(stimulus)
        return Response(status=204)


class StimulusAudio(AccountEndpoint):
    @returns_audio
    def get(self, request: Request, pk: int) -> HttpResponseBase:
        """A stimulus as participants hear it"""
        return clip_response(request, access.get_stimulus(self.user, pk))
