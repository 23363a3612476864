"""Keeping ratings that were collected elsewhere as a closed study."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import NamedTuple

import pandas as pd
from django.contrib.auth.models import User
from django.db import transaction
from django.utils import timezone

from analysis.account import Account
from analysis.errors import InputError
from analysis.identifiers import IdMatcher
from analysis.io.messages import counted
from analysis.ratings import Ratings
from listening.definition.files import parse_definition
from listening.designs.base import Stimuli, unordered
from listening.models import Lineup, Participant, Rating, Run, Stimulus, StimulusSet, Study, Trial
from listening.stimuli.unfinished_loads import require_loaded
from listening.studies.lifecycle import find_set, save_new
from listening.trials.pool import add_lineups

_MAX_ID_LENGTH = 200
_BATCH = 2000


class _Listener(NamedTuple):
    """A listener. Ratings with no listener are spread over as many nameless ones as it takes."""

    code: str
    turn: int


_Answers = dict[_Listener, dict[tuple[Stimuli, str, int], dict[str, float]]]
"""Each listener's trials, by pair, kind and how often it came before; then values by question."""


@transaction.atomic
def import_ratings(
    ratings: Ratings,
    slug: str,
    *,
    title: str = "",
    stimuli: str = "",
    runs: pd.DataFrame | None = None,
    by: User | None = None,
) -> Study:
    """Store the ratings as a closed study: all of them, or nothing.

    `stimuli` names the set with the audio. Without it, a set of bare names is made. `runs` are the
    results of retrieval systems, with the columns system, query, candidate and rank.
    """
    if not len(ratings.table):
        raise InputError(f"{ratings.source} has no ratings to import.")
    if runs is not None and not ratings.ordered:
        raise InputError(f"Runs need ratings with query and candidate; {ratings.source} has not.")
    definition = parse_definition(
        {
            "slug": slug,
            "title": title or slug,
            "stimuli": stimuli or slug,
            "scales": [{"id": key, "scale": scale.code} for key, scale in ratings.scales.items()],
            "design": {"kind": "imported", "queries": ratings.ordered},
        },
        source="The import",
    )
    results = [] if runs is None else list(runs[["system", "query", "candidate", "rank"]].values)
    names = {*ratings.table["stimulus_a"], *ratings.table["stimulus_b"]}
    names |= {name for _, query, candidate, _ in results for name in (query, candidate)}
    codes = set(ratings.table["participant"].dropna())
    _check_lengths({*names, *codes, *(system for system, *_ in results)}, ratings.source)
    stimulus_set = find_set(stimuli, by) if stimuli else _set_of_names(slug, names)
    require_loaded(stimulus_set)
    ids = _find_stimuli(stimulus_set, names, ratings.source)
    study = Study(
        slug=definition.slug,
        source=definition.model_dump_json(),
        state=Study.State.CLOSED,
        seed=0,
        stimulus_set=stimulus_set,
        last_stimulus_id=stimulus_set.stimuli.latest("pk").pk,
        imported=True,
        simulated=ratings.simulated,
        owner=by,
        import_account=ratings.account.to_dict() if ratings.account else {},
    )
    save_new(study)
    answers = _group(ratings, ids)
    pairs = {pair for trials in answers.values() for pair, _, _ in trials}
    pairs |= {(ids[query], ids[candidate]) for _, query, candidate, _ in results}
    rows = add_lineups(study, Lineup.Role.DESIGN, sorted(pairs))
    Run.objects.bulk_create(
        Run(lineup=rows[ids[query], ids[candidate]], system=system, rank=rank)
        for system, query, candidate, rank in results
    )
    _store_answers(_store_listeners(study, answers, ratings.participants), answers, rows)
    return study


def imported_account(study: Study) -> Account | None:
    """How the study's file was read when it was imported; None if that is not on record."""
    if not study.import_account:
        return None
    account = Account.from_dict(study.import_account)
    if not study.n_withdrawn:
        return account
    # The counts are the file's, and so no longer the study's.
    gone = counted(study.n_withdrawn, "participant")
    return replace(account, contents=f"{account.contents}, before {gone} withdrew")


