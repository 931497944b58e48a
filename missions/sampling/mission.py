"""Visits the sites in order, a vial for each, in as many flights as it takes."""

from contextlib import suppress
from functools import partial
from typing import Any

import structlog

from daemon.base.clock import Every
from daemon.base.errors import GrebeError
from daemon.control.authority import Helm, Hold
from daemon.control.vehicle import Vehicle
from daemon.journal.reader import read_journal
from daemon.messages.sampling import SamplerOrder, Vial
from daemon.mission.base import Line, Mission, MissionContext, Outlook, Suitability
from missions.sampling.chart import SamplingChart
from missions.sampling.custody.samples import with_water
from missions.sampling.dip import STEP_S, Dip
from missions.sampling.filling import Filling
from missions.sampling.itinerary import Itinerary
from missions.sampling.products import draw_flights, write_records
from missions.sampling.progress import SamplingProgress
from missions.sampling.settings import SamplingSettings
from missions.vehicles.copter.copter import carries, payload_of
from missions.vehicles.copter.setpoints import FlyTo, Spot
from missions.vehicles.payloads.deck.payload import DeckGear
from missions.vehicles.payloads.sampler.payload import Sampler

CLEAR_M = 4.0  # over the water, between attempts
WIND_KNOWN_S = 20.0
DRAWING_COST_S = 2.0
FAILURES = {
    "no_echo": "the rangers found no water",
    "no_water": "the pump stayed dry, so it may be on land",
    "timed_out": "pumping took too long",
    "high_risk": "it was not safe to stay low",
}
STARVED = "too little water flowed; check the pump's filter, and the flow meter"
MOST_STARVED = 2  # attempts at a site; what one climb has not rinsed off will stay
log = structlog.get_logger()


