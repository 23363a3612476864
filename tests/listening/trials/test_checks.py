import io
from itertools import cycle

import numpy as np
import pyloudnorm
import pytest
import soundfile

from analysis.errors import InputError
from listening.trials import advancing, departure, headphones, inclusion, sounds
from listening.trials.exclusion import override_exclusion
from listening.trials.queries import upcoming_trials
from listening.trials.recording import record_answer
from listening.trials.steps import Stage, Step, current_step
from tests.factories import enter, join, make_study, rate_all, reloaded, right_answers

TWELVE = {"kind": "chart", "pairs_per_participant": 12}


def intervals(test, trial):
    """The right answer's sound, and the other two, each shaped (samples, 2)."""
    step = Step(Stage.HEADPHONES, test, 1)
    samples, rate_hz = soundfile.read(io.BytesIO(headphones.trial_wav("salt", step, trial)))
    parts = [samples[int(1.5 * n * rate_hz) :][:rate_hz] for n in range(3)]
    return parts.pop(headphones.target("salt", step, trial) - 1), parts


@pytest.mark.parametrize("trial", headphones.TRIALS)
def test_the_huggins_target_differs_between_the_ears_only_around_600_hz(trial):
    target, others = intervals("huggins", trial)
    assert all(np.array_equal(noise[:, 0], noise[:, 1]) for noise in others)
    left, right = np.fft.rfft(target, axis=0).T  # one second, so a bin is a hertz
    agreement = np.cos(np.angle(left * right.conj()))
    assert agreement[570:631].mean() < -0.95
    assert agreement[100:540].mean() > 0.95 < agreement[660:10_000].mean()
    assert target.std() == pytest.approx(others[0].std(), rel=0.02)


@pytest.mark.parametrize("trial", headphones.TRIALS)
def test_the_antiphase_target_is_quietest_on_headphones_but_not_on_a_loudspeaker(trial):
    target, others = intervals("antiphase", trial)
    for tone in others:
        assert 20 * np.log10(target.std() / tone.std()) == pytest.approx(-6, abs=0.01)
    assert sorted(tone.mean(axis=1).std() > 0.01 for tone in others) == [False, True]
    assert np.abs(np.fft.rfft(target[:, 0])).argmax() == 200


def test_the_answer_depends_on_the_participant_and_the_attempt():
    answers = {
        tuple(headphones.target(salt, Step(Stage.HEADPHONES, "huggins", turn), n) for n in range(6))
        for salt in "abc"
        for turn in (1, 2)
    }
    assert len(answers) == 6


@pytest.mark.parametrize("lufs", [-16, -23, -35])
def test_the_volume_check_is_as_loud_as_the_clips(lufs):
    samples, rate_hz = soundfile.read(io.BytesIO(sounds.chime(lufs)))
    assert pyloudnorm.Meter(rate_hz).integrated_loudness(samples) == pytest.approx(lufs, abs=0.5)


def take_check(participant, n_wrong):
    step = current_step(participant)
    answers = right_answers(participant, step)
    for trial in list(answers)[:n_wrong]:
        answers[trial] = str(int(answers[trial]) % 3 + 1)
    for _ in range(2):  # a repeated request must not use up an attempt
        advancing.complete_step(participant, step.key, answers)
    return current_step(participant)


@pytest.mark.parametrize(
    ("test", "mistakes", "screen_out", "stage", "flagged"),
    [
        ("huggins", [0], True, Stage.TRIAL, False),
        ("huggins", [1, 0], True, Stage.TRIAL, False),
        ("huggins", [1, 1], True, Stage.SCREENED_OUT, True),
        ("antiphase", [1], True, Stage.TRIAL, False),
        ("antiphase", [2, 2], False, Stage.TRIAL, True),
    ],
)
def test_pass_marks_and_attempts(db, test, mistakes, screen_out, stage, flagged):
    checks = {"volume": False, "headphones": [test], "screen_out": screen_out}
    codes = {"completion_code": "DONE", "screen_out_code": "OUT"}
    participant = join(make_study(checks=checks, recruitment=codes))
    assert [take_check(participant, n) for n in mistakes][-1].stage == stage
    assert bool(reloaded(participant).flags) == flagged
    assert departure.leaving_code(participant) == ("OUT" if stage == Stage.SCREENED_OUT else "")


