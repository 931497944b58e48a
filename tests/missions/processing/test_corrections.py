import csv

import numpy as np
import pytest
import rasterio
from pytest import approx

import grebe
from tests.missions.processing import known_beds as known

BED = known.Bed(3, 120, 90)
LINES, ACROSS = known.lawnmower(BED.size, 9), known.lawnmower(BED.size, 30, is_turned=True)
CROSSED = np.append(LINES, ACROSS[::-1])
LATER_S = known.START_S + 9000
QUICK = {"variogram": "matern:range=200,sill=20,nugget=0.001"}


def mapped(folder, *surveys, **options):
    paths = [known.write(folder / f"day{n}.csv", rows) for n, rows in enumerate(surveys, 1)]
    return grebe.make_map(paths, folder / "map", **{"crs": known.CRS, "cell": 3} | options)


def error_m(folder, bed=BED):
    return np.sqrt(np.mean(known.against_truth(folder / "map", bed)[0] ** 2))


def table(folder, name):
    return list(csv.DictReader((folder / "map" / name).read_text().splitlines()))


@pytest.mark.slow
@pytest.mark.parametrize("lag_s", [0.3, 2.0, -1.0])
def test_a_lag_is_found_from_opposing_lines_and_removed(tmp_path, lag_s):
    assert mapped(tmp_path, known.sound(BED, LINES, 1), **QUICK)["lag_s"] == 0
    clean_m = error_m(tmp_path)
    summary = mapped(tmp_path, known.sound(BED, LINES, 1, lag_s=lag_s), **QUICK)
    assert (summary["lag_s"], summary["warnings"]) == (approx(lag_s, abs=0.15), [])
    assert error_m(tmp_path) < 1.3 * clean_m


