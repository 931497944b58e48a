import math

import pytest
import shapely

from daemon.base.errors import BadInput
from daemon.base.settings import parse_settings
from daemon.geo.frame import LocalFrame
from missions.algorithms.guidance.known_water import KnownWater
from missions.survey.planning import plan_survey
from missions.survey.settings import SurveySettings


def plan(path, **keys):
    table = {"kind": "survey", "area": str(path)} | keys
    settings = parse_settings(SurveySettings, table, "test", folder=path.parent)
    frame = LocalFrame(*settings.area.representative_point().coords[0])
    lake = frame.project(settings.area)
    water = KnownWater(
        frame,
        lake,
        settings.margin_m,
        lake.buffer(-settings.margin_m - 5).representative_point().coords[0],
    )
    router, legs, *_ = plan_survey(settings, water, 1.0, (math.inf, math.inf))
    stops = [water.home, *(end for leg in legs for end in leg), water.home]
    routes = (router.route(*pair) for pair in zip(stops[::2], stops[1::2], strict=True))
    transits = [shapely.LineString(route) for route in routes if len(route) > 1]
    return lake, shapely.MultiLineString(legs), transits


@pytest.mark.parametrize(
    ("file", "spacing_m", "margin_m"),
    [
        ("lakes/slivso_shoreline.geojson", 60, 10),
        ("lakes/rotoma_shoreline.geojson", 200, 20),
        ("missions/qgc_pond_geofence.plan", 4, 1),
    ],
)
def test_legs_and_transits_cover_a_real_lake_and_keep_off_its_shores(
    data, file, spacing_m, margin_m
):
    lake, legs, transits = plan(data / file, spacing_m=spacing_m, margin_m=margin_m)
    for line in (legs, *transits):
        assert lake.contains(line)
        assert line.distance(lake.boundary) >= margin_m
    assert legs.buffer(spacing_m).intersection(lake).area > 0.95 * lake.area


@pytest.mark.slow
def test_the_spacing_fits_the_time(data):
    path = data / "lakes" / "slivso_shoreline.geojson"
    assert 0.5 * 18_000 < plan(path, minutes=300)[1].length < 18_000
    with pytest.raises(BadInput, match="too little time"):
        plan(path, minutes=30, spacing_m=50)
    with pytest.raises(BadInput, match="over 1000 legs"):
        plan(path, spacing_m=1)
