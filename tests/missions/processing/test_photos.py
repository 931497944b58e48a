import json
import shutil

import numpy as np
import pytest
import rasterio
from PIL import Image
from pyproj import Proj
from pytest import approx

from daemon.base.errors import BadInput
from missions.processing.photos.cloud import VERTEX
from missions.processing.photos.geotag import Geotag, read_geotag, with_geotag
from tests.support import grebe_here


@pytest.fixture
def photos(data, tmp_path):
    """Of two strips, one with a wrong yaw; and three that are of no use."""
    (folder := tmp_path / "photos").mkdir()
    for number in (26, 27, 28, 31, 32, 33):
        shutil.copy(data / f"photos/DJI_00{number}.JPG", folder)
    (folder / "cut.jpg").write_bytes((folder / "DJI_0026.JPG").read_bytes()[:90_000])
    shutil.copy(folder / "DJI_0026.JPG", folder / "z.jpg")
    Image.new("RGB", (64, 48)).save(folder / "bare.jpg")
    return folder


@pytest.mark.slow
def test_a_mosaic_turns_the_wrong_strip_and_names_what_it_leaves_out(photos, tmp_path):
    summary = json.loads(grebe_here("mosaic", photos, "--out", tmp_path / "m.tif", "--json").stdout)
    assert list(summary["headings_deg"].values()) == approx([45] * 6, abs=12)
    reasons = [summary["left_out"][name][:14] for name in ("cut.jpg", "bare.jpg", "z.jpg")]
    assert reasons == ["it is broken (", "it has no posi", "it is a copy o"]
    photo = Image.open(photos / "DJI_0027.JPG")
    with rasterio.open(tmp_path / "m.tif") as mosaic:
        row, column = mosaic.index(*Proj(mosaic.crs)(*read_geotag(photo)[1::-1]))
        under = mosaic.read()[:3, row - 60 : row + 60, column - 60 : column + 60].mean((1, 2))
    assert under == approx(np.asarray(photo)[228:348, 452:572].mean((0, 1)), abs=15)


@pytest.mark.slow
def test_a_cloud_lies_on_the_ground_below_the_cameras(photos, tmp_path):
    for path in (*photos.glob("DJI*"), photos / "z.jpg"):
        with Image.open(path) as image:
            image.resize((640, 360)).save(path, exif=image.getexif())
    done = grebe_here("reconstruct", photos, "--out", tmp_path / "c.ply", "--json")
    summary, tag = json.loads(done.stdout), read_geotag(Image.open(photos / "DJI_0027.JPG"))
    points = np.frombuffer((tmp_path / "c.ply").read_bytes().partition(b"end_header\n")[2], VERTEX)
    assert summary["used"] == 6 and len(points) == summary["points"] > 500
    assert np.median(points["z"]) == approx(tag.altitude_m - 40, abs=8)


def test_a_lone_photo_is_placed_by_its_tags_and_an_empty_folder_is_refused(tmp_path):
    with pytest.raises(BadInput, match="holds no geotagged photo"):
        grebe_here("mosaic", tmp_path, "--out", tmp_path / "out/m.tif")
    image = Image.new("RGB", (400, 300))
    image.paste("red", (0, 0, 400, 100))
    image.save(path := tmp_path / "a.jpg")
    tag = Geotag(-38.04, 176.58, -3.0, 20.0, 90.0, 0.5)
    path.write_bytes(with_geotag(path.read_bytes(), tag))
    assert read_geotag(Image.open(path))[:6] == approx(tag[:6], rel=0.03)
    grebe_here("mosaic", tmp_path, "--out", tmp_path / "out/m.tif")
    with rasterio.open(tmp_path / "out/m.tif") as mosaic:
        red, (west, south, east, north) = mosaic.read(1), mosaic.bounds
    assert (east - west, north - south) == approx((30, 40), rel=0.05)
    assert red[200, -20] > 200 > red[200, 20]
