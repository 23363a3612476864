"""What the tests share in which the answer is one of the clips."""

from collections.abc import Sequence
from typing import ClassVar

from django.utils.translation import gettext as _

from analysis.scales import Scale
from listening.paradigms.base import Order, Row, Shown
from listening.paradigms.layout import TIE, Field, Option, Slot
from listening.paradigms.questions import CHOICE, Question
from listening.paradigms.standard import WithKnownAnswers


class Choice(WithKnownAnswers):
    """An answer arrives as the number of a slot, and is stored as its place. A tie is 0 in both."""

    letters: ClassVar[Sequence[str]] = "ab"
    """What exports call each place. The open reference has an empty name."""

    def allows_tie(self) -> bool:
        return False

    def check_questions(self, questions: Sequence[Question]) -> None:
        if any(question.scale != CHOICE or question.labels for question in questions):
            raise ValueError(
                f"scales: {self.name} asks for a choice, so a question has no scale or labels"
            )
        self.check_known_answers(questions[0].values)

    def can_be_answer(self, scale: Scale, answer: float | str | None) -> bool:
        return self.allows_tie() if answer == "tie" else answer in tuple(self.letters)

    def passes_known(
        self, kind: str, number: int, scale: Scale, order: Order, value: float
    ) -> bool:
        return self.letter(value) == self.known_answers()[kind][number].answer

    def choices(self, questions: Sequence[Question], slots: Sequence[Slot]) -> tuple[Field, ...]:
        """A field for each question, with an option for each of these slots."""
        options = [Option(int(slot.side), slot.label, slot.side) for slot in slots]
        if self.allows_tie():
            options.insert(1, Option(TIE, _("No difference")))
        return tuple(self.field(each, options=tuple(options)) for each in questions)

    def stored(self, order: Order, value: float) -> float:
        return TIE if value == TIE else order[int(value) - 1]

    def as_given(self, order: Order, value: float) -> float:
        return TIE if value == TIE else order.index(int(value)) + 1

    def difference(self, scale: Scale, one: float, other: float) -> float:
        return float(one != other)

    def answer_row(self, trial: Shown, scale: Scale, about: int, value: float) -> Row:
        return {"choice": self.letter(value)}

    def letter(self, stored: float) -> str:
        """A stored answer as exports and study files write it."""
        return "tie" if stored == TIE else self.letters[int(stored) - 1]
