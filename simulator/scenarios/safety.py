"""The scores of every scenario: who left a fence, who was left adrift, and which tasks failed."""

from typing import Any

import numpy as np
import shapely

from daemon.journal.reader import read_journal
from simulator.scenarios.outing import Outing
from simulator.world.world import World

ADRIFT_M = 25.0


def score(outing: Outing, world: World) -> dict[str, Any]:
    loose = [each for each in world.vessels.values() if not (each.moored or each.is_driven)]
    return {
        "fence_breaches": _breaches(outing, world),
        "adrift": sum(abs(each.hull.position - each.launch) > ADRIFT_M for each in loose),
        "failed_tasks": _failed_tasks(outing),
    }


def _failed_tasks(outing: Outing) -> list[str]:
    """The daemon outlives these errors, so no other score need show them."""
    failed = set[str]()
    for name in outing.configs:
        with read_journal(outing.state_dir(name)) as journal:
            failed.update(each["task"] for each in journal.records("task_health"))
    return sorted(failed)


def _breaches(outing: Outing, world: World) -> int:
    """Crossings from inside to outside, under power."""
    count = 0
    for name, craft in world.crafts.items():
        if (fence := outing.configs[name].geofence) and craft.passage:
            places, is_driven = map(np.array, zip(*craft.passage, strict=True))
            degrees = outing.setup.lake.projection(places.real, places.imag, inverse=True)
            inside = shapely.contains_xy(fence.allowed(), *degrees)
            count += int((inside[:-1] & ~inside[1:] & is_driven[1:]).sum())
    return count
