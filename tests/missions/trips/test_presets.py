import anyio
import pytest
import tomli_w
from pymavlink.dialects.v20 import ardupilotmega as mav

from daemon.base.errors import BadInput
from daemon.base.files import packaged_toml
from daemon.base.settings import merge_tables
from daemon.config import load_config
from daemon.node import running_node
from missions.trips.presets.command import PRESETS
from missions.vehicles.boat.declination import Declination
from simulator.emulators.ahrs import DECLINATION_DEG
from tests.support import ROOT, afloat, grebe_here, in_virtual_time, records, until


@pytest.mark.parametrize("preset", PRESETS)
def test_a_preset_is_valid_and_never_replaces_a_file(tmp_path, preset):
    grebe_here("init", preset, "--out", file := tmp_path / "new" / "boat.toml")
    assert set(load_config(file).warnings()) <= {"there is no [geofence]"}
    assert (file.read_text() == (ROOT / "config.toml").read_text()) == (preset == "ardurover")
    file.write_text("mine")
    with pytest.raises(BadInput, match="exists already"):
        grebe_here("init", preset, "--out", file)
    assert file.read_text() == "mine"


def test_a_station_gets_a_private_key_unless_it_has_one(tmp_path):
    grebe_here("init", "station", "--out", tmp_path / "a.toml")
    key = (file := tmp_path / "fleet.key").read_text()
    grebe_here("init", "station", "--out", tmp_path / "b.toml")
    assert (file.read_text(), file.stat().st_mode & 0o777) == (key, 0o600)


@in_virtual_time
async def test_a_recorder_stores_soundings_and_asks_only_for_telemetry(tmp_path):
    async with afloat(tmp_path, "world.autopilot=emulated", "world.warm=true") as boat:
        table = packaged_toml("missions.trips.presets", "recorder.toml")
        ports = {name: {"port": name, "send_to": []} for name in table["devices"]}
        (file := tmp_path / "own.toml").write_text(
            tomli_w.dumps(merge_tables(table, {"devices": ports}))
        )
        wire, parser, said = boat.host.wire("autopilot"), mav.MAVLink(None), []
        pass_on = wire.to_device
        wire.to_device = lambda data: (said.extend(parser.parse_buffer(data)), pass_on(data))
        async with running_node(load_config(file), boat.host):
            await anyio.sleep(15)
    assert len(records(tmp_path / "state", "sounding")) > 30
    assert {(each.get_type(), getattr(each, "command", None)) for each in said} == {
        ("HEARTBEAT", None),
        ("COMMAND_LONG", mav.MAV_CMD_SET_MESSAGE_INTERVAL),
    }


@in_virtual_time
async def test_an_automatic_declination_gives_a_true_heading(tmp_path):
    async with afloat(tmp_path, "config.vehicle.declination_deg=auto") as boat, boat.boot() as node:
        await until(node.vehicle.pose, 20)
        assert node.vehicle.status()["declination_deg"] == pytest.approx(DECLINATION_DEG, abs=0.4)
        hull = boat.world.vessels["ALPHA"].hull
        error_deg = node.vehicle.pose().heading_deg - hull.lake.bearing_deg(hull.yaw_rad)
        assert abs((error_deg + 180) % 360 - 180) < 6


def test_a_clock_that_is_decades_out_still_gives_a_declination():
    rotoma = 176.58, -38.04
    assert [round(Declination().at(*rotoma, utc_s)) for utc_s in (0, 1.77e9)] == [21, 21]
