"""How a study was run, in sentences for its report's methods paragraph and its first screen."""

import re
from collections.abc import Iterator

from django.db.models import Count, Q

from analysis.io.messages import counted
from listening.config.languages import is_english
from listening.definition.study import Definition
from listening.designs.balanced import Balanced
from listening.designs.base import EXTRA_RULE, Labelling
from listening.models import Lineup, Member, Stimulus, Study, Trial
from listening.paradigms.mushra import Mushra
from listening.paradigms.questions import CHOICE
from listening.results.progress import impossible_trials, study_progress
from listening.stimuli.checking import anchor_warnings, is_levelled_by
from listening.stimuli.options import LoadOptions
from listening.studies.material_checks import material_warnings
from listening.studies.planning import design_as_run
from listening.trials import inclusion
from listening.trials.dealing import OPEN_ENDED_SPAN
from listening.trials.language import language_sentence

_HEADPHONE_CHECKS = {
    "huggins": "Huggins pitch (Milne et al. 2021)",
    "antiphase": "antiphase (Woods et al. 2017)",
}
# A full stop within a quoted name, such as "No. 5", ends no sentence.
_FIRST_SENTENCE = re.compile(r'(?:"[^"]*"|[^"])*?\.(?=\s|$)')
_LONGEST_FAULT = 120  # characters, for the first screen


def methods_notes(study: Study) -> list[str]:
    """The sentences on the stimuli, the design, the procedure and who took part."""
    definition = study.definition
    if study.imported:
        gone = counted(study.n_withdrawn, "participant")
        erased = [f"Since then, {gone} withdrew and had their data erased."]
        return [
            definition.design.describe(),
            *(erased if study.n_withdrawn else ()),
            *_overrides(study),
        ]
    is_pairs = definition.paradigm.kind == "pairs"
    test = [] if is_pairs else [definition.paradigm.describe(), *_questions(definition)]
    notes = [_stimuli(study), *test, *_trials(study), *design_caveats(study)]
    # Listeners may have heard a difference in level, delay or length, and not the systems' own.
    if faults := material_warnings(study):
        notes.append(f"The check of the clips warned: {' '.join(map(_fact, faults))}")
    notes.append(f"The study's seed was {study.seed}.")
    if not is_english(definition.language):
        notes.append(language_sentence(study))
    if not study.simulated:
        notes += _procedure(definition, design_as_run(study).quota())
    elif definition.paradigm.compares_systems:
        notes.append(
            "Simulated listeners heard nothing: their ratings were drawn around a quality that was "
            "made up for each system."
        )
    elif is_pairs:
        notes.append("Simulated listeners answered from the parameters of the synthesised music.")
    if rules := list(_rules(definition)):
        notes.append(f"Rules set in advance excluded participants who {'; or '.join(rules)}.")
    notes += _departures_from_plan(study)
    notes += _turnout(study)
    if study.replicates and study.replicates.simulated != study.simulated:
        notes.append("The two studies are not compared, since only one has simulated listeners.")
    return notes


def audio_warning(study: Study) -> str | None:
    """One short warning for a report's first screen, if the check of the clips found faults.

    It names anchors that are like the reference, and one other fault if that is quickly said. The
    methods give them all.
    """
    if not (faults := material_warnings(study)):
        return None
    test = study.definition.paradigm
    like_reference = {
        name: warning
        for name in (test.anchors if isinstance(test, Mushra) else ())
        for warning in anchor_warnings(study.stimulus_set, [name])
    }
    others = [_fact(fault) for fault in faults if fault not in like_reference.values()]
    said = [fact for fact in others if len(fact) <= _LONGEST_FAULT][:1]
    n_unsaid = len(others) - len(said)
    if like_reference:
        names = " and ".join(like_reference)
        said.insert(0, f"{names} can sound like the reference, and be rated as high.")
    if not said:
        return f"The audio has {counted(n_unsaid, 'fault')} that may sway the result: see Methods."
    more = counted(n_unsaid, "more fault") if n_unsaid else "details"
    return f"The audio may sway the result. {' '.join(said)} See Methods for {more}."


