import pytest

from tests.api_client import Api
from tests.factories import make_user


@pytest.fixture
def owner(db):
    return make_user("owner")


@pytest.fixture
def api(owner):
    return Api.of(owner)


@pytest.fixture
def admin_api(db):
    return Api.of(make_user("admin", admin=True))
