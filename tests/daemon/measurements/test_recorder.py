import math
from contextlib import asynccontextmanager

import anyio
import pytest
from pytest import approx

from daemon.base.errors import BadInput
from daemon.base.settings import parse_settings
from daemon.geo.flat_earth import METRES_PER_DEGREE
from daemon.measurements.positioner import Positioner
from daemon.measurements.recorder import MeasurementRecorder
from daemon.measurements.sensors import MeasurementSettings
from daemon.measurements.soundings import SoundingSettings
from daemon.messages.bus import Bus
from daemon.messages.deck import FixCorrection
from daemon.messages.sensors import Fix, WaterTemperature
from daemon.messages.water import Measurement, Scan
from daemon.risk.assessor import AssessorContext, MissingInput
from daemon.risk.limit import LimitAssessor, LimitSettings
from tests.support import in_virtual_time


@asynccontextmanager
async def recording(most_per_s=math.inf, **settings):
    bus, kept = Bus(), []
    bus.listen(Measurement, lambda stamped: kept.append(stamped.message))
    settings = parse_settings(MeasurementSettings, settings, "config.toml")
    recorder = MeasurementRecorder(settings, bus, Positioner(bus), most_per_s)
    async with anyio.create_task_group() as group:
        group.start_soon(recorder.run)
        yield bus, kept
        await anyio.sleep(25)
        group.cancel_scope.cancel()


async def sail_north(bus, readings, has_fixes=True):
    """At one metre a second, with a reading each second."""
    for second, reading in enumerate([*readings, None, None]):
        if has_fixes:
            bus.publish(Fix(10 + second / METRES_PER_DEGREE, 20, time_of_day_s=second), "gnss")
        if reading:
            bus.publish(reading, "sonde")
        await anyio.sleep(1)


@in_virtual_time
async def test_a_value_is_placed_where_its_sensor_was_in_the_standard_unit():
    sensors = [{"forward_m": -2, "depth_m": 0.4}, {"quantity": "conductivity", "lag_s": 150}]
    scan = Scan({"conductivity": 0.25, "nitrate": -0.5}, {"conductivity": "mS/cm"})
    async with recording(sensors=sensors) as (bus, kept):
        await sail_north(bus, [scan, *[None] * 199, scan])
    *_, nitrate = (each for each in kept if each.quantity == "nitrate")
    *_, slow = (each for each in kept if each.quantity == "conductivity")
    assert (slow.value, slow.unit, slow.sensor_depth_m, slow.device) == (250, "uS/cm", 0.4, "sonde")
    north_m = [(each.lat_deg - 10) * METRES_PER_DEGREE for each in (nitrate, slow)]
    assert north_m == approx([198, 48], abs=0.3) and nitrate.value == -0.5


@in_virtual_time
async def test_a_value_takes_the_correction_of_its_own_moment():
    async def correct(bus):
        for second in range(60):
            bus.publish(FixCorrection(0, -second / 10), "vehicle")
            await anyio.sleep(1)

    scan = Scan({"nitrate": 1.0})
    recorder = recording(sensors=[{"lag_s": 30}])
    async with recorder as (bus, kept), anyio.create_task_group() as group:
        group.start_soon(correct, bus)
        await sail_north(bus, [*[None] * 70, scan, *[None] * 29, scan])
    north_m = [(each.lat_deg - 10) * METRES_PER_DEGREE for each in kept]
    assert north_m == approx([40 - 4, 70], abs=0.3)


@in_virtual_time
async def test_what_is_dry_doubted_or_unplaced_is_kept():
    scans = [
        Scan({"conductivity": 0.4, "ph": 7.0, "sensor_depth": 0.2}),
        Scan({"conductivity": 300, "ph": 7.0, "sensor_depth": -0.4}, suspect=("ph",)),
        Scan({"ph": 7.0, "sensor_depth": -0.4}),
        Scan({"ph": math.nan}),
    ]
    async with recording() as (bus, kept):
        await sail_north(bus, scans, has_fixes=False)
    assert [(e.flag, e.reason, e.lat_deg) for e in kept if e.quantity == "ph"] == [
        (4, "out_of_water", None),
        (3, "instrument", None),
        (4, "out_of_water", None),
    ]


@in_virtual_time
async def test_a_sounder_s_temperature_is_a_measurement():
    async with recording() as (bus, kept):
        await sail_north(bus, [None, WaterTemperature(17.5)])
    assert [(each.quantity, each.value, each.unit) for each in kept] == [
        ("temperature", 17.5, "degC")
    ]


@in_virtual_time
async def test_a_plug_in_s_bad_name_costs_no_other_value(new_logs):
    async with recording() as (bus, kept):
        await sail_north(bus, [Scan({"Nitrate, N": 1.0, "ph": 7.0})] * 3)
    assert [each.quantity for each in kept] == ["ph"] * 3 and new_logs().count("Nitrate, N") == 1


@in_virtual_time
async def test_a_fleet_keeps_no_more_than_its_radio_carries():
    scans = [Scan({"ph": 7 + n / 1000, "temperature": 20 + n / 1000}) for n in range(100)]
    async with recording(most_per_s=0.4) as (bus, kept):
        await sail_north(bus, scans)
    assert len(kept) == approx(40, abs=2)


@in_virtual_time
async def test_a_limit_watches_one_quantity_and_no_failed_value():
    keys = {"kind": "limit", "variable": "measurement.chlorophyll", "safe": 10, "unsafe": 30}
    async with recording() as (bus, _):
        context = AssessorContext(bus, (), None, SoundingSettings())
        limit = LimitAssessor(parse_settings(LimitSettings, keys, "config.toml"), context)
        with pytest.raises(MissingInput, match="no device has measured chlorophyll"):
            limit.assess()
        values = [20.0] * 10 + [2000.0] * 10
        await sail_north(bus, [Scan({"chlorophyll": each, "ph": 7.0}) for each in values])
        assert limit.assess().value == 0.5
        await anyio.sleep(40)
        with pytest.raises(MissingInput, match="flagged as out_of_range"):
            limit.assess()


@pytest.mark.parametrize(
    ("sensor", "cause"),
    [
        ({"most": 5}, "name the quantity"),
        ({"quantity": "Chlorophyl"}, "did you mean 'chlorophyll'"),
        ({"quantity": "temprature"}, "did you mean 'temperature'"),
        ({"quantity": "depth"}, "sensor_depth"),
    ],
)
def test_a_wrong_sensor_is_refused(sensor, cause):
    with pytest.raises(BadInput, match=cause):
        parse_settings(MeasurementSettings, {"sensors": [sensor]}, "config.toml")
