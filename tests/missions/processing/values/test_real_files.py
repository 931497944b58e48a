"""Real sondes' files. The figures are those that other readers gave, in their SOURCES.md."""

import re

import pytest
from pytest import approx

import grebe
from daemon.base.errors import BadInput
from missions.processing.readers.hints import Hints
from missions.processing.readers.notes import Notes
from missions.processing.readers.values.sources import Asked, read_values

RIVER, TROLL = "iver_little_river.csv", "aquatroll600_vusitu.csv"


@pytest.fixture
def folder(data):
    return data / "water_quality"


@pytest.mark.parametrize(
    ("file", "word", "unit", "figures"),
    [
        (RIVER, "Temp C", "degC", (772, 27.9, 28.01, 28.79)),
        (RIVER, "conductivity", "mS/cm", (772, 1.478, 6.376, 29.68)),
        (RIVER, "turbidity", "NTU", (772, -4.3, 12.84, 1028)),
        (RIVER, "chlorophyll", "ug/L", (772, -10.6, 0.189, 318.9)),
        ("iver_native_semicolons.log", "Temp C", "degC", (44, 29.9, 30.16, 30.25)),
        ("miramar_boat.txt", "4", "", (1903, 24.19, 27.03, 30.19)),
        ("miramar_boat.txt", "5", "", (1903, 35.58, 800.4, 1084)),
        ("miramar_boat.txt", "6", "", (1903, 3.43, 13.18, 18.37)),
        (TROLL, "Temperature (°C) (676154)", "degC", (103, 28.42, 28.47, 28.56)),
        (TROLL, "sensor_depth", "ft", (103, 2.354, 41.79, 84.87)),
    ],
)
def test_a_file_with_positions(folder, file, word, unit, figures):
    (source,) = read_values([folder / file], Asked(word), Hints(), Notes())
    values = source.measurements.value
    assert (len(values), values.min(), values.mean(), values.max()) == approx(figures, rel=5e-4)
    assert source.quantity.unit == unit


@pytest.mark.parametrize(
    ("file", "column", "figures"),
    [
        ("korexo_export_utf16.csv", "'Temp °C'", (10, 0.92, 0.975, 0.9471)),
        ("korexo_export_utf16.csv", "'Turbidity FNU'", (10, 9.14, 9.17, 9.152)),
        ("korexo_export_utf16.csv", "'ODO mg/L'", (10, 13.06, 13.10, 13.08)),
        ("kayak_temperature.csv", "'TEMP_C'", (87, 18.71, 24.16, 22.24)),
        ("ship_tsg_sbe45.raw", "column 2:", (5000, 21.7892, 22.0848, 21.9510)),
        ("ship_tsg_sbe45.raw", "column 4:", (5000, 36.5794, 36.7237, 36.6598)),
    ],
)
def test_a_file_with_no_depth_lists_what_it_has(folder, tmp_path, file, column, figures):
    with pytest.raises(BadInput, match="--value") as refusal:
        grebe.make_map(folder / file, tmp_path)
    (line,) = [each for each in str(refusal.value).splitlines()[1:] if column in each]
    said = re.findall(r"\d[\d.]*", line.rpartition(": ")[2].replace(",", ""))
    assert [*map(float, said)] == approx(figures, rel=3e-4)


@pytest.mark.parametrize(
    ("word", "unit", "first"),
    [("temperature", "degC", 25.45), ("SC", "mS/cm", 6.62), ("DO", "mg/L", 2.08), ("ph", "", 6.22)],
)
def test_a_moored_manta_has_its_units_in_a_row_of_their_own(folder, tmp_path, word, unit, first):
    track = tmp_path / "mooring.csv"
    track.write_text(
        "time,lat,lon\n2006-07-26T05:00:00Z,28.4,-96.4\n2006-07-26T05:00:01Z,28.4,-96.4\n"
    )
    asked = Asked(word, tracks=[track])
    (source,) = read_values([folder / "eureka_manta_export.csv"], asked, Hints(), Notes())
    rows = source.measurements
    assert (len(rows), source.quantity.unit, rows.value[0]) == (340, unit, first)
    assert rows.xy[0].tolist() == [-96.4, 28.4]


@pytest.mark.parametrize("file", [RIVER, TROLL])
def test_two_temperatures_are_not_guessed_between(folder, tmp_path, file):
    with pytest.raises(BadInput, match="several columns could be temperature"):
        grebe.make_map(folder / file, tmp_path, value="temperature")


@pytest.mark.slow
def test_the_little_river_s_bubbles_are_flagged_and_its_negative_values_mapped(folder, tmp_path):
    summary = grebe.make_map(folder / RIVER, tmp_path, value="turbidity", cell=2)
    assert (summary["value_min"], summary["value_max"], summary["unit"]) == (-4.3, 1027.6, "NTU")
    assert summary["map_mean"] < 0 and summary["map_max"] < 20 and summary["used"] > 700
    assert any("Time hh:mm:ss" in each for each in summary["inferred"])


@pytest.mark.slow
def test_the_kayak_s_two_loggers_are_joined_only_once_their_clocks_and_hemisphere_are_known(
    folder, tmp_path
):
    options = {"value": "temperature", "track": folder / "kayak_gps.csv"}
    for cause, more in (("--hemisphere", {"hemisphere": "NW"}), (r"\+4h", {"clock_offset": "4h"})):
        with pytest.raises(BadInput, match=cause):
            grebe.make_map(folder / "kayak_temperature.csv", tmp_path, **options)
        options |= more
    summary = grebe.make_map(folder / "kayak_temperature.csv", tmp_path, **options)
    assert (summary["centre_lat_deg"], summary["centre_lon_deg"]) == approx(
        (43.919, -69.952), abs=1e-3
    )
    assert (summary["read"]["count"], summary["used"]) == (87, 78)


@pytest.mark.slow
def test_the_ship_s_values_beyond_its_track_get_no_position(folder, tmp_path):
    files = [folder / "ship_tsg_sbe45.raw", folder / "ship_gnss.raw"]
    summary = grebe.make_map(files, tmp_path, value="4", quantity="salinity", unit="psu")
    assert (summary["used"], summary["dropped"]) == (357, {"no_fix": 4643})
    assert (summary["centre_lat_deg"], summary["centre_lon_deg"]) == approx(
        (-22.0141, -17.9502), abs=1e-4
    )
    assert "357 of its 5,000 rows" in summary["warnings"][0]


@pytest.mark.slow
def test_miramar_s_corrupt_row_and_faulty_probe_are_noticed(folder, tmp_path):
    summary = grebe.make_map(
        folder / "miramar_boat.txt", tmp_path, value="6", quantity="ph", cell=2
    )
    assert summary["dropped"]["stray"] == 1 and summary["map_max"] <= 14
    assert "out_of_range" in summary["warnings"][0]
