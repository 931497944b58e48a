"""A two-way stream of bytes to a device, and the `port` setting that names one."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from ipaddress import IPv4Address
from urllib.parse import urlsplit

from daemon.base.plugins import plugin_names
from daemon.base.tasks import Doorbell


class Link(ABC):
    """A link carries bytes. A transport calls `deliver` and `fail`; a driver reads and writes."""

    inbox_limit_bytes = 65_536

    def __init__(self) -> None:
        self._inbox = bytearray()
        self._failure: OSError | None = None
        self._bell = Doorbell()

    def deliver(self, data: bytes) -> None:
        self._inbox += data
        del self._inbox[: -self.inbox_limit_bytes]
        self._bell.ring()

    def fail(self, error: OSError) -> None:
        self._failure = self._failure or error
        self._bell.ring()

    async def read(self, until_s: float) -> bytes:
        """What has arrived, which is nothing if `until_s` comes first. A dead link raises."""
        if not self._inbox and not self._failure:
            await self._bell.wait(until_s)
        if self._failure and not self._inbox:
            raise self._failure
        data = bytes(self._inbox)
        self._inbox.clear()
        return data

    @abstractmethod
    def write(self, data: bytes) -> None:
        """Send without waiting. A failure shows at the next read."""

    def aim(self, addresses: Sequence[str]) -> None:
        """Send to these, and not to whoever spoke last. Only UDP has the choice."""
        return

    async def start_dead_man(self, patience_s: float) -> None:
        """Get ready for `set_last_words`, which does nothing before this."""
        return

    def set_last_words(self, data: bytes) -> None:
        """They are sent unless this is called again in time, even if the daemon has stalled."""
        return

    async def send_break(self) -> None:
        """Hold the line low. Only a serial port has one, so by default this does nothing."""
        return

    async def set_parity(self, parity: str) -> None:
        """It is "none", "even" or "odd". Only a serial port has one."""
        return

    @abstractmethod
    async def close(self) -> None: ...


def transport_name(port: str) -> str:
    if "://" in port:
        return port.partition("://")[0]
    return "usb" if port.startswith("usb:") else "serial"


def network_address(port: str) -> tuple[str, int]:
    parts = urlsplit(port)
    try:
        if parts.hostname and parts.port and not parts.path:
            return parts.hostname, parts.port
    except ValueError:
        pass
    raise ValueError(f"should be {parts.scheme}://HOST:PORT, not '{port}'")


def check_address(address: str) -> str:
    """A name is refused, because looking it up would stall the loop."""
    try:
        IPv4Address(network_address(f"udp://{address}")[0])
    except ValueError:
        raise ValueError(f"should be IP:PORT, as 192.168.1.255:4810, not '{address}'") from None
    return address


def usb_identity(port: str) -> tuple[int, int, str | None]:
    try:
        _, vendor, product, *serial = port.split(":", 3)
        return int(vendor, 16), int(product, 16), serial[0] if serial else None
    except ValueError:
        raise ValueError(f"should be usb:VID:PID[:SERIAL] in hex, not '{port}'") from None


def check_port(port: str) -> str:
    """Raise ValueError unless some installed transport could open `port`."""
    name = transport_name(port)
    if not port.strip() or "\0" in port or name not in plugin_names("transport"):
        raise ValueError(
            f"should be a path, usb:VID:PID, tcp://HOST:PORT or udp://HOST:PORT, not {port!r}"
        )
    if name in ("tcp", "udp"):
        network_address(port)
    elif name == "usb":
        usb_identity(port)
    return port
