"""A lab's name and logo: from the editor or a study file to the participant's page."""

import base64
import io

import numpy as np
import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from PIL import Image

from analysis.errors import InputError
from analysis.io.options import ReadOptions
from listening.definition.files import read_study_file, read_uploaded_study, study_file
from listening.definition.lab import read_logo
from listening.models import Study
from tests.factories import definition, enter, make_study, rate
from tests.listening.console.forms import fields_of

URL = "/console/studies/pop/settings/"
STUDY_FILE = 'slug="a"\ntitle="A"\nstimuli="a"\nparadigm="mos"\n[Lab]\nLogo="art/logo.png"\n'


def saved(image, format="PNG"):
    image.save(file := io.BytesIO(), format)
    return file.getvalue()


def red(size=(1000, 100), format="PNG"):
    return saved(Image.new("RGB", size, "red"), format)


def opened(address):
    return Image.open(io.BytesIO(base64.b64decode(address.partition(",")[2]))).convert("RGBA")


def logo_of(content):
    return opened(definition(lab={"logo": read_logo(io.BytesIO(content), "logo")}).lab.logo)


@pytest.mark.parametrize("format", ["PNG", "JPEG", "WEBP", "GIF"])
def test_a_logo_is_drawn_anew_at_the_size_of_the_page(format):
    image = logo_of(red(format=format))
    assert image.size == (480, 48)
    assert image.getpixel((5, 5)) == pytest.approx((255, 0, 0, 255), abs=4)


def test_transparency_and_deep_greys_are_kept_and_noise_is_made_to_fit():
    assert logo_of(saved(Image.new("RGBA", (9, 9)))).getpixel((0, 0))[3] == 0
    grey = logo_of(saved(Image.new("I;16", (9, 9), 2**15)))
    assert grey.getpixel((0, 0))[0] == pytest.approx(128, abs=3)
    specks = np.random.default_rng(0).integers(256, size=(96, 480, 4), dtype=np.uint8)
    assert logo_of(saved(Image.fromarray(specks))).width < 480


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: b"", "not a PNG"),
        (lambda: b'<svg xmlns="http://www.w3.org/2000/svg"/>', "not a PNG"),
        (lambda: red()[:100], "not a PNG"),
        (lambda: red(format="TIFF"), "not a PNG"),
        (lambda: red() + bytes(5_000_000), "over 5 MB"),
        (lambda: saved(Image.new("1", (6000, 6000))), "million pixels"),
    ],
)
def test_another_file_is_refused(make, words):
    with pytest.raises(InputError, match=words):
        read_logo(io.BytesIO(make()), "logo")


@pytest.mark.parametrize(
    "logo",
    [
        "https://example.org/a.png",
        "data:image/svg+xml;base64,AAAAAAAA",
        "data:image/png;base64," + "A" * 40,
    ],
)
def test_a_definition_holds_only_an_image(logo):
    with pytest.raises(InputError, match=r"lab\.logo: this is no image"):
        definition(lab={"logo": logo})


def test_a_study_file_names_its_logo_unless_it_was_uploaded(tmp_path):
    (path := tmp_path / "study.toml").write_text(STUDY_FILE)
    with pytest.raises(InputError, match=r"lab\.logo: there is no file"):
        read_study_file(path)
    (tmp_path / "art").mkdir()
    (tmp_path / "art/logo.png").write_bytes(red())
    found = read_study_file(path)
    assert opened(found.lab.logo).size == (480, 48)

    def upload(text):
        return read_uploaded_study(SimpleUploadedFile("s.toml", text.encode()), ReadOptions())

    assert upload(study_file(found)) == found
    with pytest.raises(InputError, match="no image"):
        upload(STUDY_FILE.replace("art/", f"{tmp_path}/art/"))


def test_a_logo_is_uploaded_after_ratings_outlives_an_error_and_can_be_removed(as_admin):
    rate(enter(make_study()))

    def send(page, changes):
        return as_admin.post(URL, fields_of(page) | changes)

    refused = send(as_admin.get(URL), {"lab.logo.file": SimpleUploadedFile("a.png", b"text")})
    assert [each.name for each in refused.context["form"].faults] == ["lab.logo"]
    logo = SimpleUploadedFile("a.png", red())
    untitled = send(refused, {"lab.logo.file": logo, "lab.name": "Ears & <Co>", "title": ""})
    assert send(untitled, {"title": "Pop"}).status_code == 302
    address = Study.objects.get().definition.lab.logo
    page = as_admin.get("/s/pop/").text
    assert f'<img src="{address}"' in page
    assert "Ears &amp; &lt;Co&gt;" in page
    send(as_admin.get(URL), {"lab.logo": [address, ""]})
    assert Study.objects.get().definition.lab.logo == ""
