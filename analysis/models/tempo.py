"""The parameters of every model that estimates a tempo."""

from dataclasses import dataclass

from analysis.audio.beats import TempoSettings
from analysis.models.base import Model, parameter


@dataclass(frozen=True, kw_only=True)
class TempoModel(Model):
    usual_bpm: float = parameter(TempoSettings.usual_bpm, low=40.0, high=240.0)
    tempo_octaves: float = parameter(TempoSettings.tempo_octaves, low=0.1, high=10.0)
    least_pulse: float = parameter(TempoSettings.least_pulse, low=0.0, high=1.0)

    @property
    def tempo(self) -> TempoSettings:
        return TempoSettings(
            usual_bpm=self.usual_bpm, tempo_octaves=self.tempo_octaves, least_pulse=self.least_pulse
        )
