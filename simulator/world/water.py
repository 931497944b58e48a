"""What is truly in the lake's water: a bloom that drifts, and a field of temperature."""

import cmath
import math
import random

import numpy as np
import shapely
from numpy.typing import NDArray

from simulator.world.lake import Lake

Places = NDArray[np.complex128]
Floats = NDArray[np.float64]
PEAK_UG_L, BACKGROUND_UG_L = (40.0, 90.0), (3.0, 6.0)
SIZE = 0.09, 0.13  # the bloom's deviation, over the root of the lake's area
LONGEST = 1.8  # its length over its width
PATCHINESS, PATCH_SIZE = 0.2, 0.3  # as a deviation of the logarithm; and over the bloom's size
DRIFT_MPS = 0.0015, 0.004
OFF_SHORE_M, LEAST_DEPTH_M = 25.0, 1.5  # of its centre, at the start
WAVES = 48


class Roughness:
    """This is a smooth random field with a deviation of 1, as a sum of waves."""

    def __init__(self, rng: random.Random, size_m: float) -> None:
        numbers = [complex(rng.gauss(0, 1), rng.gauss(0, 1)) for _ in range(WAVES)]
        self._numbers = np.conj(numbers) / (math.sqrt(2) * size_m)
        self._phases = np.array([rng.uniform(0, math.tau) for _ in range(WAVES)])

    def at(self, places: Places) -> Floats:
        angles = (places[:, None] * self._numbers).real + self._phases
        return np.asarray(np.cos(angles).sum(axis=1) * math.sqrt(2 / WAVES))


class Water:
    """Times count from the world's start. All that the water holds drifts as one."""

    def __init__(self, rng: random.Random, lake: Lake) -> None:
        self._lake, width_m = lake, math.sqrt(lake.shoreline.area)
        east_m, north_m, depths_m = lake.wet_cells()
        self.cells: Places = east_m + 1j * north_m
        is_open = shapely.contains_xy(lake.shoreline.buffer(-OFF_SHORE_M), east_m, north_m)
        open_water = self.cells[is_open & (depths_m > LEAST_DEPTH_M)]
        choices = open_water if len(open_water) else self.cells[depths_m.argsort()[-1:]]
        self._centre = complex(choices[rng.randrange(len(choices))])
        self._size_m, self._stretch = rng.uniform(*SIZE) * width_m, rng.uniform(1, LONGEST) ** 0.5
        self._along = cmath.rect(1, rng.uniform(0, math.pi))
        self._drift = cmath.rect(rng.uniform(*DRIFT_MPS), rng.uniform(0, math.tau))
        self._peak, self._background = rng.uniform(*PEAK_UG_L), rng.uniform(*BACKGROUND_UG_L)
        self._patches = Roughness(rng, PATCH_SIZE * self._size_m)
        self._broad, self._warmth = Roughness(rng, width_m / 6), Roughness(rng, width_m / 6)
        self._mean_c = rng.uniform(18, 26)

    def at(self, quantity: str, places: Places, time_s: float) -> Floats:
        """In the quantity's standard unit."""
        drifted = places - self._centre - self._drift * time_s
        if quantity == "temperature":
            depths_m = np.array([self._lake.depth_m(each.real, each.imag) for each in places])
            shallows_c: Floats = 1.5 * np.exp(-depths_m / 2)
            return self._mean_c + shallows_c + 0.4 * self._warmth.at(drifted)
        if quantity == "specific_conductance":
            return 180 + 3 * self._broad.at(drifted)
        turned = drifted / self._along / self._size_m
        core = np.exp(
            -0.5 * ((turned.real / self._stretch) ** 2 + (turned.imag * self._stretch) ** 2)
        )
        bloom = self._peak * core * np.exp(PATCHINESS * self._patches.at(drifted))
        ug_l = self._background * np.exp(0.15 * self._broad.at(drifted)) + bloom
        return np.asarray(1.5 + 0.12 * ug_l if quantity == "turbidity" else ug_l)
