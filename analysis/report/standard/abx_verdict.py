"""What an ABX study shows, in sentences.

A test that pools listeners shows that somebody hears a difference, not that everybody does. One
that fails shows nothing, and may hide a listener who does hear it. The sentences keep to that.
"""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from analysis.report.sections.phrases import listed, p_stated, stated
from analysis.report.standard.percentages import percent
from analysis.stats.discrimination import (
    CHANCE,
    VIEWS,
    Discrimination,
    binomial_p,
    d_primes,
    weighted_holm,
)
from analysis.stats.estimate import ALPHA, Estimate, Result, Undefined

_NAMED = 3
_FAR_BELOW_CHANCE = 0.01

TOO_FEW_EACH = (
    "No listener gave enough trials to be shown to hear a difference alone, once the number of "
    "tests is allowed for."
)


class Verdict:
    """The main tests of a study, with the words for them.

    Attributes:
        tests: The rows of the main view, with a ``label`` each.
        shares: Each row's share correct.
    """

    def __init__(self, found: Discrimination) -> None:
        self.found = found
        self._keys = VIEWS[found.main]
        self._by_item = found.main == "items"
        self.n_listeners = int(found.trials["participant"].nunique())
        self.shares = found.shares(self._keys)
        tests = found.views[found.main]
        labels = tests["item"] if self._by_item else tests["pair"].map(self.pair_name)
        self.tests = tests.assign(label=labels, share=tests["correct"] / tests["trials"])
        ranked = self.tests.sort_values("share", ascending=False, kind="stable")
        self._heard, self._unheard = ranked[ranked["heard"]], ranked[~ranked["heard"]]
        self._single = len(tests) == 1
        self._who = "the listener" if self.n_listeners == 1 else "the listeners together"

    @cached_property
    def d_primes(self) -> list[Result]:
        """Each row's d′."""
        return d_primes(self.shares)

    def pair_name(self, pair: int) -> str:
        """The two systems of a pair, or words for all the trials if they are not known."""
        return " and ".join(self.found.systems[pair]) if self.found.systems else "all items"

    def answer(self) -> list[str]:
        """Two or three plain sentences."""
        if not self.found.testable:
            return [self._too_few()]
        if self._pooled:
            return [self._pooled, self._nothing_heard(), *self._exceptions[:1]]
        if self._heard.empty:
            return [self._nothing_heard(), *(self._exceptions[:2] or [self._no_proof()])]
        sentences = [self._where_heard(), self._rests_on_one(), self._rest(), *self._exceptions]
        sentences.append(self._only_these())
        if self._unheard.empty:
            sentences.append(self._how_many())
        return [sentence for sentence in sentences if sentence][:3]

    def findings(self) -> list[str]:
        """Everything that is shown, with its figures."""
        if not self.found.testable:
            return [self._too_few()]
        if self._pooled:
            opening = [self._pooled, self._nothing_heard()]
        elif self._heard.empty:
            opening = [self._nothing_heard(), "" if self._exceptions else self._no_proof()]
        else:
            opening = [self._where_heard(), self._rests_on_one(), self._rest()]
            opening.append(self._bound())
        details = [self._detail(index) for index in self._heard.index[:_NAMED]]
        if self._single and not details:
            details = [self._detail(0)]
        details.append(self._only_these())
        paragraphs = [opening, self._exceptions, details, [self._how_many()]]
        return [text for each in paragraphs if (text := " ".join(filter(None, each)))]

    def warnings(self) -> list[str]:
        """Scores far below chance, which guessing does not explain either."""
        for view in dict.fromkeys(["pairs", self.found.main, "listeners"]):
            tests = self.found.views[view]
            low = weighted_holm(binomial_p(tests["trials"] - tests["correct"], tests["trials"]))
            if low.min() < _FAR_BELOW_CHANCE:
                row = next(tests.iloc[[int(low.argmin())]].itertuples())
                who = f" by {row.participant}" if view == "listeners" else ""
                return [
                    f"Far fewer answers were correct than guessing would give ({_tally(row)}"
                    f"{who}{self._place(row)}): check whether right and wrong are swapped."
                ]
        return []

    def claims(self) -> list[str]:
        """What is shown, as clauses whose words do not depend on which view is the main one."""
        views = self.found.views
        claims = [f"a difference is heard{self._place(row)}" for row in self._heard.itertuples()]
        if len(views["pairs"]) == 1 and len(views["items"]) > 1:
            together = "a difference is heard over all items together"
            claims = claims * self._by_item + [together] * bool(views["pairs"]["heard"].iloc[0])
        if any(views[name]["heard"].any() for name in ("listeners", "listener_items")):
            claims.append("some listener, tested alone, hears a difference")
        return claims

    def _place(self, row: Any) -> str:
        """Words for the systems and item of a test, with a space before them."""
        text = f" between {self.pair_name(row.pair)}" if len(self.found.systems) > 1 else ""
        if hasattr(row, "item") and self.found.trials["item"].nunique() > 1:
            text += f" in {row.item}"
        return text

    @property
    def _difference(self) -> str:
        if len(self.found.systems) == 1:
            return f"difference between {self.pair_name(0)}"
        return "difference"

    @property
    def _units(self) -> str:
        return "items" if self._by_item else "pairs of systems"

    def _named(self, rows: pd.DataFrame, labels: Sequence[str]) -> str:
        """Where some main tests are: by name if they are few, and otherwise by number."""
        if len(rows) > _NAMED:
            whole = len(self.tests)
            count = f"all {whole:,}" if len(rows) == whole else f"{len(rows):,} of the {whole:,}"
            return f"in {count} {self._units}"
        if self._by_item:
            return f"in {listed(labels)}"
        return ", and ".join(f"between {label}" for label in labels)

    def _too_few(self) -> str:
        """The sentence for a study in which no test could pass."""
        trials, most = self.found.trials, int(self.tests["trials"].max())
        limit = f"{most:,} out of {most:,}" if most > 1 else "a correct answer"
        return (
            f"There are too few trials to show a difference ({int(trials['correct'].sum()):,} of "
            f"{len(trials):,} correct): even {limit} could be luck."
        )

    def _where_heard(self) -> str:
        """The sentence on the main tests that pass."""
        heard = self._heard
        opening = f"A {self._difference} was heard"
        if self.n_listeners == 1:
            opening = f"The one listener heard a {self._difference}"
        if self._single:
            return f"{opening}: {self._score(heard)}, where guessing gives 50%."
        labels = list(heard["label"] + " (" + heard["share"].map(percent) + " correct)")
        where = self._named(heard, labels)
        if len(heard) > _NAMED:
            where += f", with {_span(heard['share'])} correct"
        return f"{opening} {where}; guessing gives 50%."

    def _score(self, rows: pd.DataFrame) -> str:
        row: Any = next(rows.itertuples())
        return f"{row.correct:,} of {row.trials:,} answers were correct ({percent(row.share)})"

    def _rests_on_one(self) -> str:
        """A sentence on the main tests that would fail without their best listener, or ""."""
        if self.n_listeners == 1:
            return ""
        without = self.found.without_best(self.found.main).loc[self._heard.index]
        lone = without[without["p_holm"] >= ALPHA]
        if lone.empty:
            return ""
        if self._single or len(self._heard) == 1:
            who = lone["participant"].iloc[0]
            return f"That may rest on one listener: without {who} it would not be shown."
        rows = self.tests.loc[lone.index]
        where = self._named(rows, list(rows["label"])).replace(f" of the {len(self.tests):,}", "")
        return f"The result {where} may rest on one listener: without the best, it is not shown."

    def _only_these(self) -> str:
        """Why a test can pass beside an interval that holds guessing, where one does."""
        wide = [index for index in self._heard.index if _limits(self.shares[index])[0] <= CHANCE]
        if not wide:
            return ""
        rows = self.tests.loc[wide]
        where = "" if self._single else f" {self._named(rows, list(rows['label']))}"
        why = "the test is of these listeners, and the interval is for listeners at large"
        if self.n_listeners == 1:
            why = "the test looks only above it, and the interval looks both ways"
        return f"The interval still includes 50%{where}: {why}."

    def _rest(self) -> str:
        """A sentence on the main tests that fail beside some that pass, or ""."""
        rest = self._unheard
        if rest.empty:
            return ""
        where = f"In the other {len(rest):,} {self._units}"
        if len(rest) == 1:
            where = f"{'In' if self._by_item else 'Between'} {rest['label'].iloc[0]}"
        if rest["share"].min() == 1:
            return (
                f"{where}, every answer was correct, but the trials are too few to rule out luck."
            )
        return (
            f"{where} ({_span(rest['share'])} correct), {self._who} did not clearly beat guessing, "
            "which does not prove that the sounds are the same."
        )

    def _nothing_heard(self) -> str:
        """The sentence for a study in which no main test passes."""
        if self._pooled:
            return f"No single one of the {len(self.tests):,} items is shown to be audible."
        if self._exceptions:
            opening = f"Taken {self._one_by_one}, {self._who} did not clearly beat guessing"
            if self._single:
                opening = f"Over all trials, {self._who} did not clearly beat guessing"
        else:
            opening = f"No audible {self._difference} is shown"
            if not self._single:
                opening += f" in {'either' if len(self.tests) == 2 else 'any'} of the "
                opening += f"{len(self.tests):,} {self._units}"
        if self._single:
            return f"{opening}: {self._score(self.tests)}, and guessing gives 50%."
        shares = _span(self.tests["share"])
        return f"{opening}: {shares} of the answers were correct, and guessing gives 50%."

    @property
    def _one_by_one(self) -> str:
        return "item by item" if self._by_item else "pair by pair"

    def _no_proof(self) -> str:
        return f"That does not prove that the sounds are the same. {self._bound()}".strip()

    def _bound(self) -> str:
        """How audible a difference could still be where none is shown."""
        highs = {index: _limits(self.shares[index])[1] for index in self._unheard.index}
        if max(highs.values(), default=0) <= CHANCE or self.warnings():
            return ""
        index = max(highs, key=lambda at: highs[at])
        row = next(self.tests.loc[[index]].itertuples())
        where = "" if self._single else self._place(row)
        return f"The true share correct{where} could be as high as {percent(highs[index])}."

    @cached_property
    def _pooled(self) -> str:
        """A difference that only all the items together show."""
        pooled = self.found.views["pairs"].assign(share=self.found.trials["correct"].mean())
        if not (self._by_item and self._heard.empty and pooled["heard"].iloc[0]):
            return ""
        return (
            f"Over all items together, a {self._difference} was heard: {self._score(pooled)}, "
            "where guessing gives 50%."
        )

    @cached_property
    def _exceptions(self) -> list[str]:
        """What other tests show where the main ones show nothing."""
        views, sentences = self.found.views, []
        unheard = self._unheard[self._keys]
        cells, items = (
            views[name][views[name]["heard"]].merge(unheard) for name in ("listener_items", "items")
        )
        if len(items):
            rows = items.sort_values("p", kind="stable").itertuples()
            places = [f"{self._place(row).strip()} ({_tally(row)})" for row in rows]
            sentences.append(f"But a difference was heard {listed(places)}.")
        people = views["listeners"][views["listeners"]["heard"]]
        people = people[~people["pair"].isin(self._heard["pair"])]
        people = people[~people["participant"].isin(cells["participant"])]
        if self.n_listeners > 1 and len(cells) + len(people):
            sentences.append(self._alone(cells, people))
        return sentences

    def _alone(self, cells: pd.DataFrame, people: pd.DataFrame) -> str:
        """The sentence on listeners who pass alone, on one item or over all of them."""
        rows: list[Any] = [*cells.itertuples(), *people.itertuples()]
        rows.sort(key=lambda row: row.p)
        cases = [f"{row.participant}{self._place(row)} ({_tally(row)})" for row in rows]
        count = len({row.participant for row in rows})
        who = "one listener" if count == 1 else f"{count:,} listeners"
        return f"Tested alone, {who} did hear a difference: {listed(cases)}."

    def _detail(self, index: int) -> str:
        """One main test's share correct, p and d′."""
        row: Any = self.tests.loc[index]
        share, d_prime = self.shares[index], self.d_primes[index]
        text = "The share correct is" if self._single else f"For {row['label']} it is"
        if not self._single and index == self._heard.index[0]:
            text = f"For {row['label']} the share correct is"
        text += f" {stated(share, '.1%')} ({p_stated(row['p_holm'])})"
        return (
            f"{text}, and d′ is {stated(d_prime)}." if isinstance(d_prime, Estimate) else f"{text}."
        )

    def _how_many(self) -> str:
        """How many listeners are shown to hear something by their own trials."""
        views, everyone = self.found.views, self.n_listeners
        if everyone == 1:
            return "One listener cannot show what others would hear."
        if not self.found.testable & {"listeners", "listener_items"}:
            return TOO_FEW_EACH
        passing = pd.concat(
            views[name].loc[views[name]["heard"], "participant"]
            for name in ("listeners", "listener_items")
        ).nunique()
        if not passing:
            somebody = self._pooled or len(self._heard)
            who = ", so it is not shown who hears it" if somebody else ""
            return f"Tested alone, none of the {everyone:,} listeners passes{who}."
        if passing == everyone:
            return f"Each of the {everyone:,} listeners is shown to hear a difference."
        return (
            f"Tested alone, {passing:,} of the {everyone:,} listeners "
            f"{'is' if passing == 1 else 'are'} shown to hear a difference."
        )


def _limits(share: Estimate) -> tuple[float, float]:
    assert not isinstance(share.interval, Undefined)
    return share.interval


def _span(shares: pd.Series) -> str:
    low, high = (percent(share) for share in np.quantile(shares, [0, 1]))
    return low if low == high else f"{low} to {high}"


def _tally(row: Any) -> str:
    return f"{row.correct:,} of {row.trials:,} correct"