def _check_lengths(ids: Iterable[str], source: str) -> None:
    if len(longest := max(ids, key=len)) > _MAX_ID_LENGTH:
        raise InputError(f'{source}: "{longest[:40]}…" is over {_MAX_ID_LENGTH} characters long.')


def _set_of_names(slug: str, names: Iterable[str]) -> StimulusSet:
    stimulus_set, created = StimulusSet.objects.get_or_create(name=slug)
    if not created:
        raise InputError(
            f'There is already a stimulus set "{slug}". Name it as the ratings\' set, '
            "or choose another slug."
        )
    Stimulus.objects.bulk_create(
        Stimulus(stimulus_set=stimulus_set, key=key) for key in sorted(names)
    )
    return stimulus_set


def _find_stimuli(stimulus_set: StimulusSet, names: set[str], source: str) -> dict[str, int]:
    known, wanted = list(stimulus_set.stimuli.values_list("key", "pk")), sorted(names)
    places = IdMatcher([key for key, _ in known]).locate(wanted)
    if unknown := [name for name, place in zip(wanted, places, strict=True) if place < 0]:
        raise InputError(
            f'{source}: the set "{stimulus_set}" lacks {len(unknown):,} of its stimuli, such as '
            f"{', '.join(unknown[:5])}. Load them, or import the ratings without a set."
        )
    if len(set(places)) < len(places):
        ((shared, _),) = Counter(places).most_common(1)
        raise InputError(f'{source} spells the stimulus "{known[shared][0]}" in several ways.')
    return {name: known[place][1] for name, place in zip(wanted, places, strict=True)}


def _group(ratings: Ratings, ids: Mapping[str, int]) -> _Answers:
    answers: _Answers = defaultdict(lambda: defaultdict(dict))
    seen: Counter[tuple[str, Stimuli, str, str]] = Counter()
    table = ratings.table.fillna({"participant": ""})
    columns = ["participant", "stimulus_a", "stimulus_b", "question", "rating", "kind"]
    for code, one, other, question, value, kind in table[columns].values:
        pair = (ids[one], ids[other]) if ratings.ordered else unordered(ids[one], ids[other])
        before = seen[code, pair, kind, question]
        seen[code, pair, kind, question] += 1
        answers[_Listener(code, 0 if code else before)][pair, kind, before][question] = value
    return answers


def _store_listeners(study: Study, answers: _Answers, known: pd.DataFrame) -> list[Participant]:
    people, now = known.fillna("").to_dict("index"), timezone.now()
    listeners = []
    for number, (who, trials) in enumerate(answers.items(), start=1):
        about = {str(column): value for column, value in people.get(who.code, {}).items()}
        excluded, reason = about.pop("excluded", False), about.pop("exclusion_reason", "")
        listeners.append(
            Participant(
                study=study,
                number=number,
                code=who.code,
                join_key=f"imported:{number}",
                answers={name.removeprefix("answer_"): text for name, text in about.items()},
                position=len(trials),
                n_dealt=len(trials),
                all_dealt=True,
                finished_at=now,
                flags=(reason or "excluded in the imported file") if excluded else "",
            )
        )
    return Participant.objects.bulk_create(listeners, batch_size=_BATCH)


def _store_answers(
    listeners: list[Participant], answers: _Answers, pairs: Mapping[Stimuli, Lineup]
) -> None:
    trials = [
        Trial(
            participant_id=listener.pk,
            position=position,
            lineup_id=pairs[pair].pk,
            order=[1, 2],
            kind=kind,
            outcome=Trial.Outcome.RATED,
        )
        for listener, given in zip(listeners, answers.values(), strict=True)
        for position, (pair, kind, _) in enumerate(given)
    ]
    Trial.objects.bulk_create(trials, batch_size=_BATCH)
    values = (by_question for given in answers.values() for by_question in given.values())
    Rating.objects.bulk_create(
        (
            Rating(trial_id=trial.pk, question=question, value=value)
            for trial, by_question in zip(trials, values, strict=True)
            for question, value in by_question.items()
        ),
        batch_size=_BATCH,
    )
