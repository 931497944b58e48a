"""A depth map's figures, as `--json` prints them."""

import math
from typing import Any

import numpy as np
from shapely.geometry.base import BaseGeometry

from daemon.tables.times import DAY_S, written_time
from missions.algorithms.hydrography.crossings import S44_ORDERS, Crossings
from missions.processing.maps.depth_map import DepthMap
from missions.processing.maps.grid import Grid
from missions.processing.quality.corrections import Finding
from missions.processing.quality.projection import centre_of
from missions.processing.readers.notes import Notes
from missions.processing.readers.observations import Observations
from missions.processing.readers.positions import WGS84


def summarise(depth_map: DepthMap, notes: Notes) -> dict[str, Any]:
    used, grid = depth_map.soundings, depth_map.grid
    corrected, datum, sieve = depth_map.survey
    painted_m, cell_m2 = depth_map.depths_m[grid.painted], grid.cell_m**2
    return {
        "rows": len(used) + sum(sieve.dropped.values()),
        "used": len(used),
        "dropped": sieve.dropped,
        "depth_min_m": _rounded(used.depth_m.min()),
        "depth_max_m": _rounded(used.depth_m.max()),
        "area_m2": round(int(np.count_nonzero(painted_m >= 0)) * cell_m2, 2),
        "volume_m3": round(float(np.maximum(painted_m, 0).sum()) * cell_m2, 2),
        "volume_sd_m3": round(math.hypot(*depth_map.volume_sds_m3.values()), 2),
        "volume_sds_m3": {cause: round(sd, 2) for cause, sd in depth_map.volume_sds_m3.items()},
        **summarise_place(used, depth_map.area, grid),
        "datum": datum.summary(),
        "models": depth_map.surface.describe(),
        "held_out_rmse_m": _rounded(depth_map.surface.held_out_rmse_m),
        "lag_s": max(corrected.findings, key=lambda each: each.used * bool(each.lag_s)).lag_s,
        "crossings": _of_crossings(corrected.crossings) if corrected.crossings else None,
        "sources": [*map(_of_source, corrected.findings)],
        "inferred": notes.inferred,
        "warnings": notes.warnings,
    }


def summarise_place(used: Observations, area: BaseGeometry | None, grid: Grid) -> dict[str, Any]:
    """Where and when, as the summary of any map says it."""
    lon_deg, lat_deg = centre_of(used.to(WGS84).xy)
    dated_s = used.time_s[used.time_s > 2 * DAY_S]
    ends_s = np.quantile(dated_s, [0.02, 0.98]).tolist() if len(dated_s) else []
    return {
        "centre_lat_deg": round(lat_deg, 7),
        "centre_lon_deg": round(lon_deg, 7),
        "boundary_area_m2": round(area.area, 2) if area else None,
        "crs": used.crs.to_string(),
        "cell_m": grid.cell_m,
        "dates": sorted({written_time(each)[:10] for each in ends_s}),
    }


def _of_crossings(crossings: Crossings) -> dict[str, Any]:
    differences_m = crossings.difference_m
    return {
        "count": len(differences_m),
        "bias_m": _rounded(differences_m.mean()),
        "p95_m": _rounded(np.quantile(np.abs(differences_m), 0.95)),
        "within_s44": {order: _rounded(crossings.share_within(order)) for order in S44_ORDERS},
    }


def _of_source(finding: Finding) -> dict[str, Any]:
    offset_m, offset_sd_m = finding.offset_m or (None, None)
    return {
        "name": finding.name,
        "used": finding.used,
        "noise_sd_m": _rounded(finding.noise_sd_m),
        "lag_s": finding.lag_s,
        "offset_m": _rounded(offset_m),
        "offset_sd_m": _rounded(offset_sd_m),
        "aligned": finding.is_aligned,
    }


def _rounded(value: float | np.floating | None) -> float | None:
    return None if value is None else round(float(value), 4) + 0.0
