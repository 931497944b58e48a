from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pyproj import CRS

from daemon.base.errors import BadInput
from missions.processing.readers.hints import Hints
from missions.processing.readers.notes import Notes
from missions.processing.readers.sources import read_soundings

ROWS = [(-33.8 - n * 1.37e-4, 151.2 + n % 7 * 1.13e-4, 2.5 + n % 5 * 0.75) for n in range(30)]
PLAIN = "{lat:.7f},{lon:.7f},{depth}"


def dms(degrees, form):
    whole, seconds = divmod(abs(degrees) * 3600, 3600)
    return form.format(d=int(whole), m=int(seconds // 60), s=seconds % 60, dm=seconds / 60)


def written(header, row=PLAIN):
    lines = (
        row(lat, lon, depth) if callable(row) else row.format(lat=lat, lon=lon, depth=depth, n=n)
        for n, (lat, lon, depth) in enumerate(ROWS)
    )
    return "\n".join([header, *lines]) + "\n"


def read(folder, content, **hints):
    (path := folder / "s.csv").write_bytes(
        content if isinstance(content, bytes) else content.encode()
    )
    return read_soundings(path, Hints(**hints), Notes())[0].soundings


CLEAN = written("lat,lon,depth")
FORMS = {
    **{code: CLEAN.encode(code) for code in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32")},
    "code page": written("Breite [°],Länge [°],Tiefe").encode("cp1252"),
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "CR": CLEAN.replace("\n", "\r"),
    "tabs": CLEAN.replace(",", "\t"),
    "aligned": written("Latitude  Longitude  Depth (m)", " {lat:14.7f} {lon:14.7f} {depth:8}"),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "quoted decimal commas": written("lat,lon,depth", '"{lat:.7f}","{lon:.7f}","{depth}"').replace(
        ".", ","
    ),
    "titles and comments": "sep=,\nBay survey, 3 May\n# run 1,2,3\n\n" + CLEAN + "# end\n",
    "commented header": "# " + CLEAN,
    "empty rows": CLEAN.replace("\n", ",,\n,,,,\n\n"),
    "joined files": CLEAN.replace(",2.5\n", ",2.5\nlat,lon,depth\n"),
    "no header": written(""),
    "no header, numbered, depth first": written("", "{n} {depth} {lon:.7f} {lat:.7f}"),
    "other names and order": written(
        "Note,WaterDepth,GPS_Longitude,lat_error,Lat", '"a, b",{depth},{lon:.7f},1,{lat:.7f}'
    ),
    "feet": written("lat,lon,Depth (ft)", lambda lat, lon, depth: f"{lat},{lon},{depth / 0.3048}"),
    "units row": written(
        "lat,lon,depth\ndeg,deg,cm", lambda lat, lon, depth: f"{lat},{lon},{depth * 100}"
    ),
    "units in cells": written(
        "lat,lon,depth", lambda lat, lon, depth: f"{lat}°,{lon}°,{depth * 100} cm"
    ),
    "thousands": written(
        "lat,lon,depth_mm", lambda lat, lon, depth: f'{lat},{lon},"{depth * 1000:,.0f}"'
    ),
    "negative": written("y,x,elevation", "{lat:.7f},{lon:.7f},\u2212{depth}"),
    "south in the name": CLEAN.replace("lat,", "Latitude (S),").replace("-", ""),
    "unit column": written(
        "lat,lon,depth,unit", lambda lat, lon, depth: f"{lat},{lon},{depth / 0.3048},ft"
    ),
    "inches": written(
        "lat,lon,depth (in)", lambda lat, lon, depth: f"{lat},{lon},{depth / 0.0254}"
    ),
    "R's row names": '"lat","lon","depth"'
    + "".join(f'\n"{n}",{row}' for n, row in enumerate(CLEAN.split()[1:], 1)),
    "trailing minus": CLEAN.replace("\n-", "\n").replace(",151", "-,151"),
    "thousands points": written(
        "lat;lon;Tiefe mm",
        lambda lat, lon, depth: f"{lat};{lon};".replace(".", ",") + f"{depth:.3f}",
    ),
    "times 1e7": written(
        "Lat,Lng,Depth", lambda lat, lon, depth: f"{lat * 1e7:.0f},{lon * 1e7:.0f},{depth}"
    ),
    "NMEA": written(
        "lat,ns,lon,ew,depth",
        lambda lat, lon, depth: (
            dms(lat, "{d}{dm:08.5f},S,") + dms(lon, "{d}{dm:08.5f},E,") + str(depth)
        ),
    ),
    **{
        form: written(
            "lat,lon,depth",
            lambda lat, lon, depth, f=form: (
                f"{dms(lat, f.replace('H', 'S'))},{dms(lon, f.replace('H', 'E'))},{depth}"
            ),
        )
        for form in (
            "{d}°{m}'{s:.4f}\"H",
            "H {d} {dm:.5f}",
            "{d}:{m}:{s:.4f} H",
            "{d}° {m}′ {s:.4f}″ H",
            "{d}d{m}m{s:.4f}sH",
        )
    },
}


@pytest.mark.parametrize("form", FORMS)
def test_a_file_as_people_save_it_reads_like_a_clean_one(tmp_path, form):
    soundings = read(tmp_path, FORMS[form])
    assert np.column_stack([soundings.xy[:, ::-1], soundings.depth_m]) == pytest.approx(
        np.array(ROWS), abs=2e-7
    )


@pytest.mark.parametrize(
    ("content", "option", "hints"),
    [
        (written("x,y,z", "50000{n}.5,500{n}000.5,{depth}"), "--crs", {"crs": CRS(32633)}),
        (written("x,y,z", "{n}.5,{n}.25,{depth}"), "--crs", {"crs": CRS(32633)}),
        (written("lat,lon,depth_hf,depth_lf", PLAIN + ",9"), "--columns", {"columns": "lon,lat,3"}),
        (written("lat,lon,height", PLAIN), "--columns", {"columns": "LON, lat, height"}),
        (written("", PLAIN + ",{depth}1"), "--columns", {"columns": "2,1,3"}),
        (written("").replace("151.", "18."), "--columns", {"near": (18.2, -33.8)}),
        (
            written("lat,lon,elevation", lambda lat, lon, depth: f"{lat},{lon},{80 - depth}"),
            "--surface",
            {"surface_m": 80},
        ),
        (written("lon,lat,depth"), "--columns", None),
    ],
)
def test_what_is_ambiguous_names_the_option_that_settles_it(tmp_path, content, option, hints):
    with pytest.raises(BadInput, match=f"s.csv: .*{option}"):
        read(tmp_path, content)
    if hints:
        assert read(tmp_path, content, **hints).depth_m.tolist() == [row[2] for row in ROWS]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "empty"),
        ("lat,lon,depth\n", "no rows"),
        (b"PK\x03\x04....", "not a zip file"),
        ("<gpx>1,2,3</gpx>", "no point of this GPX file has a depth"),
        (CLEAN + CLEAN.replace("depth", "depth (ft)"), "line 32 is a second, different header"),
        ("$SDDPT,2.5,0.1,9*5A\n" * 9, "this NMEA log has no"),
        ("1," * 20_000, "line 1 is over the limit"),
        (CLEAN.replace(".", ","), "decimal commas"),
    ],
)
def test_what_is_no_table_is_refused_by_cause(tmp_path, content, cause):
    with pytest.raises(BadInput, match=cause):
        read(tmp_path, content)


