"""One descent at a site: down to the water, prime, flush, and fill the vial."""

import math
from collections.abc import Callable

import anyio
import structlog

from daemon.base.clock import Every, now
from daemon.control.authority import Helm
from daemon.geo.frame import Point
from daemon.messages.sampling import GAP_STOPS, SamplerOrder, SamplerState
from daemon.messages.sensors import Fix
from daemon.messages.state import Pose
from missions.sampling.filling import Filling
from missions.sampling.metering import Metering
from missions.sampling.methods import METHODS, HoverConditions, metered_credit_s
from missions.sampling.settings import SamplingSettings
from missions.vehicles.payloads.sampler.payload import Sampler
from missions.vehicles.payloads.sampler.skimming import UNCERTAIN_M, Skim

STEP_S = 0.1
AT_HEIGHT_M = 0.08
WATER_S, PRIMING_S = 12.0, 10.0
DESCENT_MPS = 0.15  # any slower on average, and something holds it up
ADRIFT_M = 5.0
LIFTED_M = 2.0  # beyond the longest tube's reach
SHORTEST_BURST_S = 1.0
ENDLESS_S = 6553.0  # the most that the controller counts
log = structlog.get_logger()


class Dip:
    """A dip is one descent to the water, with its flush and its pumping."""

    def __init__(
        self, sampler: Sampler, settings: SamplingSettings, filling: Filling, helm: Helm
    ) -> None:
        copter = sampler.copter
        self._sampler, self._settings, self._filling, self._helm = sampler, settings, filling, helm
        self._sensors, self._bus, self._rack = (
            self._sampler.sensors,
            copter.context.bus,
            self._sampler.rack,
        )
        self._site = settings.sites[filling.site]
        self._place: Point = copter.frame.to_metres(self._site.lon_deg, self._site.lat_deg)
        self._method = METHODS[settings.method](self._sampler.settings.tube_m, settings.height_m)
        self._sensors.filter.offset.model = self._method.offset_model
        self._height_m, self._is_down = 0.0, False
        self._stop, self._until_s = self._rack.gap, 0.0
        self._last: SamplerState | None = None
        self._has_steered = self._is_overruled = False
        self._metering = Metering()

    def step(self) -> SamplerOrder:
        """Called ten times a second, whatever the state: it steers, and keeps count."""
        conditions, helm = self._conditions(), self._helm
        wanted_m = self._method.height_m(conditions, STEP_S if self._is_down else 0.0)
        self._height_m = round(wanted_m + self._sampler.raised_m, 3)
        self._is_overruled |= self._has_steered and (
            self._sampler.is_escaping or not helm.in_control
        )
        self._has_steered |= helm.in_control and not self._sampler.is_escaping
        if self._is_down and LIFTED_M < conditions.height_m < math.inf:
            self.drain()
        if not self._is_overruled:
            helm.steer(Skim(self._place, self._height_m, self._method.most_sink_mps))
        if state := self._sensors.sampler:
            self._count(state, conditions)
        until_s = 0.0 if self._is_overruled else self._until_s
        sensor = self._sensors.tube.lowest_sensor
        return SamplerOrder(
            rack=self._rack.number,
            needle=self._stop,
            rest=self._rack.gap,
            until_s=until_s,
            sensor=sensor,
        )

    async def descend(self) -> str:
        touches, was_wet = 0, False

        def is_settled() -> bool:
            nonlocal touches, was_wet
            if (height := self._sensors.height) is None:
                return False
            if height.ranged:
                return height.height_m < self._height_m + AT_HEIGHT_M
            is_wet = self._sensors.wet > 0
            touches, was_wet = touches + (is_wet and not was_wet), is_wet
            return touches > 1 or height.height_m < -UNCERTAIN_M  # the first may be a droplet

        start = self._sensors.height
        patience_s = (max(start.height_m if start else 0, 0) + 2 * UNCERTAIN_M) / DESCENT_MPS
        ending = await self._until(is_settled, patience_s, "no_echo")
        self._is_down = bool(self._sensors.height and self._sensors.height.ranged)
        return ending or ("at_height" if self._is_down else "no_echo")

    async def wait_for_water(self) -> str:
        return await self._until(lambda: self._sensors.wet > 0, WATER_S, "no_water") or "water"

    async def prime(self) -> str:
        """The controller starts the pump once it has been wet for 400 ms."""
        self._until_s = ENDLESS_S

        def runs() -> bool:
            return bool((state := self._sensors.sampler) and state.pumping)

        return await self._until(runs, PRIMING_S + WATER_S, "no_water") or "primed"

    async def flush(self) -> str:
        filling = self._filling

        def is_flushed() -> bool:
            if self._sampler.extra_flushes:
                self._sampler.extra_flushes = 0
                filling.flush_needed_s = filling.flush_s + self._settings.flush_s * 2
            self._pump_a_burst(filling.flush_needed_s - filling.flush_s, self._settings.flush_s)
            return filling.is_flushed

        patience_s = 2 * self._settings.flush_s + self._settings.timeout_s
        ending = await self._until(is_flushed, patience_s, "timed_out")
        self._until_s = 0.0
        if ending:
            return ending
        if filling.slot is None:  # the chart saves this before the needle moves
            filling.is_metered = self._sensors.flow is not None
            filling.rack, filling.slot = self._rack.number, self._rack.used + 1
            with anyio.move_on_after(2):
                await self._rack.take()
        return "flushed"

    async def pump(self) -> str:
        filling, airframe, method = self._filling, self._sampler.settings, self._method
        needed_s = filling.margin(method).spare * airframe.vial_ml / airframe.flow_mlps
        if not filling.is_flushed:  # it was lifted while the vial was being taken
            return "high_risk"
        self._stop = filling.stop or self._stop

        def is_full() -> bool:
            self._pump_a_burst(needed_s - filling.credited_s, needed_s)
            return filling.credited_s >= needed_s

        ending = await self._until(is_full, needed_s + self._settings.timeout_s, "timed_out")
        self._stop, self._until_s = self._rack.gap, 0.0
        return ending or "filled"

    @property
    def is_starved(self) -> bool:
        """Whether a flow meter has lately shown far less than the rated flow."""
        return self._metering.is_below(self._sampler.settings.flow_mlps / 2)

    def drain(self) -> None:
        """A stall can lift the copter with no safety action, and that too empties the tube."""
        filling, airframe = self._filling, self._sampler.settings
        filling.drain(self._settings.flush_s, airframe.vial_ml / airframe.flow_mlps)
        # A flush begins again in place, but the chart has no way back to it from pumping.
        self._is_overruled |= self._stop == filling.stop and not filling.is_flushed

    def _pump_a_burst(self, left_s: float, whole_s: float) -> None:
        """Orders the next, once the controller has ended the last."""
        state, bursts = self._sensors.sampler, self._method.bursts
        if state is None or state.needle != self._stop:
            return
        done_s = state.pumped_s[self._stop - 1]
        if self._sensors.flow:
            # It runs until the meter has counted enough, and rests only to prime afresh.
            if self._until_s or not state.pumping:
                self._until_s = ENDLESS_S
        elif self._until_s == ENDLESS_S or (done_s >= self._until_s and not state.pumping):
            burst_s = min(max(left_s, SHORTEST_BURST_S if bursts > 1 else 0.0), whole_s / bursts)
            self._until_s = round(done_s + math.ceil(10 * burst_s) / 10, 1)

    async def _until(self, is_done: Callable[[], bool], patience_s: float, late: str) -> str | None:
        give_up_s = now() + patience_s
        async for time_s in Every(STEP_S):
            if self._is_overruled:
                return "high_risk"
            if is_done():
                break
            if time_s > give_up_s:
                return late
        return None

    def _conditions(self) -> HoverConditions:
        wind, height = self._sensors.wind, self._sensors.height
        height_m = height.height_m if height else math.inf
        return HoverConditions(wind.mean_2s_mps if wind else 0.0, self._sensors.wet, height_m)

    def _count(self, state: SamplerState, conditions: HoverConditions) -> None:
        last, filling, self._last = self._last or state, self._filling, state
        if not state.rack == last.rack == self._rack.number:
            return
        gained_s = [max(a - b, 0) for a, b in zip(state.pumped_s, last.pumped_s, strict=True)]
        metered_s = self._meter(gained_s, conditions)
        if conditions.wet:
            gaps = [stop - 1 for stop in GAP_STOPS]
            seconds, worth_s = (
                sum(each[n] for n in gaps) for each in (gained_s, metered_s or gained_s)
            )
            filling.note_flushing(seconds, worth_s)
        if filling.stop is None:
            return
        seconds = gained_s[filling.stop - 1]
        if filling.is_metered:
            worth_s = metered_credit_s(
                metered_s[filling.stop - 1] if metered_s else 0, seconds, conditions
            )
        else:
            worth_s = seconds * self._method.credit(conditions)
        if seconds or worth_s:
            self._note(seconds, worth_s, state)

    def _meter(self, gained_s: list[float], conditions: HoverConditions) -> list[float] | None:
        """What has passed the meter at each stop, in seconds of the rated flow."""
        if (flow := self._sensors.flow) is None:
            return None
        gained_ml = self._metering.gained_ml(flow)
        if conditions.wet and self._metering.has_failed_to_prime(sum(gained_s), sum(gained_ml)):
            log.info("the pump failed to prime", site=self._settings.name_of(self._filling.site))
            self._until_s = 0.0
        return [each / self._sampler.settings.flow_mlps for each in gained_ml]

    def _note(self, seconds: float, worth_s: float, state: SamplerState) -> None:
        filling, wind, tube = self._filling, self._sensors.wind, self._sensors.tube
        pose, fix = self._bus.latest(Pose, 1.0), self._bus.latest(Fix, 1.0)
        filling.note_pumping(
            seconds,
            worth_s,
            north_deg=pose.lat_deg - self._site.lat_deg if pose else None,
            east_deg=math.remainder(pose.lon_deg - self._site.lon_deg, 360) if pose else None,
            depth_m=tube.depth_m,
            temperature_c=state.temperature_c,
            wind_mps=wind.mean_2s_mps if wind else None,
        )
        filling.utc_s = filling.utc_s or (fix.utc_s if fix else None)
        filling.wind_deg = wind.direction_deg if wind else filling.wind_deg
        if pose and math.dist((pose.east_m, pose.north_m), self._place) > ADRIFT_M:
            filling.doubt(f"it was over {ADRIFT_M:g} m from the site")
        if tube.stuck:
            filling.doubt("a wet sensor was stuck")