def varied():
    values = cycle([1, 2, 3])
    return lambda trial: 5 if trial.kind == "attention" else next(values)


@pytest.mark.parametrize(
    ("chosen", "value", "response_ms", "flags"),
    [
        ({"checks": {"attention": 2}}, 4, 9000, ""),
        ({"checks": {"attention": 2}}, 3, 9000, "failed 2 of 2 attention checks"),
        ({"checks": {"attention": 2}, "exclusion": {"max_failed_attention": 2}}, 3, 9000, ""),
        ({"checks": {"attention": 1}, "scales": ["1 to 7 reversed"]}, 1, 9000, ""),
        ({"exclusion": {"min_median_response_s": 8}}, 3, 8000, ""),
        ({"exclusion": {"min_median_response_s": 8}}, 3, 7000, "median response time of 7.0 s"),
        ({"exclusion": {"same_answer": True}}, 3, 9000, "gave every pair the same rating"),
        ({"exclusion": {"same_answer": True}}, varied(), 9000, ""),
        ({"checks": {"repeats": 2}, "exclusion": {"max_retest_difference": 0.4}}, 3, 9000, ""),
        (
            {"checks": {"repeats": 2}, "exclusion": {"max_retest_difference": 0.4}},
            lambda trial: 4 if trial.kind == "repeat" else 2,
            9000,
            "repeats differed by 50% of the scale",
        ),
    ],
)
def test_rules_flag_and_delete_nothing(db, chosen, value, response_ms, flags):
    participant = enter(make_study(design=TWELVE, **chosen))
    trials = rate_all(participant, value, response_ms=response_ms)
    assert reloaded(participant).flags == flags
    assert participant.trials.filter(ratings__isnull=False).count() == len(trials) >= 12


def test_skipping_too_many_pairs_is_flagged(db):
    participant = enter(make_study(exclusion={"max_skipped": 1}))
    for flags in ("", "skipped 2 of their pairs as unplayable"):
        record_answer(participant, upcoming_trials(participant)[0].token, None)
        assert reloaded(participant).flags == flags


def test_an_override_needs_a_reason_and_outranks_the_rules(db):
    study = make_study(design=TWELVE, exclusion={"incomplete": True})
    participant = enter(study)

    def standing_now():
        counted = study.participants.filter(inclusion.included(study)).exists()
        return counted, inclusion.exclusion_reason(study, reloaded(participant))

    assert standing_now() == (False, "did not finish")
    with pytest.raises(InputError, match="Give a reason"):
        override_exclusion(participant, excluded=False, reason=" ", by=None)
    override_exclusion(participant, excluded=False, reason="fire alarm", by=None)
    assert standing_now() == (True, "")
    rate_all(participant)
    override_exclusion(participant, excluded=True, reason="the author", by=None)
    assert standing_now() == (False, "the author")
    override_exclusion(participant, excluded=None, reason="", by=None)
    assert standing_now() == (True, "")


@pytest.mark.django_db
@pytest.mark.parametrize("seed", range(3))
def test_a_pair_that_would_not_play_is_not_chosen_for_a_repeat(seed):
    participant = enter(make_study(checks={"repeats": 2}, seed=seed))
    for _ in range(2):
        record_answer(participant, upcoming_trials(participant)[0].token, None)
    rate_all(participant, at_most=22)
    repeats = participant.trials.filter(kind="repeat")
    skipped = participant.trials.filter(outcome="unplayable").values("lineup")
    assert repeats.count() >= 2
    assert not repeats.filter(lineup__in=skipped).exists()
