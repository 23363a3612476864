"""Answers about three stimuli at a time, arranged so that the order of showing does not matter.

Both paradigms ask which two of the three are most alike. A triplet offers two such pairs (the
reference with either side), and odd-one-out offers three (the two that are not odd). Everything
that follows works on those *options*, and so serves both.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from analysis.stats.estimate import Floats, Indices, Mask

TIE = 2
"""The code of a triplet's third answer, that both sides are equally near the reference."""

_TRIPLET_OPTIONS = [[0, 1], [0, 2]]
_ODD_ONE_OUT_OPTIONS = [[1, 2], [0, 2], [0, 1]]


@dataclass(frozen=True, eq=False)
class Triplets:
    """The distinct triplets of a test, and every answer to them.

    Attributes:
        stimuli: The ids, sorted.
        members: A row a triplet, with three positions in ``stimuli``. A reference comes first,
            and the others are in rising order.
        has_reference: Whether this is a triplet test, and not odd-one-out.
        listeners: The participants' ids, sorted.
        triplet: Each answer's row of ``members``.
        participant: Each answer's position in ``listeners``.
        answer: The option chosen, or `TIE`. In odd-one-out it is the place of the odd stimulus.
        n_dropped: How many answers of the whole test are left out here.
    """

    stimuli: NDArray[np.object_]
    members: Indices
    has_reference: bool
    listeners: NDArray[np.object_]
    triplet: Indices
    participant: Indices
    answer: Indices
    n_dropped: int = 0

    @classmethod
    def of(cls, answers: pd.DataFrame) -> "Triplets":
        """Arrange the answers of either paradigm.

        Args:
            answers: ``participant``, and either ``reference``, ``stimulus_a``, ``stimulus_b`` and
                ``choice``, or ``stimulus_a``, ``stimulus_b``, ``stimulus_c`` and ``odd``.

        Returns:
            The answers, without those to trials whose options are all the same stimulus.
        """
        has_reference = "odd" not in answers
        shown = ["stimulus_a", "stimulus_b"]
        shown = ["reference", *shown] if has_reference else [*shown, "stimulus_c"]
        codes, stimuli = pd.factorize(pd.concat([answers[name] for name in shown]), sort=True)
        places = codes.reshape(3, -1).T
        given = answers["choice" if has_reference else "odd"]
        side = (given == "b").to_numpy() + 2 * (given == "c").to_numpy()

        start = int(has_reference)
        sides = places[:, start:]
        picked = sides[np.arange(len(sides)), side]
        ordered = np.sort(sides, axis=1)
        answer = np.where(given == "tie", TIE, (ordered == picked[:, None]).argmax(axis=1))
        rows = np.column_stack([places[:, :start], ordered])
        triplet = joint_codes(*rows.T)
        members = np.zeros((triplet.max(initial=-1) + 1, 3), np.intp)
        members[triplet] = rows
        participant, listeners = pd.factorize(answers["participant"], sort=True)
        ids, people = np.asarray(stimuli, object), np.asarray(listeners, object)
        whole = cls(ids, members, has_reference, people, triplet, participant, answer)
        return whole.only(ordered[:, 0] != ordered[:, -1])

    def __len__(self) -> int:
        return len(self.answer)

    def only(self, keep: Mask) -> "Triplets":
        """Some of the answers, in the same order. Stimuli and listeners keep their positions."""
        used, triplet = np.unique(self.triplet[keep], return_inverse=True)
        return replace(
            self,
            members=self.members[used],
            triplet=triplet,
            participant=self.participant[keep],
            answer=self.answer[keep],
            n_dropped=self.n_dropped + int((~keep).sum()),
        )

    @property
    def n_options(self) -> int:
        """How many pairs a listener chooses among: 2 in a triplet, and 3 in odd-one-out."""
        return 2 if self.has_reference else 3

    @property
    def chance(self) -> float:
        """How often a guess names the option that a listener chose."""
        return 1 / self.n_options

    @property
    def options(self) -> Indices:
        """For each triplet and option, the two stimuli that it calls the most alike."""
        return self.members[:, _TRIPLET_OPTIONS if self.has_reference else _ODD_ONE_OUT_OPTIONS]

    @cached_property
    def counts(self) -> Floats:
        """How often each triplet got each of the three answers."""
        cells = np.bincount(3 * self.triplet + self.answer, minlength=3 * len(self.members))
        return cells.reshape(-1, 3).astype(float)

    @cached_property
    def trio(self) -> Indices:
        """A code for each triplet, shared by those that hold the same three stimuli."""
        return joint_codes(*np.sort(self.members, axis=1).T)

    @cached_property
    def pairs(self) -> tuple[Indices, Indices]:
        """The distinct pairs among the options, and which of them each option is."""
        ends = np.sort(self.options, axis=2).reshape(-1, 2)
        code = joint_codes(*ends.T)
        pairs = np.zeros((code.max(initial=-1) + 1, 2), np.intp)
        pairs[code] = ends
        return pairs, code.reshape(-1, self.n_options)

    @property
    def is_tie(self) -> Mask:
        """Which answers are ties."""
        return self.has_reference & (self.answer == TIE)

    @property
    def is_repeated(self) -> Mask:
        """Which answers are to a triplet that has another answer."""
        return np.asarray(self.counts.sum(axis=1)[self.triplet] > 1)

    @property
    def has_copy(self) -> Mask:
        """Which answers are to a triplet that holds one stimulus twice."""
        repeats = np.diff(np.sort(self.members, axis=1), axis=1) == 0
        return np.asarray(repeats.any(axis=1))[self.triplet]

    def predictable(self) -> "Triplets":
        """The answers on which distances are tested.

        A distance cannot predict a tie. And any model, even a random one, knows that a stimulus is
        nearest to itself, so triplets that hold a copy would give it skill that it does not have.
        """
        return self.only(~self.is_tie & ~self.has_copy)

    def credit(self, distances: Floats) -> Floats:
        """Score distances on each answer. They predict the option whose two stimuli are nearest.

        Args:
            distances: A row a triplet and a column an option.

        Returns:
            For each answer: 1 if it is the nearest option, 1/k if it is among k that are equally
            near, and otherwise 0. NaN where its triplet lacks a distance.
        """
        least = distances.min(axis=1, keepdims=True)
        # The margin keeps rounding in a model's arithmetic from breaking a true draw.
        nearest = np.isclose(distances, least, rtol=1e-12, atol=0)
        n_nearest = np.where(np.isnan(least[:, 0]), np.nan, nearest.sum(axis=1))
        return nearest[self.triplet, self.answer] / n_nearest[self.triplet]


def needed_pairs(answers: pd.DataFrame) -> pd.DataFrame:
    """The pairs whose distances a model must give to be scored on triplets or odd-one-out trials.

    Args:
        answers: As for `Triplets.of`.

    Returns:
        ``stimulus_a`` and ``stimulus_b``, with each pair once and no stimulus against itself.
    """
    triplets = Triplets.of(answers).predictable()
    return pd.DataFrame(
        triplets.stimuli[triplets.pairs[0]], columns=["stimulus_a", "stimulus_b"], dtype=str
    )


def joint_codes(*columns: Indices) -> Indices:
    """A code from 0 for each distinct combination of codes, in sorted order."""
    joint = np.zeros(len(columns[0]), np.intp)
    for column in columns:
        joint = pd.factorize(joint * (column.max(initial=0) + 1) + column, sort=True)[0]
    return joint
