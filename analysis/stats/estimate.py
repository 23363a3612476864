"""What every statistic returns: an estimate, a test, or the reason why there is neither."""

from dataclasses import dataclass

CONFIDENCE = 0.95
ALPHA = 0.05


@dataclass(frozen=True)
class Undefined:
    """Stands for a statistic that the data does not define.

    Attributes:
        reason: A clause that completes "undefined because ...".
    """

    reason: str


@dataclass(frozen=True)
class Estimate:
    """A statistic, its 95% interval, and what both rest on.

    Attributes:
        value: The statistic on the data as given.
        interval: The lower and upper limit, or why there are none.
        n_used: How many of ``unit`` went into it.
        n_dropped: How many were at hand but could not be used.
        unit: What the counts count, such as ``pairs``.
        method: How the interval was made, and what was resampled for it.
    """

    value: float
    interval: tuple[float, float] | Undefined
    n_used: int
    n_dropped: int = 0
    unit: str = "pairs"
    method: str = ""


Result = Estimate | Undefined
