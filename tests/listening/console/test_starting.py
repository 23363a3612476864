"""From a question and a folder to the editor."""

import json
import shutil

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from listening.console.studies import SharedLink
from listening.models import Job, StimulusSet
from tests.audio_files import noise, write_wav
from tests.factories import make_set, make_systems
from tests.listening.console.forms import fields_of


@pytest.fixture
def folder(tmp_path, settings):
    settings.MEDIA_ROOT = tmp_path / "files"
    for system, gain in (("Original", 1), ("quiet", 0.5)):
        (tmp_path / "codecs" / system).mkdir(parents=True)
        write_wav(tmp_path / "codecs" / system / "s1.wav", gain * noise(0.5))
    return tmp_path / "codecs"


def drop(client, kind, folder, **fields):
    files = sorted(path for path in folder.rglob("*") if path.is_file())
    sent = {
        "audio": [SimpleUploadedFile(path.name, path.read_bytes()) for path in files],
        "paths": json.dumps([path.relative_to(folder.parent).as_posix() for path in files]),
        "name": "My codecs",
        "reference": "",
    }
    return client.post(f"/console/new/{kind}/audio/", sent | fields, follow=True)


def test_an_empty_console_asks_what_to_find_out(as_admin):
    page = as_admin.get("/console/").text
    assert "Can listeners hear a difference?" in page
    assert 'href="/console/new/abx/audio/"' in page


def test_only_sets_that_suit_the_kind_are_offered(as_researcher):
    make_set(name="songs")
    make_systems()
    offered = [as_researcher.get(f"/console/new/{kind}/audio/") for kind in ("mos", "triplet")]
    assert [sorted(map(str, page.context["sets"])) for page in offered] == [
        ["codecs"],
        ["codecs", "songs"],
    ]
    assert "Only admins can add audio" in offered[0].text


def test_a_folder_leads_to_the_editor_with_its_warnings(as_admin, folder):
    (folder / "quiet" / "s2.wav").write_bytes(b"RIFF broken")
    editor = drop(as_admin, "dmos", folder, reference="original")
    fields = fields_of(editor)
    assert (fields["stimuli"], fields["slug"]) == (["My codecs"], ["my-codecs"])
    assert fields["paradigm.dmos.reference"] == ["Original"]
    assert editor.text.count("6.0 LU quieter") == 1
    assert "s2.wav" in editor.text


def test_a_missing_reference_is_asked_for_before_anything_is_loaded(as_admin, folder, tmp_path):
    assert "There are Original, quiet" in drop(as_admin, "mushra", folder).text
    shutil.make_archive(tmp_path / "packed", "zip", folder)
    with (tmp_path / "packed.zip").open("rb") as packed:
        assert (
            "There are Original, quiet"
            in drop(as_admin, "mushra", folder, audio=packed, paths="").text
        )
    assert not Job.objects.exists()


def test_a_kind_that_needs_no_reference_loads_without_one(as_admin, folder):
    drop(as_admin, "mos", folder, gain_per="clip")
    options = StimulusSet.objects.get().options
    assert (options["by_system"], options["reference"], options["gain_per"]) == (True, None, "clip")
    assert "has been loaded before" in drop(as_admin, "mos", folder).text


@pytest.mark.parametrize(
    ("host", "is_local"),
    [
        *((host, True) for host in ("localhost:80", "127.0.0.2", "[::1]:8000", "a.localhost")),
        *((host, False) for host in ("localhost.example.org", "192.168.1.4:8000", "lab-pc")),
    ],
)
def test_a_link_that_no_phone_can_follow_is_recognised(host, is_local):
    assert SharedLink(f"http://{host}/s/pop/").is_local == is_local
