"""Serial ports, by path or by USB identity. Opening and closing can stall, so threads do both."""

import asyncio
import errno
import os
import termios
import time
from contextlib import suppress

import anyio.to_thread
import serial
from serial.tools.list_ports import comports
from serial.tools.list_ports_common import ListPortInfo
from serial_asyncio import connection_for_serial

from daemon.host.link import Link, usb_identity
from drivers.transports.protocol import TransportLink

BREAK_S = 0.002
_HINTS = {
    errno.EACCES: "permission denied; the daemon's user needs the dialout group",
    errno.EAGAIN: "another program has it open",
    errno.EBUSY: "another program has it open",
}


class _Port(serial.Serial):
    """pyserial-asyncio drains and closes on the event loop; this port leaves both to `release`."""

    def read(self, size: int = 1) -> bytes:
        """The loop has just polled, and pyserial would again. It still judges an empty read."""
        with suppress(OSError):
            if data := os.read(self.fileno(), size):
                return data
        return super().read(size)

    def flush(self) -> None:
        return

    def close(self) -> None:
        return

    def release(self) -> None:
        with suppress(OSError, termios.error):
            self.reset_output_buffer()
        with suppress(OSError):
            super().close()

    def use_parity(self, parity: str) -> None:
        # A pseudo-terminal carries bytes and not bits, and some kernels refuse it a parity.
        if not os.path.realpath(self.name or "").startswith("/dev/pts/"):
            try:
                self.parity = parity[0].upper()
            except termios.error:
                raise OSError(f"{self.name}: this port cannot have {parity} parity") from None

    def pulse_break(self) -> None:
        with suppress(OSError):  # not every adapter can, and recent devices do not need it
            self.break_condition = True
            time.sleep(BREAK_S)
            self.break_condition = False


class _SerialLink(TransportLink):
    def __init__(self, port: _Port) -> None:
        super().__init__()
        self._port = port

    async def send_break(self) -> None:
        await anyio.to_thread.run_sync(self._port.pulse_break)

    async def set_parity(self, parity: str) -> None:
        await anyio.to_thread.run_sync(self._port.use_parity, parity)

    def _fileno(self) -> int:
        return self._port.fileno()

    async def close(self) -> None:
        await self._stop_dead_man()
        if not self.transport.is_closing() or self.transport.get_write_buffer_size():
            self.transport.abort()
        await anyio.to_thread.run_sync(self._port.release)


def _open(path: str, baud: int) -> _Port:
    try:
        return _Port(path, baud, timeout=0, write_timeout=0, exclusive=True)
    except (serial.SerialException, termios.error, ValueError) as error:
        code = getattr(error, "errno", None)
        reason = _HINTS.get(code) or os.strerror(code) if code else f"not a serial port ({error})"
        raise OSError(f"{path}: {reason}") from None


def _interface(info: ListPortInfo) -> int:
    """A location such as 1-1.2:1.0 is the socket, the configuration and the interface."""
    number = (info.location or "").partition(":")[2].partition(".")[2]
    return int(number) if number.isdigit() else 0


def _find_usb(port: str) -> str:
    vendor, product, number = usb_identity(port)
    boards: dict[str, str] = {}
    for info in sorted(comports(), key=_interface):
        if (info.vid, info.pid) == (vendor, product) and number in (None, info.serial_number):
            # An autopilot may show two ports under one serial number, and MAVLink is on the first.
            boards.setdefault((info.location or info.device).partition(":")[0], info.device)
    found = sorted(boards.values())
    if len(found) > 1:
        raise OSError(f"{port} matches {' and '.join(found)}; see `grebe ports` for exact names")
    if not found:
        raise OSError(f"{port}: not plugged in")
    return found[0]


async def open_serial(path: str, baud: int) -> Link:
    with anyio.CancelScope(shield=True):  # an open port always reaches someone who will close it
        port = await anyio.to_thread.run_sync(_open, path, baud)
        link = _SerialLink(port)
        try:
            loop = asyncio.get_running_loop()
            link.transport, _ = await connection_for_serial(loop, lambda: link, port)
        except Exception:
            await anyio.to_thread.run_sync(port.release)
            raise
    return link


async def open_usb(port: str, baud: int) -> Link:
    return await open_serial(await anyio.to_thread.run_sync(_find_usb, port), baud)
