"""Runs each device in its own coroutine, reports its health, and reopens it for ever."""

import math
from collections.abc import Mapping
from typing import Any

import anyio
import structlog

from daemon.base.clock import Patience, now
from daemon.base.errors import FAULTS, describe
from daemon.base.plugins import load_plugin
from daemon.devices.driver import Connection, DeviceSettings, DeviceSilent, Driver
from daemon.devices.duty import Duty
from daemon.host.computer import Host
from daemon.messages.base import Reading, field_values, type_name
from daemon.messages.bus import Bus
from daemon.messages.events import DeviceHealth, Health

FIRST_RETRY_S = 0.1
LAST_RETRY_S = 1.0  # short, so that a replugged device is back within three seconds
FAREWELL_S = 0.05
log = structlog.get_logger()


class Device:
    """This keeps one device connected, and reports its health."""

    def __init__(
        self, name: str, settings: DeviceSettings, bus: Bus, host: Host, duty: Duty | None = None
    ) -> None:
        self.name = name
        self.health: Health = "down"
        self.reason = "not opened yet"
        self.identity: str | None = None
        self.wants_advice = False
        self.advice: list[str] = []
        self.readings = 0
        self.errors = 0
        self._settings = settings
        self._driver_type: type[Driver[Any, Any]] = load_plugin("driver", settings.driver)
        self._bus = bus
        self._host, self._duty = host, duty or Duty()
        self._streaming: tuple[Driver[Any, Any], Connection[Any]] | None = None
        self._read_s = -math.inf
        self._silence = Patience(2 * settings.stale_s)
        self._bad_frames_since_open = 0
        self._logged: set[tuple[Health, str]] = set()

    def status(self) -> dict[str, Any]:
        return {
            "health": self.health,
            "readings": self.readings,
            "errors": self.errors,
            "reason": self.reason,
            "age_s": round(now() - self._read_s, 2) if self.readings else None,
            "identity": self.identity,
            "latest": {
                type_name(type(each.message)): _shown(each.message)
                for each in self._bus.from_source(self.name, self._settings.stale_s)
                if isinstance(each.message, Reading)
            },
        }

    async def ask_advice(self) -> list[str] | None:
        """None unless the device can give any while it works."""
        if self._streaming and self._driver_type.advises_while_streaming:
            driver, connection = self._streaming
            return await driver.advise(connection)
        return None

    async def run(self) -> None:
        retry_s = FIRST_RETRY_S
        while True:
            readings_before = self.readings
            try:
                await self._connect_and_stream()
            except DeviceSilent as error:
                self._set_health("stale", str(error))
            except FAULTS as error:  # even a driver's bug must not take the others down
                self.errors += 1
                self._set_health("down", describe(error))
            worked = self.readings > readings_before
            retry_s = FIRST_RETRY_S if worked else min(2 * retry_s, LAST_RETRY_S)
            await anyio.sleep(retry_s)

    async def _connect_and_stream(self) -> None:
        driver = self._driver_type(self._settings, self._bus)
        driver.duty = self._duty
        link = await driver.connect(self._host)
        self._bad_frames_since_open = 0
        self._silence.renew()
        try:
            if self._settings.send_to:
                link.aim(self._settings.send_to)
            connection = Connection(link, driver.make_codec(), self._report)
            self.identity = await driver.identify(connection)
            await driver.configure(connection)
            if self.wants_advice:
                self.advice, self.wants_advice = await driver.advise(connection), False
            self._streaming = driver, connection
            await driver.stream(connection)
        finally:
            self._streaming = None
            with anyio.move_on_after(2, shield=True):
                if farewell := driver.farewell():
                    link.write(farewell)
                    await anyio.sleep(FAREWELL_S)
                await link.close()

    def _report(self, readings: list[Reading], bad_frames: int, late_s: float) -> None:
        self.errors += bad_frames
        self._bad_frames_since_open += bad_frames
        if not readings:
            self._review_silence()
            return
        self.readings += len(readings)
        self._read_s, self._bad_frames_since_open = now(), 0
        self._silence.renew()
        if self.health != "ok":
            self._set_health("ok", "")
        self._bus.publish_all(readings, self.name, self._settings.lag_s + late_s)

    def _review_silence(self) -> None:
        if self.health != "stale" and self._silence.waited_s > self._settings.stale_s:
            self._set_health("stale", "no readings")
        if self._silence.has_run_out():
            garbled = self._bad_frames_since_open > 0
            raise DeviceSilent("only damaged frames arrive" if garbled else "no readings")

    def _set_health(self, health: Health, reason: str) -> None:
        changed = health != self.health
        self.health, self.reason = health, reason
        first_time = (health, reason) not in self._logged
        if changed or first_time:
            self._bus.publish(
                DeviceHealth(device=self.name, health=health, reason=reason), self.name
            )
        if health == "ok":
            self._logged.clear()
            log.info("device ok", device=self.name)
        elif first_time:  # a lasting fault is logged once, not at every retry
            self._logged.add((health, reason))
            log.warning(f"device {health}", device=self.name, reason=reason)


class Supervisor:
    """The supervisor runs every device of the node."""

    def __init__(
        self, devices: Mapping[str, DeviceSettings], bus: Bus, host: Host, duty: Duty | None = None
    ) -> None:
        self.devices = [Device(name, each, bus, host, duty) for name, each in devices.items()]

    async def run(self) -> None:
        async with anyio.create_task_group() as group:
            for device in self.devices:
                group.start_soon(device.run, name=f"device {device.name}")

    def status(self) -> dict[str, Any]:
        return {device.name: device.status() for device in self.devices}


def _shown(reading: Reading) -> dict[str, Any]:
    """Its numbers and words. JSON has no bytes, and no number that is not finite."""
    return {
        name: value
        for name, value in field_values(reading).items()
        if isinstance(value, str | int) or (isinstance(value, float) and math.isfinite(value))
    }