def test_an_oversized_file_is_refused_unread(tmp_path):
    with Path(tmp_path, "big").open("wb") as file:
        file.truncate(501 * 2**20)
    with pytest.raises(BadInput, match="limit of 500 MB"):
        read_soundings(tmp_path / "big", Hints(), Notes())


def test_a_row_with_cells_out_of_place_is_unknown_not_misread(tmp_path):
    soundings = read(tmp_path, CLEAN + "-33.8,151.2,3,5\n-33.8,151.2\n-33.8,151.2,9999\n")
    assert len(soundings) == 33
    assert np.isnan(soundings.depth_m[-3:]).all()


@given(
    st.sampled_from(list(FORMS)), st.integers(0, 150), st.integers(0, 1500), st.binary(max_size=6)
)
def test_any_damage_is_read_or_refused(tmp_path, form, start, length, noise):
    content = FORMS[form] if isinstance(FORMS[form], bytes) else FORMS[form].encode()
    try:
        soundings = read(tmp_path, content[:start] + noise + content[start + length :])
    except BadInput as error:
        assert "s.csv" in str(error)
    else:
        assert soundings.xy.shape == (len(soundings), 2)


def test_a_quality_in_per_cent_and_a_fix_in_words_are_heeded(tmp_path):
    soundings = read(
        tmp_path, written("lat,lon,depth,Quality,fix", PLAIN + ",100,3d") + "-33,151,9,40,none"
    )
    assert soundings.confidence[-2:].tolist() == [1.0, 0.4]
    assert np.isnan(soundings.xy).any(axis=1).tolist() == [False] * 30 + [True]
