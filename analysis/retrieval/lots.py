"""Drawing lots among clips, for samples and for ties."""

import hashlib


def lot(seed: int, *ids: str) -> bytes:
    """A random sort key that depends on the names alone, not on their order in any file."""
    return hashlib.sha256(repr((seed, *ids)).encode()).digest()
