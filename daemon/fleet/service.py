"""Radio traffic that a mission, a payload or a plug-in adds to the fleet's own."""

from collections.abc import Callable
from typing import TypeVar

from daemon.datalink.commands import Command
from daemon.datalink.radio import Radio
from daemon.messages.bus import Bus

C = TypeVar("C", bound=Command)


class RadioService:
    """Every node of a fleet runs one of each installed service, so that any node can answer."""

    def __init__(self, radio: Radio, bus: Bus) -> None:
        self._radio, self.bus = radio, bus
        self.node, self.station = radio.name, radio.settings.station
        self.start()

    def start(self) -> None:
        """Listen here, to the bus and with `on`."""
        return

    def on(self, kind: type[C], handler: Callable[[C, str], None]) -> None:
        """The handler gets each such command once, with the name of its sender."""
        self._radio.on(kind, lambda command, sentence: handler(command, sentence.sender))

    def send(self, node: str, command: Command) -> None:
        """It is repeated until that node acknowledges it, across restarts too."""
        self._radio.send(node, command)

    def beacon(self) -> tuple[Command, float] | None:
        """A beacon to send to everyone now, and the seconds until the next is due."""
        return None

    def followers(self) -> list[str]:
        """The nodes, besides the station, to tell when this node's mission changes status."""
        return []
