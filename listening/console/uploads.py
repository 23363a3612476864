"""The forms that start work on files, with the options that settle how a file is read."""

from collections.abc import Iterable, Sequence
from typing import Any, cast

from django import forms
from django.conf import settings
from django.contrib.auth.models import User
from django.core.files.uploadedfile import UploadedFile

from analysis.io.options import DATE_ORDERS, METRICS, MODEL_VALUES
from analysis.scales import SCALES
from listening.jobs.starting import start_loading
from listening.models import Job
from listening.stimuli.options import LoadOptions

_FROM_THE_FILE = ("", "As the file shows")


def offer(field: forms.Field, choices: Sequence[tuple[object, str]]) -> None:
    """Give a form's field the choices that are known only once there is a request."""
    assert isinstance(field, forms.ChoiceField)
    field.choices = choices


def _encoding_field() -> forms.CharField:
    return forms.CharField(
        required=False,
        help_text="The code page of a file that is not Unicode, such as cp1251 (--encoding).",
    )


class LinesField(forms.CharField):
    """A list, with an entry on each line."""

    def __init__(self, *, required: bool = False, rows: int = 2, **options: Any) -> None:
        super().__init__(required=required, widget=forms.Textarea({"rows": rows}), **options)

    def clean(self, value: Any) -> list[str]:
        return [line.strip() for line in super().clean(value).splitlines() if line.strip()]


class ReadingForm(forms.Form):
    """The options for reading a table, of which a form shows those in `reading_names`.

    Each help text ends with the flag by which the readers' messages call the option.
    """

    encoding = _encoding_field()
    date_order = forms.ChoiceField(
        required=False,
        choices=[_FROM_THE_FILE, *((order, order) for order in DATE_ORDERS)],
        help_text="dmy reads 03/04/1985 as 3 April, and mdy as 4 March (--date-order).",
    )
    decimal = forms.ChoiceField(
        label="Decimal mark",
        required=False,
        choices=[_FROM_THE_FILE, (".", "Point (1.5)"), (",", "Comma (1,5)")],
        help_text="How to read a number such as 1,234 (--decimal).",
    )
    sheet = forms.CharField(
        required=False, help_text="Which sheet of a workbook, or array of an .npz file (--sheet)."
    )
    columns = LinesField(
        label="Columns under other names",
        help_text="Concord's name and then the file's name or number, one a line, as in "
        "rating=Score or rating=5 (--column).",
    )

    reading_names: tuple[str, ...] = ("encoding", "date_order", "decimal", "sheet", "columns")

    def clean_columns(self) -> dict[str, str]:
        columns = {}
        for line in self.cleaned_data["columns"]:
            ours, _, theirs = (part.strip() for part in line.partition("="))
            if not (ours and theirs):
                raise forms.ValidationError(f'"{line}" needs two names, as in rating=Score.')
            columns[ours] = theirs
        return columns

    def reading_fields(self) -> list[forms.BoundField]:
        return [self[name] for name in self.reading_names]

    def reading(self) -> dict[str, Any]:
        """The fields of `ReadOptions` that were given."""
        return {name: value for name in self.reading_names if (value := self.cleaned_data[name])}


class _FilesInput(forms.FileInput):
    allow_multiple_selected = True


class _FilesField(forms.FileField):
    def clean(self, data: Any, initial: Any = None) -> list[UploadedFile]:
        clean_one = super().clean
        return [clean_one(each) for each in data or [None]]


