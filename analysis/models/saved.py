"""What a fitted model's file holds. It is JSON, so opening one runs no code."""

import json
from pathlib import Path
from typing import Annotated, Literal, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import BaseModel, ConfigDict, Field, TypeAdapter, ValidationError, model_validator

from analysis import __version__
from analysis.errors import InputError

FORMAT = "concord-model"
FORMAT_VERSION = 1

_MAX_BYTES = 20_000_000

Number = Annotated[float, Field(ge=-1e150, le=1e150)]
Positive = Annotated[float, Field(ge=1e-150, le=1e150)]


class _Part(BaseModel):
    model_config = ConfigDict(frozen=True, allow_inf_nan=False)


class Source(_Part):
    """A bundled model whose descriptions are the input, as it was when the fit was made."""

    model: str
    parameters: dict[str, int | float]
    version: int


class _Saved(_Part):
    """``about`` says what was fitted to what; ``trained_on`` lists the stimuli."""

    format: str = FORMAT
    format_version: int = FORMAT_VERSION
    concord_version: str = __version__
    kind: str
    about: str
    sources: list[Source]
    trained_on: list[str]


class SavedRatings(_Saved):
    """A multinomial regression, with an intercept and a weight a distance for each of ``levels``.

    Weights apply to the distances as they are, and are named as in ``fcd 2/mfcc``.
    """

    kind: Literal["ratings"] = "ratings"
    levels: Annotated[list[Number], Field(min_length=2)]
    intercepts: list[Number]
    weights: dict[str, list[Number]]

    @model_validator(mode="after")
    def _one_a_level(self) -> Self:
        if any(len(row) != len(self.levels) for row in (self.intercepts, *self.weights.values())):
            raise ValueError("the intercepts and each list of weights need one number a level")
        return self


class FeatureScale(_Part):
    """How a feature of ``size`` columns is brought to the range 0 to 1.

    With a ``log_offset`` it then becomes log(x + offset), again from 0 to 1.
    """

    size: Annotated[int, Field(ge=1)]
    low: Number
    span: Positive
    log_offset: Positive | None

    def apply(self, values: NDArray[np.float64]) -> NDArray[np.float64]:
        scaled = (values - self.low) / self.span
        if self.log_offset is None:
            return scaled
        # Another set can go below 0, where the curve carries on as its mirror image.
        logs = np.log1p(np.abs(scaled) / self.log_offset) / np.log1p(1 / self.log_offset)
        mirrored: NDArray[np.float64] = np.sign(scaled) * logs
        return mirrored


class SavedRegression(_Saved):
    """A linear model of differences in scaled features. Without sources, they come from a table."""

    kind: Literal["regression"] = "regression"
    intercept: Number
    weights: Annotated[dict[str, Number], Field(min_length=1)]
    scales: dict[str, FeatureScale]

    @model_validator(mode="after")
    def _one_a_feature(self) -> Self:
        if self.weights.keys() != self.scales.keys():
            raise ValueError("weights and scales must name the same features")
        return self


class SavedYears(_Saved):
    """A linear model of the chart year, from 138 moments and then 300 compression rates."""

    kind: Literal["years"] = "years"
    intercept: Number
    weights: Annotated[list[Number], Field(min_length=438, max_length=438)]
    earliest: Number
    latest: Number


Saved = SavedRatings | SavedRegression | SavedYears

_READER: TypeAdapter[Saved] = TypeAdapter(Annotated[Saved, Field(discriminator="kind")])
_ADVICE = "Use a file that --save wrote, from fit_ratings, fit_regression or fit_years."


def read_saved(path: Path) -> Saved:
    """Read and check a model's file. Messages do not name it."""
    try:
        with path.open("rb") as file:
            data = file.read(_MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"{error.strerror}.") from error
    if len(data) > _MAX_BYTES:
        raise InputError(f"it is over {_MAX_BYTES // 10**6} MB, so is no model. {_ADVICE}")
    try:
        document = json.loads(data)
    except (ValueError, RecursionError):
        raise InputError(f"it is not JSON, or is cut short. {_ADVICE}") from None
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise InputError(f"it is JSON, but not a fitted model. {_ADVICE}")
    if (version := document.get("format_version")) != FORMAT_VERSION:
        raise InputError(
            f"its format version is {str(version)[:20]}, and this Concord reads {FORMAT_VERSION}. "
            "Upgrade Concord."
        )
    try:
        return _READER.validate_python(document)
    except ValidationError as error:
        first = error.errors()[0]
        place = ".".join(map(str, first["loc"][1:])) or "the model"
        raise InputError(f"{place} is damaged ({first['msg']}). {_ADVICE}") from None
