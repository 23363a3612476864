"""Statistics of agreement among listeners, and of models and systems against them."""

from analysis.stats.estimate import Estimate, Result, Undefined

__all__ = ["Estimate", "Result", "Undefined"]
