"""The two jobs of `grebe map`, each from its files to its products."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from pyproj import CRS

from daemon.base.errors import BadInput
from daemon.cli.progress import Report
from missions.processing.maps.depth_map import make_map
from missions.processing.maps.options import Given, hints_of, options_of, style_of
from missions.processing.maps.surface import MapOptions
from missions.processing.products.drawer import Drawer
from missions.processing.products.files import write_products
from missions.processing.readers.notes import Notes
from missions.processing.readers.points import read_points
from missions.processing.readers.sources import read_all


def map_depths(
    paths: Sequence[Path], out: Path, given: Given, notes: Notes, report: Report, drawer: Drawer
) -> dict[str, Any]:
    options, style = options_of(given, notes), style_of(given, paths)
    sources = read_all(paths, hints_of(given, options), notes)
    options = _with_points(options, given["at"], sources[0].soundings.crs, notes)
    with _naming(paths):
        depth_map = make_map(sources, options, notes, report)
    report(0.9, "drawing")
    return write_products(depth_map, out, style, notes, drawer)


def map_values(
    paths: Sequence[Path], out: Path, given: Given, notes: Notes, report: Report, drawer: Drawer
) -> dict[str, Any]:
    # A depth map starts sooner without these.
    from missions.processing.maps.value_map import make_value_map
    from missions.processing.maps.value_options import asked_of, value_options_of
    from missions.processing.products.value_files import write_value_products
    from missions.processing.readers.values.sources import read_values

    options, style = options_of(given | {"lag": "0"}, notes), style_of(given, paths)
    asked, own = asked_of(given), value_options_of(given)
    sources = read_values(paths, asked, replace(hints_of(given, options), is_wary=True), notes)
    options = _with_points(options, given["at"], sources[0].measurements.crs, notes)
    with _naming(paths):
        made = make_value_map(sources, options, own, notes, report)
    report(0.9, "drawing")
    made = replace(made, lags_s=[each + asked.lag_s for each in made.lags_s])
    return write_value_products(made, out, style, notes, drawer)


def _with_points(options: MapOptions, at: Path | None, crs: CRS, notes: Notes) -> MapOptions:
    return replace(options, points=read_points(at, crs, notes)) if at else options


@contextmanager
def _naming(paths: Sequence[Path]) -> Iterator[None]:
    try:
        yield
    except BadInput as error:
        raise BadInput(f"{', '.join(map(str, paths))}: {error}") from None
