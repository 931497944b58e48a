"""From measurements to a map of their quantity, on the scale that suits it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from shapely.geometry.base import BaseGeometry
from threadpoolctl import threadpool_limits

from daemon.base.errors import BadInput
from daemon.cli.progress import Report
from daemon.measurements.quantities import Quantity
from daemon.messages.water import Flag
from missions.algorithms.hydrography.adjustment import adjust, is_clear
from missions.algorithms.hydrography.noise import scatter_in_sequence
from missions.algorithms.hydrography.tracks import Tracks
from missions.algorithms.kriging.arrays import Floats, Samples
from missions.algorithms.kriging.scale import Scale, scale_for
from missions.processing.maps.grid import Grid
from missions.processing.maps.surface import (
    MapOptions,
    Surface,
    asked_places,
    fit_surface,
    lay_out,
    poll,
)
from missions.processing.quality.cleaning import Sieve
from missions.processing.quality.survey import place, question_stillness
from missions.processing.readers.notes import Notes
from missions.processing.readers.values.measurements import REASONS, Measurements, ValueSource

NOTABLE = 0.05  # of the rows
CAST_M = 2.0


class ValueOptions(NamedTuple):
    """These are the options that only a map of a value has."""

    is_log: bool | None = None
    layer_m: tuple[float, float] | None = None  # of the sensor's depth
    finds_lag: bool = True


@dataclass(frozen=True)
class ValueMap:
    """A value's map holds the grid, the measurements that made it, and its fitted surface."""

    quantity: Quantity
    sources: Sequence[ValueSource]
    placed: Measurements  # flagged or not
    used: Measurements
    sieve: Sieve[Measurements]
    lags_s: list[float]  # that were found, for each source
    scale: Scale
    surface: Surface
    options: MapOptions
    area: BaseGeometry | None
    grid: Grid
    values: Floats  # NaN where not painted
    sds: Floats
    at_points: Floats  # rows of value and deviation


def make_value_map(
    sources: Sequence[ValueSource],
    options: MapOptions,
    asked: ValueOptions,
    notes: Notes,
    report: Report = lambda *_: None,
) -> ValueMap:
    report(0.1, "cleaning and correcting")
    quantity, sieve = sources[0].quantity, Sieve[Measurements]()
    with threadpool_limits(1):  # the matrices are small, and threads only wait for each other
        placed = _placed(sources, options, asked, sieve, notes)
        used = placed if options.treatment.keep_outliers else _without_failures(placed, sieve)
        _question_flags(placed, used, notes)
        sieve.require(used, options.least_places)
        question_stillness(used, notes)
        scale = _scale(quantity, used, options, asked)
        lags_s = [0.0] * len(sources)
        if asked.finds_lag and not options.quick:
            used, lags_s = _without_lag(used, scale, sources, notes)
        (area, _, grid), scaled = lay_out(used, options), scale.forward(used.value)
        samples, places = (
            Samples(used.xy, scaled, 0 * scaled),
            asked_places(options.points, used.crs),
        )
        report(0.25, "cross-validating")
        surface = fit_surface(samples, samples.take(slice(0)), options, grid, notes, report)
        votes, sds = poll(surface, grid, places, report)
    # A slope that is carried on past the last track would soon be absurd on a log scale.
    estimates = np.clip(surface.weights @ votes, scaled.min(), scaled.max())
    sds = (scale.back(estimates + sds) - scale.back(estimates - sds)) / 2
    # The last digits differ between machines, and would speckle water that lies on a contour.
    values, cells = scale.back(estimates).round(9), np.count_nonzero(grid.painted)
    rasters = grid.fill(values[:cells]), grid.fill(sds[:cells])
    at_points = np.column_stack([values[cells:], sds[cells:]])
    found = quantity, sources, placed, used, sieve, lags_s, scale, surface
    return ValueMap(*found, options, area, grid, *rasters, at_points)


def _placed(
    sources: Sequence[ValueSource],
    options: MapOptions,
    asked: ValueOptions,
    sieve: Sieve[Measurements],
    notes: Notes,
) -> Measurements:
    valid = []
    for number, source in enumerate(sources):
        rows = sieve.drop_unplaced(source.measurements.numbered(number))
        valid.append(sieve.drop(rows, "no_value", np.isnan(rows.value)))
    rows = place(valid, options.area, options.treatment, sieve, notes)
    depths_m = rows.sensor_depth_m[np.isfinite(rows.sensor_depth_m)]
    if asked.layer_m:
        if not len(depths_m):
            raise BadInput("--sensor-depth: the sensor's depth is not recorded")
        is_within = (rows.sensor_depth_m >= asked.layer_m[0]) & (
            rows.sensor_depth_m <= asked.layer_m[1]
        )
        return sieve.drop(rows, "other_layer", ~is_within)
    if len(depths_m) and np.ptp(ends_m := np.quantile(depths_m, [0.05, 0.95])) > CAST_M:
        notes.warn(
            "the sensor went from {:.1f} to {:.1f} m deep, so the map mixes layers of water; "
            "choose one with --sensor-depth".format(*ends_m)
        )
    return rows


def _without_failures(rows: Measurements, sieve: Sieve[Measurements]) -> Measurements:
    for code, reason in enumerate(REASONS):
        rows = sieve.drop(rows, reason, (rows.flag == Flag.FAIL) & (rows.reason == code))
    return rows


def _question_flags(placed: Measurements, used: Measurements, notes: Notes) -> None:
    for code, count in enumerate(np.bincount(placed.reason.astype(int))):
        if code and count > NOTABLE * len(placed):
            fate = "are mapped all the same" if (used.reason == code).any() else "are left out"
            flagged = f"are flagged as {REASONS[code]}, and {fate}"
            notes.warn(f"{count:,} of its {len(placed):,} values {flagged}; check the sensor")


def _scale(
    quantity: Quantity, used: Measurements, options: MapOptions, asked: ValueOptions
) -> Scale:
    """A stated variogram is in the values' own unit."""
    if options.variogram and asked.is_log:
        raise BadInput("--variogram is for a linear --scale")
    return (
        Scale()
        if options.variogram
        else scale_for(quantity.name, used.xy, used.value, asked.is_log)
    )


def _without_lag(
    rows: Measurements, scale: Scale, sources: Sequence[ValueSource], notes: Notes
) -> tuple[Measurements, list[float]]:
    """It is found as a sounder's is, from how tracks that meet or oppose each other disagree."""
    present, source = np.unique(rows.source.astype(int), return_inverse=True)
    tracks, lags_s = Tracks(rows.xy, rows.clock_s, source), np.zeros(len(sources))
    rows = rows.take(tracks.rows)
    scaled, owners = scale.forward(rows.value), (tracks.source == n for n in range(len(present)))
    noises = [scatter_in_sequence(scaled[own], tracks.run[own]) or 0.0 for own in owners]
    for number, lag_s in zip(
        present, adjust(tracks, scaled, np.array(noises), None).lags_s, strict=True
    ):
        if lag_s and is_clear(lag_s):
            lags_s[number], figure = (
                round(lag_s.value, 3),
                f"{lag_s.value:.1f} ± {2 * lag_s.sd:.1f} s",
            )
            notes.about(sources[number].name).tell(
                f"each value was logged {figure} later than its position; --lag 0 leaves that in"
            )
    if lags_s.any():
        places, _ = tracks.earlier(
            tracks.place, np.arange(len(rows)), lags_s[rows.source.astype(int)]
        )
        rows = replace(rows, xy=np.column_stack([places.real, places.imag]))
    return rows, lags_s.tolist()