def _fact(warning: str) -> str:
    """A warning's first sentence. The rest is advice, which comes too late for a report."""
    found = _FIRST_SENTENCE.match(warning)
    return found[0] if found else warning


def _trials(study: Study) -> Iterator[str]:
    design = design_as_run(study)
    yield design.describe()
    if isinstance(design, Balanced):
        yield f"A full run had {counted(design.quota(), 'trial')}, besides any practice and checks."


def design_caveats(study: Study) -> list[str]:
    """Where missing dates or artists keep the design from working as it is meant to."""
    counts = study.stimuli().aggregate(
        n_stimuli=Count("pk"),
        n_undated=Count("pk", filter=Q(chart_date=None)),
        n_without_artist=Count("pk", filter=~Q(labels__has_key="artist")),
    )
    return study.definition.design.caveats(Labelling(**counts))


def _departures_from_plan(study: Study) -> Iterator[str]:
    """What happened besides, or in place of, the design and the procedure as they are described."""
    noun = study.definition.paradigm.noun
    extra = Trial.objects.filter(participant__study=study, rule=EXTRA_RULE)
    if n_extra := extra.values("participant").distinct().count():
        yield (
            f"Participants sent by Prolific when every {noun} was rated or promised ({n_extra:,}) "
            f"were still admitted, so some {noun}s went to more participants than planned."
        )
    if n_trials := (impossible := impossible_trials(study)).count():
        n_people = impossible.values("participant").distinct().count()
        ruled = study.definition.exclusion.max_impossible_listening is not None
        yield (
            "In some trials the browser reported more listening than time had passed (trials: "
            f"{n_trials:,}; participants: {n_people:,})"
            + ("." if ruled else "; no rule excluded anyone for that.")
        )
    checks = study.definition.checks
    n_earlier = study.participants.filter(earlier_checks=True).count()
    if n_earlier and (checks.attention or checks.repeats):
        yield (
            f"Some participants ({n_earlier:,}) joined under an earlier version of Concord. In the "
            "part that they did under it, an attention check reused a clip of the trial before, a "
            "skipped check was not failed, repeats were judged from the first, together with "
            "attention checks that shared a clip, and in a run of no fixed length checks came only "
            f"among the first {OPEN_ENDED_SPAN} pairs."
        )


def _turnout(study: Study) -> Iterator[str]:
    statuses, paradigm = study_progress(study).participants, study.definition.paradigm
    # A standard test's report says "screened out" of everyone whose answers do not count.
    stopped = "screened out" if paradigm.kind == "pairs" else "stopped by the headphone check"
    counts = {
        "finished": statuses["finished"],
        "had not finished": statuses["active"] + statuses["abandoned"],
        stopped: statuses["screened-out"],
        f"rated too few {paradigm.noun}s to finish": statuses.get("too-few-rated", 0),
        "could not play the headphone check": statuses.get("unplayable", 0),
        "withdrew and had their data erased": study.n_withdrawn,
    }
    if parts := [f"{what}: {count:,}" for what, count in counts.items() if count]:
        yield f"Participants who joined numbered {study.n_joined:,} ({'; '.join(parts)})."
    yield from _overrides(study)


def _overrides(study: Study) -> Iterator[str]:
    for person in study.participants.exclude(override=None).order_by("number"):
        verdict = "excluded" if person.override else "kept"
        yield f"A researcher {verdict} {person} whatever the rules ({person.override_reason})."


def _stimuli(study: Study) -> str:
    planned = Member.objects.filter(lineup__study=study, lineup__role=Lineup.Role.DESIGN)
    rated = Trial.objects.filter(inclusion.RATED, participant__study=study).values("lineup")
    n_used = planned.filter(lineup__in=rated).values("stimulus").distinct().count()
    rows = Stimulus.objects.filter(pk__in=planned.values("stimulus"))
    clips = list(rows.only("loudness_lufs", "gain_db", "warnings", "measures"))
    level = _level(clips, LoadOptions.model_validate(study.stimulus_set.options))
    noun, n_clips = study.definition.paradigm.noun, study.stimuli().count()
    return f"The rated {noun}s used {n_used:,} of a set of {n_clips:,} clips, {level}."


