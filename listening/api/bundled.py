"""What comes with Concord: presets and models."""

from dataclasses import asdict

from django.http import Http404
from drf_spectacular.utils import extend_schema, extend_schema_field
from rest_framework import serializers as fields
from rest_framework.request import Request
from rest_framework.response import Response

from analysis.models import MODELS
from listening.api.base import AccountEndpoint
from listening.definition.presets import Preset, presets


class PresetSerializer(fields.Serializer):
    name = fields.CharField()
    summary = fields.CharField()
    definition = fields.SerializerMethodField()

    @extend_schema_field({"$ref": "#/components/schemas/Definition"})
    def get_definition(self, preset: Preset) -> dict[str, object]:
        return preset.definition.model_dump(mode="json")


class BundledModelSerializer(fields.Serializer):
    name = fields.CharField()
    summary = fields.CharField()
    paper = fields.CharField()
    quick = fields.BooleanField(help_text="Reports score it by default.")


class Presets(AccountEndpoint):
    @extend_schema(responses=PresetSerializer(many=True))
    def get(self, request: Request) -> Response:
        """List the papers' listening tests"""
        return self.page(PresetSerializer, list(presets().values()))


class OnePreset(AccountEndpoint):
    @extend_schema(responses=PresetSerializer)
    def get(self, request: Request, name: str) -> Response:
        """A preset

        Give its definition your own `slug` and `stimuli`, and create a study from it.
        """
        if preset := presets().get(name):
            return self.show(PresetSerializer, preset)
        raise Http404


class Models(AccountEndpoint):
    @extend_schema(responses=BundledModelSerializer(many=True))
    def get(self, request: Request) -> Response:
        """List the bundled models"""
        models = [{"name": name, **asdict(info)} for name, info in MODELS.items()]
        return self.page(BundledModelSerializer, models)
