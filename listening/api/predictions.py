"""Predictions: uploaded, from bundled models, and from fitted ones."""

from drf_spectacular.utils import extend_schema
from rest_framework import serializers as fields
from rest_framework.parsers import MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response

from analysis.io.options import METRICS, MODEL_VALUES
from listening.accounts import access
from listening.api.base import AccountEndpoint
from listening.api.jobs import STARTED, started
from listening.api.parsing import Input
from listening.api.uploads import DescribedInput
from listening.jobs import starting
from listening.models import StoredPredictions
from listening.predictions.stored import delete_predictions


class PredictionsSerializer(fields.Serializer):
    id = fields.IntegerField()
    name = fields.CharField()
    stimulus_set = fields.IntegerField(source="stimulus_set_id")
    study = fields.CharField(allow_null=True, help_text="Held-out predictions serve one study.")
    owner = fields.CharField(allow_null=True, help_text="With none, every study scores them.")
    bundled = fields.SerializerMethodField()
    provenance = fields.CharField()
    n_matched = fields.IntegerField(help_text="The stimuli of the set that they cover.")
    problems = fields.ListField(child=fields.CharField())
    created_at = fields.DateTimeField()

    def get_bundled(self, predictions: StoredPredictions) -> bool:
        return not predictions.file


class PredictionsUploadSerializer(DescribedInput):
    name = fields.CharField(help_text="What reports call them. Your own of that name are replaced.")
    file = fields.FileField()
    metric = fields.ChoiceField(METRICS, required=False, help_text="For embeddings.")
    model_values = fields.ChoiceField(
        MODEL_VALUES, required=False, help_text="For a file that does not say what it holds."
    )


class ModelRunSerializer(Input):
    model = fields.CharField(help_text="Such as gaussian, or emd:mfccs=12.")


class FittedRunSerializer(Input):
    name = fields.CharField(help_text="What reports call its predictions.")
    file = fields.FileField(help_text="An experiment's `model` output.")


class SetPredictions(AccountEndpoint):
    parser_classes = (MultiPartParser,)

    @extend_schema(responses=PredictionsSerializer(many=True))
    def get(self, request: Request, pk: int) -> Response:
        """List a set's predictions"""
        found = access.visible_predictions(self.user).filter(stimulus_set=self.stimulus_set(pk))
        listed = found.select_related("study", "owner").order_by("name", "pk")
        return self.page(PredictionsSerializer, listed)

    @extend_schema(request=PredictionsUploadSerializer, responses=STARTED)
    def post(self, request: Request, pk: int) -> Response:
        """Upload predictions

        An admin's enter every report on the set, and a researcher's those on their own studies.
        """
        stimulus_set, given = self.stimulus_set(pk), PredictionsUploadSerializer.read(request.data)
        upload = given.pop("file")
        job = starting.start_predictions_upload(stimulus_set, upload=upload, **given, by=self.user)
        return started(request, job)


class ModelRun(AccountEndpoint):
    @extend_schema(request=ModelRunSerializer, responses=STARTED)
    def post(self, request: Request, pk: int) -> Response:
        """Run a bundled model on a set

        As with uploads, a researcher's run enters only the reports on their own studies.
        """
        stimulus_set, given = self.stimulus_set(pk), ModelRunSerializer.read(request.data)
        return started(request, starting.start_model(stimulus_set, **given, by=self.user))


class FittedModelRun(AccountEndpoint):
    parser_classes = (MultiPartParser,)

    @extend_schema(request=FittedRunSerializer, responses=STARTED)
    def post(self, request: Request, pk: int) -> Response:
        """Run a fitted model on a set"""
        stimulus_set, given = self.stimulus_set(pk), FittedRunSerializer.read(request.data)
        job = starting.start_fitted_model(stimulus_set, given["name"], given["file"], by=self.user)
        return started(request, job)


class OnePredictions(AccountEndpoint):
    @extend_schema(responses=PredictionsSerializer)
    def get(self, request: Request, pk: int) -> Response:
        """Predictions, and how many stimuli they matched"""
        return self.show(PredictionsSerializer, access.get_predictions(self.user, pk))

    @extend_schema(responses={204: None})
    def delete(self, request: Request, pk: int) -> Response:
        """Delete predictions (their owner, admins)"""
        delete_predictions(access.get_predictions(self.user, pk, delete=True))
        return Response(status=204)
