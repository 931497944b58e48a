"""A BU-353S4 receiver: GGA, GSA and RMC each second at 4800 baud, with a wandering error."""

import cmath
import math
import random
from datetime import UTC, datetime

from drivers.nmea.codec import encode
from simulator.emulators.base import BoatDevice, Surroundings
from simulator.world.noise import Wander
from simulator.world.wire import Wire

WANDER_SD_M = 1.2  # each axis
WANDER_S = 90.0
JITTER_SD_M = 0.15
DOPPLER_SD_MPS = 0.06
SOLVE_S = 0.12


class Gnss(BoatDevice):
    """This emulates the GNSS receiver."""

    driver = "nmea"
    baud = 4800
    period_s = 1.0
    possible_faults = (*BoatDevice.possible_faults, "no_fix")

    def __init__(self, rng: random.Random, wire: Wire, around: Surroundings) -> None:
        super().__init__(rng, wire, around)
        self._utc_s = around.utc_s
        self._errors = Wander(rng, WANDER_SD_M, WANDER_S), Wander(rng, WANDER_SD_M, WANDER_S)
        self._sentences: list[str] = []

    def tick(self, time_s: float) -> None:
        if "frozen" not in self.faults:
            self._sentences = self._solve()
        for body in self._sentences:
            self.send(encode(body), SOLVE_S)

    def _solve(self) -> list[str]:
        hull, gauss = self.hull, self.rng.gauss
        when = datetime.fromtimestamp(self._utc_s(), UTC)
        clock, date = when.strftime("%H%M%S.000"), when.strftime("%d%m%y")
        if "no_fix" in self.faults:
            return [f"GPGGA,{clock},,,,,0,02,,,M,0.0,M,,0000", f"GPRMC,{clock},V,,,,,,,{date},,,N"]
        east_m, north_m = (
            each.step(self.period_s) + gauss(0, JITTER_SD_M) for each in self._errors
        )
        at = hull.position + complex(east_m, north_m)
        lon_deg, lat_deg = hull.lake.projection(at.real, at.imag, inverse=True)
        place = f"{_packed(lat_deg, 2, 'NS')},{_packed(lon_deg, 3, 'EW')}"
        velocity = hull.velocity + complex(gauss(0, DOPPLER_SD_MPS), gauss(0, DOPPLER_SD_MPS))
        knots, course_deg = (
            abs(velocity) * 3600 / 1852,
            hull.lake.bearing_deg(cmath.phase(velocity)),
        )
        return [
            f"GPGGA,{clock},{place},1,09,0.9,{231 + gauss(0, 0.5):.1f},M,-32.6,M,,0000",
            "GPGSA,A,3,02,05,06,12,13,15,19,24,29,,,,1.7,0.9,1.4",
            f"GPRMC,{clock},A,{place},{knots:.2f},{course_deg:.2f},{date},,,A",
        ]


def _packed(degrees: float, digits: int, sides: str) -> str:
    whole, minutes = divmod(round(math.fabs(degrees) * 60, 4), 60)
    return f"{whole:0{digits}.0f}{minutes:07.4f},{sides[degrees < 0]}"
