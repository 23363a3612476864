import datetime
import shutil

import pytest
import soundfile
from django.core.files.storage import Storage, default_storage

from analysis.errors import InputError
from listening.models import Stimulus, StimulusSet
from listening.stimuli import drafts
from listening.stimuli.loading import load_stimuli
from tests.audio_files import sine, write_wav

pytestmark = pytest.mark.django_db


def rows():
    return {row["key"]: row for row in Stimulus.objects.values()}


def counts(result):
    return result.added, result.updated, result.unchanged, result.kept


def referenced():
    return {row[field] for row in rows().values() for field in ("audio", "original")}


def test_a_folder_becomes_a_set_with_matched_clips_and_its_originals(folder):
    result = load_stimuli(folder, "tones")

    assert (counts(result), result.problems, result.warnings) == ((3, 0, 0, 0), [], [])
    for stimulus in result.stimulus_set.stimuli.all():
        with default_storage.open(stimulus.original) as original:
            assert original.read() == (folder / stimulus.source_name).read_bytes()
        with default_storage.open(stimulus.audio) as clip:
            assert soundfile.info(clip).duration == pytest.approx(stimulus.duration_s)
        assert stimulus.loudness_lufs == pytest.approx(-23, abs=0.1)
        assert stimulus.audio_bytes == default_storage.size(stimulus.audio)
        assert stimulus.key not in stimulus.audio + stimulus.original


def test_a_zip_gives_what_its_folder_gives(folder, tmp_path):
    archive = shutil.make_archive(tmp_path / "tones", "zip", tmp_path, "audio")
    sets = [load_stimuli(source, str(i)).stimulus_set for i, source in enumerate([folder, archive])]
    first, second = (set(found.stimuli.values_list("key", "audio_digest")) for found in sets)
    assert first == second


def test_labels_come_from_the_manifest_and_else_from_tags(folder):
    (folder / "manifest.csv").write_text(
        "file,title,mood,chart_date\nhigh.mp3,From the manifest,calm,\nlow.wav,,,1984-02-29\n"
    )
    load_stimuli(folder / "manifest.csv", "tones")
    high, low = rows()["high"], rows()["low"]
    assert high["labels"] == {"title": "From the manifest", "artist": "Tagged", "mood": "calm"}
    assert (high["chart_date"], high["chart_precision"]) == (datetime.date(1999, 7, 2), "year")
    assert (low["chart_date"], low["chart_precision"]) == (datetime.date(1984, 2, 29), "day")


def test_the_manifest_s_excerpts_override_the_options(folder):
    (folder / "manifest.csv").write_text(
        "file,id,start,duration\nlow.wav,a,0.1,0.3\nlow.wav,b,0.25,\nlow.wav,c,,0.1\nlow.wav,d,,\n"
    )
    load_stimuli(folder / "manifest.csv", "cuts", options={"excerpt_s": 0.2})
    found = {key: (row["start_s"], row["duration_s"]) for key, row in rows().items()}
    assert found == {"a": (0.1, 0.3), "b": (0.25, 0.2), "c": (0, 0.1), "d": (0.15, 0.2)}


def test_bad_files_are_named_and_the_rest_load(folder):
    (folder / "empty.wav").touch()
    (folder / "page.mp3").write_text("<html>Not found</html>")
    result = load_stimuli(folder, "tones")
    assert result.added == 3
    assert [problem[:22] for problem in result.problems] == [
        "empty.wav: is empty (0",
        "page.mp3: is not audio",
    ]
    assert StimulusSet.objects.get().problems == result.problems


def test_a_source_with_nothing_usable_leaves_no_set(tmp_path):
    (tmp_path / "empty.wav").touch()
    with pytest.raises(InputError, match=r"empty\.wav: is empty"):
        load_stimuli(tmp_path, "nothing")
    assert not StimulusSet.objects.exists()


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        (" ", {}, "1 to 100 printable"),
        ("a", {"loudness_lufs": 14}, "loudness_lufs is 14"),
        ("a", {"excerpt_s": float("nan")}, "excerpt_s is nan"),
        ("a", {"volume": 1}, "the options are excerpt_s"),
    ],
)
def test_bad_names_and_options_are_refused(folder, name, options, message):
    with pytest.raises(InputError, match=message):
        load_stimuli(folder, name, options=options)


def test_loading_again_keeps_the_options_and_does_no_work(folder, monkeypatch, stored_files):
    first = load_stimuli(folder, "tones", options={"excerpt_s": 0.2, "small": True})
    before = rows(), stored_files()
    monkeypatch.delattr(drafts, "prepare")

    second = load_stimuli(folder, "tones")

    assert counts(second) == (0, 0, 3, 0)
    assert (rows(), stored_files()) == before
    assert second.stimulus_set.revision == first.stimulus_set.revision > 0


def test_an_interrupted_load_resumes(folder, stored_files):
    def interrupt(stage, done, total):
        if done == 2:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        load_stimuli(folder, "tones", options={"excerpt_s": 0.2}, progress=interrupt)
    assert counts(load_stimuli(folder, "tones")) == (1, 0, 2, 0)
    assert {row["duration_s"] for row in rows().values()} == {0.2}
    assert stored_files() == referenced()


