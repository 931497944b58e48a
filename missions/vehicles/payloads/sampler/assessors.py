"""The expert assessors of section 3.4. Each is high when things are bad, observability too."""

import math

from pydantic import Field

from daemon.base.clock import now
from daemon.messages.sampling import (
    WET_SENSORS,
    HeightOverWater,
    SamplerOrder,
    SamplerState,
    Situation,
    WindSummary,
)
from daemon.risk.assessor import Assessor, AssessorSettings, MissingInput, Risk, ramp
from missions.algorithms.estimation.rangers import MAX_RANGE_M
from missions.vehicles.copter.phase import is_in_flight

LOOKAHEAD_S = 0.2
STRONG_MPS = 4.0  # past `gust_mps` by this, no height within the rangers' reach is safe


class WaterProximitySettings(AssessorSettings):
    """These are the keys of the `water_proximity` assessor."""

    rate_hz: float = Field(default=10.0, ge=2, le=50)
    floor_m: float = Field(default=0.45, ge=0.1, le=1.5)
    wet_sensors: int = Field(default=WET_SENSORS, ge=2, le=WET_SENSORS)
    gust_mps: float = Field(default=8.5, gt=0)


class WaterProximityAssessor(Assessor[WaterProximitySettings]):
    """This judges how near the copter is to touching the water."""

    settings_type = WaterProximitySettings
    blind_name = "no_height"

    def assess(self) -> Risk:
        bus, settings = self.context.bus, self.settings
        if not is_in_flight(bus):
            return Risk(0.0, "not in level flight")
        if (over := bus.latest(HeightOverWater, 1.0)) is None:
            raise MissingInput("no height")
        if over.lost:
            return Risk(1.0, "the rangers have lost the water")
        wind = bus.latest(WindSummary, 1.0)
        gust_mps = wind.mean_2s_mps if wind else 0.0
        in_gust = ramp(gust_mps, settings.gust_mps, settings.gust_mps + STRONG_MPS)
        floor_m = settings.floor_m + in_gust * (MAX_RANGE_M - 0.1 - settings.floor_m)
        ahead_m = over.height_m + LOOKAHEAD_S * min(over.up_mps, 0)
        nearness = ramp(ahead_m, MAX_RANGE_M, floor_m) if over.ranged else 0.0
        if (wetness := over.wet / settings.wet_sensors) > nearness:
            return Risk(wetness, f"{over.wet} of the tube's sensors are under water")
        if not over.ranged:
            return Risk(0.0, "nothing is within the rangers' reach")
        gusty = f" in a gust of {gust_mps:.1f} m/s" if in_gust else ""
        return Risk(nearness, f"{over.height_m:.2f} m over the water{gusty}")


class ObservabilitySettings(AssessorSettings):
    """These are the keys of the `observability` assessor."""

    near_m: float = Field(default=100.0, ge=0)
    far_m: float = Field(default=1000.0, gt=0)
    wind_mps: float = Field(default=10.0, gt=0)


class ObservabilityAssessor(Assessor[ObservabilitySettings]):
    """This judges how hard the pilot would find it to see trouble in time."""

    settings_type = ObservabilitySettings
    blind_name = "no_position"

    def assess(self) -> Risk:
        bus, settings = self.context.bus, self.settings
        if not is_in_flight(bus):
            return Risk(0.0, "not in level flight")
        situation, over = bus.latest(Situation, 2.0), bus.latest(HeightOverWater, 1.0)
        if situation is None or over is None:
            raise MissingInput("no position")
        wind = bus.latest(WindSummary, 1.0)
        far = ramp(situation.operator_m, settings.near_m, max(settings.far_m, settings.near_m + 1))
        windy = ramp(wind.mean_5s_mps if wind else 0, 0, settings.wind_mps)
        low = ramp(over.height_m, 10, 1)
        seen = (1 - far * (1 + low) / 2) * (1 - 0.4 * windy * low)
        about = f"{situation.operator_m:.0f} m from the operator, {over.height_m:.0f} m up"
        return Risk(1 - seen, about)


class ObstacleAssessor(Assessor[AssessorSettings]):
    """This judges how near an excluded area is. Routes pass one at the fence's margin."""

    def assess(self) -> Risk:
        situation, fence = self.context.bus.latest(Situation, 2.0), self.context.geofence
        if not (fence and situation and situation.obstacle_m is not None):
            return Risk(0.0, "no obstacle is known")
        risk = ramp(situation.obstacle_m, 2 * fence.margin_m, fence.margin_m / 2)
        return Risk(
            risk * is_in_flight(self.context.bus), f"{situation.obstacle_m:g} m from an obstacle"
        )


class SamplerRiskSettings(AssessorSettings):
    """These are the keys of the `sampler` assessor."""

    rate_hz: float = Field(default=2.0, ge=0.5, le=50)
    patience_s: float = Field(default=4.0, ge=1, le=600)


class SamplerAssessor(Assessor[SamplerRiskSettings]):
    """This checks that orders to the sampler have their effect."""

    settings_type = SamplerRiskSettings
    _obeyed_s = math.inf

    def assess(self) -> Risk:
        order = self.context.bus.latest(SamplerOrder, 1.0)
        state = self.context.bus.latest(SamplerState, 1.0)
        if not (order and state) or (state.rack, state.needle) == (order.rack, order.needle):
            self._obeyed_s = now()
            return Risk(0.0, "the sampler is not disobeying")
        late_s = now() - min(self._obeyed_s, now())
        self._obeyed_s = now() - late_s
        reason = f"the needle has not reached stop {order.needle} for {late_s:.0f} s"
        return Risk(ramp(late_s, self.settings.patience_s / 2, self.settings.patience_s), reason)
