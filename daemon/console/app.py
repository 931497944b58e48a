"""The console's routes: the page, its panels, the planner's, and the control API's own."""

import math
from collections.abc import Awaitable, Callable
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

import anyio
import anyio.to_thread
import structlog
from starlette.applications import Starlette
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import HTMLResponse, JSONResponse, Response
from starlette.routing import Mount, Route
from starlette.staticfiles import StaticFiles

from daemon.api.bodies import VERBS, read_json, refuse
from daemon.base.clock import Every, now
from daemon.base.errors import BadInput, GrebeError
from daemon.base.settings import parse_settings
from daemon.console import forms
from daemon.console.board import PANELS, Board
from daemon.console.watcher import Watcher
from daemon.view import html

T = TypeVar("T")
Answer = dict[str, Any]
REFRESH_S = 0.7
LOOKING_S = 10.0  # with no page for so long, it rests
FRESH_S = 3.0
log = structlog.get_logger()


async def _in_thread(work: Callable[[], T], limiter: anyio.CapacityLimiter | None = None) -> T:
    return await anyio.to_thread.run_sync(work, abandon_on_cancel=True, limiter=limiter)


class Console:
    """The console serves the page, and passes its commands on to the daemon."""

    def __init__(self, state_dir: Path) -> None:
        self._board = Board(state_dir)
        self._looked_s = self._refreshed_s = -math.inf
        self._own_threads = anyio.CapacityLimiter(2)
        self._stops = anyio.CapacityLimiter(8)  # a stop never queues behind a plan

    def app(self) -> Starlette:
        def route(path: str, answer: Callable[[Request], Awaitable[Answer]], method: str) -> Route:
            async def endpoint(request: Request) -> Response:
                return JSONResponse(await answer(request))

            return Route(path, endpoint, methods=[method])

        routes = [
            Route("/", lambda _: HTMLResponse(html.page("console.html", locked=False))),
            Mount("/static", StaticFiles(packages=[("daemon.view", "static")])),
            route("/panels", self._panels, "GET"),
            route("/status", lambda _: _in_thread(self._board.client.status), "GET"),
            route("/form", self._form, "GET"),
            route("/places/file", self._upload, "POST"),
            route("/places/drawn", self._drawing, "POST"),
            route("/draft", self._draft, "POST"),
            *(
                route(f"{prefix}/mission/{verb}", partial(self._command, verb), "POST")
                for prefix in ("", "/nodes/{name}")
                for verb in VERBS
            ),
        ]
        handlers: dict[Any, Any] = {GrebeError: refuse, HTTPException: _as_json}
        return Starlette(routes=routes, exception_handlers=handlers)

    async def keep_fresh(self) -> None:
        board, watcher = self._board, Watcher(self._board.client)
        async with anyio.create_task_group() as group:
            group.start_soon(self._keep_sketching)
            async for time_s in Every(REFRESH_S):
                if time_s - self._looked_s < LOOKING_S and await self._try(board.refresh):
                    self._refreshed_s = now()
                    watcher.renew(board.status, group)

    async def _keep_sketching(self) -> None:
        async for time_s in Every(1.0):
            if time_s - self._looked_s < LOOKING_S:
                await self._try(self._board.history.redraw)

    async def _try(self, work: Callable[[], None]) -> bool:
        """Whatever fails in drawing, the Stop button must go on working."""
        try:
            await _in_thread(work, self._own_threads)
        except Exception:
            log.exception("the page cannot be drawn")
            await anyio.sleep(FRESH_S)
            return False
        return True

    async def _panels(self, request: Request) -> Answer:
        """Old panels are never passed off as new, so that the page shows its age."""
        self._looked_s = asked_s = now()
        while now() - self._refreshed_s > FRESH_S:
            if now() - asked_s > FRESH_S:
                raise GrebeError("the daemon is slow to answer")
            await anyio.sleep(0.05)
        return self._board.since(request.query_params.get("since", ""))

    async def _command(self, verb: str, request: Request) -> Answer:
        body, node = await read_json(request), request.path_params.get("name")
        command = partial(self._board.client.mission, verb, body, node)
        return await _in_thread(command, self._stops if verb == "stop" and not node else None)

    async def _form(self, request: Request) -> Answer:
        def make() -> Answer:
            if not (config := self._board.history.config):
                raise GrebeError("the daemon has not started yet")
            kinds = forms.kinds_for(config["vehicle"])
            kind = request.query_params.get("kind") or kinds[0]
            form = html.part(PANELS, "form", forms.form_for(kind))
            return {"kinds": kinds, "kind": kind, "html": form}

        return await _in_thread(make)

    async def _upload(self, request: Request) -> Answer:
        kind, key, name = _asked(request, "kind", "key", "name")
        choices = {k: v for k, v in request.query_params.items() if k in ("pick", "crs") and v}
        read = partial(forms.read_upload, kind, key, name, await request.body(), choices)
        return await _in_thread(lambda: self._shown(kind, key, read()))

    async def _drawing(self, request: Request) -> Answer:
        kind, key = _asked(request, "kind", "key")
        drawn = parse_settings(forms.Drawn, await read_json(request), "the drawing")
        read = partial(forms.read_drawn, kind, key, drawn, self._board.frame)
        return await _in_thread(lambda: self._shown(kind, key, read()))

    def _shown(self, kind: str, key: str, value: Any) -> Answer:
        return {"value": value, "svg": self._svg({"kind": kind, key: value}, [])}

    async def _draft(self, request: Request) -> Answer:
        draft = parse_settings(forms.Draft, await read_json(request), "the form")

        def plan() -> Answer:
            mission = forms.compose(draft)
            paths = self._board.client.mission("preview", mission)["paths"]
            return {"mission": mission, "svg": self._svg(mission, paths)}

        return await _in_thread(plan)

    def _svg(self, settings: dict[str, Any], paths: list[Any]) -> str:
        if (layer := self._board.layer(settings)) is None:
            return ""
        layer.add_settings(settings)
        layer.add_paths(paths)
        return html.part(PANELS, "layer", layer, [])


def _asked(request: Request, *names: str) -> list[str]:
    if lacking := [name for name in names if name not in request.query_params]:
        raise BadInput(f"the request has no {lacking[0]}")
    return [request.query_params[name] for name in names]


async def _as_json(request: Request, error: HTTPException) -> Response:
    return JSONResponse({"error": error.detail}, error.status_code)
