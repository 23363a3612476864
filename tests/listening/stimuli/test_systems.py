"""Loading by system, anchors, and the check of the material."""

import os
import re
import shutil
from pathlib import Path

import numpy as np
import pytest
import soundfile
from django.core.files.storage import default_storage

from analysis.audio import items
from analysis.errors import InputError
from listening.models import Stimulus
from listening.stimuli.anchors import add_anchors
from listening.stimuli.checking import clip_warnings, material_errors
from listening.stimuli.loading import load_stimuli
from tests.audio_files import decibels, encode, noise, write_wav

pytestmark = pytest.mark.django_db

RATE_HZ = 24_000
SOUND = noise(0.3, rate_hz=RATE_HZ, channels=1, amplitude=0.01)
CODED = SOUND + noise(0.3, rate_hz=RATE_HZ, channels=1, amplitude=0.001, seed=1)
SQUARE = np.sign(np.sin(np.arange(len(SOUND)) / 20 + 0.01))


@pytest.fixture
def audio(tmp_path):
    return tmp_path / "systems"


@pytest.fixture
def put(audio):
    def put(name, samples, rate_hz=RATE_HZ, subtype="PCM_16"):
        (audio / name).parent.mkdir(parents=True, exist_ok=True)
        return write_wav(audio / f"{name}.wav", samples, rate_hz, subtype)

    put("reference/s1", SOUND)
    put("codec/s1", CODED)
    return put


@pytest.fixture
def load(audio, put):
    return lambda **options: load_stimuli(audio, "set", options={"by_system": True, **options})


def stimulus(key):
    return Stimulus.objects.get(key=key)


def heard(key):
    return soundfile.read(default_storage.path(stimulus(key).audio), always_2d=True)[0]


def gains():
    return set(Stimulus.objects.values_list("gain_db", flat=True))


def test_an_items_clips_are_their_files_times_one_gain_exactly(audio, put, load):
    put("quiet/s1", CODED / 2)
    result = load()

    (gain_db,) = gains()
    for system in ("reference", "codec", "quiet"):
        source = soundfile.read(audio / system / "s1.wav", always_2d=True)[0]
        np.testing.assert_allclose(heard(f"{system}/s1"), source * 10 ** (gain_db / 20), rtol=1e-12)
    assert gain_db > 6
    assert stimulus("reference/s1").loudness_lufs == pytest.approx(-23, abs=0.6)
    assert stimulus("codec/s1").labels == {"system": "codec", "item": "s1"}
    assert [warning.split(". ")[0] for warning in result.warnings] == [
        'Unlike the reference in level: "quiet" is 6.0 LU quieter'
    ]
    assert result.summary().endswith("3 systems (codec, quiet, reference) and 1 item.")


@pytest.mark.parametrize("subtype", ["PCM_16", "PCM_24"])
def test_without_a_loudness_every_sample_is_kept(put, load, subtype):
    source = put("codec/s1", CODED, subtype=subtype)
    load(loudness_lufs=None)
    assert np.array_equal(heard("codec/s1"), soundfile.read(source, always_2d=True)[0])
    assert soundfile.info(default_storage.path(stimulus("reference/s1").audio)).subtype == subtype


@pytest.mark.parametrize(("loudness_lufs", "peak"), [(-23, 0.9), (None, 1.7)])
def test_the_peakiest_clip_limits_the_gain_of_all(put, load, loudness_lufs, peak):
    clicked = CODED.copy()
    clicked[100] = peak
    put("codec/s1", clicked, subtype="FLOAT")
    result = load(loudness_lufs=loudness_lufs)
    (gain_db,) = gains()
    assert heard("codec/s1").max() == pytest.approx(peak * 10 ** (gain_db / 20), abs=1e-6)
    assert result.warnings[0].startswith("codec/s1.wav: ")


