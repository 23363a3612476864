"""Uploads on their way from a web process to a worker, which may be on another machine."""

import errno
import secrets
from collections.abc import Sequence
from contextlib import suppress
from datetime import timedelta

from django.conf import settings
from django.core.files.storage import default_storage
from django.core.files.uploadedfile import UploadedFile
from django.utils import timezone

from analysis.errors import InputError
from listening.models import Job
from listening.security.uploads import too_large

FOLDER = "uploads"
DISK_FULL = "The server's disk is full. Make room, and start this again."

_STAMP = "%Y%m%d%H%M%S"
_LONGEST_UPLOAD = timedelta(hours=6)


def name_of(upload: UploadedFile) -> str:
    """What messages call an upload. It is never part of its name in storage."""
    return storable(upload.name or "upload")


def storable(name: str) -> str:
    """A file's name without the characters that a database or a message could not hold."""
    return "".join(c if c.isprintable() or c.isspace() else "_" for c in name)


def stage(uploads: Sequence[UploadedFile]) -> str:
    """Store the uploads as 0, 1, 2... in a new folder, and return the folder's name."""
    most = settings.DATA_UPLOAD_MAX_NUMBER_FILES
    if len(uploads) > most:
        raise InputError(f"These are {len(uploads):,} files; the limit is {most:,}. Send a ZIP.")
    if (size := sum(upload.size or 0 for upload in uploads)) > settings.MAX_UPLOAD_BYTES:
        raise InputError(too_large(size))
    # The name starts with the time, which is how `discard_abandoned` knows a folder's age.
    folder = f"{timezone.now():{_STAMP}}-{secrets.token_hex(12)}"
    try:
        for number, upload in enumerate(uploads):
            default_storage.save(staged_name(folder, number), upload)
    except BaseException as error:
        discard(folder)
        if is_disk_full(error):
            raise InputError(DISK_FULL) from error
        raise
    return folder


def is_disk_full(error: BaseException) -> bool:
    return isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT)


def staged_name(folder: str, number: int) -> str:
    """The name in storage of a folder's upload. They are numbered from 0, as they were staged."""
    return f"{FOLDER}/{folder}/{number}"


def discard(folder: str) -> None:
    """Delete a folder of uploads. A job without uploads has the folder ""."""
    if not folder:
        return
    with suppress(FileNotFoundError):
        for name in default_storage.listdir(f"{FOLDER}/{folder}")[1]:
            default_storage.delete(f"{FOLDER}/{folder}/{name}")
        default_storage.delete(f"{FOLDER}/{folder}")


def discard_abandoned() -> None:
    """Delete uploads that no job waits for, as a crash or a deleted set leaves them."""
    try:
        folders = default_storage.listdir(FOLDER)[0]
    except FileNotFoundError:
        return
    needed = set(Job.objects.filter(finished_at=None).values_list("staging", flat=True))
    # A newer folder may still be filling, before its job exists.
    newest = f"{timezone.now() - _LONGEST_UPLOAD:{_STAMP}}"
    for folder in folders:
        if folder not in needed and folder < newest:
            discard(folder)
