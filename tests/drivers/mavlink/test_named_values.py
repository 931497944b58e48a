import math

from pymavlink.dialects.v20 import ardupilotmega as mav

from daemon.messages.water import Scan
from drivers.mavlink.codec import LiveCodec


def test_only_the_named_values_of_this_vehicle_are_scans():
    def named(name, value, system=1, component=158):
        message = mav.MAVLink_named_value_float_message(0, name, value)
        return message.pack(mav.MAVLink(None, system, component))

    beat = mav.MAVLink_heartbeat_message(mav.MAV_TYPE_SURFACE_BOAT, 3, 0, 0, 3, 3)
    codec = LiveCodec(named_values={"CHL": "chlorophyll RFU", "TEMP": "temperature"})
    stream = beat.pack(mav.MAVLink(None, 1, 1)) + named(b"CHL", 0.1) + named(b"CamTilt", 0.5)
    stream += named(b"CHL", 9, system=2) + named(b"TEMP", math.nan) + named(b"TEMP", -0.5, 1, 1)
    readings = [each for frame in codec.feed(stream) for each in codec.readings(frame)]
    assert [each for each in readings if isinstance(each, Scan)] == [
        Scan({"chlorophyll": 0.1}, {"chlorophyll": "RFU"}),
        Scan({"temperature": -0.5}),
    ]
