"""Storage in a private S3 bucket. Its addresses never reach a browser."""

from collections.abc import Iterator
from contextlib import closing
from typing import Any

from botocore.config import Config
from botocore.exceptions import BotoCoreError, ClientError
from storages.backends.s3 import S3Storage

from analysis.errors import InputError
from listening.config.storage import CHUNK_BYTES

_CLIENT = Config(
    connect_timeout=5,
    read_timeout=30,
    retries={"mode": "standard"},
    max_pool_connections=256,  # each clip under way to a listener holds one
    # Many other makers' stores refuse the checksums that boto adds by default.
    request_checksum_calculation="when_required",
    response_checksum_validation="when_required",
)


class BucketStorage(S3Storage):
    def get_default_settings(self) -> dict[str, Any]:
        return {
            **super().get_default_settings(),
            "client_config": _CLIENT,
            "max_memory_size": 2**20,
        }

    def get_object_parameters(self, name: str) -> dict[str, str]:
        return {"ContentType": "application/octet-stream"}  # not what an upload claims to be

    def check(self) -> None:
        try:
            self.bucket.meta.client.head_bucket(Bucket=self.bucket_name)
        except (BotoCoreError, ClientError, ValueError) as error:
            raise InputError(
                f'The bucket "{self.bucket_name}" cannot be used; check CONCORD_S3_BUCKET, '
                f"CONCORD_S3_ENDPOINT and the AWS_ settings. It says: {error}"
            ) from None

    def read_part(self, name: str, part: range | None) -> Iterator[bytes]:
        """Stream a file or some bytes of it, where `open` would first download it all."""
        # The bucket's client serves all threads; `connection` would make a new one for each.
        client = self.bucket.meta.client
        wanted = {} if part is None else {"Range": f"bytes={part.start}-{part.stop - 1}"}
        key = self._normalize_name(name)
        try:
            found = client.get_object(Bucket=self.bucket_name, Key=key, **wanted)
        except client.exceptions.NoSuchKey:
            raise FileNotFoundError(f"{name} is not in the bucket.") from None
        with closing(found["Body"]) as body:
            yield from body.iter_chunks(CHUNK_BYTES)
