import csv
import json
from datetime import UTC, datetime

import numpy as np
import pytest
import rasterio
from pytest import approx

import grebe
from daemon.base.errors import BadInput
from daemon.geo.flat_earth import moved
from daemon.tables.times import parse_zone
from drivers.nmea.codec import encode
from missions.processing.readers.hints import Hints
from missions.processing.readers.notes import Notes
from missions.processing.readers.values.names import quantity_in
from missions.processing.readers.values.sources import Asked, read_values

START_S = 1_720_000_000
# Six lines, 20 m apart and 100 m long, at one metre a second.
PATH = np.concatenate([20j * n + np.arange(100.0)[:: 1 - 2 * (n % 2)] for n in range(6)])
TIMES_S = START_S + np.arange(600) + 20 * (np.arange(600) // 100)


def plume(places):
    return 80 * np.exp(-(np.abs((places - 50 - 50j) / 22) ** 2))


def degrees(place):
    return [f"{each:.7f}" for each in moved(46.0, 8.0, complex(place))]


def written(time_s):
    return f"{datetime.fromtimestamp(time_s, UTC):%Y-%m-%d %H:%M:%S}"


def table(path, header, *columns):
    path.write_text(
        "\n".join([header, *(",".join(map(str, row)) for row in zip(*columns, strict=True))])
    )
    return path


def survey(path, name, values):
    lat, lon = zip(*map(degrees, PATH), strict=True)
    return table(path, f"time,lat,lon,{name}", map(written, TIMES_S), lat, lon, values)


def rows(path):
    with path.open() as file:
        return list(csv.DictReader(file))


@pytest.mark.parametrize(
    ("name", "quantity"),
    [
        ("Temp_deg_F", ("temperature", "degF")),
        ("HDO_mg/l", ("dissolved_oxygen", "mg/L")),
        ("ODO % sat", ("oxygen_saturation", "%")),
        ("SpCond_uS/cm", ("specific_conductance", "uS/cm")),
        ("Chlorophyll-a Fluorescence (RFU) (670514)", ("chlorophyll", "RFU")),
        ("BGA-PC cells/mL", ("phycocyanin", "cells/mL")),
        ("pH_units", ("ph", "")),
        ("NTU", ("turbidity", "NTU")),
        ("pH mV", ("ph_mv", "mV")),
        ("RTC_TEMP_C", ("rtc_temp", "degC")),
        ("Nitrate (mg/L N)", ("nitrate", "mg/L N")),
    ],
)
def test_a_column_s_name_gives_its_quantity_and_unit(name, quantity):
    assert quantity_in(name) == quantity


@pytest.mark.slow
def test_a_skewed_quantity_with_zeros_is_mapped_as_itself(tmp_path):
    values = plume(PATH).round(1)
    values[250], values[10] = 900, -9999
    at = table(tmp_path / "at.csv", "lat,lon", *zip(*map(degrees, (50 + 40j, 3 + 3j)), strict=True))
    (out := tmp_path / "map").mkdir()
    (out / "depth.tif").touch()
    file = survey(tmp_path / "a.csv", "Turbidity (FNU)", values)
    summary = grebe.make_map(file, out, value="turbidity", at=at, cell=2)
    assert summary["dropped"] == {"no_value": 1, "spike": 1} and summary["warnings"] == []
    assert [summary[key] for key in ("quantity", "unit", "scale", "value_min")] == [
        "turbidity",
        "FNU",
        "log",
        0,
    ]
    assert [float(each["value"]) for each in rows(out / "points.csv")] == approx([65, 0], abs=3)
    assert float(rows(out / "points.csv")[0]["sd"]) > 0
    with rasterio.open(out / "value.tif") as grid:
        assert (grid.descriptions, grid.units) == (("turbidity",), ("FNU",))
    kept = rows(out / "measurements.csv")
    assert len(kept) == 600 and [kept[250][key] for key in ("value", "flag")] == ["900", "4"]
    assert (
        "value" in json.loads((out / "contours.geojson").read_text())["features"][0]["properties"]
    )
    page = (out / "report.html").read_text().partition("base64")[0]
    assert "Turbidity (FNU)" in page and "olume" not in page and not (out / "depth.tif").exists()


@pytest.mark.slow
@pytest.mark.parametrize("value", [0, -3.5, 2e-5])
def test_water_that_is_the_same_everywhere_is_mapped(tmp_path, value):
    file = survey(tmp_path / "a.csv", "dye", [value] * 600)
    summary = grebe.make_map(file, tmp_path / "map", value="dye", cell=5)
    assert (summary["map_min"], summary["map_max"], summary["used"]) == approx((value, value, 600))


@pytest.mark.slow
def test_a_lag_is_found_from_opposing_lines(tmp_path):
    late = np.interp(TIMES_S - 4, TIMES_S, PATH)
    noise = np.random.default_rng(0).normal(0, 0.02, 600)
    file = survey(tmp_path / "a.csv", "Temp C", (20 + np.sin(late.real / 15) + noise).round(3))
    summary = grebe.make_map(file, tmp_path / "map", value="temperature", cell=5)
    assert summary["lag_s"] == approx(4, abs=0.5)


def tracks(folder):
    places = list(map(degrees, PATH))
    points = "".join(
        f'<trkpt lat="{lat}" lon="{lon}"><time>{written(time_s).replace(" ", "T")}Z</time></trkpt>'
        for (lat, lon), time_s in zip(places, TIMES_S, strict=True)
    )
    (folder / "a.gpx").write_text(f"<gpx><trk><trkseg>{points}</trkseg></trk></gpx>")

    def sentence(place, time_s):
        north, east = (60 * (float(each) % 1) for each in place)
        when = datetime.fromtimestamp(time_s, UTC)
        return f"GPRMC,{when:%H%M%S},A,46{north:08.5f},N,008{east:08.5f},E,1.9,90,{when:%d%m%y},,"

    sentences = map(sentence, places, TIMES_S)
    (folder / "a.nmea").write_bytes(b"".join(map(encode, sentences)))
    return folder / "a.gpx", folder / "a.nmea", survey(folder / "a.csv", "sats", [9] * 600)


def test_an_export_is_joined_to_any_track_by_its_clock_less_its_lag(tmp_path):
    times = map(written, TIMES_S[20:30] - 3600 + 5)
    export = table(tmp_path / "sonde.csv", "Date Time,pH", times, 7 + np.arange(10) / 100)
    for track in tracks(tmp_path):
        asked = Asked("ph", tracks=[track], clock_offset_s=3600, lag_s=5)
        (source,) = read_values([export], asked, Hints(), Notes())
        expected = np.array([*map(degrees, PATH[20:30])], float)
        assert source.measurements.xy[:, ::-1] == approx(expected, abs=2e-7)


def test_files_are_brought_to_the_first_one_s_unit_or_refused(tmp_path):
    names = "Temp C", "Temp (°F)", "Chl ug/L", "Chl RFU"
    files = [survey(tmp_path / f"{n}.csv", name, [50] * 600) for n, name in enumerate(names)]
    sources = read_values(files[:2], Asked("temperature"), Hints(), Notes())
    assert [each.measurements.value[0] for each in sources] == approx([50, 10])
    with pytest.raises(BadInput, match="RFU"):
        read_values(files[2:], Asked("chlorophyll"), Hints(), Notes())


def test_rows_out_of_the_water_are_flagged(tmp_path):
    cells = [f"{0.5 if n < 9 else 310},7.{n % 3}" for n in range(600)]
    file = survey(tmp_path / "a.csv", "Cond uS/cm,pH", cells)
    (source,) = read_values([file], Asked("ph"), Hints(), Notes())
    assert np.flatnonzero(source.measurements.flag == 4).tolist() == list(range(9))


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({}, "(?s)--value.*turbidity.*600 values"),
        ({"value": "ph"}, "(?s)no column is 'ph'.*Turbidity"),
        ({"value": "time"}, "holds no numbers"),
        ({"value": "turbidity", "draft": 0.2}, "--draft is for depth"),
        ({"scale": "log"}, "--scale needs a --value"),
        ({"value": "turbidity", "clock_offset": "4h"}, "needs a --track"),
        ({"value": "turbidity", "range": "5,1"}, "the smaller first"),
        ({"value": "turbidity", "sensor_depth": "0,1"}, "not recorded"),
    ],
)
def test_what_cannot_be_mapped_is_refused(tmp_path, options, cause):
    file = survey(tmp_path / "a.csv", "Turbidity (NTU)", plume(PATH))
    with pytest.raises(BadInput, match=cause):
        grebe.make_map(file, tmp_path / "map", **options)
    assert not (tmp_path / "map").exists()


