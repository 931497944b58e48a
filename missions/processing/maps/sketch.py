"""A quick depth map from a few thousand soundings, for the console and the report."""

from typing import Any

import numpy as np
import shapely

from daemon.base.errors import BadInput
from daemon.view.sketch import Painting
from missions.algorithms.kriging.arrays import Floats
from missions.processing.maps.depth_map import MapOptions, make_map
from missions.processing.quality.cleaning import LEAST_PLACES_TO_FIT
from missions.processing.quality.survey import Treatment
from missions.processing.readers.notes import Notes
from missions.processing.readers.positions import WGS84
from missions.processing.readers.soundings import Soundings, Source, transform


def sketch(rows: Floats, mission: dict[str, Any]) -> Painting:
    """Each row is a longitude, a latitude and a depth. `mission` is as the journal stores it."""
    if len(rows) < LEAST_PLACES_TO_FIT:
        raise BadInput("there are too few soundings")
    outline = mission.get("water") or mission.get("area")
    water: Any = shapely.geometry.shape(outline) if outline else None
    shore = water if mission.get("shore_is_zero") else None
    options = MapOptions(water, shore, treatment=Treatment(corrections=None), quick=True)
    source = Source("survey", Soundings.of(WGS84, rows[:, :2], rows[:, 2]))
    depth_map = make_map([source], options, Notes())
    grid = depth_map.grid
    south_m, east_m = np.array(grid.painted.shape) * grid.cell_m
    corners = np.add([(0, 0), (east_m, 0), (0, -south_m)], (grid.west_m, grid.north_m))
    degrees = transform(corners, depth_map.soundings.crs, WGS84)
    return Painting(depth_map.depths_m, depth_map.sds_m, degrees.tolist())
