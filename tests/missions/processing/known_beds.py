"""Made-up lakes and their surveys, with the faults of real ones. None of Grebe's code is used."""

import numpy as np
from scipy.signal import lfilter

CRS, ORIGIN = "EPSG:32633", complex(500_000, 5_300_000)
START_S = 1.7e9


class Bed:
    """A bowl with banks, hollows and ripples, under a rectangle of water."""

    def __init__(self, seed, width_m=200.0, height_m=150.0, is_rippled=True):
        rng = np.random.default_rng([seed, 1])
        self.size = complex(width_m, height_m)
        self._deepest_m = rng.uniform(4, 12)
        self._bumps = rng.uniform(0, width_m, 14) + 1j * rng.uniform(0, height_m, 14)
        self._radii_m = rng.uniform(0.05, 0.2, 14) * height_m
        self._heights_m = rng.normal(0, 0.12 * self._deepest_m, 14).clip(-1.5, None)
        lengths_m = np.exp(rng.uniform(np.log(6), np.log(80), 40))
        self._waves = 2 * np.pi / lengths_m * np.exp(2j * np.pi * rng.random(40))
        self._ripples_m = (
            is_rippled * rng.uniform(0, 0.0012) * lengths_m * np.exp(2j * np.pi * rng.random(40))
        )

    def __call__(self, place):
        east, north = 2 * place.real / self.size.real - 1, 2 * place.imag / self.size.imag - 1
        depth_m = 4 + self._deepest_m * np.exp(-1.5 * (east**2 + north**2))
        for centre, radius_m, height_m in zip(
            self._bumps, self._radii_m, self._heights_m, strict=True
        ):
            depth_m += height_m * np.exp(-((np.abs(place - centre) / radius_m) ** 2))
        for wave, ripple_m in zip(self._waves, self._ripples_m, strict=True):
            depth_m += (ripple_m * np.exp(1j * (place * wave.conjugate()).real)).real
        return depth_m


def lawnmower(size, spacing_m, is_turned=False):
    """The corners of lines that run east and west, or north and south."""
    length_m, width_m = (size.imag, size.real) if is_turned else (size.real, size.imag)
    offsets_m = np.arange(spacing_m / 2, width_m, spacing_m)
    corners = np.array(
        [
            complex(end, offset)
            for n, offset in enumerate(offsets_m)
            for end in (0, length_m)[:: 1 - n % 2 * 2]
        ]
    )
    return 1j * corners.conj() if is_turned else corners


def sound(
    bed,
    corners,
    seed,
    *,
    lag_s=0.0,
    noise_m=0.03,
    wander_m=0.0,
    memory_s=120.0,
    jitter_m=0.0,
    speed_mps=1.5,
    rate_hz=2.0,
    start_s=START_S,
):
    """Rows of time, east, north and depth."""
    rng = np.random.default_rng([seed, 2])
    arrivals_s = np.append(0, np.cumsum(np.abs(np.diff(corners)))) / speed_mps
    time_s = np.arange(0, arrivals_s[-1], 1 / rate_hz)
    depth_m = bed(np.interp(time_s - lag_s, arrivals_s, corners)) + rng.normal(
        0, noise_m, len(time_s)
    )
    kept, kicks = np.exp(-1 / rate_hz / memory_s), rng.normal(size=(len(time_s), 2)) @ [1, 1j]
    kicks[1:] *= np.sqrt(1 - kept**2)
    place = (
        ORIGIN + np.interp(time_s, arrivals_s, corners) + wander_m * lfilter([1], [1, -kept], kicks)
    )
    place += rng.normal(0, jitter_m, (len(time_s), 2)) @ [1, 1j]
    return np.column_stack([start_s + time_s, place.real, place.imag, depth_m])


def write(path, rows):
    np.savetxt(path, rows, "%.3f", ",", header="time,x,y,depth", comments="")
    return path


def against_truth(folder, bed):
    """A map's errors and stated deviations at its cells, and the true volume under them."""
    import rasterio

    with (
        rasterio.open(folder / "depth.tif") as depths,
        rasterio.open(folder / "uncertainty.tif") as sds,
    ):
        cells = depths.read(1, masked=True)
        east, north = depths.xy(*np.nonzero(~cells.mask))
        true_m = bed(np.array(east) + 1j * np.array(north) - ORIGIN)
        volume_m3 = true_m.sum() * depths.res[0] ** 2
        return cells.compressed() - true_m, sds.read(1, masked=True).compressed(), volume_m3


def with_deposit(bed, height_m=1.5, radius_m=25.0):
    """The bed with a mound in its middle, and the mound's volume."""

    def silted(place):
        return bed(place) - height_m * np.exp(-((np.abs(place - bed.size / 2) / radius_m) ** 2))

    return silted, np.pi * radius_m**2 * height_m
