import json
import re
import shutil

import numpy as np
import pytest
import soundfile
from django.core.management import CommandError, call_command

from analysis.io import write_matrix
from analysis.predictions import MatrixPredictions
from tests.audio_files import encode, sine


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    """Eight clips on a line, in two moods that lie apart."""
    monkeypatch.chdir(tmp_path)
    places = np.array([0, 1, 3, 7, 100, 101, 103, 107.0])
    predictions = MatrixPredictions(
        [f"/x/{n}.wav" for n in range(8)], abs(places[:, None] - places)
    )
    write_matrix(predictions, "full.txt", title="A line")
    write_matrix(predictions, "sparse.txt", title="A line", nearest=3)
    rows = [f"{n}.wav;Song {n};Band {n // 2};{'AB'[n // 4]}" for n in range(8)]
    (tmp_path / "manifest.csv").write_text("\n".join(["File;Title;Artist;The Mood", *rows]))


@pytest.fixture
def music(tmp_path):
    """A folder of the same clips, without a manifest. Tags give other titles and artists."""
    (tmp_path / "music/disc").mkdir(parents=True)
    for n in range(8):
        tags = {"title": f"Tag {n}", "artist": f"Group {n // 4}"}
        encode(tmp_path / f"music/disc/{n}.flac", sine(0.1), like="flac.flac", tags=tags)
    return tmp_path / "music"


def test_without_out_a_summary_is_printed(capsys):
    arguments = ["full.txt", "--stimuli", "manifest.csv", "--label", "The Mood"]
    call_command("evaluate", *arguments)
    assert re.search(r"The mood, artist filter +full +1\.000", capsys.readouterr().out)
    call_command("evaluate", *arguments, "--full")
    printed = " ".join(capsys.readouterr().out.split())
    assert re.search(r"The mood, artist filter: [^:]*: [^:]* precision is 1\.000 for full", printed)


def test_several_matrices_go_into_one_report(tmp_path):
    arguments = ["full.txt", "top=sparse.txt", "--stimuli", "manifest.csv", "--out", "r.json"]
    call_command("evaluate", *arguments, "--column", "genre=The Mood")
    sections = json.loads((tmp_path / "r.json").read_text())["sections"]
    rows = sections["matches"]["tables"]["average_precision"]
    genre = {row["model"]: row["map"]["value"] for row in rows if row["label"] == "Genre"}
    assert genre == pytest.approx({"full": 1, "top": 1}, abs=1e-12)


def test_a_bundled_model_runs_on_the_manifests_audio(capsys):
    for n in range(7):
        soundfile.write(f"{n}.wav", np.random.default_rng(n).normal(0, 0.1, 8000), 8000)
    call_command("evaluate", "--stimuli", "manifest.csv", "--model", "gaussian", "--cuts", "2")
    printed = capsys.readouterr()
    assert "7 clips were evaluated" in printed.out
    assert "How often the original" in printed.out
    assert '"7.wav" is missing' in printed.err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([], "Name a file of predictions"),
        (["absent.txt"], "absent.txt cannot be opened"),
        (["full.txt", "full.txt"], 'Two predictions are called "full"'),
        (["full.txt", "--out", "r.pdf"], "must end in"),
        (["full.txt", "--column", "genre"], "OURS=THEIRS"),
        (["full.txt", "--column", "mood=genre"], 'no column "mood" to map'),
        (["full.txt", "--cuts", "-1"], "--cuts is -1"),
    ],
)
def test_bad_input_gives_a_message(arguments, message):
    with pytest.raises(CommandError, match=message):
        call_command("evaluate", *arguments, "--stimuli", "manifest.csv")


