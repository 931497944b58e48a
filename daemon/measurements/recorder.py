"""Makes a measurement of each value in a scan: in its standard unit, flagged, and positioned."""

import asyncio
import math
import re
from collections import Counter
from functools import partial
from typing import Any, NamedTuple

import structlog

from daemon.base.clock import Every, now
from daemon.measurements.positioner import (
    LONGEST_WAIT_S,
    OWN_MEASUREMENTS,
    Mount,
    Place,
    Positioner,
)
from daemon.measurements.quality import LASTING_FAULTS, Judged, Series, is_dry
from daemon.measurements.quantities import DEPTH, LONGEST_UNIT, NAME, Quantity, standardised
from daemon.measurements.sensors import MeasurementSettings, SensorSettings
from daemon.measurements.thinning import Thinner
from daemon.messages.bus import Bus, Stamped
from daemon.messages.sensors import WaterTemperature
from daemon.messages.water import SENSOR_DEPTH, Flag, Measurement, Scan

PATIENCE_S = 9.0  # for the readings that would show a spike
FIGURES = 6
MOST_SENSORS = 64
CONDUCTIVITIES = Quantity("conductivity", "uS/cm"), Quantity("specific_conductance", "uS/cm")
log = structlog.get_logger()


class _Read(NamedTuple):
    time_s: float
    depth_m: float | None


class _Kept(NamedTuple):
    measurement: Measurement
    time_s: float


class _Sensor:
    def __init__(self, device: str, quantity: Quantity, settings: SensorSettings) -> None:
        self.device, self.quantity, self.depth_m = device, quantity, settings.depth_m
        self.lag_s, response_s = settings.lag_s or 0.0, settings.response_s or 0.0
        self.late_s = self.lag_s + response_s + PATIENCE_S + LONGEST_WAIT_S
        self.mount = Mount(settings.forward_m or 0.0, settings.starboard_m or 0.0)
        self.series = Series[_Read](settings.limits(quantity), response_s)
        self.thinner = Thinner[_Kept](
            lambda each: each.measurement.value, lambda each: each.measurement.flag != Flag.FAIL
        )
        self.latest: _Kept | None = None