@pytest.mark.slow
def test_a_lag_survives_whole_seconds_held_fixes_and_shuffled_rows(tmp_path):
    rows = known.sound(BED, LINES, 1, lag_s=1.2, rate_hz=5)
    assert mapped(tmp_path, np.random.default_rng(0).permutation(rows), **QUICK)["lag_s"] == approx(
        1.2, abs=0.15
    )
    rows[:, :3] = rows[np.arange(len(rows)) // 5 * 5, :3]
    # A fix that is held for a second is 0.4 s late itself, on average.
    assert mapped(tmp_path, rows, **QUICK)["lag_s"] == approx(0.8, abs=0.15)


@pytest.mark.slow
def test_a_stated_lag_is_obeyed_and_needs_times(tmp_path):
    rows = known.sound(BED, CROSSED, 1, lag_s=1.5, rate_hz=1)
    left, removed = (mapped(tmp_path, rows, lag=each, **QUICK) for each in (0, 1.5))
    assert (left["lag_s"], removed["lag_s"]) == (0, 1.5)
    assert removed["crossings"]["p95_m"] < 0.15 < 0.3 < left["crossings"]["p95_m"]
    rows[:, 0] = np.nan
    with pytest.raises(grebe.BadInput, match="no times to shift by"):
        mapped(tmp_path, rows, lag=1.5, **QUICK)


@pytest.mark.slow
def test_two_boats_each_get_their_own_lag_noise_and_offset(tmp_path):
    first = known.sound(BED, LINES, 1, noise_m=0.02)
    second = known.sound(
        BED, known.lawnmower(BED.size, 10, True), 2, lag_s=1.5, noise_m=0.1, start_s=LATER_S
    )
    second[:, 3] += 0.4
    summary = mapped(tmp_path, first, second, **QUICK)
    assert [e["lag_s"] for e in summary["sources"]] == approx([0, 1.5], abs=0.15)
    assert [e["noise_sd_m"] for e in summary["sources"]] == approx([0.02, 0.1], rel=0.15)
    assert [e["offset_m"] for e in summary["sources"]] == approx([0, 0.4], abs=0.05)
    assert "day2.csv: it reads 0.4" in summary["warnings"][0]
    aligned = mapped(tmp_path, first, second, align=True, **QUICK)
    assert (aligned["crossings"]["bias_m"], aligned["warnings"]) == (approx(0.4, abs=0.05), [])
    assert error_m(tmp_path) < 0.1


@pytest.mark.slow
def test_the_bias_is_by_date_and_not_by_the_order_of_the_files(tmp_path):
    later = known.sound(BED, ACROSS, 2, rate_hz=1, start_s=LATER_S)
    later[:, 3] += 0.4
    crossings = mapped(tmp_path, later, known.sound(BED, LINES, 1, rate_hz=1), **QUICK)["crossings"]
    assert (crossings["count"], crossings["bias_m"]) == (approx(42, abs=3), approx(0.4, abs=0.05))
    assert crossings["within_s44"]["exclusive"] < 0.05 < 0.9 < crossings["within_s44"]["order_1"]
    rows = table(tmp_path, "crossings.csv")
    assert (len(rows), {row["source_later"] for row in rows}) == (crossings["count"], {"day1.csv"})


@pytest.mark.slow
def test_a_noisy_boat_does_not_spoil_a_good_one(tmp_path):
    good = known.sound(BED, LINES, 1, noise_m=0.02)
    bad = known.sound(BED, LINES + 3j, 2, noise_m=0.4, start_s=LATER_S)
    mapped(tmp_path, good, bad, noise_sd=0.1)
    alike_m = error_m(tmp_path)
    mapped(tmp_path, good, bad)
    assert error_m(tmp_path) < 0.9 * alike_m


@pytest.mark.slow
def test_the_intervals_allow_for_a_wandering_gnss(tmp_path):
    summary = mapped(tmp_path, known.sound(BED, CROSSED, 4, lag_s=1, wander_m=1))
    errors_m, sds_m, true_m3 = known.against_truth(tmp_path / "map", BED)
    assert 0.4 < np.sqrt(np.mean((errors_m / sds_m) ** 2)) < 1.3
    assert abs(summary["volume_m3"] - true_m3) < 3 * summary["volume_sd_m3"] < 0.03 * true_m3
    assert summary["volume_sd_m3"] > 3 * 9 * np.linalg.norm(sds_m)  # as if cells erred apart


def test_a_pinnacle_stays_and_a_wrong_echo_is_listed(tmp_path):
    top = complex(60, 40.5)

    def reef(place):
        return BED(place) - 0.6 * BED(np.array(top)) * np.exp(-((np.abs(place - top) / 2.5) ** 2))

    rows = known.sound(reef, LINES, 1, rate_hz=3)
    rows[500:503, 3] *= 2
    assert mapped(tmp_path, rows, **QUICK)["dropped"] == {"spike": 3}
    listed = [(e["row"], float(e["depth_m"]), e["reason"]) for e in table(tmp_path, "rejected.csv")]
    assert listed == [(str(n + 2), approx(rows[n, 3], abs=1e-3), "spike") for n in range(500, 503)]


@pytest.mark.slow
def test_separate_waters_are_not_joined(tmp_path):
    here = known.sound(BED, ACROSS, 1, rate_hz=0.5)
    both = np.vstack([here, here + np.array([9000, 22_000, 0, 0])])
    with pytest.raises(grebe.BadInput, match=r"21\.9 km apart .* separate waters"):
        mapped(tmp_path, both, **QUICK)
    assert mapped(tmp_path, both, since="2023-11-15", **QUICK)["used"] == len(here)
    assert mapped(tmp_path, both, until="2023-11-14", **QUICK)["centre_lon_deg"] == approx(
        15, abs=0.01
    )


def test_cold_water_is_shallower_than_a_sounder_set_for_the_sea_says(tmp_path):
    rows = known.sound(BED, ACROSS, 1, rate_hz=0.5)
    summary = mapped(tmp_path, rows, water_temperature=10, **QUICK)
    assert summary["depth_max_m"] == approx(rows[:, 3].max() * 1447.28 / 1500, abs=2e-3)


@pytest.mark.parametrize(
    ("options", "deeper_m"),
    [({}, 0), ({"water_level": "rtk", "antenna_height": 1.5, "datum": 301}, 1)],
)
def test_rtk_heights_follow_the_water(tmp_path, options, deeper_m):
    rows = known.sound(BED, LINES, 1, rate_hz=1)
    rise_m = np.linspace(-0.3, 0.3, len(rows))
    rows[:, 3] += rise_m
    heights_m = 301.5 + rise_m + np.random.default_rng(0).normal(0, 0.03, len(rows))
    columns, path = np.column_stack([rows, heights_m]), tmp_path / "rtk.csv"
    header = "time,x,y,depth,altitude,fix"
    np.savetxt(path, columns, "%.3f," * 5 + "RTK fixed", header=header, comments="")
    grebe.make_map(path, tmp_path / "map", crs=known.CRS, cell=3, **QUICK, **options)
    errors_m = known.against_truth(tmp_path / "map", BED)[0]
    assert np.median(np.abs(errors_m - deeper_m)) < 0.04


@pytest.mark.slow
def test_a_reservoirs_products_share_its_datum(tmp_path):
    options = {"water_level": 98.5, "datum": 100.25, "datum_name": "NAVD88 <pool>", "units": "us"}
    summary = mapped(
        tmp_path, known.sound(BED, CROSSED, 1, rate_hz=1), level_step="2ft", **options, **QUICK
    )
    out, rows = tmp_path / "map", table(tmp_path, "capacity.csv")
    with rasterio.open(out / "bed.tif") as bed, rasterio.open(out / "depth.tif") as depth:
        assert (bed.read(1, masked=True) + depth.read(1, masked=True)).compressed() == approx(
            100.25
        )
        assert (bed.tags()["datum_name"], depth.tags()["water_level_m"]) == (
            "NAVD88 <pool>",
            "98.5",
        )
    assert [float(rows[-1][key]) for key in ("elevation_m", "volume_m3")] == approx(
        [100.25, summary["volume_m3"]]
    )
    assert float(rows[-1]["volume_acre_ft"]) == approx(summary["volume_m3"] / 1233.48184)
    assert float(rows[0]["volume_m3"]) == 0
    assert np.diff([float(row["elevation_ft"]) for row in rows[:-1]]) == approx(2, abs=1e-3)
    report = (out / "report.html").read_text()
    assert "328.90 ft NAVD88 &lt;pool&gt;" in report and "certifies nothing" in report
    mapped(tmp_path, known.sound(BED, ACROSS, 1, rate_hz=0.5), **QUICK)
    assert not (out / "bed.tif").exists()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"lag": "soon"}, "should be seconds"),
        ({"noise_sd": [0.1, 0.2]}, "one for each of day1.csv"),
        ({"water_level": "rtk", "datum": 3}, "needs --antenna-height"),
        ({"water_level": "rtk"}, "steady enough for RTK"),
        ({"since": "May"}, "should be as in"),
        ({"since": "2031-01-01"}, "no sounding is within"),
        ({"where": {"boat": "A"}}, "no column 'boat'"),
        ({"mission": 2}, "is for a journal"),
        ({"contour_interval": 0.001}, "over the limit"),
        ({"water_level": 100, "datum": 328}, "--datum 328ft"),
        ({"time_zone": "Mars"}, "America/Chicago"),
        ({"datum": "NAVD88"}, "--datum-name"),
    ],
)
def test_options_that_cannot_be_met_are_refused(tmp_path, options, message):
    with pytest.raises(grebe.BadInput, match=message):
        mapped(tmp_path, known.sound(BED, ACROSS, 1, rate_hz=0.5), **options, **QUICK)
    assert not (tmp_path / "map").exists()


