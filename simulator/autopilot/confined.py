"""An autopilot's own program, in a network namespace, with a port each for Grebe and the crew."""

import os
import random
import signal
import socket
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from pymavlink.dialects.v20 import ardupilotmega as mav

from daemon.base.errors import GrebeError
from simulator.autopilot import cell
from simulator.autopilot.base import Autopilot, Fitting
from simulator.autopilot.firmware import FORCE
from simulator.world.wire import Wire

PATIENCE_S = 30.0


class Confined(Autopilot):
    """This starts and stops the program, and carries its bytes."""

    def __init__(self, rng: random.Random, wire: Wire, fitting: Fitting) -> None:
        super().__init__(rng, wire, fitting)
        self.to_crew: Callable[[bytes], None] = lambda _: None  # a ground station may listen here
        self._running = ExitStack()
        self._crew_mavlink = mav.MAVLink(None, 255, mav.MAV_COMP_ID_MISSIONPLANNER)
        self._peers: dict[socket.socket, Any] = {}

    def new_folder(self) -> Path:
        """For a boot. It ends the last one."""
        self._running.close()
        return Path(self._running.enter_context(TemporaryDirectory(prefix="grebe-sitl-")))

    def start(self, command: Sequence[str], folder: Path) -> None:
        process, sockets = cell.start(command, folder)
        self._running.callback(process.wait)
        self._running.callback(os.killpg, process.pid, signal.SIGKILL)  # PX4 starts a shell too
        self._physics, self._companion, self._crew, self._radio = map(
            self._running.enter_context, sockets
        )
        self._peers, self._log = {}, folder / "autopilot.log"

    def close(self) -> None:
        self._running.close()

    def stopped(self) -> GrebeError:
        return GrebeError(f"SITL has stopped: {self._log.read_text(errors='replace')[-300:]}")

    def on_bytes(self, data: bytes, time_s: float) -> None:
        self._write(self._companion, data)

    def from_crew(self, data: bytes) -> None:
        self._write(self._crew, data)

    def say_as_crew(self, message: Any) -> None:
        self.from_crew(message.pack(self._crew_mavlink))

    def stop_motors(self) -> None:
        order = mav.MAV_CMD_COMPONENT_ARM_DISARM, 0, 0, FORCE, 0, 0, 0, 0, 0
        self.say_as_crew(mav.MAVLink_command_long_message(1, 1, *order))

    def pass_on(self) -> None:
        for link in (self._crew, self._companion):
            self.take_from(link)

    def take_from(self, link: socket.socket) -> bytes:
        """All that waits there, which is also passed on."""
        if data := b"".join(self._read(link)):
            (self.to_crew if link is self._crew else self.send)(data)
        return data

    def _read(self, link: socket.socket) -> Iterator[bytes]:
        with suppress(BlockingIOError):
            while True:
                data, self._peers[link] = link.recvfrom(65_536, socket.MSG_DONTWAIT)
                yield data

    def _write(self, link: socket.socket, data: bytes) -> None:
        if link in self._peers:
            link.sendto(data, self._peers[link])
