import io
import zipfile
from itertools import combinations
from pathlib import Path

from django.conf import settings
from django.core.files.uploadedfile import SimpleUploadedFile
from django_tasks_db.models import DBTaskResult

from listening.jobs.worker import JobWorker


def upload(name, content):
    return SimpleUploadedFile(name, content.encode() if isinstance(content, str) else content)


def uploads_of(folder, pattern="*"):
    return [upload(path.name, path.read_bytes()) for path in sorted(folder.glob(pattern))]


def zipped(name, members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for inner, content in members.items():
            archive.writestr(inner, content)
    return upload(name, buffer.getvalue())


def distances(size=8):
    rows = [f"clip-{a:02},clip-{b:02},{b - a}" for a, b in combinations(range(size), 2)]
    return upload("mine.csv", "\n".join(["stimulus_a,stimulus_b,distance", *rows]))


def staged():
    return list(Path(settings.MEDIA_ROOT, "uploads").rglob("*"))


def finished(job):
    job.refresh_from_db()
    assert job.state == "done", job.message
    return job


def work_one(worker=None):
    """Do the next task as a worker would, but on this thread's connection."""
    task = DBTaskResult.objects.ready().first()
    task.claim("a test")
    (worker or JobWorker()).run_task(task)
