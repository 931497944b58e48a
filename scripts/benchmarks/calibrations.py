"""What `grebe calibrate` recovers from simulated trips whose configuration was wrong."""

import io
import json
import random
import tomllib
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import shapely

from benchmarks.measure import Scores
from daemon.base.logs import configure_logs
from drivers.control_computer.t200 import pulse_us
from missions.trips.calibration.keys import keys_of
from missions.trips.calibration.trip import read_trip
from simulator.computer.computer import computers_of
from simulator.computer.lateness import run_with_lateness
from simulator.computer.virtual_host import VirtualHost
from simulator.crew import Crew
from simulator.emulators.sonar import Sonar
from simulator.run import prepare_run
from simulator.scenarios.outing import Outing
from simulator.settings import load_scenario
from simulator.vehicles.hull import Hull
from simulator.world.lake import generate_lake
from simulator.world.setup import Setup
from simulator.world.world import World

SEEDS = range(101, 111)
TARGETS = {"compass offset": ("deg", 2.0), "sonar lag": ("s", 0.1), "thrust": ("%", 10.0)}


def wrong_configurations(scores: Scores) -> None:
    """the manual's pattern, sailed with a wrong compass offset, sonar lag and cruising thrust"""
    with ProcessPoolExecutor(2) as pool:
        trials = list(pool.map(errors_of, SEEDS))
    for name, (unit, most) in TARGETS.items():
        errors = np.abs([each[name] for each in trials])
        scores.show(f"{name}: mean error", float(errors.mean()), unit)
        scores.show(f"{name}: worst of {len(SEEDS)}", float(errors.max()), unit, most=most)


def errors_of(seed: int) -> dict[str, float]:
    """The simulated compass is mounted true, so its right offset is 0."""
    rng = random.Random(seed)
    wrong = (
        f"config.vehicle.heading_offset_deg={rng.uniform(-15, 15)}",
        f"config.devices.sonar.lag_s={rng.uniform(0, 2)}",
        f"config.vehicle.steering.feed_forward_n={rng.uniform(3, 6)}",
    )
    configure_logs(io.StringIO())
    with TemporaryDirectory() as name:
        (route := Path(name, "pattern.geojson")).write_text(_pattern(seed))
        settings = "world.vehicle=boat", f"mission.route={route}", *wrong
        outing = prepare_run(load_scenario("waypoints", settings), seed, Path(name))
        world = run_with_lateness(partial(_sail, outing))
        keys = tomllib.loads(
            "\n".join(keys_of(read_trip(outing.state_dir("ALPHA"), print)).lines())
        )
    vehicle, sonar = keys["vehicle"], world.devices["ALPHA"]["sonar"]
    assert isinstance(sonar, Sonar)
    true_n = _true_thrust_n(world.vessels["ALPHA"].hull, vehicle["speed_mps"])
    return {
        "compass offset": vehicle.get("heading_offset_deg", np.inf),
        "sonar lag": keys.get("devices", {}).get("sonar", {}).get("lag_s", np.inf)
        - sonar.true_lag_s,
        "thrust": 100 * (vehicle["steering"].get("feed_forward_n", np.inf) / true_n - 1),
    }


def _pattern(seed: int) -> str:
    """Up and down the slope off the launch, and then along two lines that cross."""
    setup = Setup(seed, lake := generate_lake(seed), load_scenario("survey", []).world)
    out = setup.over_water([(25, 0)])[0] - setup.launches[0]
    steps = [23, 3] * 14 + [23, 63, 23, 43 + 20j, 43 - 20j, 43 + 20j]
    places = setup.launches[0] + np.array(steps) * out / abs(out)
    places = [at for at in places if lake.depth_m(at.real, at.imag) > 1.2]
    line = shapely.LineString([lake.projection(at.real, at.imag, inverse=True) for at in places])
    return json.dumps(line.__geo_interface__)


async def _sail(outing: Outing) -> World:
    host = VirtualHost()
    world = World(outing.setup, host.wire, host.wall_time)
    with world.running():
        async with computers_of(outing.configs, host, world) as computers:
            boat = computers["ALPHA"]
            crew = Crew({"ALPHA": boat.status}, {"ALPHA": boat.command}, world, lambda *_: None)
            await crew.attend(outing.mission, {})
    return world


def _true_thrust_n(hull: Hull, speed_mps: float) -> float:
    """What must be asked of these two thrusters, worn as they are, to balance the hull's drag."""
    (linear, square, wave), volts = hull.build.surge_drag, hull.battery.voltage_v
    drag_n = speed_mps * (
        linear + (square + hull.build.windage[0]) * speed_mps + wave * speed_mps**5
    )
    asked_n, given_n = np.linspace(2, 15, 27), []
    for each_n in asked_n:
        for thruster in (hull.left, hull.right):
            thruster.pulse_us = pulse_us(each_n, volts)
            for _ in range(40):
                thruster.step(volts, 0.05)
        given_n.append(hull.left.force_n + hull.right.force_n)
    return float(np.interp(drag_n, given_n, asked_n))
