"""Reads a folder of photos. Each that cannot be used is named, with the reason."""

import warnings
from dataclasses import dataclass
from hashlib import sha256
from pathlib import Path

import numpy as np
from PIL import Image
from pyproj import CRS, Proj
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from daemon.base.errors import BadInput
from daemon.cli.progress import Report
from daemon.geo.utm import zone_at
from missions.processing.photos.geotag import Geotag, read_geotag

SUFFIXES = (".jpg", ".jpeg", ".tif", ".tiff", ".png", ".webp")
OTHER_PICTURES = (".dng", ".heic", ".raw", ".cr2", ".nef", ".arw")
STRAY_M = 1000.0


@dataclass(frozen=True)
class Shot:
    """A shot is one photo that can be used, with its place."""

    path: Path
    tag: Geotag
    size: tuple[int, int]
    place: complex  # east plus i times north, in the folder's grid

    def pixels(self, longest_px: float) -> Image.Image:
        """As they are stored, whatever way up a viewer would turn them."""
        with Image.open(self.path) as image:
            image.thumbnail((longest_px, longest_px))
            return image.convert("RGB")


@dataclass
class Folder:
    """This holds a folder's usable photos, and the reasons for leaving out the others."""

    shots: list[Shot]
    left_out: dict[str, str]
    crs: CRS


def read_folder(folder: Path, report: Report) -> Folder:
    try:
        paths = sorted(each for each in folder.iterdir() if not each.name.startswith("."))
    except OSError as error:
        raise BadInput(f"{folder}: {error.strerror}; name a folder of photos") from None
    left_out = {p.name: "convert it to JPEG" for p in paths if p.suffix.lower() in OTHER_PICTURES}
    paths = [each for each in paths if each.suffix.lower() in SUFFIXES]
    found, names = [], dict[bytes, str]()
    for done, path in enumerate(paths):
        report(0.1 * done / len(paths), f"reading {path.name}")
        try:
            tag, size, digest = _examine(path)
        except Exception as error:  # a decoder may raise anything at all
            left_out[path.name] = f"it is broken ({str(error).partition(' /')[0][:60]})"
            continue
        if tag is None:
            left_out[path.name] = "it has no position"
        elif names.setdefault(digest, path.name) != path.name:
            left_out[path.name] = f"it is a copy of {names[digest]}"
        else:
            found.append((path, tag, size))
    if not found:
        reasons = "".join(f"; {name}: {why}" for name, why in list(left_out.items())[:5])
        raise BadInput(
            f"{folder}: holds no geotagged photo{reasons or ' (subfolders are not searched)'}"
        )
    middle = sorted((tag for _, tag, _ in found), key=lambda tag: tag.lon_deg)[len(found) // 2]
    zone = zone_at(middle.lon_deg, middle.lat_deg)
    crs = CRS(abs(zone) + (32600 if zone > 0 else 32700))
    grid = Proj(crs)
    shots = [
        Shot(path, tag, size, complex(*grid(tag.lon_deg, tag.lat_deg))) for path, tag, size in found
    ]
    near = _main_group(np.nan_to_num([(s.place.real, s.place.imag) for s in shots], posinf=1e12))
    left_out |= {
        s.path.name: "it is far from the rest" for n, s in enumerate(shots) if n not in near
    }
    return Folder([shots[n] for n in sorted(near)], left_out, crs)


def _examine(path: Path) -> tuple[Geotag | None, tuple[int, int], bytes]:
    with warnings.catch_warnings(action="ignore"), Image.open(path) as image:
        tag, size = read_geotag(image), image.size
        image.draft("L", (64, 64))
        return tag, size, sha256(image.tobytes() + repr(tag).encode()).digest()


def _main_group(places_m: np.ndarray) -> set[int]:
    tree = KDTree(places_m)
    _, groups = connected_components(tree.sparse_distance_matrix(tree, STRAY_M).astype(bool))
    largest = places_m[groups == np.bincount(groups).argmax()]
    return set(np.flatnonzero(KDTree(largest).query(places_m)[0] == 0).tolist())
