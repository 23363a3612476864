"""A study's definition: the one shape behind the study file, the console's forms and the API."""

from collections import Counter
from collections.abc import Iterable, Mapping
from functools import lru_cache
from typing import Annotated, Any, Literal, Self

from django.utils.translation import gettext, gettext_noop, override
from pydantic import ConfigDict, Field, model_validator

from analysis.scales import Scale
from listening.config.languages import (
    LANGUAGE_PATTERN,
    is_english,
    language_warnings,
    name_of,
    shown_language,
)
from listening.config.stock_texts import as_shown
from listening.config.validation import Settings
from listening.definition.lab import Lab
from listening.definition.questionnaire import BACKGROUND, Item
from listening.definition.recruitment import Recruitment
from listening.designs import AnyDesign
from listening.paradigms import PARADIGMS, AnyParadigm
from listening.paradigms.base import Order
from listening.paradigms.pairs import Pairs
from listening.paradigms.questions import Question
from listening.paradigms.standard import CONSENT

DEFAULT_CONSENT = gettext_noop(
    "You will listen to pairs of audio clips and say how similar they are. Your answers and "
    "their timing are stored for research; your IP address is not. Taking part is "
    "voluntary. You can stop at any time, or withdraw and have your answers erased."
)

Markdown = Annotated[str, Field(max_length=50_000)]


class Example(Settings):
    """A pair that the instructions let participants hear."""

    a: str
    """The id of the first stimulus."""
    b: str
    """The id of the second stimulus."""
    caption: str = Field("", max_length=1000)
    """What to listen for."""


class Checks(Settings):
    """Tests of equipment and attention. None of them counts as an ordinary rating."""

    volume: bool = True
    """Start with a sound at the level of the stimuli, to set the volume by."""
    headphones: tuple[Literal["huggins", "antiphase"], ...] = ()
    """The headphone checks to pass."""
    headphone_attempts: int = Field(2, ge=1, le=5)
    """How often a headphone check may be taken."""
    screen_out: bool = True
    """Send away those who fail a headphone check. Otherwise they go on, flagged."""
    attention: int = Field(0, ge=0, le=100)
    """How many trials have one clip twice: in all or, with no limit, in every 20 trials."""
    repeats: int = Field(0, ge=0, le=100)
    """How many trials come a second time, for test-retest reliability. Counted likewise."""


class Exclusion(Settings):
    """Rules that flag a participant. A flag keeps ratings out of the figures, and deletes none."""

    max_failed_attention: int = Field(0, ge=0)
    """Flag those who fail or skip more attention checks than this, or more gold or traps."""
    min_median_response_s: float | None = Field(None, gt=0)
    """Flag those whose median time for a trial is shorter."""
    max_retest_difference: float | None = Field(None, ge=0, le=1)
    """Flag those whose repeats differ by more than this share of the scale, on average."""
    max_skipped: int | None = Field(None, ge=0)
    """Flag those who skip more trials than this as unplayable."""
    max_impossible_listening: int | None = Field(None, ge=0)
    """Flag those with more trials than this in which more time was heard than had passed."""
    same_answer: bool = False
    """Flag those who answer five or more trials and all alike."""
    incomplete: bool = False
    """Leave out those who have not finished."""


