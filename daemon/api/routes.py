"""The routes of the control API. Each answers with the node's status, or with an error."""

import json
from collections.abc import Awaitable, Callable
from typing import Any

from starlette.applications import Starlette
from starlette.requests import Request
from starlette.responses import JSONResponse, Response
from starlette.routing import Route

from daemon.errors import BadInput, GrebeError
from daemon.files import MEGABYTE, check_size
from daemon.node import Node

BODY_LIMIT_BYTES = 64 * MEGABYTE


def make_app(node: Node) -> Starlette:
    async def status(request: Request) -> Response:
        return JSONResponse(node.status())

    def command(path: str, obey: Callable[[Any], Awaitable[None]]) -> Route:
        async def endpoint(request: Request) -> Response:
            try:
                await obey(await _read_json(request))
            except GrebeError as error:
                code = 400 if isinstance(error, BadInput) else 409
                return JSONResponse({"error": str(error)}, code)
            return await status(request)

        return Route(path, endpoint, methods=["POST"])

    missions = node.missions
    return Starlette(
        routes=[
            Route("/status", status),
            command("/mission/start", missions.start),
            command("/mission/pause", lambda _: missions.pause()),
            command("/mission/resume", lambda _: missions.resume()),
            command("/mission/stop", lambda _: missions.stop()),
            command("/mission/send", lambda body: missions.send(str(body.get("event")))),
        ]
    )


async def _read_json(request: Request) -> dict[str, Any]:
    body = bytearray()
    async for chunk in request.stream():
        body += chunk
        check_size("the request", len(body), BODY_LIMIT_BYTES)
    try:
        document = json.loads(body or b"{}")
    except (ValueError, RecursionError) as error:
        raise BadInput(f"the request is not JSON: {error}") from None
    if not isinstance(document, dict):
        raise BadInput("the request should be a JSON object")
    return document
