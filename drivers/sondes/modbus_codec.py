"""Modbus RTU reads, with pymodbus's messages. A reply has no mark, so its checksum finds it."""

from collections.abc import Sequence
from typing import NamedTuple

from pymodbus.framer import FramerRTU
from pymodbus.pdu import DecodePDU
from pymodbus.pdu.register_message import ReadHoldingRegistersRequest, ReadInputRegistersRequest

from daemon.messages.water import Scan
from drivers.framing import SyncCodec

HOLDING, INPUT, REFUSED = 3, 4, 0x80
_FRAMER = FramerRTU(DecodePDU(is_server=False))


class Reply(NamedTuple):
    """A reply has either registers or the code of an exception."""

    function: int
    registers: tuple[int, ...] = ()
    exception: int | None = None


def read_request(address: int, function: int, first: int, count: int) -> bytes:
    kind = ReadHoldingRegistersRequest if function == HOLDING else ReadInputRegistersRequest
    return _FRAMER.buildFrame(kind(dev_id=address, address=first, count=count))


class ModbusCodec(SyncCodec[Reply]):
    """A reply does not say which registers it holds, so only the driver can make values of it."""

    header_size = 3

    def __init__(self, address: int = 1) -> None:
        super().__init__()
        self.sync = bytes([address])

    def begin_exchange(self) -> None:
        """Silence ends a frame in RTU, so what is left of the last reply is damaged."""
        self.finish()

    def frame_size(self, header: bytes) -> int | None:
        _, function, size = header
        if function in (REFUSED | HOLDING, REFUSED | INPUT):
            return 5
        return 5 + size if function in (HOLDING, INPUT) and size and size % 2 == 0 else None

    def parse(self, data: bytes) -> Reply | None:
        if not FramerRTU.check_CRC(data[:-2], int.from_bytes(data[-2:])):
            return None
        if data[1] & REFUSED:
            return Reply(data[1] ^ REFUSED, exception=data[2])
        message = _FRAMER.decoder.decode(data[1:-2])
        return Reply(data[1], tuple(message.registers)) if message else None

    def kind(self, frame: Reply) -> str:
        return "registers" if frame.exception is None else "exception"

    def readings(self, frame: Reply) -> Sequence[Scan]:
        return ()
