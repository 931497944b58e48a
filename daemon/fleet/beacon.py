"""What a node tells everyone, unasked: a vehicle its state, and the station the time left."""

import cmath
import math

from daemon.control.vehicle import Vehicle
from daemon.datalink.commands import Clock, Command, State
from daemon.fleet.member import Member
from daemon.fleet.mission_control import MissionControl
from daemon.measurements.neighbours import Neighbours
from daemon.messages.bus import Bus
from daemon.messages.sensors import Battery
from daemon.messages.state import Endurance, Pose

CROWDED_M = 16.0


class Beacon:
    """This composes the sentence that a node sends to everyone every second or so."""

    def __init__(
        self, member: Member, bus: Bus, vehicle: Vehicle | None, missions: MissionControl
    ) -> None:
        self.member, self.bus, self.vehicle, self.missions = member, bus, vehicle, missions
        self._neighbours = Neighbours(bus)

    def is_crowded(self) -> bool:
        """Under way, and close to another vehicle."""
        pose = self.bus.latest(Pose, 1.0)
        flies = self.vehicle is not None and self.vehicle.flies
        if flies or pose is None or math.hypot(pose.east_mps, pose.north_mps) < 0.2:
            return False
        return any(abs(each.offset) < CROWDED_M for each in self._neighbours.seen_from(pose))

    def compose(self) -> Command:
        mission = self.missions.standing() or {"status": None, "progress": {}}
        progress, forwarder = mission["progress"], self.member.forwarder
        if forwarder is None:
            running = mission["status"] == "running"
            return (
                Clock(mission=mission["id"], left_s=progress.get("left_s")) if running else Clock()
            )
        state = {
            "status": mission["status"],
            "reached": progress.get("reached", 0),
            "left_s": progress.get("left_s"),
            "undelivered": forwarder.undelivered,
            "cruise_mps": self.vehicle.status().get("cruise_mps") if self.vehicle else None,
        }
        if self.vehicle and self.vehicle.flies:
            state["flies"] = True
        if pose := self.bus.latest(Pose, 1.0):
            speed_mps, course_rad = cmath.polar(complex(pose.north_mps, pose.east_mps))
            state |= {"lat_deg": round(pose.lat_deg, 6), "lon_deg": round(pose.lon_deg, 6)}
            state["course_deg"] = round(math.degrees(course_rad) % 360)
            state["speed_mps"] = round(min(speed_mps, 100), 1)
        if battery := self.bus.latest(Battery, 5.0):
            state["battery_v"] = round(battery.voltage_v, 1)
        if endurance := self.bus.latest(Endurance, 30.0):
            state["range_m"] = round(endurance.range_m)
        return State.model_validate(state)