class Sampling(Mission):
    """This mission fills a vial at each site."""

    settings_type = SamplingSettings
    chart_type = SamplingChart
    requests = ("go_home", "skip")
    homeward_states = ("returning",)
    is_proven_on_px4 = True

    _home: Spot
    _itinerary: Itinerary

    def __init__(self, settings: SamplingSettings, context: MissionContext) -> None:
        if (sampler := payload_of(context.vehicle, Sampler)) is None:
            raise GrebeError('sampling needs a [vehicle] with a sampler, such as "sampling_copter"')
        self._settings, self._context = settings, context
        self._sampler, self._copter = sampler, sampler.copter
        self._progress = SamplingProgress(context.node, context.id, settings, sampler.settings)
        self._dip: Dip | None = None
        self._is_prepared = self._has_waited = False
        self._announced = 0

    @property
    def is_finished(self) -> bool:
        return self._progress.is_finished

    def break_off(self) -> None:
        """Give up the dip in hand, but not its site."""
        self._dip = None
        self._progress.break_off(self._sampler.sensors.sampler)

    @classmethod
    def suitability(cls, kind: str | None, vehicle: type[Vehicle] | None) -> Suitability:
        """From a deck, a sortie does the sampling."""
        is_suited = carries(vehicle, Sampler) and not carries(vehicle, DeckGear)
        return Suitability.MADE_FOR if is_suited else Suitability.UNSUITED

    async def prepare(self, checkpoint: dict[str, Any] | None) -> None:
        copter, progress, sensors = self._copter, self._progress, self._sampler.sensors
        if (home := copter.home()) is None:
            raise GrebeError("the copter has no position yet; see `grebe status`")
        if sensors.sampler is None:
            raise GrebeError("the sampler is not heard; see `grebe status`")
        if checkpoint:
            self._recall(checkpoint)
        self._home, self._itinerary = home, Itinerary(self._sampler, self._settings, home.place)
        self._itinerary.check(len(self._settings.sites) if progress.is_finished else progress.site)
        self.check_start()
        self._sampler.water, self._is_prepared, self._has_waited = self._settings.water, True, True

    def check_resume(self, state: str) -> None:
        self.check_start()

    def check_start(self) -> None:
        progress, wind = self._progress, self._sampler.sensors.wind
        if not self._copter.is_aloft and not progress.is_finished:
            self._itinerary.check_ready_for(progress.site)
            if wind and wind.measured_s < WIND_KNOWN_S:
                raise GrebeError(
                    "the wind has not been measured for long enough yet; "
                    f"that takes {WIND_KNOWN_S:g} s"
                )

    async def appraise(self) -> Outlook:
        home, here = self._copter.home(), self._copter.here()
        if not (home and here):
            raise GrebeError("the copter has no position yet; see `grebe status`")
        self._itinerary = Itinerary(self._sampler, self._settings, home.place)
        self._itinerary.check(0)
        return self._itinerary.outlook(here.place)

    def paths(self) -> list[Line]:
        left = [] if self.is_finished else self._settings.sites[self._progress.site :]
        return [[[site.lon_deg, site.lat_deg] for site in left]]

    async def accompany(self) -> None:
        rack = self._sampler.rack
        async for _ in Every(STEP_S):
            order = (
                self._dip.step()
                if self._dip
                else SamplerOrder(rack=rack.number, needle=rack.gap, rest=rack.gap)
            )
            self._context.bus.publish(order, "mission")

    async def act(self, state: str, helm: Helm) -> str:
        await self.announce()
        match state:
            case "mission_control":
                return await self._choose(helm)
            case "navigating":
                return await self._navigate(helm)
            case "ascending":
                return await self._ascend(helm)
            case "returning":
                return await self._return(helm)
            case "swapping":
                return self._swap()
        return await self._at_the_water(state)

    def on_request(self, event: str) -> None:
        if event == "skip":
            self._dip = None
            self._progress.finish_site("skipped by the operator")
        else:
            self.break_off()
            self._progress.is_recalled = True

    def checkpoint(self) -> dict[str, Any]:
        return self._progress.remember() | {"announced": self._announced}

    def progress(self) -> dict[str, Any]:
        progress, settings = self._progress, self._settings
        return {
            "fraction": round(progress.site / len(settings.sites), 3),
            "site": None if progress.is_finished else settings.name_of(progress.site),
            "vials": len(progress.vials),
            "in_doubt": progress.in_doubt,
            "part_filled": progress.part_filled,
            "missed": list(progress.missed),
        }

    async def conclude(self) -> dict[str, Any]:
        context = self._context
        if not self._is_prepared:
            self._recall(await context.host.in_thread(self._read_checkpoint))
        self.break_off()
        await self.announce(even_if_none=True)
        picture = context.results_dir / "flights.png"
        drawing = partial(draw_flights, context.state_dir, context.id, picture)
        await context.host.produce(drawing, DRAWING_COST_S)
        records = context.results_dir / "vials.csv"
        left = [*map(self._settings.name_of, range(self._progress.site, len(self._settings.sites)))]
        counts = {key: self.progress()[key] for key in ("vials", "in_doubt", "part_filled")}
        results = {"records": str(records), "plot": str(picture), "not_reached": left} | counts
        return results | ({"warning": warning} if (warning := self._progress.warning) else {})

    def _read_checkpoint(self) -> dict[str, Any]:
        with read_journal(self._context.state_dir) as journal:
            return journal.checkpoint(self._context.id)

    def _recall(self, checkpoint: dict[str, Any]) -> None:
        self._progress.recall(checkpoint)
        self.break_off()
        self._announced = checkpoint["announced"]

    async def announce(self, even_if_none: bool = False) -> None:
        """The checkpoint has each vial first. The journal and the files follow it."""
        context, vials = self._context, list(self._progress.vials)
        if new := vials[self._announced :]:
            context.bus.publish_all((Vial(**vial) for vial in new), "mission")
            self._announced = len(vials)
        if even_if_none or new:
            try:
                await context.host.store(partial(self._write_records, vials))
            except (OSError, GrebeError) as error:
                log.warning("vial records not written", reason=str(error))

    def _write_records(self, vials: list[dict[str, Any]]) -> None:
        """With no journal to read, they still get written, without the sonde's values."""
        context = self._context
        with suppress(GrebeError), read_journal(context.state_dir, lambda _: None) as journal:
            vials = with_water(journal, vials, journal.mission_start(context.id))
        write_records(vials, context.results_dir)

    async def _choose(self, helm: Helm) -> str:
        progress, here = self._progress, await self._copter.locate(helm)
        self._has_waited = False
        has_vial = self._sampler.rack.free or (progress.filling and progress.filling.slot)
        if progress.is_finished or not has_vial:
            return "flight_over"
        if not self._itinerary.has_battery_for(progress.site, here.place):
            self.break_off()
            return "flight_over"
        return "site_chosen"

    async def _navigate(self, helm: Helm) -> str:
        copter, settings, progress = self._copter, self._settings, self._progress
        place, cruise_m = self._itinerary.place(progress.site), max(settings.water_m, 0)
        cruise_m += settings.cruise_m
        if not copter.is_aloft:
            await copter.take_off(helm, self._home.altitude_m + cruise_m)
            self._home = copter.home() or self._home
            self._sampler.sensors.filter.assume(self._home.altitude_m + settings.water_m)
        await copter.fly_over(
            helm, place, self._home.altitude_m + cruise_m, copter.settings.speed_mps
        )
        progress.filling = progress.filling or Filling(progress.site, settings.flush_s)
        progress.filling.attempts += 1
        self._dip = Dip(self._sampler, settings, progress.filling, helm)
        return "arrived"

    async def _at_the_water(self, state: str) -> str:
        dip, filling = self._dip, self._progress.filling
        if dip is None or filling is None:
            return "interrupted"
        activities = {
            "descending": dip.descend,
            "waiting_for_water": dip.wait_for_water,
            "priming": dip.prime,
            "flushing": dip.flush,
            "pumping": dip.pump,
        }
        event = await activities[state]()
        if event == "filled" or event in FAILURES:
            self._dip = None
            filling.catch_up(self._sampler.sensors.sampler)
            dip.drain()
            self._progress.was_starved |= dip.is_starved
        if event == "no_echo":  # what it took for the surface was not
            self._sampler.sensors.filter.assume(self._home.altitude_m + self._settings.water_m)
        if event == "filled":
            self._progress.finish_site()
        elif event in FAILURES:
            cause = STARVED if event == "timed_out" and dip.is_starved else FAILURES[event]
            log.warning("attempt failed", site=self._settings.name_of(filling.site), cause=cause)
            filling.starved_attempts += cause == STARVED
            is_blocked = filling.starved_attempts >= MOST_STARVED
            if is_blocked or filling.attempts >= self._settings.attempts:
                self._progress.finish_site(cause)
        return event

    async def _ascend(self, helm: Helm) -> str:
        copter = self._copter
        if copter.is_aloft:
            here, height = await copter.locate(helm), self._sampler.sensors.height
            rise_m = min(max(CLEAR_M - (height.height_m if height else 0), 0), CLEAR_M)
            goal = FlyTo(here.place, here.altitude_m + rise_m, 1.0, is_sloped=False)
            await helm.keep(
                goal, until=lambda: self._sampler.sensors.filter.altitude_m > goal.altitude_m - 0.5
            )
            await helm.keep(Hold(), until=lambda: helm.in_control and not self._sampler.is_escaping)
        return "clear"

    async def _return(self, helm: Helm) -> str:
        copter, home = self._copter, self._home
        if copter.is_aloft:
            above_m = max(self._settings.water_m, 0) + self._settings.cruise_m
            speed_mps = copter.settings.speed_mps
            await copter.fly_over(helm, home.place, home.altitude_m + above_m, speed_mps)
            self._has_waited = False
        await copter.land_at(helm, home.place)
        return "landed" if self._progress.is_finished else "landed_to_swap"

    def _swap(self) -> str:
        """A resume is refused until there are vials and battery for the next site."""
        if self._has_waited:
            return "swapped"
        raise self._copter.servicing()
