import pytest


@pytest.fixture(autouse=True)
def _empty_storage(settings, tmp_path_factory):
    settings.MEDIA_ROOT = tmp_path_factory.mktemp("files")
