"""The paper's 16 kg catamaran: surge, sway and yaw under thrust, drag, wind and current.

Drag is fitted to the paper's trials: about 0.65 m/s at its cruising thrust, and 1.15 m/s flat out,
where the 0.9 m hull meets its own bow wave. Vectors are complex: east plus i times north.
"""

import cmath
import math
import random

from simulator.lake import Lake
from simulator.noise import Wander

SURGE_MASS_KG = 18.0  # each with the water that moves with it
SWAY_MASS_KG = 28.0
INERTIA_KGM2 = 2.4
THRUSTER_ARM_M = 0.25
DRAFT_M = 0.25
WINDAGE_AHEAD = 0.11  # half of density times area times drag coefficient
WINDAGE_ABEAM = 0.17
WIND_ARM_M = -0.06  # the case sits aft, so the bow swings toward the wind
SPOOL_S = 0.15
CELLS = 4
PACK_AH = 6.0
PACK_OHMS = 0.03
IDLE_A = 0.1


class Weather:
    """Gusts reach about twice the mean, as on the day of the paper's ground-truth survey."""

    def __init__(self, rng: random.Random, wind_mps: float, current_mps: float) -> None:
        self._mean = cmath.rect(wind_mps, rng.uniform(0, math.tau))
        self.current = cmath.rect(current_mps, rng.uniform(0, math.tau))
        self.wind, self.least_mps = self._mean, 0.0
        self._gust, self._veer = Wander(rng, 0.35, 8), Wander(rng, 0.25, 25)

    def step(self, dt_s: float) -> None:
        strength = max(1 + self._gust.step(dt_s), 0)
        self.wind = self._mean * cmath.rect(strength, self._veer.step(dt_s))
        if self.least_mps > abs(self.wind):
            self.wind = cmath.rect(self.least_mps, cmath.phase(self.wind))


class Battery:
    def __init__(self, packs: int, charge: float) -> None:
        self.charge, self.current_a = charge, 0.0
        self.voltage_v = self._resting_v()
        self._packs = packs

    def draw(self, current_a: float, dt_s: float) -> None:
        self.current_a = current_a
        self.charge = max(self.charge - current_a * dt_s / 3600 / PACK_AH / self._packs, 0)
        self.voltage_v = self._resting_v() - current_a * PACK_OHMS / self._packs

    def _resting_v(self) -> float:
        left = self.charge
        return CELLS * (3.69 + 0.24 * left + 0.27 * left**3 - 0.6 * math.exp(-35 * left))


class Thruster:
    """A T200, as power laws through its maker's measurements."""

    def __init__(self, rng: random.Random) -> None:
        self.pulse_us = 1500
        self.force_n = 0.0
        self.current_a = 0.0
        self._wear = rng.uniform(0.92, 1.0)

    def step(self, voltage_v: float, dt_s: float) -> None:
        throttle = max(abs(self.pulse_us - 1500) - 28, 0) / 372
        full_n = 51.5 if self.pulse_us > 1500 else -39.9
        wanted_n = self._wear * full_n * throttle**1.33 * (voltage_v / 16) ** 1.15
        self.force_n += (wanted_n - self.force_n) * dt_s / (SPOOL_S + dt_s / 2)
        self.current_a = 23.8 * throttle**2 * (voltage_v / 16) ** 1.15


class Hull:
    def __init__(
        self, rng: random.Random, lake: Lake, weather: Weather, battery: Battery, at: complex
    ) -> None:
        self.position = at
        self.velocity = 0j
        self.yaw_rad = rng.uniform(0, math.tau)  # anticlockwise from grid east
        self.yaw_radps = 0.0
        self.aground = False
        self.groundings = 0
        self.left, self.right = Thruster(rng), Thruster(rng)
        self.lake, self.weather, self.battery = lake, weather, battery

    def step(self, dt_s: float) -> None:
        left, right = self.left, self.right
        supply_v = self.battery.voltage_v if self.battery.charge else 0.0
        left.step(supply_v, dt_s)
        right.step(supply_v, dt_s)
        self.battery.draw(IDLE_A + left.current_a + right.current_a, dt_s)

        bow = cmath.rect(1, self.yaw_rad)
        water = (self.velocity - self.weather.current) / bow
        air = (self.weather.wind - self.velocity) / bow
        surge, sway, turn = water.real, water.imag, self.yaw_radps
        side_wind_n = WINDAGE_ABEAM * abs(air) * air.imag
        surge_n = left.force_n + right.force_n + WINDAGE_AHEAD * abs(air) * air.real
        surge_n -= surge * (3 + 19 * abs(surge) + 22.5 * abs(surge) ** 5)
        sway_n = side_wind_n - sway * (14 + 70 * abs(sway))
        torque_nm = THRUSTER_ARM_M * (right.force_n - left.force_n) + WIND_ARM_M * side_wind_n
        torque_nm -= turn * (1.2 + 2.2 * abs(turn) + 1.5 * abs(surge))

        self.velocity += bow * complex(surge_n / SURGE_MASS_KG, sway_n / SWAY_MASS_KG) * dt_s
        self.yaw_radps += torque_nm / INERTIA_KGM2 * dt_s
        self.yaw_rad += self.yaw_radps * dt_s
        self._move(self.position + self.velocity * dt_s)

    def _move(self, to: complex) -> None:
        depth_m = self.lake.depth_m(to.real, to.imag)
        if depth_m < DRAFT_M:
            self.groundings += not self.aground
            self.aground, self.velocity = True, 0j
        else:
            self.aground = self.aground and depth_m < DRAFT_M + 0.05
            self.position = to
