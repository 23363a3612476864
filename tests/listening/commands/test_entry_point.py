import sys

import pytest

from analysis import __version__
from listening.config.cli import main


@pytest.fixture
def concord(monkeypatch, capsys):
    def run(*arguments):
        monkeypatch.setenv("DJANGO_SETTINGS_MODULE", "tests.settings")  # so that it is put back
        monkeypatch.setattr(sys, "argv", ["concord", *arguments])
        monkeypatch.setattr("django.setup", lambda: None)  # pytest has done it
        main()
        return capsys.readouterr().out

    return run


@pytest.mark.parametrize(
    "line",
    ["--version", "version", "export --version", "migrate --version", "study open --version"],
)
def test_the_version_is_concords(concord, line):
    assert concord(*line.split()) == f"Concord {__version__}\n"


@pytest.mark.parametrize("arguments", [[], ["help"], ["--help"]])
def test_help_says_what_concords_own_commands_do(concord, arguments):
    overview = concord(*arguments)
    assert "analyze           Report on a file of ratings" in overview
    assert "makemigrations" not in overview