@pytest.mark.parametrize(
    ("header", "form", "zone"),
    [
        ("Date Time", "%m/%d/%Y %H:%M:%S", "America/New_York"),
        ("Date Time", "%d.%m.%Y %H:%M:%S", "-04:00"),
        ("Time", "%H:%M:%S", "America/New_York"),
        ('"Date Time, GMT-04:00"', "%m/%d/%y %I:%M:%S %p", None),
        ("Date Time", "%Y-%m-%d %H:%M", "-04:00"),
    ],
)
def test_local_times_are_joined_however_a_spreadsheet_writes_them(tmp_path, header, form, zone):
    times_s = np.arange(TIMES_S[0], TIMES_S[-1])
    times = (f"{datetime.fromtimestamp(each - 4 * 3600, UTC):{form}}" for each in times_s.tolist())
    export = table(tmp_path / "sonde.csv", f"{header},pH", times, 7 + times_s % 9 / 100)
    asked, hints = Asked("ph", tracks=tracks(tmp_path)[:1]), Hints(zone=zone and parse_zone(zone))
    (source,) = read_values([export], asked, hints, Notes())
    assert source.measurements.time_s == approx(times_s, abs=0.01, rel=0)


def test_a_file_of_another_day_is_not_joined_by_its_time_of_day(tmp_path):
    times = (f"05/06/2024 {written(each)[11:]}" for each in TIMES_S)
    export = table(tmp_path / "sonde.csv", "Date Time,pH", times, [7.1] * 600)
    with pytest.raises(BadInput, match="none of its times is on the track"):
        read_values([export], Asked("ph", tracks=tracks(tmp_path)[:1]), Hints(), Notes())


def test_grab_samples_keep_their_hot_spot_and_their_detection_limits(tmp_path):
    lat, lon = zip(*map(degrees, PATH[::23]), strict=True)
    counts, notes = ["<5", *["12", "14", "11"] * 4, "2400", *["13"] * 12, "> 80"], Notes()
    file = table(tmp_path / "a.csv", "lat,lon,E coli,Depth (m)", lat, lon, counts, [-3.5] * 27)
    (source,) = read_values([file], Asked("E coli"), Hints(), notes)
    assert source.measurements.value[[0, 13, 26]].tolist() == [5, 2400, 80]
    assert 4 not in source.measurements.flag and "2 values are only limits" in notes.warnings[0]
