"""The routes of the control API."""

import json
from collections.abc import Awaitable, Callable
from functools import partial
from typing import Any

from starlette.applications import Starlette
from starlette.requests import Request
from starlette.responses import JSONResponse, Response
from starlette.routing import Route

from daemon.errors import BadInput, GrebeError
from daemon.files import MEGABYTE, check_size
from daemon.fleet.commands import parse_typed
from daemon.fleet.remote import Remote
from daemon.node import Node

BODY_LIMIT_BYTES = 64 * MEGABYTE
VERBS = ("start", "pause", "resume", "stop", "send")

Obey = Callable[[str, dict[str, Any]], Awaitable[dict[str, Any]]]


def make_app(node: Node) -> Starlette:
    own_name = node.config.node.name

    async def status(request: Request) -> Response:
        return JSONResponse(node.status())

    def remote(name: str) -> Remote:
        if node.fleet is None:
            raise GrebeError(f"this node is {own_name}, and it has no link to a node {name}")
        return node.fleet.remote

    async def mission(verb: str, name: str, body: dict[str, Any]) -> dict[str, Any]:
        if name != own_name:
            return {"node": name, "mission": await remote(name).mission(name, verb, body)}
        await node.command(verb, body)
        return node.status()

    async def order(name: str, body: dict[str, Any]) -> dict[str, Any]:
        typed = parse_typed(str(body.get("order")))
        return {"node": name, "answers": await remote(name).order(name, [typed])}

    def post(path: str, obey: Obey) -> Route:
        async def endpoint(request: Request) -> Response:
            try:
                name = request.path_params.get("name", own_name)
                return JSONResponse(await obey(name, await _read_json(request)))
            except GrebeError as error:
                code = 400 if isinstance(error, BadInput) else 409
                return JSONResponse({"error": str(error)}, code)

        return Route(path, endpoint, methods=["POST"])

    missions = (
        post(f"{prefix}/mission/{verb}", partial(mission, verb))
        for prefix in ("", "/nodes/{name}")
        for verb in VERBS
    )
    return Starlette(
        routes=[Route("/status", status), post("/nodes/{name}/order", order), *missions]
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