def test_a_playlist_is_printed_or_written_for_a_player(capsys, tmp_path):
    arguments = ["full.txt", "Song 0", "--stimuli", "manifest.csv", "--length", "1"]
    call_command("playlist", *arguments)
    assert capsys.readouterr().out.split() == ["1", "1", "Band", "0", "–", "Song", "1"]
    (tmp_path / "lists").mkdir()
    call_command("playlist", *arguments, "--artist-filter", "--out", "lists/a.m3u8")
    lines = (tmp_path / "lists/a.m3u8").read_text("utf-8").splitlines()
    assert lines == ["#EXTM3U", "#EXTINF:-1,Band 1 – Song 2", "../2.wav"]
    with pytest.raises(CommandError, match="needs --stimuli"):
        call_command("playlist", "full.txt", "0", "--out", "a.m3u")


def test_a_playlist_takes_a_folder_with_its_tags_or_else_its_manifest(music, tmp_path):
    def nearest(clip):
        options = ["--stimuli", "music", "--length", "1", "--artist-filter", "--out", "a.m3u8"]
        call_command("playlist", "full.txt", clip, *options)
        return (tmp_path / "a.m3u8").read_text("utf-8").splitlines()[1:]

    assert nearest("Tag 0") == ["#EXTINF:-1,Group 1 – Tag 4", "music/disc/4.flac"]
    shutil.copy("manifest.csv", music)
    assert nearest("Song 0") == ["#EXTINF:-1,Band 1 – Song 2", "music/disc/2.flac"]


def test_a_playlist_takes_a_zip_but_cannot_point_a_player_into_it(music, capsys, tmp_path):
    shutil.make_archive("music", "zip", music)
    arguments = ["playlist", "full.txt", "Tag 7", "--stimuli", "music.zip", "--length", "1"]
    call_command(*arguments)
    assert capsys.readouterr().out.split() == ["1", "4", "Group", "1", "–", "Tag", "6"]
    with pytest.raises(CommandError, match="outside any ZIP"):
        call_command(*arguments, "--out", "a.m3u")
    assert not (tmp_path / "a.m3u").exists()


def test_a_folder_without_a_manifest_is_evaluated_by_its_tags(music, capsys):
    (music / "disc/7.flac").write_text("not audio")
    call_command("evaluate", "full.txt", "--stimuli", "music")
    printed = " ".join(capsys.readouterr().out.split())
    assert re.search(r"Artist: [^:]*: [^:]* precision is 1\.000 for full", printed)
    assert "(7 queries)" in printed


@pytest.mark.parametrize(
    ("arguments", "out"),
    [
        (["evaluate", "full.txt", "--stimuli"], "manifest.xlsx"),
        (["playlist", "full.txt", "0", "--stimuli"], "disc/Manifest.csv"),
        (["predict"], "manifest.tsv"),
        (["fit_years"], "manifest.xlsx"),
        (["playlist", "full.txt", "0", "--stimuli"], "metadata.csv"),
        (["evaluate", "full.txt", "--stimuli"], "metadata.xlsx"),
    ],
)
def test_no_command_replaces_the_manifest_of_its_folder(music, arguments, out):
    (music / out).write_text("precious")
    with pytest.raises(CommandError, match="one of the files to read"):
        call_command(*arguments, "music", "--out", music / out)
    assert (music / out).read_text() == "precious"


@pytest.mark.parametrize(
    ("arguments", "out"),
    [
        (["evaluate", "--stimuli", "manifest.csv"], "mine.xlsx"),
        (["evaluate", "full.txt", "--stimuli"], "labels.xlsx"),
        (["playlist", "full.txt", "0", "--stimuli"], "labels.csv"),
        (["playlist", "full.txt", "0", "--ids"], "ids.csv"),
        (["predict"], "manifest.tsv"),
    ],
)
def test_no_command_replaces_a_file_that_it_reads(tmp_path, arguments, out):
    (tmp_path / out).write_text("precious")
    with pytest.raises(CommandError, match="one of the files to read"):
        call_command(*arguments, out, "--out", tmp_path / out)
    assert (tmp_path / out).read_text() == "precious"


def test_a_models_name_may_carry_parameters(capsys):
    call_command("evaluate", "emd:mfccs=12=full.txt", "--stimuli", "manifest.csv")
    assert "for emd:mfccs=12." in capsys.readouterr().out
