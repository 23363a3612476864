"""Feature complexity descriptors (Foster, Mauch and Dixon 2014): compression rates."""

from collections.abc import Sequence
from dataclasses import dataclass

from analysis.audio.compression import DOWNSAMPLING, LEVELS
from analysis.audio.frame_features import FEATURES
from analysis.models.base import Description, stack
from analysis.models.feature_distances import EuclideanByFeature, FeatureDistances, Values
from analysis.models.foster import SummaryModel


@dataclass(frozen=True, kw_only=True)
class FCD(SummaryModel):
    """Its features are named for their downsampling too, as in ``2/mfcc``."""

    def compare(self, descriptions: Sequence[Description]) -> FeatureDistances:
        sizes = {f"{factor}/{name}": len(LEVELS) for factor in DOWNSAMPLING for name in FEATURES}
        return EuclideanByFeature(rate_vectors(descriptions), sizes)


def rate_vectors(descriptions: Sequence[Description]) -> Values:
    """A row a clip: by downsampling factor, then feature, then number of levels."""
    return stack(descriptions, "rates").reshape(len(descriptions), -1)
