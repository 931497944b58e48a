"""The keys of [vehicle] that all boats share."""

from pydantic import Field

from daemon.control.vehicle import VehicleSettings


class BoatSettings(VehicleSettings):
    """Every boat takes these keys of [vehicle]."""

    speed_mps: float = Field(default=0.7, ge=0.1, le=10)
    slow_speed_mps: float = Field(default=0.45, ge=0.1, le=10)
    capture_radius_m: float = Field(default=2.0, ge=0.2, le=50)
    separation_m: float = Field(default=6.0, ge=1, le=20)
