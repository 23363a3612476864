"""Two clips, and how similar they are: the paradigm of the papers on music similarity."""

from collections.abc import Mapping, Sequence
from math import comb
from random import Random
from typing import Literal

from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from analysis.scales import STANDARD_SCALES
from listening.designs.base import Clips, Stimuli
from listening.paradigms.base import QUESTION_COLUMNS, Columns, Paradigm, Row, Shown, heard_by_place
from listening.paradigms.layout import Layout, Slot
from listening.paradigms.questions import Question

_HOW_DIFFERENT = gettext_noop("How different are these two clips?")


class Pairs(Paradigm):
    """Two clips, rated for how similar they are."""

    name = "Similarity of pairs"
    noun = "pair"
    shuffles_checks = False
    wording = gettext_noop("How similar are these two clips?")
    ends = ("Not similar", "Very similar")
    # Exports of pairs keep the columns and the words that they were first released with.
    omitted_columns = ("passed", "check_clips", "paradigm")
    column_meanings = {
        "kind": "ordinary; or repeat, attention or practice, which are not ordinary ratings.",
        "rule": "Why the design chose the pair.",
        "assigned_at": "When the pair was assigned, in UTC.",
        "rated_at": "When the rating was stored, in UTC.",
        "impossible_listening": "Whether heard_a_ms and heard_b_ms add up to more than elapsed_ms "
        "or response_ms, by over 500 ms and 2%, as when clips are sped up. Empty if it was not "
        "checked.",
        "excluded": "Whether the participant is left out of the report's figures.",
    }

    kind: Literal["pairs"] = "pairs"

    def check_questions(self, questions: Sequence[Question]) -> None:
        super().check_questions(questions)
        for question in questions:
            if (name := question.values.name) in STANDARD_SCALES and not question.question:
                raise ValueError(
                    f'scales: "{name}" is a scale of quality, but this is a study of how similar '
                    f'pairs are. For {name.upper()}, add a [paradigm] heading with kind = "{name}"'
                )

    def lineups(self, clips: Clips, rng: Random) -> list[Stimuli]:
        """None: each of the papers' designs makes its own pairs."""
        return []

    def samples(self, clips: Clips, count: int, rng: Random) -> list[Stimuli]:
        pairs: dict[frozenset[int], Stimuli] = {}
        while len(pairs) < min(count, comb(len(clips.stimuli), 2)):
            pair = tuple(rng.sample(clips.stimuli, 2))
            pairs.setdefault(frozenset(pair), pair)
        return list(pairs.values())

    def layout(self, n_slots: int, questions: Sequence[Question], *, ordered: bool) -> Layout:
        left, right = (_("Reference"), _("Candidate")) if ordered else (_("Clip A"), _("Clip B"))
        slots = Slot("left", left, is_reference=ordered), Slot("right", right)
        return Layout(slots, tuple(map(self.field, questions)))

    def as_asked(self, question: Question) -> tuple[str, Mapping[float, str]]:
        """Only what the study and its scale spell out, without the page's defaults."""
        return question.question, dict(question.values.labels)

    def wording_for(self, question: Question) -> str:
        return _HOW_DIFFERENT if question.values.reverse else self.wording

    def columns(self, *, ordered: bool) -> Columns:
        query = {"query": "The query's stimulus id.", "candidate": "The candidate's stimulus id."}
        either = {"stimulus_a": "One stimulus id of the pair.", "stimulus_b": "The other."}
        return Columns(
            lineup=query if ordered else either,
            answer={**QUESTION_COLUMNS, "rating": "The value given."},
            sides={
                "first_shown": "The stimulus that was shown first: a, or b. A query is a.",
                "first_played": "The stimulus that was played first: a or b.",
            },
            heard={
                "heard_a_ms": "Milliseconds for which stimulus a played, replays included.",
                "heard_b_ms": "The same for stimulus b.",
            },
        )

    def trial_row(self, trial: Shown) -> Row:
        a, b = trial.ids
        names = {"stimulus_a": a, "stimulus_b": b, "query": a, "candidate": b}
        return names | {"first_shown": "ab"[self.lead_of(trial.order)]} | heard_by_place(trial)

    def describe(self) -> str:
        """Nothing: the report itself says what was rated, and on which scale."""
        return ""
