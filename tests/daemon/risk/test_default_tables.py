"""Every row of every default risk table, alone and in pairs, on the simulated vehicle.

A row is raised by giving it full risk. A name that ends in "?" is the row without its input.
"""

from importlib.metadata import entry_points
from pathlib import Path
from typing import NamedTuple

import anyio
import pytest

from daemon.risk.assessor import Risk
from daemon.risk.response import Response
from daemon.risk.table import parse_risk_table
from simulator.run import prepare_run
from simulator.settings import load_scenario
from tests.flying import ready
from tests.support import in_virtual_time, until

HOME_M, SETTLING_S = 8.0, 1.5


class Table(NamedTuple):
    scenario: tuple[str, ...]
    steer: tuple[str, ...]  # the most urgent first; those on one line are equals
    go_home: str
    quiet: str  # these leave the steering alone


WARNINGS = "journal_failing journal_failing? task_failing task_failing? unusual unusual?"
BOAT = Table(
    scenario=(
        "waypoints",
        "world.vehicle=boat",
        "config.risk.assessors.traffic={}",
        "config.risk.assessors.deck_wind={}",
    ),
    steer=(
        "stuck not_steering",
        "too_shallow",
        "outside_fence",
        "at_fence",
        "low_battery",
        "device_lost",
        "navigation_lost? still_stuck overpowered drone_at_risk",
        "too_shallow? at_fence? outside_fence? low_battery? device_lost? no_navigation? "
        "not_steering? stuck? still_stuck? overpowered?",
    ),
    go_home="not_steering outside_fence low_battery device_lost navigation_lost? still_stuck "
    "overpowered drone_at_risk",
    quiet=f"{WARNINGS} shallow shallow? high_total boats_near boats_near? no_navigation "
    "navigation_lost drone_at_risk?",
)
COPTER = Table(
    scenario=("waypoints",),
    steer=(
        "outside_fence",
        "low_battery",
        "device_lost",
        "battery_unknown? navigation_lost? overpowered",
        "outside_fence? low_battery? device_lost? no_navigation? overpowered?",
    ),
    go_home="outside_fence low_battery device_lost battery_unknown? navigation_lost? overpowered",
    quiet=f"{WARNINGS} battery_unknown no_navigation navigation_lost still_armed still_armed?",
)
SAMPLER = Table(
    scenario=("sample",),
    steer=(
        "too_low",
        "obstacle_close",
        *COPTER.steer[:2],
        "too_windy",
        *COPTER.steer[2:-1],
        f"{COPTER.steer[-1]} too_low? obstacle_near? obstacle_close? sampler_stuck?",
    ),
    go_home=f"{COPTER.go_home} too_windy",
    quiet=f"{COPTER.quiet} near_water near_water? hard_to_see hard_to_see? obstacle_near "
    "sampler_stuck too_windy? much_risk",
)
LASER = Table(
    scenario=("laser",),
    steer=("too_low", *COPTER.steer[:-1], f"{COPTER.steer[-1]} too_low?"),
    go_home=COPTER.go_home,
    quiet=COPTER.quiet,
)
TABLES = {
    "thruster_boat": BOAT,
    "mavlink_copter": COPTER,
    "sampling_copter": SAMPLER,
    "laser_copter": LASER,
}
# These last as long as their danger does. Every other row stays raised all the way home.
PASSING = {"stuck", "not_steering", "too_shallow", "at_fence"}
BLIND_NAMES = {
    "shoaling": "no_depth",
    "geofence": "no_position",
    "battery": "no_battery_reading",
    "water_proximity": "no_height",
    "height_floor": "no_height",
}


def cases(table):
    return " ".join((*table.steer, table.quiet)).split()


def firsts():
    """Pairs that a payload's table shares with every copter's are flown once."""
    for kind, table in TABLES.items():
        shared = cases(COPTER) if table in (SAMPLER, LASER) else []
        own = [each for each in cases(table) if each not in shared]
        for number, first in enumerate(own):
            yield pytest.param(kind, first, [*own[number:], *shared], id=f"{kind}-{first}")


def default_rows(vehicle):
    changes = {"assessors": {"learned": {"kind": "journal"}}}
    is_boat = not vehicle.flies
    return parse_risk_table(changes, Path("c"), vehicle, True, is_in_fleet=is_boat).responses