class Definition(Settings):
    """Everything that a researcher decides about a study."""

    # Only a study of pairs must give its scales and design: other paradigms have defaults.
    model_config = ConfigDict(json_schema_extra={"required": ["slug", "title", "stimuli"]})

    format_version: Literal[1] = 1
    """The version of this format."""
    slug: str = Field(pattern=r"^[A-Za-z0-9][A-Za-z0-9_-]*$", max_length=60)
    """The study's name in its link: letters, digits, hyphens and underscores."""
    title: str = Field(min_length=1, max_length=200)
    """The heading that participants see."""
    stimuli: str = Field(min_length=1, max_length=100)
    """The name of the stimulus set."""
    paradigm: AnyParadigm = Pairs()
    """The kind of test."""
    scales: tuple[Question, ...] = Field(min_length=1, max_length=10)
    """What each trial asks."""
    design: AnyDesign
    """Who is given which trials."""
    models: tuple[str, ...] | None = Field(None, max_length=100)
    """The bundled models that the report scores. By default, the quick ones."""
    seed: int | None = Field(None, ge=0, lt=2**32)
    """Fixes every random choice. By default one is generated."""

    language: str = Field("en", pattern=LANGUAGE_PATTERN)
    """The language that participants read: en, de, es, fr, ja, pt or zh, or any other code."""
    introduction: Markdown = ""
    """Shown on the first page. Markdown."""
    consent: Markdown = DEFAULT_CONSENT
    """What participants agree to. Markdown; empty asks for no consent."""
    instructions: Markdown = ""
    """Shown before the trials. Markdown."""
    closing: Markdown = ""
    """Shown on the last page. Markdown."""
    contact: str = Field("", max_length=500)
    """Whom participants can write to, such as an email address. Shown wherever a visit ends."""
    lab: Lab = Lab()

    listen_s: float = Field(3, ge=0, le=3600)
    """Seconds of each clip to be heard before rating. A shorter clip is heard to its end."""
    ask_familiar: bool = False
    """Offer "I know this piece" in each trial."""
    break_every: int | None = Field(None, ge=1)
    """Offer a break after this many trials."""
    examples: tuple[Example, ...] = Field((), max_length=20)
    """Pairs to hear with the instructions."""
    practice: (
        Annotated[int, Field(ge=0, le=50)]
        | Annotated[tuple[tuple[str, str], ...], Field(max_length=50)]
    ) = 0
    """How many practice trials to draw or, in a study of pairs, the pairs of stimulus ids."""
    training_stimuli: str = Field("", max_length=100)
    """The set that examples and practice come from, if not the study's own."""

    background: Literal["before", "after"] | None = None
    """When to ask the ready-made items on age, gender, musical training and familiarity."""
    questionnaire: tuple[Item, ...] = Field((), max_length=100)
    """Items of your own."""
    checks: Checks = Checks()
    exclusion: Exclusion = Exclusion()
    recruitment: Recruitment = Recruitment()

    @model_validator(mode="before")
    @classmethod
    def _fill_from_paradigm(cls, given: Any) -> Any:
        if not isinstance(given, dict) or "paradigm" not in given:
            return given
        table = (
            {"kind": given["paradigm"]} if isinstance(given["paradigm"], str) else given["paradigm"]
        )
        kind = table.get("kind") if isinstance(table, dict) else getattr(table, "kind", None)
        # With a mistyped kind, that should be the only complaint.
        defaults = PARADIGMS.get(str(kind), PARADIGMS["mos"]).defaults
        return _with_defaults(given, defaults) | {"paradigm": table}

    @model_validator(mode="after")
    def _check_paradigm(self) -> Self:
        paradigm, is_pairs = self.paradigm, self.paradigm.kind == "pairs"
        if self.design.kind != "imported" and is_pairs == (self.design.kind == "balanced"):
            raise ValueError(
                'design: "balanced" is for the standard tests. For pairs, use "all-pairs"'
                if is_pairs
                else f'design: {paradigm.name} takes the design "balanced", or no [design] at all'
            )
        paradigm.check_questions(self.scales)
        if self.checks.attention and (remedy := paradigm.lacks_attention()):
            raise ValueError(f"checks.attention: {paradigm.name} has no such check. {remedy}")
        if self.checks.repeats and paradigm.kind == "abx":
            raise ValueError("checks.repeats: ABX repeats by design.repetitions, with a new X")
        if not is_pairs and not isinstance(self.practice, int):
            raise ValueError(f"practice: for {paradigm.name}, give a number of trials")
        return self

    @model_validator(mode="after")
    def _check(self) -> Self:
        _refuse_repeats("scales", (question.key for question in self.scales))
        _refuse_repeats("questionnaire", (item.id for item in self.items()))
        _refuse_repeats("checks.headphones", self.checks.headphones)
        if self.design.kind != "imported" and any(q.values.name == "plain" for q in self.scales):
            raise ValueError('scales: "plain" has no range. Give one, such as "0 to 1 continuous"')
        if self.exclusion.max_retest_difference is not None and not self.checks.repeats:
            raise ValueError("exclusion: max_retest_difference needs checks.repeats")
        if self.recruitment.link == "prolific":
            if not self.recruitment.completion_code:
                raise ValueError("recruitment: Prolific needs a completion_code")
            screens = self.checks.headphones and self.checks.screen_out
            if screens and not self.recruitment.screen_out_code:
                raise ValueError("recruitment: a headphone check on Prolific needs screen_out_code")
        return self

    @property
    def scales_by_question(self) -> dict[str, Scale]:
        return {question.key: question.values for question in self.scales}

    @property
    def shown_title(self) -> str:
        """The title for participants: a preset's is put into the active language."""
        return as_shown(self.title)

    @property
    def n_practice(self) -> int:
        return self.practice if isinstance(self.practice, int) else len(self.practice)

    def n_trials(self, n_ordinary: int) -> int:
        """The trials after the practice for someone with so many ordinary ones, checks included."""
        n_checks = self.checks.attention + sum(self.paradigm.n_known(n_ordinary).values())
        return n_ordinary + n_checks + min(self.checks.repeats, n_ordinary)

    def passed(
        self, kind: str, number: int, order: Order, question: str, value: float
    ) -> bool | None:
        """Whether a stored answer passes its trial's check; None if it is not checked.

        `kind` is the trial's, and `number` its lineup's.
        """
        paradigm, scale = self.paradigm, self.scales_by_question[question]
        if kind == "attention":
            return paradigm.passes_attention(scale, value)
        if kind in paradigm.known_answers() and question == self.scales[0].key:
            return paradigm.passes_known(kind, number, scale, order, value)
        return None

    def warnings(self) -> list[str]:
        """Sentences on settings that are allowed, but may not do what the researcher expects."""
        found = [*language_warnings(self.language), *self._consent_warnings()]
        if self.recruitment.link == "prolific" and self.recruitment.max_participants:
            found.append(
                f"max_participants = {self.recruitment.max_participants} does not cap those whom "
                "Prolific sends, since it replaces returned submissions at once. Set the number of "
                "places on Prolific."
            )
        if self.recruitment.is_paid and self.design.quota() is None:
            remedy = (
                "Check pairs_rated in the export before you pay."
                if self.design.timed_sittings()
                else "Set pairs_per_participant in [design]."
            )
            found.append(
                "This paid study has no fixed length, so a participant can stop after one rating "
                f"and still be paid. {remedy}"
            )
        return found

    def _consent_warnings(self) -> list[str]:
        """Only an untouched consent is translated, so adding a sentence makes all of it English."""
        defaults = (DEFAULT_CONSENT, CONSENT)
        if is_english(self.language) or self.consent in defaults:
            return []
        written = " ".join(self.consent.split())
        sentences = (each.rstrip(".") for text in defaults for each in text.split(". "))
        if not any(sentence in written for sentence in sentences):
            return []
        usual = self.paradigm.defaults.get("consent", DEFAULT_CONSENT)
        with override(shown_language(self.language)):
            translated = gettext(usual)
        start = "" if translated == usual else f" You can start from this: {translated}"
        return [
            "The consent has been edited, so it is shown as it is written, and it still has "
            f"Concord's English sentences. Write all of it in {name_of(self.language)}.{start}"
        ]

    def items(self, when: str | None = None) -> list[Item]:
        """The questionnaire's items, the ready-made ones first."""
        ready = BACKGROUND if self.background and when in (None, self.background) else ()
        return [*ready, *(item for item in self.questionnaire if when in (None, item.when))]


def _with_defaults(given: dict[str, Any], defaults: Mapping[str, Any]) -> dict[str, Any]:
    """Fill in a paradigm's defaults: whole settings, the design's, and a question's scale."""
    filled = {**defaults, **given}
    if given.get("consent") in (DEFAULT_CONSENT, CONSENT):  # as when the kind has been changed
        filled["consent"] = defaults.get("consent", DEFAULT_CONSENT)
    if not defaults:
        return filled
    if isinstance(design := filled["design"], dict) and design.get("kind") in (None, "balanced"):
        filled["design"] = defaults["design"] | design
    if isinstance(filled["scales"], list | tuple):
        filled["scales"] = [
            entry | {"scale": defaults["scales"][0]}
            if isinstance(entry, dict) and not (entry.get("scale") or entry.get("labels"))
            else entry
            for entry in filled["scales"]
        ]
    return filled


def _refuse_repeats(where: str, names: Iterable[str]) -> None:
    for name, count in Counter(names).items():
        if count > 1:
            raise ValueError(f'{where}: "{name}" is there {count} times; each needs its own id')


@lru_cache(maxsize=64)
def stored_definition(source: str) -> Definition:
    """A definition from the database. Every request needs one, and they seldom change."""
    return Definition.model_validate_json(source)
