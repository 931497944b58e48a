"""The simulations from which the stored journals of paused missions were taken."""

from typing import NamedTuple


class Paused(NamedTuple):
    scenario: str
    settings: tuple[str, ...]
    state: str  # it was paused `after_s` into this
    after_s: float
    watched: str = "ALPHA"


WARM = "world.warm=true"
PAUSED = {
    "lawnmower": Paused("survey", ("mission.minutes=13",), "sounding", 200),
    "adaptive": Paused("survey", ("mission.method=adaptive", "mission.minutes=4"), "sailing", 40),
    "fleet": Paused("survey", ("world.boats=2", "mission.minutes=3"), "sailing", 30),
    "route_by_water": Paused("waypoints", ("world.vehicle=boat",), "following", 70),
    "route_by_air": Paused("waypoints", (WARM,), "following", 35),
    "sample": Paused("sample", (WARM, "world.sites=2"), "pumping", 3),
    "marsupial": Paused("landing", (WARM,), "following", 5),
    "laser": Paused("laser", (WARM, "mission.minutes=0.5"), "tracking", 5),
    "expedition": Paused("expedition", (WARM, "mission.minutes=2", "world.sites=1"), "flushing", 3),
}
