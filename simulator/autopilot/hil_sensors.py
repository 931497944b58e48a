"""A craft's raw sensors as MAVLink's HIL messages, for an autopilot that has none of its own."""

import cmath
import math
import random
from collections.abc import Callable
from typing import Any

from pygeomag import GeoMag
from pymavlink.dialects.v20 import ardupilotmega as mav

from simulator.autopilot.geodesy import Plane
from simulator.autopilot.parameters import ALTITUDE_M
from simulator.vehicles.craft import Craft, Truth, Vector
from simulator.world.noise import Wander

INERTIAL, COMPASS, BAROMETER = 0o77, 0o700, 0b1101 << 9  # of HIL_SENSOR's fields_updated
SLOW_HZ, GNSS_HZ = 50, 10
ACCELEROMETER_SD, GYRO_SD, COMPASS_SD_GAUSS, BAROMETER_SD_M = 0.08, 0.003, 0.002, 0.12
GNSS_SD_M, GNSS_WANDER_S, DOPPLER_SD_MPS = 0.4, 120.0, 0.03
UNKNOWN = 0xFFFF


class HilSensors:
    """This measures a craft, with the noise of a common flight controller."""

    def __init__(
        self, rng: random.Random, craft: Craft, plane: Plane, utc_s: Callable[[], float]
    ) -> None:
        self.has_sky = True
        self._rng, self._craft, self._plane, self._utc_s = rng, craft, plane, utc_s
        self._gnss_errors = [Wander(rng, GNSS_SD_M, GNSS_WANDER_S) for _ in range(3)]
        model = GeoMag()
        field = model.calculate(plane.lat_deg, plane.lon_deg, 0, model.life_span[0])
        self._field_gauss: Vector = field.x / 1e5, field.y / 1e5, field.z / 1e5

    def sample(self, step: int, rate_hz: int) -> list[Any]:
        """The inertial message comes last, since it is what moves the autopilot's clock on."""
        truth, gauss = self._craft.truth(), self._rng.gauss
        time_us, is_slow_due = round(step * 1e6 / rate_hz), step % (rate_hz // SLOW_HZ) == 0
        altitude_m = ALTITUDE_M + truth.height_m + self._craft.pressure_error_m
        altitude_m += gauss(0, BAROMETER_SD_M)
        pressure_hpa = 1013.25 * (1 - altitude_m / 44_330.8) ** 5.25588
        inertial = mav.MAVLink_hil_sensor_message(
            time_us,
            *(each + gauss(0, ACCELEROMETER_SD) for each in truth.force_mps2),
            *(each + gauss(0, GYRO_SD) for each in truth.rates_radps),
            *(each + gauss(0, COMPASS_SD_GAUSS) for each in self._field_aboard(truth)),
            *(pressure_hpa, 0, altitude_m, 25),
            INERTIAL | (COMPASS | BAROMETER) * is_slow_due,
        )
        if step % (rate_hz // GNSS_HZ):
            return [inertial]
        return [self._gnss(truth), *self._ranger(time_us // 1000), inertial]

    def _field_aboard(self, truth: Truth) -> Vector:
        (roll, pitch, yaw), (north, east, down) = truth.attitude_rad, self._field_gauss
        level = complex(north, east) * cmath.rect(1, -yaw - self._plane.turn_rad)
        pitched = complex(level.real, down) * cmath.rect(1, pitch)
        rolled = complex(level.imag, pitched.imag) * cmath.rect(1, -roll)
        return pitched.real, rolled.real, rolled.imag

    def _gnss(self, truth: Truth) -> Any:
        east_m, north_m, up_m = (each.step(1 / GNSS_HZ) for each in self._gnss_errors)
        place = self._plane.place(truth.position) + complex(east_m, north_m)
        lon_deg, lat_deg = self._plane.to_degrees(place)
        velocity = self._plane.vector(truth.velocity)
        speeds = velocity.imag, velocity.real, -truth.climb_mps
        return mav.MAVLink_hil_gps_message(
            round(1e6 * self._utc_s()),
            3 if self.has_sky else 1,
            *(round(1e7 * lat_deg), round(1e7 * lon_deg)),
            round(1000 * (ALTITUDE_M + truth.height_m + up_m)),
            *((60, 100) if self.has_sky else (10_000, 10_000)),
            round(100 * abs(velocity)),
            *(round(100 * (each + self._rng.gauss(0, DOPPLER_SD_MPS))) for each in speeds),
            round(100 * math.degrees(math.atan2(velocity.real, velocity.imag))) % 36_000,
            12 if self.has_sky else 2,
        )

    def _ranger(self, time_ms: int) -> list[Any]:
        if (range_m := self._craft.range_m()) is None:
            return []
        range_cm = min(max(round(100 * (range_m + self._rng.gauss(0, 0.01))), 0), UNKNOWN)
        looks = mav.MAV_DISTANCE_SENSOR_LASER, 0, mav.MAV_SENSOR_ROTATION_PITCH_270
        return [mav.MAVLink_distance_sensor_message(time_ms, 5, 4000, range_cm, *looks, 0)]
