import pytest
from django.core.management import CommandError, call_command

from listening.models import StimulusSet

pytestmark = pytest.mark.django_db


def load(folder, *options):
    call_command("load_stimuli", str(folder), "--name", "tones", *options)
    return StimulusSet.objects.get().options


def test_options_last_until_they_are_changed(folder, capsys):
    first = load(folder, "--excerpt", "0.2", "--loudness", "-20", "--small")
    assert capsys.readouterr().out == 'The set "tones" has 3 stimuli: 3 added.\n'
    assert (first["excerpt_s"], first["loudness_lufs"], first["small"]) == (0.2, -20, True)
    assert load(folder) == first
    assert load(folder, "--no-loudness") == first | {"loudness_lufs": None}
    last = load(folder, "--no-excerpt", "--no-small")
    assert (last["excerpt_s"], last["loudness_lufs"], last["small"]) == (None, None, False)


def test_a_bad_file_fails_the_command_after_the_rest_have_loaded(folder, capsys):
    (folder / "empty.flac").touch()
    with pytest.raises(CommandError, match=r"empty\.flac: is empty"):
        load(folder)
    assert "3 added, 1 not loaded" in capsys.readouterr().out