@pytest.fixture
def raised(monkeypatch):
    """The cases that are in force."""
    forced, judge = set(), Response.judge

    def judge_as_forced(response, risk, blind_name):
        for name, is_blind in ((response._row, False), (f"{response._row}?", True)):
            if name in forced:
                risk = Risk(max(response.settings.above, 1.0), "as the test asks", is_blind)
        judge(response, risk, blind_name)

    monkeypatch.setattr(Response, "judge", judge_as_forced)
    return forced


def test_no_vehicle_or_row_is_left_out():
    vehicles = {
        each.name: each.load().configured({}) for each in entry_points(group="grebe.vehicles")
    }
    tested = [vehicles[kind].default_risk for kind in TABLES]
    assert all(vehicle.default_risk in tested for vehicle in vehicles.values())
    for kind, table in TABLES.items():
        rows = default_rows(vehicles[kind])
        blind = [f"{name}?" for name, row in rows.items() if row.risk != "total"]
        assert sorted(cases(table)) == sorted([*rows, *blind])


@pytest.mark.slow
@pytest.mark.parametrize(("kind", "first", "seconds"), list(firsts()))
@in_virtual_time
async def test_who_steers_and_where_the_vehicle_ends(tmp_path, raised, kind, first, seconds):
    table, (vehicle,) = TABLES[kind], entry_points(group="grebe.vehicles", name=kind)
    rows, (scenario, *settings) = default_rows(vehicle.load().configured({})), table.scenario
    settings += [f"config.risk.responses.{name}.for_s=0" for name in rows]
    settings += ["config.risk.assessors.learned.kind=journal", "world.wind_mps=1"]
    if is_boat := table is BOAT:
        route = "world.vehicle=boat", "mission.then=stay"
    else:
        route = "mission.height_m=5", "mission.speed_mps=2.5", "mission.then=stay"
        settings += ["world.warm=true", "world.parameters.RTL_ALT=500"]
    mission = prepare_run(load_scenario("waypoints", route), 1, tmp_path / "route").mission
    autopilot = None if is_boat else "emulated"

    def shown(case):
        name = case.rstrip("?")
        if case == name or rows[name].only_blind:
            return name
        return BLIND_NAMES.get(rows[name].risk, f"{rows[name].risk}_unknown")

    async with ready(tmp_path, autopilot, *settings, scenario=scenario) as trip:
        authority, home = trip.node.authority, None
        for second in seconds:
            pair = {first, second}
            if len(pair) > len({each.rstrip("?") for each in pair}):
                continue  # one row either has its input or not
            home = home or await set_out(trip, mission, 20 if is_boat else 10)
            place = trip.truth.position
            raised.update(pair)
            await anyio.sleep(SETTLING_S)
            winners = next((w for line in table.steer if (w := pair & {*line.split()})), set())
            assert authority.holder.holder in ({*map(shown, winners)} or {"waypoints"}), pair
            raised.difference_update(PASSING)
            if pair & {*table.go_home.split()}:
                await until(lambda: not authority.engaged, 300)
                assert abs(trip.truth.position - home) < HOME_M, pair
                assert is_boat or trip.is_safely_down, pair
                home = None
            elif winners & {*table.steer[-1].split()}:
                await anyio.sleep(15 if is_boat else 3)
                assert abs(trip.truth.position - place) < 5, pair
            raised.clear()
            if home:
                await until(lambda: authority.holder.holder == "waypoints", 60)
                assert trip.mission["status"] == "running", pair
            if pair & PASSING:  # the boat would keep away from that place
                home = None


async def set_out(trip, mission, out_m):
    """It returns the place that is now home."""
    await trip.node.missions.stop()
    trip.craft.battery.charge = 0.97
    await until(lambda: not trip.node.risk.preflight_failures(), 60)
    home = trip.truth.position

    def distance_m(step):
        return abs(complex(*trip.craft.lake.projection(step["lon_deg"], step["lat_deg"])) - home)

    route = sorted(mission["route"], key=distance_m, reverse=True)
    await trip.computer.command("start", mission | {"route": route})
    await until(lambda: abs(trip.truth.position - home) > out_m, 120)
    return home