class LoadForm(ReadingForm):
    audio = _FilesField(
        label="Audio files, folders, or a ZIP",
        # The manifest is a file too. The page's script holds back what would be refused whole.
        widget=_FilesInput({"data-most": (settings.DATA_UPLOAD_MAX_NUMBER_FILES or 0) - 1}),
        allow_empty_file=True,  # the loader names an empty file, and loads the rest
        help_text="Drop them here or choose them: WAV, FLAC, MP3, M4A or most other audio.",
    )
    # A browser sends no folders with a file's name, so the page's script lists them here.
    paths = forms.JSONField(required=False, widget=forms.HiddenInput)
    name = forms.CharField(label="Name of the set")
    by_system = forms.BooleanField(
        label="Each folder is a system to compare",
        required=False,
        help_text="For codecs or synthesisers, with files such as codec/sentence1.wav. Clips stay "
        "whole and lossless, and are checked against each other (--by-system).",
    )
    reference = forms.CharField(
        label="Reference system",
        required=False,
        help_text="The folder that the others are compared with (--reference). Empty if there is "
        "none (--no-reference).",
    )
    gain_per = forms.ChoiceField(
        label="Levels",
        required=False,
        choices=[("item", "One gain for an item's clips"), ("clip", "Match every clip")],
        help_text="One gain keeps the systems' differences in level. Matching every clip suits "
        "synthesisers, whose levels are arbitrary (--gain-per).",
    )
    manifest = forms.FileField(
        required=False,
        widget=forms.FileInput,
        help_text="Optional, and found by itself if it is among the files as manifest.csv or "
        "metadata.csv. A table with the column file, then any of id, title, artist, album, genre, "
        "chart_date, start, and end or duration; for systems, system, item and text.",
    )
    excerpt_s = forms.FloatField(
        label="Excerpt length (seconds)", required=False, help_text="Empty keeps whole files."
    )
    position = forms.ChoiceField(
        label="Where excerpts are taken",
        choices=[("start", "The start"), ("middle", "The middle"), ("segment", "A steady segment")],
    )
    fade_s = forms.FloatField(label="Fade at each cut (seconds)")
    loudness_lufs = forms.FloatField(
        label="Loudness (LUFS)",
        required=False,
        help_text="Clips are brought to this loudness. Empty leaves their levels alone.",
    )
    small = forms.BooleanField(
        label="Small files", required=False, help_text="Serve MP3 even for lossless sources."
    )
    already_cut = forms.BooleanField(
        label="The files are already cut",
        required=False,
        help_text="Load them whole, and keep a manifest's times as labels (--already-cut).",
    )
    relabel = forms.BooleanField(
        required=False,
        help_text="Update labels and dates, never audio, of stimuli that a study used (--relabel).",
    )

    def clean_paths(self) -> list[str]:
        paths = self.cleaned_data["paths"] or []
        if not (isinstance(paths, list) and all(isinstance(path, str) for path in paths)):
            raise forms.ValidationError("The folders were not understood. Choose them again.")
        return paths

    def clean_reference(self) -> str | None:
        """None for a field that was emptied. A form without the field changes nothing."""
        if "reference" not in self.data:
            return cast(str | None, self.initial.get("reference"))
        return self.cleaned_data["reference"] or None

    def clean_gain_per(self) -> str:
        return str(self.cleaned_data["gain_per"] or self.initial.get("gain_per", "item"))

    def option_fields(self) -> list[forms.BoundField]:
        """Those for excerpts and loudness. The page places the ones for systems itself."""
        for_systems = ("by_system", "reference", "gain_per")
        return [self[name] for name in LoadOptions.model_fields if name not in for_systems]

    def options(self) -> dict[str, object]:
        """The fields of `LoadOptions` that this form has."""
        return {
            name: self.cleaned_data[name]
            for name in LoadOptions.model_fields
            if name in self.fields
        }

    def start(self, by: User) -> Job:
        """Queue the load of a valid form's files. Raises InputError."""
        return start_loading(
            self.cleaned_data["name"],
            self.cleaned_data["audio"],
            paths=self.cleaned_data["paths"],
            manifest=self.cleaned_data.get("manifest"),
            options=self.options(),
            reading=self.reading(),
            relabel=self.cleaned_data.get("relabel", False),
            by=by,
        )


class _DescribingForm(ReadingForm):
    """For ratings and predictions, whose layout the user may have to describe."""

    where = LinesField(
        label="Only rows where",
        help_text="COLUMN=VALUE or COLUMN!=VALUE, one a line, as in phase=test (--where).",
    )
    missing = LinesField(
        label="Codes for no answer", help_text="One a line, such as -1 or skipped (--missing)."
    )
    no_header = forms.BooleanField(
        label="The file has no header",
        required=False,
        help_text="Its first row is data. Give the columns by number (--no-header).",
    )
    layout = forms.ChoiceField(
        required=False,
        choices=[
            _FROM_THE_FILE,
            ("long", "long: a row a value"),
            ("wide", "wide: a column a pair"),
            ("participant-columns", "participant-columns: a column a participant"),
            ("matrix", "matrix: with its diagonal"),
            ("triangle", "triangle: without a diagonal"),
        ],
        help_text="For a table that fits more than one (--layout).",
    )
    ids = LinesField(
        label="Stimuli of a bare matrix",
        help_text="One a line, in the order of the rows; otherwise they are 1 to n (--ids).",
    )