def _level(clips: list[Stimulus], options: LoadOptions) -> str:
    """How the clips were levelled, or else how loud they were.

    A later load can change a set's options, while the clips that a study has used stay as they are.
    """
    levels = [clip.loudness_lufs for clip in clips if clip.loudness_lufs is not None]
    if levels and not all(is_levelled_by(clip, options) for clip in clips):
        low, high = f"{min(levels):.1f}", f"{max(levels):.1f}"
        return f"at {low} LUFS" if low == high else f"at {low} to {high} LUFS"
    target = options.loudness_lufs
    if target is None:
        return "at their own levels"
    if options.by_system and options.gain_per == "item":
        return f"with one gain for all the clips of an item, aimed at {target:g} LUFS"
    return f"matched towards {target:g} LUFS"


def _questions(definition: Definition) -> Iterator[str]:
    """What a standard test asked, in the study's words or Concord's own."""
    for question in definition.scales:
        wording, words = definition.paradigm.as_asked(question)
        named = f' (id "{question.key}")' if len(definition.scales) > 1 else ""
        if question.scale == CHOICE:
            yield f'They were asked "{wording}"{named}.'
            continue
        scale = question.values
        low, high = (
            f"{end:g} ({words[end]})" if end in words else f"{end:g}"
            for end in (scale.low, scale.high)
        )
        yield f'They were asked "{wording}"{named}, on a scale from {low} to {high}.'


def _procedure(definition: Definition, quota: int | None) -> Iterator[str]:
    checks, paradigm = definition.checks, definition.paradigm
    if definition.listen_s:
        yield (
            f"Rating unlocked once {definition.listen_s:g} s of each clip, or nearly all of a "
            "shorter one, had been heard in the participant's browser."
        )
    if checks.headphones:
        names = " and ".join(_HEADPHONE_CHECKS[test] for test in checks.headphones)
        yield f"Headphones were checked by {names}."
    # A listener who gets fewer trials than the most also gets fewer of these.
    known = paradigm.n_known(quota or 0)
    extras = {
        "practice trials": definition.n_practice,
        "gold trials, at most": known.get("gold", 0),
        "trapping trials, at most": known.get("trap", 0),
        "attention checks of a clip against itself": checks.attention,
        f"repeated {paradigm.noun}s": min(checks.repeats, quota or OPEN_ENDED_SPAN),
    }
    rate = f" in every {OPEN_ENDED_SPAN} pairs" if quota is None else ""
    planned = [
        f"{what}: {count}{'' if what == 'practice trials' else rate}"
        for what, count in extras.items()
        if count
    ]
    if planned:
        yield f"A full run also had trials that count as no rating ({'; '.join(planned)})."


def _rules(definition: Definition) -> Iterator[str]:
    """Each rule of exclusion, worded to follow "participants who"."""
    checks, rules, noun = definition.checks, definition.exclusion, definition.paradigm.noun
    if checks.headphones:
        yield "failed a headphone check" + ("" if checks.screen_out else " or went on without one")
    allowed = rules.max_failed_attention
    if checks.attention:
        yield (
            f"failed or skipped more than {allowed} attention checks"
            if allowed
            else "failed an attention check or skipped one"
        )
    for kind, listed in definition.paradigm.known_answers().items():
        name = {"gold": "gold trial", "trap": "trapping trial"}[kind]
        if listed:
            yield f"failed or skipped {f'more than {allowed} {name}s' if allowed else f'a {name}'}"
    if rules.min_median_response_s is not None:
        yield f"had a median response time under {rules.min_median_response_s:g} s"
    if rules.max_retest_difference is not None:
        yield (
            f"differed on repeats by over {rules.max_retest_difference:.0%} of the scale on "
            f"average, or skipped them all (judged from repeat {checks.repeats}, or on finishing)"
        )
    if rules.max_skipped is not None:
        yield f"skipped over {rules.max_skipped} {noun}s as unplayable"
    if rules.max_impossible_listening is not None:
        yield (
            f"had over {rules.max_impossible_listening} trials with more listening reported than "
            "time had passed"
        )
    if rules.same_answer:
        yield f"gave every {noun} the same rating"
    if rules.incomplete:
        yield "did not finish"
