import pytest

from tests.factories import make_user


@pytest.fixture
def admin(db):
    return make_user("admin", admin=True)


@pytest.fixture
def queued(settings):
    """Jobs wait in the database, as they do in use."""
    settings.TASKS = {"default": {"BACKEND": "django_tasks_db.backend.DatabaseBackend"}}
