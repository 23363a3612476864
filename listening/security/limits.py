"""Rate limits, and the network address by which they count.

Attempts are counted in the database, where every process on every machine sees them. A row holds
only a keyed hash and the end of its period. Periods follow the clock, and not the first attempt, so
a row's time does not point to whoever made that attempt.
"""

from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from ipaddress import IPv6Address, ip_address, ip_network
from math import ceil

from django.conf import settings
from django.db import transaction
from django.db.models import F
from django.http import HttpRequest
from django.utils import timezone
from django.utils.crypto import salted_hmac

from listening.models import Tally


class LimitError(Exception):
    """There were too many attempts. `wait_s` is the time until the period ends."""

    def __init__(self, wait: timedelta) -> None:
        super().__init__(wait)
        self.wait_s = ceil(wait.total_seconds())
        self.wait_minutes = ceil(self.wait_s / 60)


@dataclass(frozen=True)
class Limit:
    """At most `most` attempts by `source` in each period. With 0 there is no limit."""

    source: tuple[object, ...]
    most: int
    period: timedelta


@transaction.atomic
def spend(*limits: Limit) -> list[str]:
    """Count an attempt against all the limits, or against none and raise LimitError.

    Counting comes before the attempt, so that simultaneous attempts cannot overshoot. Returns the
    keys of the counts, for `refund`.
    """
    now = timezone.now()
    spent = []
    for limit in (limit for limit in limits if limit.most):
        period_s = limit.period.total_seconds()
        end = datetime.fromtimestamp((now.timestamp() // period_s + 1) * period_s, UTC)
        key = salted_hmac(__name__, ascii((limit.source, end)), algorithm="sha256").hexdigest()[:32]
        if not _count(key, limit.most):
            _begin_tally(key, end)
            if not _count(key, limit.most):
                raise LimitError(end - now)
        spent.append(key)
    return spent


def _count(key: str, most: int) -> bool:
    """Add one to a count in a single statement. False if it is full or does not exist yet."""
    return bool(Tally.objects.filter(key=key, count__lt=most).update(count=F("count") + 1))


def _begin_tally(key: str, end: datetime) -> None:
    """Create a count at 0 unless it exists, and delete those whose period has ended."""
    expired = Tally.objects.filter(expires_at__lte=timezone.now())
    Tally.objects.filter(pk__in=expired.select_for_update(skip_locked=True).values("pk")).delete()
    Tally.objects.bulk_create([Tally(key=key, expires_at=end)], ignore_conflicts=True)


def refund(spent: list[str]) -> None:
    """Take back an attempt that should not count."""
    for key in spent:  # a row at a time, so that this holds no lock while it waits for another
        Tally.objects.filter(key=key, count__gt=0).update(count=F("count") - 1)


def client_network(request: HttpRequest) -> str:
    """The client's IPv4 address, or the /64 of its IPv6 address, all of which one host may hold.

    Each reverse proxy appends its peer to X-Forwarded-For. Only the last `PROXIES` entries were
    written by our own; whatever stands before them is the client's invention.
    """
    peer = request.META.get("REMOTE_ADDR", "")
    forwarded = request.headers.get("X-Forwarded-For", "").split(",")
    if 0 < settings.PROXIES <= len(forwarded):
        return _network(forwarded[-settings.PROXIES]) or _network(peer)
    return _network(peer)


def _network(text: str) -> str:
    """The network of one address as text, or "" if the text is no address."""
    text = text.strip()
    if text.startswith("["):  # some proxies add the port: [2001:db8::1]:4711, 192.0.2.1:4711
        text = text[1:].partition("]")[0]
    elif text.count(":") == 1:
        text = text.partition(":")[0]
    try:
        address = ip_address(text)
    except ValueError:
        return ""
    if isinstance(address, IPv6Address):
        return str(address.ipv4_mapped or ip_network((int(address), 64), strict=False))
    return str(address)
