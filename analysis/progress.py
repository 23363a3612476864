"""How long jobs tell their caller how far they are."""

from collections.abc import Callable

Progress = Callable[[str, int, int], None]
"""Called with a stage such as "Preparing audio", the steps done, and the steps in all."""


def silent(stage: str, done: int, total: int) -> None:
    """Report no progress."""
