import json
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import anyio
import pytest

from daemon.devices.supervisor import Device
from daemon.host.computer import Host
from daemon.messages.bus import Bus
from daemon.messages.laser import Light, NoRovFix, RovFix
from drivers.nmea.codec import encode
from drivers.photodiode.codec import PhotodiodeCodec
from drivers.waterlinked.codec import WaterlinkedCodec
from drivers.waterlinked.driver import WaterlinkedSettings
from tests.support import until

PLACE = {"lat": 63.43, "lon": 10.39, "fix_quality": 1}


def readings(codec, data):
    frames = [frame for at in range(len(data)) for frame in codec.feed(data[at : at + 1])]
    return [reading for frame in frames for reading in codec.readings(frame)]


def test_bare_numbers_and_sentences_with_dark_level_and_saturation():
    codec = PhotodiodeCodec(dark=23, full_scale=1023)
    data = b"523\r\nhello\n1023\n" + encode("PLUX,23") + b"77\r\n$PLUX,5*00\r\n"
    assert readings(codec, data) == [Light(0.5, False), Light(1, True), Light(0, False)]
    assert codec.bad_frames == 3


def reply(document, status=200):
    body = json.dumps(document).encode()
    head = b"HTTP/1.1 %d X\r\nTransfer-Encoding: chunked\r\n\r\n" % status
    return b"%b%x\r\n%b\r\n0\r\n\r\n" % (head, len(body), body)


@pytest.mark.parametrize(
    ("first", "second", "wanted"),
    [
        (reply({"position_valid": True, "std": 0.4}), reply(PLACE), RovFix(63.43, 10.39, 0.4)),
        (reply({"position_valid": False}), reply(PLACE), NoRovFix()),
        (reply({"position_valid": True}), reply({"lat": -1, "lon": -1}), NoRovFix()),
        (reply({"position_valid": True}), reply("U", 500), NoRovFix()),
        (b"HTTP/1.1 nonsense\r\n\r\n", reply(PLACE), NoRovFix()),
    ],
)
def test_a_global_position_needs_a_valid_acoustic_one(first, second, wanted):
    assert readings(WaterlinkedCodec(), first + second) == [wanted]


@pytest.mark.asyncio
async def test_it_polls_a_real_http_server():
    class Handler(BaseHTTPRequestHandler):
        protocol_version = "HTTP/1.1"

        def do_GET(self):
            known = {"/api/v1/position/global": PLACE}
            known["/api/v1/position/acoustic/filtered"] = {"position_valid": True}
            self.wfile.write(reply(known[self.path]))

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.handle_request, daemon=True).start()
        settings = WaterlinkedSettings(
            driver="waterlinked", port=f"tcp://127.0.0.1:{server.server_port}"
        )
        device = Device("acoustic", settings, bus := Bus(), Host())
        async with anyio.create_task_group() as group:
            group.start_soon(device.run)
            await until(lambda: device.readings > 1, 30)
            group.cancel_scope.cancel()
    assert bus.latest(RovFix, 60) == RovFix(63.43, 10.39, None)
