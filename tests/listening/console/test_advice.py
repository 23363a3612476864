"""Messages that were written for the command line tell a console user which field to use."""

import ast
import html
import re
from pathlib import Path

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.forms.utils import pretty_name
from django.utils import timezone

import analysis
import listening
from analysis.material import missing_reference
from listening.console.uploads import ImportForm, LoadForm, PredictionsForm
from listening.models import Job
from listening.templatetags.advice import READING_FIELDS, for_console
from tests.listening.console.forms import fields_of

HTMX = {"HX-Request": "true"}
FLAG = re.compile(r"--[a-z][a-z-]+")
ANALYSIS, LISTENING = Path(analysis.__file__).parent, Path(listening.__file__).parent
# The console imports ratings of pairs alone, so these readers never speak in it.
OF_COMMANDS_ALONE = ("answer", "clip_names", "metrics", "p808")


def messages_with_flags(path):
    """The file's texts that name a flag, with X for whatever is filled in. Docstrings aside."""
    tree = ast.parse(path.read_text("utf-8"))
    nodes = list(ast.walk(tree))
    aside = {node.value for node in nodes if isinstance(node, ast.Expr)}
    aside |= {part for node in nodes if isinstance(node, ast.JoinedStr) for part in node.values}
    for node in nodes:
        if isinstance(node, ast.Constant | ast.JoinedStr) and node not in aside:
            parts = getattr(node, "values", [node])
            text = "".join(str(p.value) if isinstance(p, ast.Constant) else "X" for p in parts)
            if FLAG.search(text):
                yield text


def test_every_flag_that_a_job_can_name_is_replaced_or_explained():
    readers = (ANALYSIS / "io").glob("*.py")
    paths = [path for path in readers if not path.name.startswith(OF_COMMANDS_ALONE)]
    paths += [ANALYSIS / "material.py", ANALYSIS / "models" / "saved.py"]
    for part in ("stimuli", "paradigms", "predictions", "studies", "jobs"):
        paths += (LISTENING / part).rglob("*.py")
    shown = [for_console(text) for path in paths for text in messages_with_flags(path)]
    assert len(shown) > 50
    unexplained = [
        (flag, text)
        for text in shown
        for flag in FLAG.findall(text)
        if f"{flag} is “" not in text and "in a terminal" not in text and flag != "--model-"
    ]
    assert unexplained == []


def test_each_flag_is_explained_by_the_label_of_its_field():
    labels = {
        flag: field.label or pretty_name(name)
        for form in (LoadForm, ImportForm, PredictionsForm)
        for name, field in form.base_fields.items()
        for flag in FLAG.findall(field.help_text)
    }
    assert READING_FIELDS.items() <= labels.items()


def test_a_flag_for_predictions_is_explained_and_a_files_name_is_left_alone():
    assert for_console("a--sheet.csv: add --model-no-header.") == (
        "a--sheet.csv: add --model-no-header. "
        "In the upload's form, --model-no-header is “The file has no header”."
    )


@pytest.mark.parametrize("state", ["done", "failed"])
@pytest.mark.parametrize(
    ("kind", "field"), [("loading", "“Reference system”"), ("opening", "“The originals”")]
)
def test_a_jobs_page_names_fields(as_admin, state, kind, field):
    advice = missing_reference(["original"], "reference")
    message = advice if state == "failed" else "Done."
    outcome = {"state": state, "message": message, "problems": [advice]}
    job = Job.objects.create(kind=kind, title="A", finished_at=timezone.now(), **outcome)
    page = as_admin.get(f"/console/jobs/{job.pk}/").text
    assert page.count(field) == (2 if state == "failed" else 1)
    assert "--reference" not in page


def test_a_form_that_is_refused_at_once_names_fields(as_admin):
    url = "/console/sets/new/"
    chosen = {"name": "a", "by_system": "on", "small": "on"}
    sent = fields_of(as_admin.get(url)) | chosen | {"audio": SimpleUploadedFile("a.wav", b"RIFF")}
    shown = html.unescape(as_admin.post(url, sent, headers=HTMX).text)
    assert "Load them with “Small files” unticked." in shown
