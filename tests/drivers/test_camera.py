import csv
import io
import json
import re
import shutil

import anyio
import cv2
import numpy as np
import pytest
from PIL import Image
from pytest import approx

from daemon.base.errors import BadInput
from daemon.base.settings import parse_settings
from daemon.devices.supervisor import Device
from daemon.host.computer import Host
from daemon.messages.bus import Bus
from daemon.messages.deck import MarkerPose, NoMarkers
from drivers.camera.bundle import Marker
from drivers.camera.calibration import read_calibration
from drivers.camera.codec import JpegCodec
from drivers.camera.detector import Detector, to_grey
from drivers.camera.driver import CameraSettings
from drivers.nmea.codec import encode
from drivers.tracker.codec import TrackerCodec
from tests.support import grebe_here, until

# The tutorial's ChArUco board: 4 cm squares, with a 2 cm marker in every other one.
BOARD = [
    Marker(id=n, size_m=0.02, centre_m=[-0.04 * (square // 5), -0.04 * (square % 5), 0.0])
    for n, square in enumerate(range(1, 35, 2))
]


def found_in(path, dictionary):
    printed = grebe_here("markers", "find", path, "--dictionary", dictionary, "--json").stdout
    return [(each["id"], np.array(each["corners_px"])) for each in json.loads(printed)["markers"]]


@pytest.mark.parametrize("name", ["singlemarkersoriginal", "choriginal", "chocclusion_original"])
def test_every_aruco_marker_is_found(data, name):
    rows = csv.reader((data / "markers/aruco_expected_corners.csv").read_text().splitlines())
    wanted = {int(row[1]): np.array(row[2:], float) for row in rows if row[0] == f"{name}.jpg"}
    found = found_in(data / f"markers/{name}.jpg", "DICT_6X6_250")
    assert [number for number, _ in found] == sorted(wanted)
    for number, corners in found:
        assert corners.ravel() == approx(wanted[number], abs=3)


@pytest.mark.parametrize("name", ["apriltag_33369213973", "apriltag_34139872896"])
def test_the_apriltags_that_their_own_library_finds(data, name):
    lines = (data / f"markers/{name}.txt").read_text().splitlines()
    wanted = [np.array(re.findall(r"[\d.]+", line)[1:], float).reshape(4, 2) for line in lines]
    centres = np.array(
        [c.mean(0) for _, c in found_in(data / f"markers/{name}.jpg", "apriltag_36h11")]
    )
    missed = [each for each in wanted if np.hypot(*(centres - each.mean(0)).T).min() > 3]
    assert all(np.ptp(each, axis=0).min() < 12 for each in missed)  # one is seen nearly edge on


def test_one_pose_from_a_real_board_whole_or_covered_and_with_a_marker_misplaced(data):
    lens, detector = (
        read_calibration(data / "markers/tutorial_camera_charuco.yml"),
        Detector("6X6_250"),
    )
    whole, covered = (
        to_grey((data / f"markers/{name}.jpg").read_bytes())
        for name in ("choriginal", "chocclusion_original")
    )
    pose = detector.pose(whole, BOARD, lens)
    assert pose.markers == 17 and 0.3 < pose.position_m[2] < 0.5
    assert detector.pose(covered, BOARD, lens).markers == 13
    misled = detector.pose(
        whole, [BOARD[0].model_copy(update={"centre_m": [0.1, 0, 0]}), *BOARD[1:]], lens
    )
    assert misled.markers == 16 and misled.position_m == approx(pose.position_m, abs=0.004)


@pytest.mark.parametrize("suffix", [".yml", ".xml", ".json"])
def test_calibrations_as_opencv_saves_them(data, tmp_path, suffix):
    wanted = read_calibration(data / "markers/tutorial_camera_params.yml")
    assert (wanted.matrix[1, 2], wanted.distortion[1]) == (260.908, -0.206384)
    storage = cv2.FileStorage(str(path := tmp_path / f"lens{suffix}"), cv2.FILE_STORAGE_WRITE)
    storage.write("cameraMatrix", wanted.matrix)
    storage.write("distCoeffs", wanted.distortion)
    storage.release()
    assert read_calibration(path).matrix == approx(wanted.matrix)
    assert read_calibration(path).distortion == approx(wanted.distortion)
    path.write_text(path.read_text().replace("cameraMatrix", "other"))
    with pytest.raises(BadInput, match="no camera_matrix"):
        read_calibration(path)


@pytest.mark.parametrize("chunk", [1, 1000, 10**7])
def test_real_jpegs_are_cut_from_a_damaged_stream(data, chunk):
    one = (data / "markers/singlemarkersoriginal.jpg").read_bytes()
    Image.new("RGB", (40, 30)).save(file := io.BytesIO(), "JPEG", comment=one[:900] + b"\xff\xd9")
    stream, codec = b"--frame\r\n".join((one, one[:5000], file.getvalue(), one)), JpegCodec()
    found = [p for at in range(0, len(stream), chunk) for p in codec.feed(stream[at : at + chunk])]
    assert found == [one, file.getvalue(), one] and codec.bad_frames == 1


@pytest.mark.asyncio
async def test_a_video_file_gives_poses_stamped_with_their_exposure(data, tmp_path):
    frame = cv2.imread(str(data / "markers/choriginal.jpg"))
    video = cv2.VideoWriter(
        str(tmp_path / "v.avi"), cv2.VideoWriter.fourcc(*"MJPG"), 10, (640, 480)
    )
    for shift in range(5):
        video.write(np.roll(frame, shift, 1))
    video.release()
    shutil.copy(data / "markers/tutorial_camera_charuco.yml", tmp_path / "lens.yml")
    table = {"driver": "camera", "port": str(tmp_path / "v.avi"), "calibration": "lens.yml"}
    table |= {"dictionary": "6X6_250", "markers": [each.model_dump() for each in BOARD]}
    bus = Bus()
    device = Device(
        "camera", parse_settings(CameraSettings, table, "", folder=tmp_path), bus, Host()
    )
    async with anyio.create_task_group() as group:
        group.start_soon(device.run)
        await until(lambda: bus.latest(MarkerPose, 60), 60)
        group.cancel_scope.cancel()
    assert bus.stamped(MarkerPose, 60).lag_s > 0.1 and bus.latest(MarkerPose, 60).markers > 14


def test_markers_are_printed_to_scale(tmp_path):
    grebe_here("markers", "print", "--out", tmp_path / "m.pdf")
    widths = re.findall(rb"/MediaBox \[ 0 0 ([\d.]+)", (tmp_path / "m.pdf").read_bytes())
    assert [float(each) * 25.4 / 72 for each in widths[1:]] == approx([600] * 4 + [210] * 2)


def test_a_tracker_s_sentences():
    lines = "PMARK,2,0.1,-0.2,3,0,1.5,0", "PMARK,0", "PMARK,2,nan,0,0,0,0,0", "PMARK,2,1"
    codec = TrackerCodec()
    found = codec.feed(b"".join(map(encode, lines)))
    assert found == [MarkerPose((0.1, -0.2, 3), (0, 1.5, 0), 2), NoMarkers()]
    assert codec.bad_frames == 2
