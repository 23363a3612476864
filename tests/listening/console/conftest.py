import pytest

from tests.factories import make_user


@pytest.fixture
def researcher(db):
    return make_user("researcher")


@pytest.fixture
def as_researcher(client, researcher):
    client.force_login(researcher)
    return client


@pytest.fixture
def as_admin(client, db):
    client.force_login(make_user("admin", admin=True))
    return client
