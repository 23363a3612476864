"""The limit on new participants from one address."""

from datetime import timedelta

from django.conf import settings
from django.http import HttpRequest
from django.utils.translation import gettext as _

from listening.models import Participant, Study
from listening.security.limits import Limit, LimitError, client_network, spend
from listening.trials import joining

PERIOD = timedelta(hours=1)


class CrowdedError(joining.TurnedAwayError):
    """Too many have joined from this address for now."""

    def __init__(self, limit: LimitError) -> None:
        message = _("Very many people have joined from your network. Try again in %(minutes)d min.")
        super().__init__(message % {"minutes": limit.wait_minutes})
        self.wait_s = limit.wait_s


def join_within_limit(
    request: HttpRequest, study: Study, ticket: joining.Ticket, *, consented: bool
) -> Participant:
    """Join, counting only those who are let in and are new. An invitation always works."""

    def count() -> None:
        try:
            spend(Limit(("join", study.pk, client_network(request)), settings.JOIN_LIMIT, PERIOD))
        except LimitError as error:
            raise CrowdedError(error) from None

    invited = "invitation" in ticket.recruitment
    return joining.join(study, ticket, consented=consented, gate=None if invited else count)
