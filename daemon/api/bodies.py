"""What the control API and the console share: reading a request, and refusing one."""

import json
from typing import Any

from starlette.requests import Request
from starlette.responses import JSONResponse, Response

from daemon.errors import BadInput
from daemon.files import MEGABYTE, check_size

BODY_LIMIT_BYTES = 64 * MEGABYTE
VERBS = ("start", "pause", "resume", "stop", "send")


async def refuse(request: Request, error: Exception) -> Response:
    return JSONResponse({"error": str(error)}, 400 if isinstance(error, BadInput) else 409)


async def read_json(request: Request) -> dict[str, Any]:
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