class MeasurementRecorder:
    """A value is kept even if it fails a test, or if no position can be found for it."""

    def __init__(
        self,
        settings: MeasurementSettings,
        bus: Bus,
        positioner: Positioner,
        most_per_s: float = math.inf,
    ) -> None:
        """`most_per_s` is what the radio can carry, of all sensors together."""
        self.stored = self.unplaced = 0
        self.flagged: Counter[str] = Counter()
        self._settings, self._bus, self._positioner = settings, bus, positioner
        self._most_per_s = most_per_s
        self._sensors: dict[tuple[str, Quantity], _Sensor] = {}
        self._faults: set[str] = set()
        self._first_scan = asyncio.Event()
        bus.listen(Scan, self._on_scan)
        bus.listen(WaterTemperature, self._on_temperature)

    def status(self) -> dict[str, Any]:
        kept = (sensor.latest for sensor in self._sensors.values())
        return {
            "stored": self.stored,
            "flagged": dict(self.flagged),
            "unplaced": self.unplaced,
            "latest": [_shown(each) for each in kept if each],
        }

    async def run(self) -> None:
        """A sonde that is slow, or has fallen silent, must not hold its last values back."""
        await self._first_scan.wait()
        async for time_s in Every(1.0):
            self._flush(time_s - PATIENCE_S)
            self._positioner.answer(time_s - LONGEST_WAIT_S)

    def finish(self) -> None:
        self._flush(math.inf)
        self._positioner.answer(math.inf)

    def _flush(self, heard_s: float) -> None:
        for sensor in self._sensors.values():
            self._locate(sensor, sensor.series.flush(heard_s - sensor.lag_s))

    def _on_temperature(self, stamped: Stamped[WaterTemperature]) -> None:
        scan = Scan(values={"temperature": stamped.message.temperature_c})
        self._on_scan(Stamped(scan, *stamped[1:]))

    def _on_scan(self, stamped: Stamped[Scan]) -> None:
        scan, values = stamped.message, _standard_values(stamped.message)
        depth_m = values.pop(Quantity(SENSOR_DEPTH, "m"), None)
        us_cm = max((values[each] for each in CONDUCTIVITIES if each in values), default=None)
        dry = "out_of_water" if is_dry(us_cm, depth_m, self._settings.dry_us_cm) else None
        sensors = [(self._sensor(stamped.source, each), value) for each, value in values.items()]
        for sensor, value in ((sensor, value) for sensor, value in sensors if sensor):
            reason = dry or ("instrument" if sensor.quantity.name in scan.suspect else None)
            time_s = stamped.measured_s - sensor.lag_s
            read = _Read(time_s, sensor.depth_m if depth_m is None else round(depth_m, 2))
            self._locate(sensor, sensor.series.add(read, time_s, value, reason))

    def _sensor(self, device: str, quantity: Quantity) -> _Sensor | None:
        """A plug-in's mistake in one name must cost no other value."""
        if (sensor := self._sensors.get((device, quantity))) is None:
            if fault := _fault_of(quantity, len(self._sensors)):
                if fault not in self._faults and len(self._faults) < MOST_SENSORS:
                    self._faults.add(fault)
                    log.warning("a value is only in its scans", device=device, reason=fault)
                return None
            sensor = _Sensor(device, quantity, self._settings.sensor(device, quantity.name))
            self._sensors[device, quantity] = sensor
            self._positioner.memory_s = max(self._positioner.memory_s, sensor.late_s)
            self._first_scan.set()
        return sensor

    def _locate(self, sensor: _Sensor, judged: list[Judged[_Read]]) -> None:
        for each in judged:
            keep = partial(self._keep, sensor, each)
            self._positioner.locate(each.time_s, sensor.mount, None, keep, is_corrected=True)

    def _keep(self, sensor: _Sensor, judged: Judged[_Read], place: Place | None) -> None:
        lat_deg, lon_deg = place or (None, None)
        measurement = Measurement(
            quantity=sensor.quantity.name,
            value=_rounded(judged.value),
            unit=sensor.quantity.unit,
            lat_deg=lat_deg,
            lon_deg=lon_deg,
            sensor_depth_m=judged.tag.depth_m,
            flag=int(judged.flag),
            reason=judged.reason,
            raw=_rounded(judged.raw),
            device=sensor.device,
        )
        if (interval_s := self._settings.interval_s) is None:
            interval_s = len(self._sensors) / self._most_per_s
        if kept := sensor.thinner.add(
            _Kept(measurement, judged.time_s), judged.tag.time_s, interval_s
        ):
            self._store(sensor, kept)

    def _store(self, sensor: _Sensor, kept: _Kept) -> None:
        measurement, before = kept.measurement, sensor.latest and sensor.latest.measurement.reason
        if (reason := measurement.reason) in LASTING_FAULTS and reason != before:
            log.warning(
                "sensor fails", device=sensor.device, of=measurement.quantity, reason=reason
            )
        sensor.latest, self.stored = kept, self.stored + 1
        self.unplaced += measurement.lat_deg is None
        self.flagged.update([reason] if reason else [])
        self._bus.publish(measurement, OWN_MEASUREMENTS, now() - kept.time_s)


def _fault_of(quantity: Quantity, sensors: int) -> str | None:
    if not re.fullmatch(NAME, quantity.name) or quantity.name == DEPTH:
        return f"'{quantity.name}' is no name for a quantity"
    if len(quantity.unit) > LONGEST_UNIT:
        return f"the unit of {quantity.name} has over {LONGEST_UNIT} characters"
    return f"a node has at most {MOST_SENSORS} sensors" if sensors >= MOST_SENSORS else None


def _standard_values(scan: Scan) -> dict[Quantity, float]:
    values = {}
    for name, value in scan.values.items():
        quantity, factor, offset = standardised(name, scan.units.get(name))
        if math.isfinite(value):
            values[quantity] = value * factor + offset
    return values


def _rounded(value: float) -> float:
    return float(f"{value:.{FIGURES}g}")


def _shown(kept: _Kept) -> dict[str, Any]:
    names = "quantity", "value", "unit", "flag", "reason", "device"
    age = {"age_s": round(now() - kept.time_s, 1)}
    return {name: getattr(kept.measurement, name) for name in names} | age
