"""The columns of an export, and what each means."""

from collections.abc import Iterator, Mapping

from listening.definition.recruitment import PARAMETER_PREFIX
from listening.models import Study, Submission
from listening.paradigms.questions import CHOICE
from listening.studies.planning import design_as_run

Columns = Mapping[str, str]

_WHO = {"participant": "The participant's id, which says nothing about them."}
_STANDING = {
    "excluded": "Whether the study's rules or a researcher left the participant out of the report.",
    "exclusion_reason": "The rules that they broke, or the reason given for excluding them.",
    "simulated": "Whether the listener is simulated.",
}
_KIND = {"kind": "ordinary; or practice, gold, trap, attention or repeat, which are not scored."}
_PLACE = {
    "position": "The trial's place among the participant's trials, from 1.",
    "sitting": "The sitting, from 1.",
}
_RESPONSE = {"response_ms": "Milliseconds from showing the trial to the answer."}
_FAMILIAR = {"familiar": 'Whether "I know this piece" was ticked; empty if it was not offered.'}
_TIMING = {
    "elapsed_ms": "Milliseconds by the server's clock since their trial before, or since joining.",
    "impossible_listening": "Whether the times heard add up to more than elapsed_ms or "
    "response_ms, by over 500 ms and 2%, as when clips are sped up. Empty if it was not checked.",
}
_SUBMISSIONS = {
    **_WHO,
    "prolific_pid": "Prolific's id for the person.",
    "study_id": "Prolific's id for the study.",
    "session_id": "Prolific's id for the submission. Empty if the link lacked it.",
    "opened_at": "When they first came with it, in UTC.",
    "pairs_rated": "The ordinary trials that were rated under it.",
    "trials_skipped": "The trials that were skipped under it as unplayable.",
    "earned": "The code that it earned: completion, screen-out or none.",
}
_RECRUITMENT = {
    "prolific_pid": "Prolific's id for the person.",
    "study_id": "Prolific's id for the study.",
    "session_id": "Prolific's id for the submission that earned a code, or else their first.",
    "invitation": "The label of their personal link.",
    "session_ids": "Every submission that they came with. See the table of submissions.",
}
_PASSED = {
    "passed": "Whether a gold, trap or attention trial was passed; otherwise empty.",
    "check_clips": "The stimulus ids of such a trial, any reference first and then a before b.",
}
_REFERENCE = {"reference_system": "The system that the study takes as its reference, if it has it."}


def table_columns(study: Study, *, recruitment_ids: bool) -> dict[str, Columns]:
    """The columns of each table that the study has, with their meanings.

    These are the columns that all paradigms share, with the study's paradigm's set among them.
    """
    answers, paradigm = _answer_columns(study), study.definition.paradigm
    own = paradigm.columns(ordered=study.definition.design.ordered)
    behaviour = {**own.sides, **_RESPONSE, **own.heard, **_FAMILIAR}
    tables: dict[str, Columns] = {
        "ratings": {
            **_WHO,
            **own.lineup,
            **own.answer,
            **_KIND,
            **_PASSED,
            **_STANDING,
            **_PLACE,
            **behaviour,
            "rated_at": "When the answer was stored, in UTC.",
            **_TIMING,
            "paradigm": "The kind of test, by which concord analyze knows the file.",
            **(_REFERENCE if paradigm.compares_systems else {}),
            **answers,
        },
        "participants": {
            **_WHO,
            "status": "finished; active; abandoned; screened-out by a headphone check; "
            "too-few-rated to finish; or unplayable, if they said so of the headphone check.",
            **_STANDING,
            "flags": "The exclusion rules that they broke, even if that was overridden.",
            "restored_because": "The reason given for keeping them in spite of their flags.",
            "pairs_rated": "Their ordinary trials with a rating.",
            "headphone_checks": "Each attempt, with how many of 6 were right, or unplayable.",
            "joined_at": "When they joined, in UTC.",
            "last_seen_at": "When they last answered anything, in UTC.",
            "finished_at": "When they finished, in UTC.",
            "consented_at": "When they gave consent, in UTC.",
            "consent_wording": "The words that they agreed to.",
            "trials_skipped": "Their trials of any kind that were skipped as unplayable.",
            "attention_checks_met": "The attention checks that they answered or skipped.",
            "impossible_listening_trials": "Their trials with more time heard than had passed.",
            **answers,
            **(_RECRUITMENT | _parameter_columns(study) if recruitment_ids else {}),
        },
        "trials": {
            **_WHO,
            **own.lineup,
            **_KIND,
            "rule": "Why the design chose the trial.",
            "outcome": "rated; unplayable; or pending, if it was assigned and not answered.",
            **_PLACE,
            **behaviour,
            "assigned_at": "When the trial was assigned, in UTC.",
            "answered_at": "When the answer was stored, in UTC.",
            "simulated": _STANDING["simulated"],
            **_TIMING,
        },
    }
    if recruitment_ids and _has_submissions(study):
        tables["submissions"] = _SUBMISSIONS
        under = {"answered_under": "The session_id of the submission that it was answered under."}
        tables["trials"] = {**tables["trials"], **under}
    if study.lineups.filter(runs__isnull=False).exists():
        tables["runs"] = {
            "system": "The system's name.",
            "query": "The query's stimulus id.",
            "candidate": "A stimulus that the system returned for it.",
            "rank": "The candidate's place in the system's graded results, from 1.",
        }
    return {
        table: {
            name: paradigm.column_meanings.get(name, meaning)
            for name, meaning in columns.items()
            if name not in paradigm.omitted_columns
        }
        for table, columns in tables.items()
    }


def codebook_rows(study: Study, tables: Mapping[str, Columns]) -> Iterator[tuple[str, str, str]]:
    """Table, column and meaning; then what each question asked, and the study's seed."""
    for table, columns in tables.items():
        yield from ((table, column, meaning) for column, meaning in columns.items())
    paradigm = study.definition.paradigm
    for question in study.definition.scales:
        wording, words = paradigm.as_asked(question)
        labels = "; ".join(f"{value:g} = {label}" for value, label in words.items())
        scale = "" if question.scale == CHOICE else f"Scale: {question.values.code}."
        yield "questions", question.key, " ".join(filter(None, (wording, scale, labels)))
    yield "study", "slug", study.slug
    if procedure := paradigm.describe():
        yield "study", "paradigm", f"{paradigm.kind}. {procedure}"
    yield "study", "design", design_as_run(study).describe()
    if not study.imported:
        yield "study", "seed", str(study.seed)


def _has_submissions(study: Study) -> bool:
    on_prolific = study.definition.recruitment.link == "prolific"
    return on_prolific or Submission.objects.filter(participant__study=study).exists()


def _parameter_columns(study: Study) -> dict[str, str]:
    """Those that the study keeps now, and any that it kept before."""
    names = list(study.definition.recruitment.kept_parameters)
    rows = study.participants.values_list("recruitment", flat=True).iterator()
    names += sorted({name for row in rows for name in row if name.startswith(PARAMETER_PREFIX)})
    return {
        name: f'The parameter "{name.removeprefix(PARAMETER_PREFIX)}" of their link.'
        for name in names
    }


def _answer_columns(study: Study) -> Columns:
    wordings = {item.id: item.question for item in study.definition.items()}
    if study.imported:
        for answers in study.participants.values_list("answers", flat=True).iterator():
            wordings |= dict.fromkeys(sorted(answers), "An imported questionnaire answer.")
    return {f"answer_{item}": wording for item, wording in wordings.items()}
