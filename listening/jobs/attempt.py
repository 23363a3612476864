"""One attempt at a job: how the work reads its input, and reports progress and results."""

import time
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from django.contrib.auth.models import User
from django.db import transaction
from django.db.models.functions import Now

from analysis.errors import InputError
from analysis.io.options import ReadOptions
from analysis.scope import Over
from listening.config.storage import local_copies
from listening.jobs import staging
from listening.models import Job, JobOutput, StimulusSet, Study

_PROGRESS_EVERY_S = 1.0
_MOST_PROBLEMS = 2000


class SupersededError(Exception):
    """The job was deleted, or given to another worker because this one seemed dead."""


class Attempt:
    """What a work function is given: its job, and the means to write to that job's row.

    Every write raises SupersededError once the job is no longer this attempt's. The work adds to
    `problems` whatever it left out or found odd, and ends by calling `succeed`.
    """

    def __init__(self, job: Job) -> None:
        self.job = job
        self.problems: list[str] = []
        self._stage, self._written_s = "", 0.0

    @property
    def study(self) -> Study:
        if self.job.study is None:
            raise SupersededError
        return self.job.study

    @property
    def stimulus_set(self) -> StimulusSet:
        """The job's set, or else its study's."""
        return self.job.stimulus_set or self.study.stimulus_set

    @property
    def owner(self) -> User:
        """The account that started the job. Raises InputError if it has been deleted.

        Services take `by=None` for the command line, which may do anything, so None must not reach
        them from here.
        """
        if self.job.owner is None:
            raise InputError("The account that started this has been deleted.")
        return self.job.owner

    @property
    def over(self) -> Over:
        """What the job's intervals are to hold for. A job from an older release does not say."""
        return "pairs" if self.job.arguments.get("over") == "pairs" else "stimuli"

    def progress(self, stage: str, done: int, total: int) -> None:
        """Record progress, once a second within a stage, since each write competes with ratings."""
        if stage != self._stage or time.monotonic() - self._written_s >= _PROGRESS_EVERY_S:
            self.record(stage=_storable(stage), done=done, total=total)
            self._stage, self._written_s = stage, time.monotonic()

    def read_options(self) -> ReadOptions:
        """The options for reading the job's tables. What a reader assumes becomes a problem."""
        return ReadOptions(**self.job.arguments["reading"], notify=self.problems.append)

    @contextmanager
    def uploads(self) -> Iterator[list[tuple[str, Path]]]:
        """Each upload's original name and a local path to it, good until the block ends."""
        names = self.job.arguments["uploads"]
        stored = [staging.staged_name(self.job.staging, number) for number in range(len(names))]
        with local_copies(stored) as paths:
            yield [(name, paths[each]) for name, each in zip(names, stored, strict=True)]

    def record(self, **fields: object) -> None:
        """Update these fields of the job. Raises SupersededError if it is no longer ours."""
        own = Job.objects.filter(pk=self.job.pk, task_id=self.job.task_id, finished_at=None)
        if not own.update(alive_at=Now(), **fields):
            raise SupersededError

    @transaction.atomic
    def succeed(self, message: str, outputs: Mapping[str, bytes] | None = None) -> None:
        """Mark the job done and store its files, by format, in one transaction."""
        self._finish(Job.State.DONE, message)
        for name, content in (outputs or {}).items():
            JobOutput.objects.create(job=self.job, format=name, content=content)

    def fail(self, message: str) -> None:
        self._finish(Job.State.FAILED, message)

    def _finish(self, state: Job.State, message: str) -> None:
        self.record(
            state=state,
            message=_storable(message),
            problems=_listed(self.problems),
            stage="",
            done=0,
            total=0,
            finished_at=Now(),
        )


def _listed(problems: Iterable[str]) -> list[str]:
    """The distinct problems in order, cut to `_MOST_PROBLEMS`."""
    distinct = [_storable(problem) for problem in dict.fromkeys(problems)]
    if (more := len(distinct) - _MOST_PROBLEMS) > 0:
        distinct[_MOST_PROBLEMS:] = [f"There are {more:,} more."]
    return distinct


def _storable(text: str) -> str:
    """Replace NUL and lone surrogates, which a message may quote but a database refuses."""
    return text.replace("\0", "\N{REPLACEMENT CHARACTER}").encode(errors="replace").decode()
