"""The fitted-model experiments that can be started, and what each needs."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

from analysis.errors import InputError
from analysis.scope import OVER_CHOICES
from listening.models import StimulusSet, Study
from listening.studies.lifecycle import has_ratings

UNITS = OVER_CHOICES
"""What ``over`` and ``split`` take. The first is the default, and speaks for new stimuli."""

FEATURES = (
    *("chroma", "rms", "tempo", "attack_time", "attack_slope", "centroid", "brightness", "spread"),
    *("skewness", "kurtosis", "rolloff95", "rolloff85", "entropy", "flatness", "roughness"),
    *("irregularity", "mfcc", "delta_mfcc", "delta_delta_mfcc", "zero_crossings", "flux"),
    *("chroma_centroid", "key_clarity", "mode", "harmonic_change"),
)
"""Foster's features, named again here so that the web server need load no audio library."""


def checked_unit(name: str, value: str) -> str:
    """The value of the choice ``over`` or ``split``, if it is one of `UNITS`."""
    if value not in UNITS:
        raise InputError(f'{name} is "{value}"; it takes {" or ".join(UNITS)}.')
    return value


@dataclass(frozen=True)
class Experiment:
    """One kind of model that can be fitted, to a study's ratings or a set's dates.

    `needs` says in words what it requires. `models` are the bundled models whose descriptions of
    the audio it is fitted to; one with none takes an uploaded table of features instead.
    """

    kind: str
    title: str
    needs: str
    subject: Literal["study", "set"]
    models: tuple[str, ...]

    @property
    def takes_features(self) -> bool:
        return not self.models

    @property
    def takes_split(self) -> bool:
        return self.kind == "rating-model"

    @property
    def takes_without(self) -> bool:
        return self.kind.endswith("-regression")

    def checked_choices(
        self, *, over: str, split: str, without: Sequence[str], feature: str = ""
    ) -> dict[str, str | list[str]]:
        """A job's arguments for these choices, which are those of the commands that fit.

        Raises:
            InputError: If a choice is unknown, or is not one that this experiment has.
        """
        if split and not self.takes_split:
            raise InputError(f"{self.title} has no choice of split.")
        if without and not self.takes_without:
            raise InputError(f"{self.title} cannot be run without named stimuli; a regression can.")
        if feature and self.subject != "set":
            raise InputError(f"{self.title} plots no feature by date.")
        if feature and feature not in FEATURES:
            raise InputError(f"There is no such feature. There are: {', '.join(FEATURES)}.")
        if not all(name.isprintable() for name in without):
            raise InputError("The names of stimuli take printable characters.")
        return {
            "over": checked_unit("over", over),
            "split": split and checked_unit("split", split),
            "without": sorted(set(without)),
            "feature": feature,
        }

    def why_not(
        self, *, study: Study | None = None, stimulus_set: StimulusSet | None = None
    ) -> str:
        """Why it cannot run on this study or set, or "". Too few data show only when it runs."""
        if self.subject == "set":
            if stimulus_set is None:
                return "It runs on a stimulus set."
            dated = stimulus_set.stimuli.exclude(audio="").exclude(chart_date=None)
            return "" if dated.exists() else "No clip of the set has a chart date."
        if study is None:
            return "It runs on a study."
        if study.definition.paradigm.kind != "pairs":
            return "It needs ratings of pairs."
        if not has_ratings(study):
            return "The study has no ratings yet."
        if self.models and not study.stimuli().exists():
            return "The study's stimuli have no audio."
        return ""


EXPERIMENTS: Mapping[str, Experiment] = {
    experiment.kind: experiment
    for experiment in (
        Experiment(
            "rating-model",
            "Foster's rating model",
            "Ratings on a scale of a few steps, and the audio.",
            "study",
            ("fcd", "cross-prediction"),
        ),
        Experiment(
            "timbre-regression",
            "Panteli's regression on timbre features",
            "Ratings, and the audio.",
            "study",
            ("edm-timbre",),
        ),
        Experiment(
            "rhythm-regression",
            "Panteli's regression on rhythm features",
            "Ratings, and audio with a beat.",
            "study",
            ("edm-rhythm",),
        ),
        Experiment(
            "table-regression",
            "Panteli's regression on your own features",
            "Ratings, and a table with a row of features for each stimulus.",
            "study",
            (),
        ),
        Experiment(
            "song-year",
            "Foster's song-year prediction",
            "Audio with chart dates, by many artists.",
            "set",
            ("fcd",),
        ),
    )
}