def test_changed_files_update_unused_stimuli_and_leave_nothing_behind(folder, stored_files):
    revision = load_stimuli(folder, "tones").stimulus_set.revision
    before = rows()
    (folder / "low.wav").replace(folder / "mid.wav")
    write_wav(folder / "low.wav", sine(0.3))

    result = load_stimuli(folder, "tones")

    assert counts(result) == (0, 2, 1, 0)
    assert rows()["mid"]["audio"] == before["low"]["audio"]
    assert rows()["mid"]["id"] == before["mid"]["id"]
    assert result.stimulus_set.revision > revision
    assert stored_files() == referenced()


@pytest.mark.parametrize("change", ["file", "options"])
def test_a_stimulus_that_a_study_has_used_never_changes(folder, hand_out, stored_files, change):
    hand_out(load_stimuli(folder, "tones").stimulus_set, "low", "high")
    before = rows()
    if change == "file":
        write_wav(folder / "low.wav", sine(0.3))
        write_wav(folder / "mid.wav", sine(0.4))

    options = {"loudness_lufs": -30} if change == "options" else {}
    result = load_stimuli(folder, "tones", options=options, relabel=True)

    assert [key for key, row in rows().items() if row != before[key]] == ["mid"]
    assert result.kept == (1 if change == "file" else 2)
    assert "keep their audio" in result.warnings[0]
    assert "low" in result.warnings[0]
    assert stored_files() == referenced()


def test_a_stimulus_that_is_handed_out_during_a_load_does_not_change(folder, hand_out):
    tones = load_stimuli(folder, "tones").stimulus_set
    before = rows()

    def meanwhile(stage, done, total):
        if done == 0:
            hand_out(tones, "low", "mid")

    result = load_stimuli(folder, "tones", options={"loudness_lufs": -30}, progress=meanwhile)

    assert counts(result) == (0, 1, 0, 2)
    assert (rows()["low"], rows()["mid"]) == (before["low"], before["mid"])


def test_labels_of_used_stimuli_change_only_when_asked(folder, hand_out):
    hand_out(load_stimuli(folder, "tones").stimulus_set, "low", "high")
    (folder / "manifest.csv").write_text("file,title\nlow.wav,Mended\n")

    assert "--relabel" in load_stimuli(folder, "tones").warnings[-1]
    assert rows()["low"]["labels"] == {}
    load_stimuli(folder, "tones", relabel=True)
    assert rows()["low"]["labels"] == {"title": "Mended"}


def test_loading_without_the_manifest_keeps_what_it_said(folder, tmp_path):
    (tmp_path / "labels.csv").write_text("file,id,title,duration\nlow.wav,007,Kept,0.2\n")
    first = load_stimuli(folder, "tones", manifest=tmp_path / "labels.csv")
    assert "its manifest does not list" in first.warnings[0]
    assert counts(load_stimuli(folder, "tones")) == (0, 0, 3, 0)
    assert (rows()["007"]["labels"], rows()["007"]["duration_s"]) == ({"title": "Kept"}, 0.2)


def test_a_namesake_in_another_folder_does_not_duplicate_the_first(tmp_path):
    for album, hz in [("one", 220), ("two", 440)]:
        (tmp_path / album).mkdir()
        write_wav(tmp_path / album / "01.wav", sine(0.1, hz=hz))
        load_stimuli(tmp_path, "albums")
    assert set(rows()) == {"01", "two/01"}


def test_stimuli_of_imported_ratings_can_be_given_audio(folder, hand_out):
    imported = StimulusSet.objects.create(name="tones")
    for key in ("low", "mid"):
        imported.stimuli.create(key=key)
    hand_out(imported, "low", "mid")
    assert counts(load_stimuli(folder, "tones")) == (1, 2, 0, 0)


def test_files_lost_from_storage_come_back(folder, hand_out, stored_files):
    hand_out(load_stimuli(folder, "tones").stimulus_set, "low", "high")
    before = stored_files()
    for name in before:
        default_storage.delete(name)
    assert counts(load_stimuli(folder, "tones")) == (0, 0, 3, 0)
    assert stored_files() == before


def test_the_admin_hears_of_silence_copies_and_stimuli_left_on_old_options(folder):
    load_stimuli(folder, "tones")
    (folder / "high.mp3").unlink()
    shutil.copy(folder / "low.wav", folder / "twin.wav")
    write_wav(folder / "rest.wav", 0 * sine(0.1))

    silence, copies, left = load_stimuli(folder, "tones", options={"small": True}).warnings

    assert silence.startswith("rest.wav: is silent")
    assert copies.endswith("identical audio: low, twin.")
    assert left.endswith("keep the old options: high.")


class ObjectStore(Storage):
    """A storage that, like S3, has no paths."""

    def __init__(self):
        self.objects = {}

    def _save(self, name, content):
        self.objects[name] = content.read()
        return name

    def exists(self, name):
        return name in self.objects

    def delete(self, name):
        del self.objects[name]


def test_storage_needs_no_local_paths(folder, monkeypatch):
    store = ObjectStore()
    monkeypatch.setattr(default_storage, "_wrapped", store)
    load_stimuli(folder, "tones")
    load_stimuli(folder, "tones", options={"small": True})
    assert set(store.objects) == referenced()


@pytest.mark.slow
def test_the_reference_sounds_all_load(reference_data):
    music = load_stimuli(reference_data / "music", "music", options={"excerpt_s": 3})
    assert (music.added, music.problems) == (108, [])
    for folder in sorted({path.parent for path in reference_data.glob("timbre/**/*.aiff")}):
        result = load_stimuli(folder, str(folder.relative_to(reference_data)))
        assert (result.added, result.problems) == (len(list(folder.glob("*.aiff"))), [])
