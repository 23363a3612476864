"""Turning a design's draws into a participant's trials, with the checks among them.

Every random choice is seeded by the study's seed, the participant's number and the count of their
trials, so the log of trials and the seed account for each assignment.
"""

from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Collection
from datetime import timedelta
from itertools import cycle
from random import Random

from listening.designs.base import EXTRA_RULE, Draw, Stimuli
from listening.models import Lineup, Participant, Trial
from listening.trials import inclusion, queries
from listening.trials.pool import StudyPool, add_lineups

_IN_HAND = 2  # the trial on screen, and the one whose audio is being fetched
OPEN_ENDED_SPAN = 20
"""Where participants choose when to stop, the checks come again in every so many trials."""
# They may also stop soon, so the first check of each kind follows one of these trials.
_FIRST_ATTENTION = (1, 3)
_FIRST_REPEAT = (4, 5)
_CHECK_CANDIDATES = 16


def deal(participant: Participant) -> None:
    """Assign whatever trials the participant needs next. The caller saves the participant.

    Call it in a transaction.
    """
    if not _needs_trials(participant):
        return
    study = participant.study
    queries.lock_study(study)
    pool, design = StudyPool(participant), study.definition.design
    while _needs_trials(participant):
        draws = design.deal(pool, _rng(participant, participant.n_ordinary))
        if not draws and participant.join_key.startswith("prolific:"):
            draws = _extra_draws(participant)
        queries.insert_trials(_Hand(participant, pool).of(draws))
        quota_met = participant.n_ordinary == design.quota()
        participant.all_dealt = not draws or design.deals_once or quota_met


def share_of(participant: Participant) -> int:
    """How many ordinary trials they have in all: the quota, unless the lineups ran out first."""
    quota = participant.study.definition.design.quota()
    return participant.n_ordinary if participant.all_dealt or quota is None else quota


def trials_in_all(participant: Participant) -> int | None:
    """How many trials follow the practice; None while that is up to the participant."""
    definition = participant.study.definition
    if definition.design.quota() is None:
        return None
    if participant.all_dealt:  # then it can be counted, and need not be foreseen
        return participant.n_dealt - definition.n_practice
    return definition.n_trials(share_of(participant))


def place_of(participant: Participant, trial: Trial) -> tuple[int, int | None]:
    """The trial's number and the total, as they are shown. Practice is counted apart."""
    n_practice = participant.study.definition.n_practice
    if trial.kind == Trial.Kind.PRACTICE:
        return trial.position + 1, n_practice
    return trial.position + 1 - n_practice, trials_in_all(participant)


def _extra_draws(participant: Participant) -> list[Draw]:
    """Lineups for someone whom Prolific sends to a study that is full.

    Prolific replaces a returned submission at once, and does not say whose it was. Most likely it
    was that of whoever has been idle longest, so the promises of the idlest are set aside, one
    participant after another, until some lineup is short of its target. If none ever is, all the
    promises count, and the newcomer gets the least-rated lineups.
    """
    study, design = participant.study, participant.study.definition.design
    at_work = study.participants.filter(inclusion.promising(inclusion.abandoned_before(study)))
    last_seen = at_work.exclude(pk=participant.pk).values_list("last_seen_at", flat=True)
    pools = [StudyPool(participant, seen + timedelta(microseconds=1)) for seen in sorted(last_seen)]
    rng = _rng(participant, f"extra/{participant.n_ordinary}")
    first_short = bisect_left(pools, True, key=lambda pool: bool(design.deal(pool, rng)))
    pool = pools[first_short] if first_short < len(pools) else StudyPool(participant)
    return [draw._replace(rule=EXTRA_RULE) for draw in design.deal_extra(pool, rng)]


def _needs_trials(participant: Participant) -> bool:
    return not participant.all_dealt and participant.n_dealt - participant.position < _IN_HAND


def _rng(participant: Participant, purpose: object) -> Random:
    return Random(f"{participant.study.seed}/{participant.number}/{purpose}")


def _spread(count: int, first: int, last: int, rng: Random) -> Counter[int]:
    """`count` places from `first` to `last`, one in each equal stretch."""
    width = (last - first + 1) / max(count, 1)
    return Counter(first + int((index + rng.random()) * width) for index in range(count))


