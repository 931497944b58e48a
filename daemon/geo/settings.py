"""Areas and routes as settings: typed as a file's name, stored and sent as GeoJSON."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, TypeVar

from pydantic import Field, PlainSerializer, PlainValidator, ValidationInfo

from daemon.base.errors import BadInput
from daemon.base.settings import Settings, resolve_path

# A node with no fence and no vehicle never imports the geometry libraries.
if TYPE_CHECKING:
    from shapely import LineString

    from daemon.geo.areas import Area, Choices
else:
    Area = LineString = Any

T = TypeVar("T")


def file_and_choices(
    value: Any, info: ValidationInfo, pick: str | None = None
) -> tuple[Path, "Choices"]:
    from daemon.geo.areas import Choices

    table = value if isinstance(value, dict) else {"file": value}
    if unknown := set(table) - {"file", "pick", "crs"}:
        raise BadInput(f"unknown key '{unknown.pop()}'; the keys are file, pick and crs")
    hints = ('{file = "...", pick = ...}', '{file = "...", crs = "..."}')
    choices = Choices(table.get("pick", pick), table.get("crs"), *hints)
    return resolve_path(table.get("file"), info), choices


def read_setting(
    value: Any, info: ValidationInfo, build: Callable[..., T], pick: str | None = None
) -> T:
    """`build` is given the drawing, its name, and the user's choices."""
    from daemon.geo.areas import Choices
    from daemon.geo.formats.detect import MALFORMED, read_drawing
    from daemon.geo.formats.geojson import parse_geojson

    try:
        if isinstance(value, dict) and "type" in value:
            return build(parse_geojson(value), "GeoJSON", Choices("all"))
        path, choices = file_and_choices(value, info, pick)
        return build(read_drawing(path, choices), path, choices)
    except (BadInput, KeyError, *MALFORMED) as error:
        raise ValueError(str(error)) from None


def _reader(builder: str, pick: str | None = None) -> Callable[[Any, ValidationInfo], Any]:
    def read(value: Any, info: ValidationInfo) -> Any:
        from daemon.geo.areas import area_of, exclusion_of, route_of

        builders = {"area": area_of, "exclusion": exclusion_of, "route": route_of}
        return read_setting(value, info, builders[builder], pick)

    return read


_AS_GEOJSON = PlainSerializer(lambda shape: shape.__geo_interface__)
AreaSetting = Annotated[Area, PlainValidator(_reader("area")), _AS_GEOJSON]
ExclusionSetting = Annotated[Area, PlainValidator(_reader("exclusion", "all")), _AS_GEOJSON]
RouteSetting = Annotated[LineString, PlainValidator(_reader("route")), _AS_GEOJSON]


class GeofenceSettings(Settings):
    """These are the keys of [geofence]."""

    area: AreaSetting
    exclude: list[ExclusionSetting] = Field(default_factory=list)
    margin_m: float = Field(default=3.0, gt=0, le=1000)

    def covers(self, lon_deg: float, lat_deg: float) -> bool:
        from shapely import Point

        return self.allowed().covers(Point(lon_deg, lat_deg))

    def allowed(self) -> Area:
        from daemon.geo.areas import without

        return without(self.area, self.exclude, "geofence")
