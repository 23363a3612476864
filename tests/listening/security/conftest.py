from datetime import UTC, datetime
from types import SimpleNamespace

import pytest


@pytest.fixture
def clock(monkeypatch):
    """The time as the limits see it. It stands still, so that no period ends in mid-test."""
    moment = SimpleNamespace(at=datetime(2030, 1, 1, 12, 5, tzinfo=UTC))
    monkeypatch.setattr(
        "listening.security.limits.timezone", SimpleNamespace(now=lambda: moment.at)
    )
    return moment