def _with_early_first(places: Counter[int], early: tuple[int, int], rng: Random) -> Counter[int]:
    """The same places, with the first moved to one in the `early` range if it comes later."""
    if not places or min(places) <= early[1]:
        return places
    return places - Counter([min(places)]) + Counter([rng.randint(*early)])


class _Hand:
    """The trials of one deal, in order."""

    def __init__(self, participant: Participant, pool: StudyPool) -> None:
        self._participant = participant
        self._definition = participant.study.definition
        self._pool = pool
        self._trials: list[Trial] = []
        self._list_start: int | None = None
        self._check_clips: list[int] = []

    def of(self, draws: list[Draw]) -> list[Trial]:
        participant, design = self._participant, self._definition.design
        if draws and not participant.n_dealt:
            self._add_practice()
        n_share = len(draws) if design.deals_once else design.quota()
        attention, repeats = self._places_of_checks(n_share)
        if n_share and participant.n_ordinary and not draws:
            self._add_checks_left(attention, repeats)
        known = self._places_of_known(len(draws))
        queries = [draw.lineup[0] if design.ordered else None for draw in draws]
        rows = self._pool.row_ids([draw.lineup for draw in draws])
        repeats_due = 0
        for index, draw in enumerate(draws):
            if design.ordered and (index == 0 or queries[index] != queries[index - 1]):
                self._list_start = participant.n_dealt
            order = self._arranged(draw.lineup, draw.lead)
            self._add(rows[index], order, Trial.Kind.ORDINARY, draw.rule, draw.repetition)
            participant.n_ordinary += 1
            for _ in range(attention[participant.n_ordinary]):
                # In a list every trial has the query, so a check without it would stand out.
                around = {stimulus for near in draws[index : index + 2] for stimulus in near.lineup}
                self._add_attention(draw.lineup if design.ordered else self._for_check(around))
            for kind, lineup in known[participant.n_ordinary]:
                if kind == Trial.Kind.TRAP:  # Its voice names a side, so its clips stay as listed.
                    order = list(range(1, len(lineup.stimulus_ids) + 1))
                else:
                    order = self._arranged(lineup.stimulus_ids)
                self._add(lineup.pk, order, kind)
            repeats_due += repeats[participant.n_ordinary]
            # A query's repeats wait for the end of its list, as far from the first time as can be.
            if not design.ordered or queries[index + 1 : index + 2] != [queries[index]]:
                self._add_repeats(repeats_due)
                repeats_due = 0
        return self._trials

    def _places_of_checks(self, n_share: int | None) -> tuple[Counter[int], Counter[int]]:
        """How many attention checks and how many repeats follow each ordinary trial, by number.

        `n_share` is the participant's whole share. Where there is no limit, the result covers the
        stretch of `OPEN_ENDED_SPAN` trials that the next one belongs to.
        """
        checks = self._definition.checks
        if not (checks.attention or checks.repeats):
            return Counter(), Counter()
        span = OPEN_ENDED_SPAN if n_share is None else n_share
        start = self._participant.n_ordinary // span * span if n_share is None else 0
        rng = _rng(self._participant, f"checks/{start}" if start else "checks")
        attention = _spread(checks.attention, start + 1, start + span, rng)
        repeats = _spread(min(checks.repeats, span), start + span // 2 + 1, start + span, rng)
        if n_share is None and not start:
            attention = _with_early_first(attention, _FIRST_ATTENTION, rng)
            repeats = _with_early_first(repeats, _FIRST_REPEAT, rng)
        return attention, repeats

    def _places_of_known(self, n_share: int) -> dict[int, list[tuple[str, Lineup]]]:
        """The gold and trap trials that follow each ordinary trial, by its number."""
        places = defaultdict(list)
        for kind, count in self._definition.paradigm.n_known(n_share).items():
            rng = _rng(self._participant, kind)
            listed = list(self._participant.study.lineups.filter(role=kind).order_by("number"))
            rng.shuffle(listed)
            for place, lineup in zip(_spread(count, 1, n_share, rng).elements(), cycle(listed)):
                places[place].append((kind, lineup))
        return places

    def _add_checks_left(self, attention: Counter[int], repeats: Counter[int]) -> None:
        """The lineups ran out before the quota, so the checks that were to follow them come now."""
        n_had = self._participant.n_ordinary
        last = self._participant.trials.select_related("lineup").latest("position").lineup
        for _ in range(sum(place > n_had for place in attention.elements())):
            self._add_attention(self._for_check(last.stimulus_ids))
        self._add_repeats(sum(place > n_had for place in repeats.elements()))

    def _for_check(self, around: Collection[int]) -> Stimuli:
        """Random stimuli: if possible, none of those `around` the check, nor an earlier check's."""
        participant = self._participant
        rng = _rng(participant, f"attention/{participant.n_dealt}")
        candidates = self._definition.design.sample_for_checks(self._pool, _CHECK_CANDIDATES, rng)
        earlier = participant.trials.filter(kind=Trial.Kind.ATTENTION, lineup__members__place=1)
        used = {*earlier.values_list("lineup__members__stimulus", flat=True), *self._check_clips}
        chosen = min(candidates, key=lambda each: (each[0] in around, each[0] in used))
        self._check_clips.append(chosen[0])
        return chosen

    def _arranged(self, stimuli: Stimuli, lead: int | None = None) -> list[int]:
        """The order for the next trial. Practice and checks have no `lead` from the design."""
        participant, paradigm = self._participant, self._definition.paradigm
        shared = Random(f"{participant.study.seed}/order/{stimuli}")
        # The seed may be published with the study, so what must stay secret comes from the salt.
        secret = Random(f"{participant.salt}/order/{participant.n_dealt}")
        if lead is None:
            lead = paradigm.lead_for_check(len(stimuli), secret)
        return paradigm.arrange(len(stimuli), int(lead), shared, secret)

    def _add(
        self, lineup_id: int, order: list[int], kind: str, rule: str = "", repetition: int = 0
    ) -> None:
        self._trials.append(
            Trial(
                participant_id=self._participant.pk,
                position=self._participant.n_dealt,
                lineup_id=lineup_id,
                order=order,
                repetition=repetition,
                kind=kind,
                rule=rule,
                list_start=self._list_start,
            )
        )
        self._participant.n_dealt += 1

    def _add_practice(self) -> None:
        if self._definition.n_practice:
            practice = self._participant.study.lineups.filter(role=Lineup.Role.PRACTICE)
            for lineup in practice.order_by("number"):
                self._add(lineup.pk, self._arranged(lineup.stimulus_ids), Trial.Kind.PRACTICE)

    def _add_attention(self, source: Stimuli) -> None:
        study, stimuli = self._participant.study, self._definition.paradigm.attention_lineup(source)
        checks = study.lineups.filter(role=Lineup.Role.ATTENTION)
        lineup = checks.filter(key=Lineup.key_of(stimuli)).first()
        if lineup is None:
            added = add_lineups(
                study, Lineup.Role.ATTENTION, [stimuli], first_number=checks.count()
            )
            lineup = added[stimuli]
        self._add(lineup.pk, self._arranged(stimuli), Trial.Kind.ATTENTION)

    def _add_repeats(self, count: int) -> None:
        if not count:
            return
        earlier = [*self._participant.trials.order_by("position"), *self._trials]
        repeated = {trial.lineup_id for trial in earlier if trial.kind == Trial.Kind.REPEAT}
        sources = [
            trial
            for trial in earlier
            if trial.kind == Trial.Kind.ORDINARY
            and trial.outcome != Trial.Outcome.UNPLAYABLE
            and trial.lineup_id not in repeated
        ]
        same_list = [trial for trial in sources if trial.list_start == self._list_start]
        # In a short list a repeat would follow right on its source, so an older query returns.
        stays = self._list_start is None or len(same_list) >= 2 * (count + 1)
        sources = same_list if stays else sources
        older = sources[: max(count, len(sources) // 2)]
        rng = _rng(self._participant, f"repeat/{self._participant.n_dealt}")
        for source in rng.sample(older, min(count, len(older))):
            if not stays:
                self._list_start = self._participant.n_dealt
            self._add(source.lineup_id, source.order, Trial.Kind.REPEAT)
