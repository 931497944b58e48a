"""Calls a running node. It uses the standard library alone, so that commands start quickly."""

import json
import re
import socket
from http.client import HTTPConnection, HTTPException
from pathlib import Path
from typing import Any

from daemon.base.errors import BadInput, GrebeError, describe
from daemon.base.state_dir import SOCKET, socket_address

STATUS_WAIT_S = 5.0
COMMAND_WAIT_S = 900.0  # a start is answered only once it is planned, and sent to every boat


class NodeClient:
    """A client calls a running node over its control socket."""

    def __init__(self, state_dir: Path) -> None:
        self._state_dir = state_dir

    def status(self) -> dict[str, Any]:
        return self._call("GET", "/status", None, STATUS_WAIT_S)

    def outline(self) -> dict[str, Any]:
        return self._call("GET", "/mission/outline", None, STATUS_WAIT_S)

    def mission(
        self, verb: str, body: dict[str, Any] | None = None, node: str | None = None
    ) -> dict[str, Any]:
        route = f"{'' if node is None else _route_to(node)}/mission/{verb}"
        return self._call("POST", route, json.dumps(body or {}), COMMAND_WAIT_S)

    def preflight(self, mission: dict[str, Any] | None) -> dict[str, Any]:
        return self._call("POST", "/preflight", json.dumps({"mission": mission}), COMMAND_WAIT_S)

    def hand_sample(self, body: dict[str, Any]) -> dict[str, Any]:
        return self._call("POST", "/hand_sample", json.dumps(body), COMMAND_WAIT_S)

    def order(self, node: str, text: str) -> dict[str, Any]:
        body = json.dumps({"order": text})
        return self._call("POST", f"{_route_to(node)}/order", body, COMMAND_WAIT_S)

    def _call(self, method: str, route: str, body: str | None, wait_s: float) -> dict[str, Any]:
        place = self._state_dir / SOCKET
        connection = HTTPConnection("localhost")
        try:
            connection.sock = socket.socket(socket.AF_UNIX)
            connection.sock.settimeout(wait_s)
            with socket_address(self._state_dir) as address:
                connection.sock.connect(address)
            connection.request(method, route, body, {"Content-Type": "application/json"})
            response = connection.getresponse()
            text = response.read()
        except (FileNotFoundError, ConnectionRefusedError):
            raise GrebeError(f"the daemon is not running: nothing listens on {place}") from None
        except PermissionError:
            raise GrebeError(f"not allowed to open {place}; join the group that owns it") from None
        except (OSError, HTTPException) as error:
            raise GrebeError(f"no answer from the daemon on {place}: {describe(error)}") from None
        finally:
            connection.close()
        if response.status not in (200, 400, 409):
            raise GrebeError(
                f"the daemon failed ({response.status} {response.reason}); see its log"
            )
        document: dict[str, Any] = json.loads(text)
        if response.status != 200:
            raise (BadInput if response.status == 400 else GrebeError)(document["error"])
        return document


def _route_to(node: str) -> str:
    if not re.fullmatch(r"[\w-]+", node, re.ASCII):
        raise GrebeError(f"there is no node {node!r}: a name has only letters, digits, - and _")
    return f"/nodes/{node}"
