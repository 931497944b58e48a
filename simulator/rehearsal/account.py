"""What a rehearsal ends with: the time and battery that it needed, and a picture."""

from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from matplotlib import colormaps
from matplotlib.figure import Figure
from shapely.plotting import patch_from_polygon, plot_line

from daemon.base.settings import parse_plugin_settings
from simulator.crew import Ending
from simulator.rehearsal.site import on_grid
from simulator.scenarios.outing import Outing
from simulator.vehicles.craft import Craft
from simulator.world.world import World

SWAPPED = 0.02  # a rise in the charge, from one second to the next


def account(outing: Outing, world: World, ending: Ending) -> dict[str, Any]:
    """Of a fleet, the battery is that of the boat that used most."""
    own = {outing.lead: world.crafts[outing.lead]} if outing.lead in world.crafts else world.crafts
    figures = {
        "minutes": round(ending.sailed_s / 60, 1),
        "batteries": round(
            max(c.battery.used_mah / c.battery.capacity_mah for c in own.values()), 2
        ),
        "sorties": max(len(_sorties(each)) for each in own.values()),
        "charge_left": round(min(each.battery.charge for each in own.values()), 2),
    }
    _draw(picture := outing.folder / "rehearsal.png", outing, own, verdict(figures, ending.outcome))
    return figures | {"picture": str(picture), "notes": outing.notes}


def verdict(figures: dict[str, Any], outcome: str) -> str:
    sorties = f", in {figures['sorties']} sorties" if figures["sorties"] > 1 else ""
    used = f"{figures['minutes']:g} minutes and {figures['batteries']:.0%} of a battery{sorties}"
    if outcome == "completed":
        return f"The rehearsal took {used}"
    return f"The rehearsal did not finish: it {outcome} after {used}"


def _sorties(craft: Craft) -> list[slice]:
    swaps = [0, *(np.flatnonzero(np.diff(craft.charges) > SWAPPED) + 1), None]
    return [slice(first, last) for first, last in pairwise(swaps)]


def _draw(path: Path, outing: Outing, crafts: dict[str, Craft], title: str) -> None:
    figure = Figure((10, 10), layout="constrained")
    plan, charge = figure.subplots(2, 1, height_ratios=(4, 1))
    lake, origin = outing.setup.lake, outing.setup.launches[0]

    def shifted(shape: Any) -> Any:
        return shapely.transform(shape, lambda xy: xy - [origin.real, origin.imag])

    water = shapely.orient_polygons(shifted(lake.shoreline))
    plan.add_artist(patch_from_polygon(water, facecolor="#d6eaf5", edgecolor="#9db9c9"))
    parts = [(name, craft, part) for name, craft in crafts.items() for part in _sorties(craft)]
    for number, (name, craft, part) in enumerate(parts):
        track = np.array([at for at, _ in craft.passage])[part] - origin
        label = name if len(crafts) > 1 else f"sortie {number + 1}" if len(parts) > 1 else "track"
        colour = colormaps["Dark2"](number % 8)
        plan.plot(track.real, track.imag, color=colour, linewidth=1, label=label * (number < 8))
        minutes = np.arange(len(craft.charges))[part] / 60
        charge.plot(minutes, 100 * np.array(craft.charges[part]), color=colour)
    plan.plot(0, 0, "k^", label="launch")
    plan.set(xlabel="east of the launch, m", ylabel="north, m")
    mission = parse_plugin_settings("mission", "kind", outing.mission, "", "", None)
    if (places := mission.whereabouts()) is not None:  # so that what was never reached shows
        plan.update_datalim(shapely.get_coordinates(shifted(on_grid(places, lake.projection))))
    plan.margins(0.1)
    plan.autoscale_view()
    seen = shapely.box(*plan.viewLim.extents)
    if fence := outing.configs[outing.lead].geofence:
        edge = shifted(on_grid(fence.allowed(), lake.projection)).boundary
        if near := edge.intersection(seen.buffer(seen.length / 20)):
            plot_line(near, plan, add_points=False, color="#b91c1c", linewidth=1, linestyle="--")
            plan.plot([], [], "--", color="#b91c1c", linewidth=1, label="geofence")
    plan.set_aspect("equal", "datalim")
    charge.set(xlabel="minutes since switching on", ylabel="battery, %", ylim=(0, 100))
    plan.set_title(title, loc="left", weight="bold")
    figure.legend(loc="outside lower center", ncols=5, frameon=False)
    figure.savefig(path, dpi=110)
