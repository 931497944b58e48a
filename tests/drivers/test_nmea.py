import json
import re
from statistics import mean

import pynmea2
import pytest

from daemon.messages.sensors import Depth, Fix, Heading, NoFix
from drivers.nmea.codec import NmeaCodec, encode
from tests.support import grebe_here

KNOT_MPS = 1852 / 3600
CAPTURES = [
    *("gnss_bu353s4", "gnss_bu353_glonass", "gnss_ublox_m9n", "gnss_telit_he910"),
    *("gnss_week_rollover", "heading_hemisphere", "depth_humminbird", "boat_bg_zeus", "boat_plaka"),
]


def decode(path, *options):
    output = grebe_here("decode", "nmea", path, *options).stdout
    return [json.loads(line) for line in output.splitlines()]


def read(*bodies, **options):
    codec = NmeaCodec(**options)
    frames = codec.feed(b"".join(map(encode, bodies)))
    return [reading for frame in frames for reading in codec.readings(frame)]


def figures_for(data, name):
    text = (data / "captures" / "SOURCES.md").read_text()
    return text.partition(f"## {name}.nmea")[2].partition("\n## ")[0]


def numbers(pattern, line):
    return [float(each) for each in re.search(pattern, line).groups()]


def check_fixes(line, fixes):
    assert [len(fixes)] == numbers(r"(\d+) valid", line)
    for word, fix in (("first", fixes[0]), ("last", fixes[-1])):
        *place, hours, minutes, seconds = numbers(
            rf"{word} (\S+), (\S+) at (\d+):(\d+):(\d+)", line
        )
        assert [fix["lat_deg"], fix["lon_deg"]] == pytest.approx(place, abs=1e-7)
        assert int(fix["time_of_day_s"]) == 3600 * hours + 60 * minutes + seconds
    if "top speed" in line:
        top_kn = max(fix["speed_mps"] or 0 for fix in fixes) / KNOT_MPS
        assert [top_kn] == pytest.approx(numbers(r"top speed (\S+)", line))


def check_series(line, values):
    assert [len(values)] == numbers(r"(\d+) with a value", line)
    if values:
        assert [values[0], values[-1]] == numbers(r"first ([\d.]+), last ([\d.]+)", line)
    if "mean" in line:
        expected = numbers(r"min (\S+), max (\S+), mean ([\d.]+)", line)
        assert [min(values), max(values), mean(values)] == pytest.approx(expected, abs=5e-4)


def check_wind(line, winds):
    speeds = [wind["speed_mps"] / KNOT_MPS for wind in winds]
    assert [len(winds)] == numbers(r"A: (\d+)", line)
    # The published mean counts sentences marked invalid, which Grebe leaves out.
    if "V:" not in line:
        assert [min(speeds), mean(speeds)] == pytest.approx(
            numbers(r"min (\S+),.*mean ([\d.]+)", line), abs=5e-4
        )
    assert [max(speeds)] == pytest.approx(numbers(r"max (\S+),", line))
    angles = [winds[0]["direction_deg"], winds[-1]["direction_deg"]]
    assert angles == numbers(r"first angle (\S+), last (\S+)", line)


@pytest.mark.parametrize("name", CAPTURES)
def test_a_real_capture_gives_its_published_figures(data, name):
    path, figures = data / "captures" / f"{name}.nmea", figures_for(data, name)
    readings, (summary,) = decode(path), decode(path, "--summary")
    assert [summary["good"], summary["bad"]] == numbers(r"(\d+) good, (\d+) bad", figures)
    lines = re.findall(r"^- ([A-Z]{3})( [RT])?: (\d+)(.*)", figures, re.MULTILINE)
    assert lines
    for kind, reference, count, line in lines:
        own = [each for each in readings if each.get("sentence") == kind]
        if kind == "MWV":
            check_wind(line, [each for each in own if each["apparent"] == (reference == " R")])
            continue
        assert summary["frames"][kind] == int(count)
        if "valid" in line:
            check_fixes(line, [each for each in own if each["type"] == "fix"])
        else:
            field = {"HDG": "sensor_deg", "HDT": "heading_deg", "MWD": "direction_deg"}
            check_series(line, [each[field.get(kind, "range_m")] for each in own])


@pytest.mark.parametrize("name", CAPTURES)
def test_byte_by_byte_gives_the_same(data, name):
    path = data / "captures" / f"{name}.nmea"
    assert decode(path, "--chunk", 1) == decode(path)


def test_every_position_agrees_with_pynmea2(data):
    path = data / "captures" / "gnss_telit_he910.nmea"
    parsed = map(pynmea2.parse, re.findall(r"\$G.GGA[^*]*\*..", path.read_text("latin-1")))
    expected = [each for one in parsed if one.is_valid for each in (one.latitude, one.longitude)]
    fixes = [
        each for each in decode(path) if (each["type"], each.get("sentence")) == ("fix", "GGA")
    ]
    assert [fix[key] for fix in fixes for key in ("lat_deg", "lon_deg")] == pytest.approx(expected)


@pytest.mark.parametrize(
    "body",
    [
        "GPGGA,120000,5130.0,N,00005.0,W,0,00,,,M,,M,,",
        "GPGGA,120000,5130.0,N,00005.0,W,6,00,,,M,,M,,",
        "GPGGA,120000,0000.0,N,00000.0,E,1,08,,,M,,M,,",
        "GPRMC,120000,V,5130.0,N,00005.0,W,,,010124,,",
    ],
)
def test_an_unmeasured_position_is_no_fix(body):
    assert [type(each) for each in read(body)] == [NoFix]


@pytest.mark.parametrize("body", ["GPGLL,9130.0,N,00005.0,W,1,A", "SDDPT,nan,0", "HEHDT,north,T"])
def test_a_field_that_cannot_be_true_gives_nothing(body):
    assert read(body) == []


def test_units_and_corrections():
    fix, feet, heading = read("GPGLL,3330.0,S,07045.0,W,1,A", "SDDBT,10,f,,M,,F", "HCHDG,2,1,W,3,W")
    assert isinstance(fix, Fix)
    assert (fix.lat_deg, fix.lon_deg) == (-33.5, -70.75)
    assert feet == Depth(pytest.approx(3.048), sentence="DBT")
    assert heading == Heading(358, False, 2, "HDG")


def test_a_sentence_with_no_checksum_needs_the_setting():
    assert NmeaCodec().feed(b"$SDDPT,2.5,0\r\n") == []
    assert len(NmeaCodec(require_checksum=False).feed(b"$SDDPT,2.5,0\r\n")) == 1
