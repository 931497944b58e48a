"""A score of every scenario: how often a vehicle left its own geofence under power."""

import numpy as np
import shapely

from simulator.scenarios.outing import Outing
from simulator.world import World


def breaches(outing: Outing, world: World) -> int:
    count = 0
    for name, craft in world.crafts.items():
        if (fence := outing.configs[name].geofence) and craft.passage:
            places, is_driven = map(np.array, zip(*craft.passage, strict=True))
            degrees = outing.setup.lake.projection(places.real, places.imag, inverse=True)
            inside = shapely.contains_xy(fence.allowed(), *degrees)
            count += int((inside[:-1] & ~inside[1:] & is_driven[1:]).sum())
    return count
