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
from listening.jobs import staging
from listening.models import Job, JobOutput, StimulusSet, Study

_PROGRESS_EVERY_S = 1.0
_MOST_PROBLEMS = 2000


class SupersededError(Exception):
    """The job was deleted, or given to another worker because this one seemed dead."""


class Attempt:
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
        """For work that must not be done in no one's name, which would be the command line's."""
        if self.job.owner is None:
            raise InputError("The account that started this has been deleted.")
        return self.job.owner

    def progress(self, stage: str, done: int, total: int) -> None:
        """A `Progress`. It writes seldom, since each write competes with ratings."""
        if stage != self._stage or time.monotonic() - self._written_s >= _PROGRESS_EVERY_S:
            self.record(stage=_storable(stage), done=done, total=total)
            self._stage, self._written_s = stage, time.monotonic()

    def read_options(self) -> ReadOptions:
        return ReadOptions(**self.job.arguments["reading"], notify=self.problems.append)

    @contextmanager
    def uploads(self) -> Iterator[list[tuple[str, Path]]]:
        """Each upload's own name, and where it is."""
        names = self.job.arguments["uploads"]
        with staging.staged_paths(self.job.staging, len(names)) as paths:
            yield list(zip(names, paths, strict=True))

    def record(self, **fields: object) -> None:
        """Write to the job, provided that it is still this attempt's."""
        own = Job.objects.filter(pk=self.job.pk, task_id=self.job.task_id, finished_at=None)
        if not own.update(alive_at=Now(), **fields):
            raise SupersededError

    @transaction.atomic
    def succeed(self, message: str, outputs: Mapping[str, bytes] | None = None) -> None:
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
    distinct = [_storable(problem) for problem in dict.fromkeys(problems)]
    if (more := len(distinct) - _MOST_PROBLEMS) > 0:
        distinct[_MOST_PROBLEMS:] = [f"There are {more:,} more."]
    return distinct


def _storable(text: str) -> str:
    """Messages quote users' files, but a database takes neither NUL nor half a character."""
    return text.replace("\0", "\N{REPLACEMENT CHARACTER}").encode(errors="replace").decode()
