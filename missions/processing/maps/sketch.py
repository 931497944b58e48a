"""A quick map from a few thousand values, for the console and the report."""

from typing import Any

import numpy as np
import shapely

from daemon.base.errors import BadInput
from daemon.measurements.quantities import DEPTH, Quantity
from daemon.view.sketch import Painting
from missions.algorithms.kriging.arrays import Floats
from missions.algorithms.kriging.scale import Scale
from missions.processing.maps.depth_map import make_map
from missions.processing.maps.surface import MapOptions
from missions.processing.maps.value_map import ValueOptions, make_value_map
from missions.processing.quality.cleaning import LEAST_PLACES_TO_FIT
from missions.processing.quality.survey import Treatment
from missions.processing.readers.notes import Notes
from missions.processing.readers.observations import transform
from missions.processing.readers.positions import WGS84
from missions.processing.readers.soundings import Soundings, Source
from missions.processing.readers.values.measurements import Measurements, ValueSource


def sketch(quantity: Quantity, rows: Floats, mission: dict[str, Any]) -> Painting:
    """Each row is a longitude, a latitude and a value. `mission` is as the journal stores it."""
    if len(rows) < LEAST_PLACES_TO_FIT:
        raise BadInput("there are too few values")
    outline = mission.get("water") or mission.get("area")
    water: Any = shapely.geometry.shape(outline) if outline else None
    shore = water if mission.get("shore_is_zero") and quantity.name == DEPTH else None
    options = MapOptions(water, shore, treatment=Treatment(corrections=None), quick=True)
    if quantity.name == DEPTH:
        source = Source("survey", Soundings.of(WGS84, rows[:, :2], rows[:, 2]))
        bed = make_map([source], options, Notes())
        grid, crs, values, sds, scale = (
            bed.grid,
            bed.soundings.crs,
            bed.depths_m,
            bed.sds_m,
            Scale(),
        )
    else:
        passed = {"value": rows[:, 2], "reason": np.zeros(len(rows))}
        sensor = ValueSource("survey", quantity, Measurements.at(WGS84, rows[:, :2], **passed))
        made = make_value_map([sensor], options, ValueOptions(), Notes())
        grid, crs, values, sds, scale = made.grid, made.used.crs, made.values, made.sds, made.scale
    south_m, east_m = np.array(grid.painted.shape) * grid.cell_m
    corners = np.add([(0, 0), (east_m, 0), (0, -south_m)], (grid.west_m, grid.north_m))
    degrees = transform(corners, crs, WGS84).tolist()
    log = scale.forward if scale.is_log else None
    return Painting(values, sds, degrees, log, is_aim=mission.get("value") == quantity.name)