@pytest.mark.slow
def test_a_source_in_another_unit_is_named(tmp_path):
    in_feet = known.sound(BED, ACROSS, 2, rate_hz=1, start_s=LATER_S) / [1, 1, 1, 0.3048]
    summary = mapped(tmp_path, known.sound(BED, LINES, 1, rate_hz=1), in_feet, **QUICK)
    assert any("day2.csv reads 3.2" in each for each in summary["warnings"])


def test_local_times_meet_a_zoned_gauge_only_by_their_own_zone(tmp_path):
    rows = known.sound(BED, ACROSS, 1, rate_hz=1)
    lines = (
        f"2024-06-01 10:{n // 60:02}:{n % 60:02},{x},{y},{z}\n"
        for n, (_, x, y, z) in enumerate(rows)
    )
    (path := tmp_path / "local.csv").write_text("time,x,y,depth\n" + "".join(lines))
    levels_m = [0 if hour == 11 else 100 + hour / 10 for hour in range(20)]
    readings = (
        f"2024-06-01T{hour:02}:00-04:00,{level_m}\n" for hour, level_m in enumerate(levels_m)
    )
    (gauge := tmp_path / "gauge.csv").write_text("time,level\n" + "".join(readings))
    options = {"crs": known.CRS, "cell": 3, "water_level": gauge, "datum": "mean"} | QUICK
    with pytest.raises(grebe.BadInput, match="--time-zone"):
        grebe.make_map(path, tmp_path / "map", **options)
    summary = grebe.make_map(path, tmp_path / "map", time_zone="America/New_York", **options)
    assert summary["datum"]["level_m"] == approx(101, abs=0.01)
    assert "0.00 m at 2024-06-01T15:00:00Z" in summary["warnings"][0]


@pytest.mark.slow
@pytest.mark.parametrize("lag_s", [0, 1])
def test_pings_that_are_stamped_in_bursts_keep_their_lag_and_crossings(tmp_path, lag_s):
    rows = known.sound(BED, CROSSED, 1, lag_s=lag_s, rate_hz=5)
    number = np.arange(len(rows))
    rows[:, 0] = known.START_S + number // 5 + np.where(number % 5 == 4, 0.18, 0)
    summary = mapped(tmp_path, rows, **QUICK)
    assert summary["lag_s"] == approx(lag_s, abs=0.15 * lag_s)
    assert summary["crossings"]["count"] >= 36 and summary["crossings"]["p95_m"] < 0.15