_DESCRIBING = ("columns", "where", "missing", "no_header", "layout", "ids")


class PredictionsForm(_DescribingForm):
    file = forms.FileField(
        label="Predictions",
        widget=forms.FileInput,
        help_text="A MIREX matrix, a square table, a list of pairs, or one embedding a row; "
        "as CSV, XLSX, JSON, JSON Lines, .npy or .npz.",
    )
    name = forms.CharField(help_text="What reports call the model.")
    metric = forms.ChoiceField(
        required=False,
        choices=[("", "The default"), *((metric, metric) for metric in METRICS)],
        help_text="The distance between embeddings; euclidean by default (--metric).",
    )

    model_values = forms.ChoiceField(
        label="The file holds",
        required=False,
        choices=[_FROM_THE_FILE, *((kind, kind) for kind in MODEL_VALUES)],
        help_text="For a file that does not say (--model-values).",
    )

    reading_names = ("model_values", "metric", *_DESCRIBING, "encoding", "decimal", "sheet")


class ImportForm(_DescribingForm):
    file = _FilesField(
        label="Ratings",
        widget=_FilesInput,
        help_text="One file, or one for each participant: a table or a matrix, or an export of "
        "jsPsych, Gorilla, Qualtrics, Google Forms, PsychoPy, MTurk, webMUSHRA or the Evalutron.",
    )
    slug = forms.CharField(help_text="The study's short name: letters, digits and hyphens.")
    title = forms.CharField(required=False, help_text="Optional. It heads the report.")
    stimuli = forms.ChoiceField(
        label="Stimulus set", required=False, help_text="Bundled models need the audio."
    )
    scale = forms.CharField(
        required=False,
        help_text=f'One of {", ".join(SCALES)}, or a range such as "1 to 7". Empty takes what the '
        "file names, or else plain numbers (--scale).",
    )
    runs = forms.FileField(
        required=False,
        widget=forms.FileInput,
        help_text="Optional, to compare systems: a table of system, query and candidate.",
    )
    repeats = forms.BooleanField(
        required=False, help_text="Keep a participant's later ratings of a pair (--repeats)."
    )

    rating_values = forms.ChoiceField(
        label="High ratings mean",
        required=False,
        choices=[
            _FROM_THE_FILE,
            ("similarities", "Similar (similarities)"),
            ("dissimilarities", "Dissimilar (dissimilarities)"),
        ],
        help_text="For a file that does not say (--rating-values).",
    )

    reading_names = ("rating_values", *_DESCRIBING, "repeats", "encoding", "decimal", "sheet")

    def __init__(self, *, sets: list[str], **options: Any) -> None:
        super().__init__(**options)
        offer(self.fields["stimuli"], [("", "None: no audio"), *((name, name) for name in sets)])


class StudyFileForm(forms.Form):
    file = forms.FileField(label="Study file", widget=forms.FileInput({"accept": ".toml,.txt"}))
    encoding = _encoding_field()

    def reading_fields(self) -> list[forms.BoundField]:
        return [self["encoding"]]


class FittedModelForm(forms.Form):
    experiment = forms.ChoiceField(label="A model fitted here", required=False)
    file = forms.FileField(
        label="Or a fitted model's file",
        required=False,
        widget=forms.FileInput({"accept": ".json"}),
    )
    name = forms.CharField(help_text="What reports call the model.")

    def __init__(self, *, saved: Iterable[Job], **options: Any) -> None:
        super().__init__(**options)
        fitted = [(job.pk, f"{job} ({job.created_at:%Y-%m-%d %H:%M})") for job in saved]
        offer(self.fields["experiment"], [("", "None"), *fitted])

    def clean(self) -> None:
        if bool(self.cleaned_data.get("experiment")) == bool(self.cleaned_data.get("file")):
            raise forms.ValidationError("Choose either a model fitted here or a file.")
