"""A study's participants as its researchers see them: progress, exclusion, erasure, invitations."""

from django.shortcuts import get_object_or_404
from drf_spectacular.utils import extend_schema, extend_schema_field
from rest_framework import serializers as fields
from rest_framework.request import Request
from rest_framework.response import Response

from listening.api.base import AccountEndpoint
from listening.api.parsing import Input
from listening.config.links import absolute_link
from listening.models import Invitation, Participant
from listening.results import progress
from listening.studies.erasure import erase_participant
from listening.studies.invitations import MAX_INVITATIONS_AT_ONCE, invite, unused_invitations
from listening.trials import inclusion
from listening.trials.exclusion import override_exclusion


class ProgressSerializer(fields.Serializer):
    participants = fields.DictField(child=fields.IntegerField(), help_text="How many, by status.")
    n_excluded = fields.IntegerField()
    n_flagged = fields.IntegerField()
    n_impossible_listening = fields.IntegerField(
        help_text="Participants with a trial in which more time was heard than had passed."
    )
    n_withdrawn = fields.IntegerField()
    n_ratings = fields.IntegerField(help_text="Ordinary trials rated by those not excluded.")
    n_pairs = fields.IntegerField(help_text="The pairs planned or handed out.")
    coverage = fields.DictField(
        child=fields.IntegerField(), help_text="How many pairs have each number of ratings."
    )
    target = fields.IntegerField(allow_null=True)
    n_pairs_at_target = fields.IntegerField(allow_null=True)


class ParticipantSerializer(fields.Serializer):
    number = fields.IntegerField(help_text="The order of arrival, from 1.")
    code = fields.CharField(help_text="Their id in exports.")
    status = fields.SerializerMethodField()
    n_rated = fields.IntegerField()
    n_skipped = fields.IntegerField(help_text="Trials skipped as unplayable.")
    n_attention_checks = fields.IntegerField(help_text="Attention checks answered or skipped.")
    n_impossible_listening = fields.IntegerField(
        help_text="Trials in which more time was heard than had passed."
    )
    joined_at = fields.DateTimeField()
    last_seen_at = fields.DateTimeField()
    finished_at = fields.DateTimeField(allow_null=True)
    flags = fields.SerializerMethodField(help_text="The rules that they broke.")
    override = fields.BooleanField(allow_null=True, help_text="Excluded or not, despite the flags.")
    override_reason = fields.CharField()
    excluded = fields.SerializerMethodField()
    exclusion_reason = fields.SerializerMethodField()
    answers = fields.DictField(help_text="To the questionnaires, by item id.")

    @extend_schema_field(fields.ChoiceField(progress.STATUSES))
    def get_status(self, participant: Participant) -> str:
        return progress.participant_status(participant.study, participant)

    def get_flags(self, participant: Participant) -> list[str]:
        return participant.flags.splitlines()

    def get_excluded(self, participant: Participant) -> bool:
        return bool(self.get_exclusion_reason(participant))

    def get_exclusion_reason(self, participant: Participant) -> str:
        return inclusion.exclusion_reason(participant.study, participant)


class OverrideSerializer(Input):
    excluded = fields.BooleanField()
    reason = fields.CharField(help_text="Reports state it.")


class InvitationSerializer(fields.Serializer):
    id = fields.IntegerField()
    name = fields.CharField(source="label")
    invitation = fields.CharField(source="token", help_text="What a front end joins with.")
    link = fields.SerializerMethodField()

    def get_link(self, invitation: Invitation) -> str:
        return absolute_link(self.context["request"], invitation.get_absolute_url())


class NewInvitationsSerializer(Input):
    names = fields.ListField(
        child=fields.CharField(allow_blank=True),
        min_length=1,
        max_length=MAX_INVITATIONS_AT_ONCE,
        help_text="A name or seat for each link.",
    )


class InvitedSerializer(fields.Serializer):
    invitations = InvitationSerializer(many=True)


class Progress(AccountEndpoint):
    @extend_schema(responses=ProgressSerializer)
    def get(self, request: Request, slug: str) -> Response:
        """Participants, ratings and the coverage of pairs so far"""
        return self.show(ProgressSerializer, progress.study_progress(self.study(slug)))


class Participants(AccountEndpoint):
    @extend_schema(responses=ParticipantSerializer(many=True))
    def get(self, request: Request, slug: str) -> Response:
        """List the participants

        Recruitment ids are only in exports that ask for them.
        """
        return self.page(ParticipantSerializer, progress.participants_with_counts(self.study(slug)))


class _ParticipantEndpoint(AccountEndpoint):
    def participant(self, slug: str, number: int) -> Participant:
        return get_object_or_404(progress.participants_with_counts(self.study(slug)), number=number)


class OneParticipant(_ParticipantEndpoint):
    @extend_schema(responses=ParticipantSerializer)
    def get(self, request: Request, slug: str, number: int) -> Response:
        """A participant"""
        return self.show(ParticipantSerializer, self.participant(slug, number))


class WithdrawParticipant(AccountEndpoint):
    @extend_schema(request=None, responses={204: None})
    def post(self, request: Request, slug: str, number: int) -> Response:
        """Erase a participant who asks to withdraw (the study's owner, admins)

        Their ratings, answers and ids are erased for good, with the study's stored reports. No
        number is given twice, so a second request gives 404. To leave someone out of the results,
        exclude them instead.
        """
        participant = get_object_or_404(self.study(slug, manage=True).participants, number=number)
        erase_participant(participant)
        return Response(status=204)


class Override(_ParticipantEndpoint):
    @extend_schema(request=OverrideSerializer, responses=ParticipantSerializer)
    def put(self, request: Request, slug: str, number: int) -> Response:
        """Exclude or restore a participant, whatever their flags"""
        participant = self.participant(slug, number)
        override_exclusion(participant, **OverrideSerializer.read(request.data), by=self.user)
        return self.show(ParticipantSerializer, participant)

    @extend_schema(responses={204: None})
    def delete(self, request: Request, slug: str, number: int) -> Response:
        """Let the study's rules decide again"""
        override_exclusion(self.participant(slug, number), excluded=None, reason="", by=self.user)
        return Response(status=204)


class Invitations(AccountEndpoint):
    @extend_schema(responses=InvitationSerializer(many=True))
    def get(self, request: Request, slug: str) -> Response:
        """List the personal links that nobody has used

        A used link leads to its participant's pages, and so is theirs alone.
        """
        return self.page(InvitationSerializer, unused_invitations(self.study(slug)))

    @extend_schema(request=NewInvitationsSerializer, responses={201: InvitedSerializer})
    def post(self, request: Request, slug: str) -> Response:
        """Make personal links"""
        study = self.study(slug)
        made = invite(study, NewInvitationsSerializer.read(request.data)["names"])
        return self.show(InvitedSerializer, {"invitations": made}, status=201)
