"""Makes an expedition's choices from its maps, in a worker, which alone imports scipy."""

from pathlib import Path
from typing import Any

import shapely
from shapely import Polygon

from daemon.geo.frame import LocalFrame
from missions.expedition.settings import ExpeditionSettings
from missions.survey.results import make_survey_map, make_survey_value_map


def choose(
    settings: ExpeditionSettings, state_dir: Path, mission: int, frame: LocalFrame, region: Polygon
) -> dict[str, Any]:
    """The sites and the circuit, in degrees. `region` is where the boat may sail."""
    import numpy as np

    from missions.expedition.siting import Bed, choose_by_value, choose_circuit, choose_sites
    from missions.processing.readers.notes import Notes
    from missions.processing.readers.observations import transform
    from missions.processing.readers.positions import WGS84

    depth_map = make_survey_map(settings, state_dir, mission, Notes(), quick=True)
    cells = np.stack(np.meshgrid(*depth_map.grid.axes), axis=-1)
    degrees = transform(cells.reshape(-1, 2), depth_map.soundings.crs, WGS84)
    east_m, north_m = shapely.get_coordinates(frame.project(shapely.MultiPoint(degrees))).T
    places = (east_m + 1j * north_m).reshape(cells.shape[:2])
    is_open = shapely.contains_xy(region, places.real, places.imag)
    bed = Bed(places, depth_map.depths_m, np.asarray(is_open), depth_map.grid.cell_m)

    def in_degrees(place: complex) -> dict[str, float]:
        lon_deg, lat_deg = frame.to_degrees(place.real, place.imag)
        return {"lat_deg": round(lat_deg, 7), "lon_deg": round(lon_deg, 7)}

    if settings.sites:
        sites = [site.model_dump() for site in settings.sites]
    else:
        if settings.measured:
            made = make_survey_value_map(settings, state_dir, mission, Notes(), quick=False)
            under = made.grid.cells_of(transform(degrees, WGS84, made.used.crs))
            values = made.values[under].reshape(places.shape)
            chosen = choose_by_value(bed, values, settings.vials, settings.reach_m)
        else:
            chosen = choose_sites(bed, settings.vials, settings.reach_m)
        sites = [{"name": name} | in_degrees(place) for name, place in chosen.items()]
    spots = [complex(*frame.to_metres(site["lon_deg"], site["lat_deg"])) for site in sites]
    centre, radius_m = choose_circuit(bed, spots)
    return {"sites": sites, "circuit": in_degrees(centre) | {"radius_m": round(radius_m, 1)}}
