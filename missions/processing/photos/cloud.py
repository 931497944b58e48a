"""A sparse point cloud by COLMAP, set on the ground by the photos' GPS."""

from collections.abc import Sequence
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import pycolmap
from numpy.typing import NDArray
from scipy.spatial.transform import Rotation

from daemon.base.errors import BadInput, GrebeError
from daemon.base.files import staged
from daemon.cli.progress import Report
from missions.processing.photos.folder import Shot, read_folder

Array = NDArray[np.float64]
WORKING_PX, FEATURES, ALL_PAIRS_UP_TO = 1600, 8000, 30
LEAST_VIEWS = 3
VERTEX = np.dtype([(axis, "<f8") for axis in "xyz"] + [(c, "u1") for c in ("red", "green", "blue")])


def make_cloud(photos: Path, out: Path, report: Report) -> dict[str, Any]:
    folder = read_folder(photos, report)
    shots = {shot.path.name: shot for shot in folder.shots}
    if len(shots) < LEAST_VIEWS:
        raise BadInput(f"{photos}: needs {LEAST_VIEWS} geotagged photos, and has {len(shots)}")
    with TemporaryDirectory(prefix="grebe-colmap-") as scratch:
        model = _reconstruct(photos, folder.shots, Path(scratch), report)
    images = [image for image in model.images.values() if image.has_pose]
    points = list(model.points3D.values())
    places_m, error_m = _georeference(
        np.array([point.xyz for point in points]), images, [shots[each.name] for each in images]
    )
    colours = np.array([point.color for point in points])
    picture = out.with_suffix(".png")
    with staged(out.parent) as scratch_dir:
        _write(scratch_dir / out.name, places_m, colours, folder.crs.to_string())
        _draw(scratch_dir / picture.name, places_m, colours)
    unmatched = sorted(shots.keys() - {image.name for image in images})
    return {
        "file": str(out),
        "picture": str(picture),
        "used": len(images),
        "points": len(points),
        "crs": folder.crs.to_string(),
        "gps_error_m": round(error_m, 2),
        "left_out": folder.left_out | dict.fromkeys(unmatched, "too little of it is in the others"),
        "notes": [f"the cameras lie {error_m:.0f} m from their GPS, so it is bent"]
        if error_m > 5
        else [],
    }


def _reconstruct(photos: Path, shots: Sequence[Shot], scratch: Path, report: Report) -> Any:
    pycolmap.logging.minloglevel = 3
    pycolmap.set_random_seed(0)
    database, extraction = scratch / "features.db", pycolmap.FeatureExtractionOptions()
    extraction.max_image_size, extraction.sift.max_num_features = WORKING_PX, FEATURES
    names, is_small = [shot.path.name for shot in shots], max(shots[0].size) < WORKING_PX
    extraction.sift.first_octave = -1 if is_small else 0  # which doubles them first
    report(0.1, "finding features")
    pycolmap.extract_features(database, photos, names, extraction_options=extraction)
    report(0.4, "matching")
    (pycolmap.match_exhaustive if len(names) <= ALL_PAIRS_UP_TO else pycolmap.match_spatial)(
        database
    )
    report(0.7, "placing the cameras")
    options = pycolmap.IncrementalPipelineOptions(min_model_size=LEAST_VIEWS)
    # From one height, looking down, a longer lens cannot be told from lower ground.
    options.ba_refine_focal_length = options.mapper.abs_pose_refine_focal_length = False
    options.triangulation.ignore_two_view_tracks = False  # a treetop is seldom in more
    models = pycolmap.incremental_mapping(database, photos, scratch, options)
    model = max(models.values(), key=lambda each: each.num_reg_images(), default=None)
    if model is None or model.num_reg_images() < LEAST_VIEWS:
        raise GrebeError(f"{photos}: too few photos show the same ground; open water never matches")
    return model


def _georeference(
    points: Array, images: Sequence[Any], shots: Sequence[Shot]
) -> tuple[Array, float]:
    """One strip could roll about its own line, so the cameras' pitch has a say too."""
    centres = np.array([image.projection_center() for image in images])
    places = np.array([(s.place.real, s.place.imag, s.tag.altitude_m or 0) for s in shots])
    own, told = centres - centres.mean(0), places - places.mean(0)
    scale = np.linalg.norm(told) / np.linalg.norm(own)
    views = [
        i.viewing_direction() for i, s in zip(images, shots, strict=True) if s.tag.pitch_deg < -80
    ]
    downs = np.tile((0, 0, -3.0), (len(views), 1))
    turn = Rotation.align_vectors([*told, *downs], [*(scale * own), *(3 * v for v in views)])[0]
    error_m = np.sqrt(((turn.apply(scale * own) - told) ** 2).sum(1).mean())
    return turn.apply(scale * (points - centres.mean(0))) + places.mean(0), float(error_m)


def _write(path: Path, places_m: Array, colours: Array, crs: str) -> None:
    vertices = np.rec.fromarrays([*places_m.T, *colours.T], dtype=VERTEX)
    header = ["ply", "format binary_little_endian 1.0", f"comment metres in {crs}"]
    header += [f"element vertex {len(vertices)}"]
    header += [f"property {'double' if n in 'xyz' else 'uchar'} {n}" for n in VERTEX.names or ()]
    path.write_bytes("\n".join([*header, "end_header", ""]).encode() + vertices.tobytes())


def _draw(path: Path, places_m: Array, colours: Array) -> None:
    from matplotlib.figure import Figure

    low, high = np.percentile(places_m, (0.2, 99.8), axis=0)
    shown = ((low <= places_m) & (places_m <= high)).all(1)
    east_m, north_m, up_m = (places_m[shown] - (low[0], low[1], 0)).T
    figure = Figure((13, 6), layout="constrained")
    true, heights = figure.subplots(1, 2, sharex=True, sharey=True)
    true.scatter(east_m, north_m, 3, colours[shown] / 255)
    figure.colorbar(heights.scatter(east_m, north_m, 3, up_m), label="altitude by the GPS, m")
    for axes in (true, heights):
        axes.set(aspect="equal", xlabel="east, m")
    true.set(ylabel="north, m")
    figure.savefig(path, dpi=110)
