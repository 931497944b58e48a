"""A device, stream or file that OpenCV reads. A thread drains it, so that no frame waits."""

import asyncio
import threading
import time
from contextlib import suppress
from pathlib import Path
from typing import Any

from daemon.base.clock import now
from daemon.base.extras import require
from daemon.host.link import Link

require("cv2", "vision")
import cv2  # noqa: E402

PATIENCE_MS = 3000


def as_jpeg(pixels: Any) -> bytes:
    return bytes(cv2.imencode(".jpg", pixels, [cv2.IMWRITE_JPEG_QUALITY, 92])[1])


def open_video(source: str, size: tuple[int, int] | None) -> Any:
    if "://" in source:
        limits = [cv2.CAP_PROP_OPEN_TIMEOUT_MSEC, PATIENCE_MS]
        limits += [cv2.CAP_PROP_READ_TIMEOUT_MSEC, PATIENCE_MS]
        capture = cv2.VideoCapture(source, cv2.CAP_FFMPEG, limits)
    elif Path(source).is_char_device():
        capture = cv2.VideoCapture(str(Path(source).resolve()), cv2.CAP_V4L2)
        for side, pixels in zip(("WIDTH", "HEIGHT"), size or (), strict=False):
            capture.set(getattr(cv2, f"CAP_PROP_FRAME_{side}"), pixels)
    else:
        Path(source).stat()
        capture = cv2.VideoCapture(source)
    if not capture.isOpened():
        raise ConnectionError("OpenCV cannot open it as video")
    return capture


class VideoLink(Link):
    """On this link a byte arrives whenever there is a new `frame`."""

    def __init__(self, capture: Any, is_file: bool) -> None:
        super().__init__()
        self.frame: Any = None
        self.arrived_s = 0.0
        self._loop, self._closing = asyncio.get_running_loop(), threading.Event()
        threading.Thread(target=self._drain, args=(capture, is_file), daemon=True).start()

    def write(self, data: bytes) -> None:
        return

    async def close(self) -> None:
        self._closing.set()

    def _drain(self, capture: Any, is_file: bool) -> None:
        period_s = is_file / min(max(capture.get(cv2.CAP_PROP_FPS), 1), 120)
        due_s = time.monotonic()
        with suppress(RuntimeError):  # the loop has closed
            while not self._closing.wait(due_s - time.monotonic()):
                has_read, frame = capture.read()
                if not has_read:
                    self._loop.call_soon_threadsafe(self.fail, ConnectionError("the video ended"))
                    break
                self._loop.call_soon_threadsafe(self._arrive, frame)
                due_s += period_s
        capture.release()

    def _arrive(self, frame: Any) -> None:
        self.frame, self.arrived_s = frame, now()
        self.deliver(b".")
