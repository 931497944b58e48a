"""Between the lake's grid and an autopilot's plane, which is true north on a round Earth."""

import cmath
import math

from simulator.world.lake import Lake

METRES_PER_DEGREE = 111_318.845  # as ArduPilot has it


class Plane:
    """This converts to an autopilot's plane, whose vectors are east plus i times north."""

    def __init__(self, lake: Lake, origin: complex) -> None:
        self._lake, self._origin = lake, origin
        self.lon_deg, self.lat_deg = lake.projection(origin.real, origin.imag, inverse=True)
        self._east, self._north = self.place(origin + 1), self.place(origin + 1j)
        self.turn_rad = math.pi / 2 - cmath.phase(self._north)  # added to a yaw on the grid

    def place(self, on_grid: complex) -> complex:
        return self.from_degrees(*self._lake.projection(on_grid.real, on_grid.imag, inverse=True))

    def vector(self, on_grid: complex) -> complex:
        return on_grid.real * self._east + on_grid.imag * self._north

    def from_degrees(self, lon_deg: float, lat_deg: float) -> complex:
        east_deg = math.remainder(lon_deg - self.lon_deg, 360) * self._shrink(lat_deg)
        return METRES_PER_DEGREE * complex(east_deg, lat_deg - self.lat_deg)

    def to_degrees(self, place: complex) -> tuple[float, float]:
        lat_deg = self.lat_deg + place.imag / METRES_PER_DEGREE
        east_deg = place.real / METRES_PER_DEGREE / self._shrink(lat_deg)
        return math.remainder(self.lon_deg + east_deg, 360), lat_deg

    def _shrink(self, lat_deg: float) -> float:
        return math.cos(math.radians(lat_deg + self.lat_deg) / 2)
