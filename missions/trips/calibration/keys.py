"""The configuration keys that a trip implies, as TOML. One that is unsure is left as a comment."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache, partial

import numpy as np

from daemon.measurements.soundings import SoundingSettings
from daemon.messages.sensors import Depth
from daemon.risk.battery import BatteryRiskSettings
from missions.trips.calibration import endurance, handling
from missions.trips.calibration.figure import Figure, Unknown
from missions.trips.calibration.lag import SHUTTLE, sounder_lag_s
from missions.trips.calibration.trip import Trip, of_main_source

OFFSET_DOUBT_DEG, LAG_DOUBT_S = 4.0, 0.2
DOUBTFUL_SHARE, RANGE_DOUBT = 0.15, 0.3
SAME_SPEED = 0.1  # within this share, the configured speed stands
LONGER = "drive for longer, on a calmer day"


class Keys:
    """This gathers the lines of each table."""

    def __init__(self) -> None:
        self.measured = 0
        self._tables: dict[str, list[str]] = defaultdict(list)

    @contextmanager
    def trying(self, table: str, key: str) -> Iterator[None]:
        try:
            yield
        except Unknown as unknown:
            self.note(table, f"{key} is unknown: {unknown}.")

    def add(
        self,
        table: str,
        key: str,
        figure: Figure,
        digits: int,
        most_doubt: float,
        cure: str = LONGER,
    ) -> None:
        doubt = math.ceil(figure.doubt * 10**digits) / 10**digits
        line = f"{key} = {round(figure.value, digits) + 0.0:g}  # give or take {doubt:g}"
        if not figure.doubt <= most_doubt:
            line = f"# {line}, which is too unsure to use; {cure}"
        self.measured += figure.doubt <= most_doubt
        self._tables[table].append(line)

    def derive(self, table: str, key: str, value: float, source: str) -> None:
        self._tables[table].append(f"{key} = {float(f'{value:.2g}'):g}  # from {source}")

    def note(self, table: str, text: str) -> None:
        self._tables[table].append(f"# {text}")

    def lines(self) -> Iterator[str]:
        """A table with no key gets no heading, so that no setting is implied by it."""
        for table, lines in self._tables.items():
            has_key = any(not line.startswith("#") for line in lines)
            yield from ("", f"[{table}]" if has_key else f"# [{table}]", *lines)


def keys_of(trip: Trip) -> Keys:
    keys = Keys()
    crafts = {each["craft"] for each in trip.records["autopilot_state"]}
    if "copter" not in crafts:
        runs = cache(partial(handling.straight_runs, trip))
        _compass(keys, trip, runs)
        _speed(keys, trip, runs)
        _lag(keys, trip)
    if trip.vehicle.get("kind") == "thruster_boat":
        _turning(keys, trip)
    _range(keys, trip, trip.vehicle.get("speed_mps", 4.0) if "copter" in crafts else None)
    return keys


def _compass(keys: Keys, trip: Trip, runs: Callable[[], handling.Runs]) -> None:
    with keys.trying("vehicle", "heading_offset_deg"):
        offset = handling.compass_offset_deg(runs())
        if trip.vehicle.get("kind") == "thruster_boat":
            with suppress(Unknown):
                pull, usual_a = handling.interference_deg_per_a(trip, runs())
                if pull.doubt < abs(pull.value) / 2:
                    keys.add("vehicle", "heading_deg_per_a", pull, 2, math.inf)
                    doubt_deg = math.hypot(offset.doubt, usual_a * pull.doubt)
                    offset = Figure(offset.value - usual_a * pull.value, doubt_deg)
                elif trip.vehicle.get("heading_deg_per_a"):
                    keys.derive("vehicle", "heading_deg_per_a", 0, "no clear sign of any")
            keys.add("vehicle", "heading_offset_deg", offset, 1, OFFSET_DOUBT_DEG)
            return
        text = f"The heading needs {offset.value:+.1f} degrees, give or take {offset.doubt:.1f}."
        is_wrong = abs(offset.value) - offset.doubt > OFFSET_DOUBT_DEG
        keys.note("vehicle", text + " Calibrate the autopilot's compass again." * is_wrong)


def _speed(keys: Keys, trip: Trip, runs: Callable[[], handling.Runs]) -> None:
    with keys.trying("vehicle", "speed_mps"):
        speed = handling.cruising_mps(runs())
        keys.add("vehicle", "speed_mps", speed, 2, DOUBTFUL_SHARE * speed.value)
        if steering := trip.vehicle.get("steering"):
            with keys.trying("vehicle.steering", "feed_forward_n"):
                thrust = handling.cruising_thrust_n(trip, runs(), round(speed.value, 2))
                most_doubt_n = DOUBTFUL_SHARE * thrust.value
                keys.add("vehicle.steering", "feed_forward_n", thrust, 1, most_doubt_n)
                if thrust.value > (1 - SAME_SPEED) * steering["max_cruise_thrust_n"]:
                    text = "That leaves little in hand for a wind; raise max_cruise_thrust_n."
                    keys.note("vehicle.steering", text)


def _turning(keys: Keys, trip: Trip) -> None:
    table, key = "vehicle.steering", "turn_radps_per_n"
    with keys.trying(table, key):
        gain, lag_s = handling.turning(trip)
        keys.add(table, key, gain, 3, most_doubt := DOUBTFUL_SHARE * gain.value)
        gains = handling.heading_gains(gain.value, lag_s) if gain.doubt <= most_doubt else {}
        for name, value in gains.items():
            keys.derive(
                table, name, value, f"that, and the {lag_s:.1f} s that a turn takes to build"
            )


def _lag(keys: Keys, trip: Trip) -> None:
    """An autopilot's depth shares a port with its position, so no key could set them apart."""
    autopilots = {each["source"] for each in trip.records["autopilot_state"]}
    sounder = SoundingSettings.model_construct(**trip.config.get("soundings", {}))
    pings = [
        each
        for each in trip.records["depth"]
        if sounder.fault(Depth(each["range_m"], each.get("confidence"))) is None
    ]
    own = [each for each in pings if each["source"] not in autopilots]
    if not (pings := of_main_source(own or pings)):
        return
    source = pings[0]["source"]
    with keys.trying(table := f"devices.{source}", "lag_s"):
        time_s, depth_m = np.array([(each["time_s"], each["range_m"]) for each in pings]).T
        track = handling.at_transducer(trip, sounder)
        lag = sounder_lag_s(track, time_s, depth_m, trip.config["devices"][source]["lag_s"])
        if source == trip.origin["source"]:
            text = f"Depths come {lag.value:.2f} s late, give or take {lag.doubt:.2f}."
            keys.note(table, f"{text} To correct that, give the sounder a port of its own.")
        else:
            keys.add(table, "lag_s", lag, 2, LAG_DOUBT_S, SHUTTLE)


def _range(keys: Keys, trip: Trip, flying_mps: float | None) -> None:
    assessors = trip.config.get("risk", {}).get("assessors", {})
    name = next((name for name, each in assessors.items() if each["kind"] == "battery"), "battery")
    if not trip.records["battery"]:
        return
    with keys.trying(table := f"risk.assessors.{name}", "range_m"):
        if name not in assessors:
            raise Unknown("the trip's configuration did not say what battery it had")
        battery = BatteryRiskSettings.model_construct(**assessors[name])
        far = endurance.range_m(trip, battery, flying_mps)
        keys.add(table, "range_m", far, -2, RANGE_DOUBT * far.value, "use more of the battery")
