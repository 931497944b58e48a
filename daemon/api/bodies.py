"""What the control API and the console share: reading a request, and refusing one."""

import json
import json.scanner
from typing import Any

import anyio.to_thread
from starlette.requests import Request
from starlette.responses import JSONResponse, Response

from daemon.base.errors import BadInput
from daemon.base.files import MEGABYTE, check_size

BODY_LIMIT_BYTES = 64 * MEGABYTE
LARGE_BYTES = 100_000
VERBS = ("start", "pause", "resume", "stop", "send")


async def refuse(request: Request, error: Exception) -> Response:
    return JSONResponse({"error": str(error)}, 400 if isinstance(error, BadInput) else 409)


async def read_json(request: Request) -> dict[str, Any]:
    body = bytearray()
    async for chunk in request.stream():
        body += chunk
        check_size("the request", len(body), BODY_LIMIT_BYTES)
    try:
        if len(body) > LARGE_BYTES:
            document = await anyio.to_thread.run_sync(_parse_in_steps, body)
        else:
            document = json.loads(body or b"{}")
    except (ValueError, RecursionError) as error:
        raise BadInput(f"the request is not JSON: {error}") from None
    if not isinstance(document, dict):
        raise BadInput("the request should be a JSON object")
    return document


def _parse_in_steps(body: bytearray) -> Any:
    """The quick parser keeps the interpreter's lock, so it would stop the loop from any thread."""
    decoder = json.JSONDecoder()
    decoder.scan_once = json.scanner.py_make_scanner(decoder)  # type: ignore[attr-defined]
    return decoder.decode(body.decode(json.detect_encoding(body)))