def test_clips_of_an_item_have_one_format_and_the_differences_are_named(audio, put, load):
    put("narrow/s1", noise(0.3, rate_hz=16_000, channels=2, amplitude=0.01), 16_000)
    (audio / "mp3").mkdir()
    encode(audio / "mp3/s1.mp3", SOUND, RATE_HZ, like="mp3.mp3")
    warnings = " ".join(load().warnings)
    infos = [soundfile.info(default_storage.path(s.audio)) for s in Stimulus.objects.all()]
    assert {(i.format, i.samplerate, i.channels, i.subtype) for i in infos} == {
        ("FLAC", RATE_HZ, 2, "PCM_24")
    }
    assert '"narrow" has 16 kHz, not 24 kHz.' in warnings
    assert '"narrow" has 2 channels, not 1 channel.' in warnings


def test_each_clip_can_be_matched_by_itself_and_a_study_with_a_reference_is_warned(put, load):
    put("codec/s1", CODED / 4)
    result = load(gain_per="clip", reference=None)
    assert result.warnings == []
    assert decibels(heard("codec/s1")) == pytest.approx(decibels(heard("reference/s1")), abs=0.1)
    (warning,) = clip_warnings(result.stimulus_set, "reference", needs_one_gain=True)
    assert "not given one gain" in warning


@pytest.mark.parametrize("option", [{"small": True}, {"excerpt_s": 0.1}])
def test_options_that_lose_something_are_refused(load, option):
    with pytest.raises(InputError, match="compared by system are not"):
        load(**option)


def test_loading_again_decodes_nothing_and_keeps_the_texts(audio, load, monkeypatch):
    (audio / "manifest.csv").write_text("item,text\ns1,Hello\n")
    load()
    (audio / "manifest.csv").unlink()
    monkeypatch.delattr(items, "survey")
    assert load().unchanged == 2
    assert stimulus("codec/s1").labels["text"] == "Hello"


def test_systems_that_come_one_by_one_end_as_if_they_came_together(audio, load, stored_files):
    together = load_stimuli(audio, "together", options={"by_system": True}).stimulus_set
    files = stored_files()
    for system in ("codec", "reference"):
        shutil.copytree(audio / system, audio.parent / f"only-{system}" / system)
        apart = load_stimuli(audio.parent / f"only-{system}", "apart", options={"by_system": True})
    first, second = (
        list(found.stimuli.order_by("key").values_list("key", "audio", "measures"))
        for found in (together, apart.stimulus_set)
    )
    assert (first, stored_files()) == (second, files)


def test_newcomers_take_the_gain_of_an_item_in_use(put, load, hand_out):
    hand_out(load().stimulus_set, "reference/s1", "codec/s1")
    before, audio = gains(), stimulus("reference/s1").audio
    put("reference/s1", SOUND * 2)
    put("late/s1", np.roll(CODED, 216))
    put("loud/s1", CODED * 20)
    result = load()
    assert (gains(), stimulus("reference/s1").audio) == (before, audio)
    assert (result.added, result.kept) == (1, 1)
    assert result.problems[0].startswith("loud/s1.wav: would clip by")
    assert '"late" is about 9 ms late' in result.warnings[-1]


def test_a_bad_file_is_named_and_its_item_loads(audio, load):
    (audio / "bad").mkdir()
    (audio / "bad/s1.wav").write_text("not sound")
    result = load()
    assert (result.added, len(result.problems)) == (2, 1)


def test_a_set_that_was_loaded_the_ordinary_way_is_refused_until_it_is_loaded_by_system(
    audio, load
):
    plain = load_stimuli(audio, "set").stimulus_set
    assert "no systems and items" in material_errors(plain, None)[0]
    assert material_errors(load().stimulus_set, "reference") == []
    assert "not loaded by system" in material_errors(load(by_system=False).stimulus_set, None)[0]


