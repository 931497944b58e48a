"""The [vehicle] table of a sampling copter."""

from pydantic import Field

from missions.processing.sites.sites import Place
from missions.vehicles.copter.settings import CopterSettings


class SamplerSettings(CopterSettings):
    """The sampler payload adds these keys to [vehicle]."""

    tube_m: float = Field(default=1.05, ge=0.7, le=1.5)  # below the feet; the rangers see no more
    rangers_m: float = Field(default=0.0, ge=0, le=0.4)  # above the feet
    vial_ml: float = Field(default=20.0, gt=0, le=1000)
    flow_mlps: float = Field(default=3.0, ge=0.1, le=100)
    mass_kg: float = Field(default=2.0, gt=0, le=100)  # with empty vials
    slow_speed_mps: float = Field(default=1.5, ge=0.1, le=25)
    slow_sink_mps: float = Field(default=0.3, ge=0.15, le=5)
    raise_m: float = Field(default=0.15, ge=0, le=1)
    operator: Place | None = None
    anemometer_aboard: bool = False
    anemometer_mark_deg: float = Field(default=0.0, ge=-360, le=360)
