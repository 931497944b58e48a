"""The place of a rehearsal: its lake, invented if there is no depth grid, and its launch point."""

import math
from typing import Any

import numpy as np
import rasterio.features
import shapely
from pyproj import CRS, Proj
from scipy import ndimage
from shapely.geometry.base import BaseGeometry

from daemon.base.errors import BadInput
from daemon.config import Config
from simulator.settings import WorldSettings
from simulator.world.lake import LAUNCH_DEPTH_M, Lake, abreast

MOST_CELLS, FINEST_M = 1_500_000, 1.0
EDGE_M, DEEPEST_M, SHELF_M = 1.5, 10.0, 60.0
PAD_M = 8.0  # of dry ground, round a place where a copter lands
AROUND_SITES_M, AROUND_BOAT_M = 25.0, 80.0
CARRY_M = 100.0
OFF_SHORE_M = 3.0


def on_grid(shape: BaseGeometry, projection: Proj) -> BaseGeometry:
    placed = shapely.transform(shape, lambda xy: np.column_stack(projection(*xy.T)))
    return shapely.make_valid(placed)


def invent_lake(
    seed: int, start: list[float], mission: Any, config: Config, world: WorldSettings
) -> Lake:
    """Its bed shelves away from the shore, and is deep enough everywhere."""
    crs = CRS(f"+proj=tmerc +lon_0={start[0]} +lat_0={start[1]} +datum=WGS84")
    water = _water(mission, config, world, Proj(crs))
    west_m, south_m, east_m, north_m = water.bounds
    cell_m = max(math.sqrt((east_m - west_m) * (north_m - south_m) / MOST_CELLS), FINEST_M)
    west_m, south_m = west_m - 4 * cell_m, south_m - 4 * cell_m
    shape = int((north_m - south_m) / cell_m) + 5, int((east_m - west_m) / cell_m) + 5
    grid = rasterio.Affine(cell_m, 0, west_m, 0, cell_m, south_m)
    # Depths fall to nothing across the last cell, which must therefore lie beyond the drawn shore.
    wet = rasterio.features.rasterize([water.buffer(cell_m)], shape, transform=grid) > 0
    rough = ndimage.gaussian_filter(np.random.default_rng(seed).normal(size=shape), 30 / cell_m)
    shelf = np.tanh(ndimage.distance_transform_edt(wet) * cell_m / SHELF_M)
    depths_m = EDGE_M + (DEEPEST_M - EDGE_M) * shelf * np.exp(0.15 * rough / rough.std())
    return Lake(np.where(wet, depths_m, np.nan), cell_m, west_m, south_m, crs)


def _water(mission: Any, config: Config, world: WorldSettings, projection: Proj) -> BaseGeometry:
    """On a grid whose origin is the launch point."""
    launch, places = shapely.Point(0, 0), mission.whereabouts()
    places = launch if places is None else on_grid(places, projection)
    if drawn := getattr(mission, "water", None) or getattr(mission, "area", None):
        water = on_grid(drawn, projection)
    elif world.vehicle == "boat" or world.has_carrier:
        water = launch.union(places).convex_hull.buffer(AROUND_BOAT_M)
    elif mission.kind == "waypoints":  # its route may land anywhere, so the water is out of the way
        water = shapely.Point(launch.union(places).bounds[2] + 200, 0).buffer(AROUND_SITES_M)
    else:
        water = places.buffer(AROUND_SITES_M if mission.whereabouts() else AROUND_BOAT_M)
    sites = getattr(config.vehicle, "landing_sites", ())
    dry = [shapely.Point(projection(each.lon_deg, each.lat_deg)) for each in sites]
    dry += [launch] * (world.vehicle != "boat" and not world.has_carrier)
    return water.difference(shapely.union_all(shapely.buffer(dry, PAD_M))) if dry else water


def launches_at(
    lake: Lake, start: list[float], world: WorldSettings, notes: list[str]
) -> list[complex]:
    at = complex(*lake.projection(start[0], start[1]))
    depth_m = lake.depth_m(at.real, at.imag)
    if world.vehicle != "boat" and not world.has_carrier:
        if depth_m > 0:
            raise BadInput("--start is on the water, and a copter needs dry land")
        return [at]
    edge = lake.edge_of_deep_water(OFF_SHORE_M + lake.cell_m)
    if depth_m < LAUNCH_DEPTH_M:
        afloat = complex(edge[np.abs(edge - at).argmin()])
        if (gap_m := abs(afloat - at)) > CARRY_M:
            raise BadInput(
                f"--start is {gap_m:,.0f} m from the mission's water; give a place afloat, or "
                "give the mission a wider `water`"
            )
        notes.append(
            f"--start is ashore or too shallow, so the boat is put in {gap_m:.0f} m away; "
            "the real one must start afloat too"
        )
        at = afloat
    return [at] * 2 if world.has_carrier else abreast(at, edge, world.boats)