def test_a_reference_under_another_name_is_pointed_out_and_never_assumed(audio, load):
    (audio / "reference").rename(audio / "Original")
    result = load()
    assert '--reference "Original"' in result.warnings[0]
    assert material_errors(result.stimulus_set, "reference") == result.warnings
    assert load(reference="Original").warnings == []


def test_clips_for_checks_raise_no_alarm(put, load):
    put("traps/say-poor", SQUARE / 2, 16_000)
    assert load().warnings == []


def test_the_check_takes_one_query(load, django_assert_num_queries):
    stimulus_set = load().stimulus_set
    with django_assert_num_queries(1):
        clip_warnings(stimulus_set, "reference")


def test_anchors_need_no_source_and_are_made_once(audio, load, stored_files):
    stimulus_set = load().stimulus_set
    shutil.rmtree(audio)
    shutil.rmtree(default_storage.path("originals"))
    assert add_anchors(stimulus_set, "reference") == []
    revision, files = stimulus_set.revision, stored_files()
    assert add_anchors(stimulus_set, "reference") == []

    stimulus_set.refresh_from_db()
    assert (stimulus_set.revision, stored_files(), len(gains())) == (revision, files, 1)
    hz = np.fft.rfftfreq(len(SOUND), 1 / RATE_HZ)
    window = np.hanning(len(SOUND))
    reference = np.fft.rfft(heard("reference/s1")[:, 0] * window)
    for name, cutoff_hz in (("anchor-3.5k", 3500), ("anchor-7k", 7000)):
        labels = stimulus(f"{name}/s1").labels
        assert labels == {"system": name, "item": "s1", "generated_from": "reference"}
        anchor = np.fft.rfft(heard(f"{name}/s1")[:, 0] * window)
        kept, removed = hz <= cutoff_hz, hz >= cutoff_hz * 9 / 7
        assert decibels(abs(anchor - reference)[kept]) < decibels(abs(reference[kept])) - 50
        assert decibels(abs(anchor[removed])) < decibels(abs(reference[removed])) - 50
    assert clip_warnings(stimulus_set, "reference") == []
    with pytest.raises(InputError, match='has anchors of "reference"'):
        add_anchors(stimulus_set, "codec")


def test_anchors_follow_a_changed_reference(put, load):
    add_anchors(load().stimulus_set, "reference")
    before = gains()
    put("reference/s1", SOUND * 1.5)
    load()
    assert len(gains()) == 1
    assert gains() != before


def test_an_anchor_that_is_the_reference_is_pointed_out(put, load):
    put("reference/s1", SOUND, 8000)
    put("codec/s1", CODED, 8000)
    (warning,) = add_anchors(load().stimulus_set, "reference")
    assert warning.startswith("anchor-7k is almost the same as the reference in 1 of 1 item")


def test_an_anchor_never_clips(put, load):
    put("reference/s1", 0.99 * SQUARE)
    with pytest.raises(InputError, match="would clip"):
        add_anchors(load(loudness_lufs=None).stimulus_set, "reference")
    add_anchors(load(loudness_lufs=-5).stimulus_set, "reference")
    assert abs(heard("anchor-3.5k/s1")).max() <= 10 ** (-1 / 20)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "reference", "expected"),
    [
        (
            "mushra-codecs",
            "reference",
            [r'"audiodec" is about (9|10) ms late\.', r"1\.3 LU quieter\."],
        ),
        ("abx-phase", "original", []),
    ],
)
def test_real_material_gets_its_known_warnings_and_no_others(name, reference, expected):
    folder = Path(os.environ.get("CONCORD_REFERENCE_DATA", ""), name, "audio")
    if not folder.is_dir():
        pytest.skip("CONCORD_REFERENCE_DATA does not hold this audio")
    warnings = load_stimuli(
        folder, name, options={"by_system": True, "reference": reference}
    ).warnings
    for warning, pattern in zip(warnings, expected, strict=True):
        assert re.search(pattern, warning)
        assert re.findall(r'"(.*?)"', warning) == ["audiodec"]
