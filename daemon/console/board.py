"""Every panel of the page, made once for all who look, so twenty cost no more than one."""

import math
import secrets
import time
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from daemon.api.client import NodeClient
from daemon.base.errors import GrebeError
from daemon.console.cards import Card, Status, alerts_of, cards_of
from daemon.console.history import History
from daemon.geo.frame import LocalFrame, frame_around
from daemon.view import html
from daemon.view.chart import diagram_of
from daemon.view.map import Layer, first_place
from daemon.view.plots import plots_of

SLOW_S = 2.0  # between redrawings of what is large
LOG_LINES = 100
_GROUND = ("water", "area")  # drawn under the maps
PANELS, PARTS = "panels.html", "parts.html"
Panels = Iterator[tuple[str, str]]


class Board:
    """The board keeps the latest HTML of each panel, and knows which a page still lacks."""

    def __init__(self, state_dir: Path) -> None:
        self.client, self.history = NodeClient(state_dir), History(state_dir)
        self.status: Status | None = None
        self.frame: LocalFrame | None = None
        self._outline: dict[str, Any] = {
            "mission": None,
            "vehicle_requests": [],
            "vehicle_figures": [],
        }
        self._panels: dict[str, tuple[int, str]] = {}  # with the version at which each changed
        self._epoch, self._version = secrets.token_hex(4), 0
        self._standing: object = None
        self._slow_s = -math.inf
        self._drawn: tuple[object, ...] = ()

    def since(self, version: str) -> dict[str, Any]:
        """The panels that a page lacks, in the order in which it can place them."""
        epoch, _, number = version.partition("-")
        had = int(number) if epoch == self._epoch and number.isdecimal() else 0
        latest, panels = self._version, self._panels
        had = 0 if panels.get("nodes", (0,))[0] > had else had
        changed = {name: text for name, (at, text) in panels.items() if at > had}
        return {"version": f"{self._epoch}-{latest}", "panels": changed}

    def layer(self, near: Any) -> Layer | None:
        """The map's origin is the first place that is known, and only a long journey moves it."""
        if self.frame is None and (origin := first_place(near)):
            self.frame = LocalFrame(*origin)
        return Layer(self.frame) if self.frame else None

    def refresh(self) -> None:
        trouble, is_due = None, time.monotonic() - self._slow_s >= SLOW_S
        try:
            self.status = status = self.client.status()
            standing = [(status["mission"] or {}).get(key) for key in ("id", "status")]
            if is_due or standing != self._standing:
                self._outline, self._standing = self.client.outline(), standing
        except GrebeError as error:
            trouble = str(error)
        with suppress(GrebeError):  # there may be no journal yet
            self.history.catch_up()
        cards = cards_of(self.status, self._outline) if self.status else []
        nodes = sorted({*self.history.digest.tracks, *(card.name for card in cards)})
        alerts = [trouble] if trouble else alerts_of(self.status or {})
        made = {
            "headline": html.part(PANELS, "headline", next(iter(cards), None), trouble),
            "alerts": html.part(PANELS, "alerts", alerts),
            **dict(self._cards(cards, nodes)),
            **dict(self._map(cards, nodes, is_due)),
            **dict(self._past(nodes, is_due)),
        }
        self._slow_s = time.monotonic() if is_due else self._slow_s
        version, panels = self._version + 1, self._panels
        self._panels = panels | {
            name: (version, text)
            for name, each in made.items()
            if (text := each.strip()) != panels.get(name, (0, None))[1]
        }
        self._version = version

    def _cards(self, cards: list[Card], nodes: list[str]) -> Panels:
        yield "nodes", html.part(PANELS, "shells", cards)
        for card in cards:
            prefix = "" if card is cards[0] else f"/nodes/{card.name}"
            diagram = card.chart and diagram_of(card.chart, card.state or "")
            yield f"card-{card.name}", html.part(PANELS, "card", card, nodes)
            yield f"controls-{card.name}", html.part(PANELS, "controls", card, prefix)
            yield f"health-{card.name}", html.part(PANELS, "health", card)
            yield f"chart-{card.name}", html.part(PANELS, "chart", diagram)

    def _map(self, cards: list[Card], nodes: list[str], is_due: bool) -> Panels:
        history, placed = self.history, [card for card in cards if card.place]
        if placed and placed[0].place:
            self.frame = frame_around(*placed[0].place, self.frame, may_move=True)
        tracks = [track.items()[0] for track in history.digest.tracks.values()]
        if self.frame is None and tracks:  # a node that only records has no vehicle
            self.frame = LocalFrame(*tracks[0])
        if (vehicles := self.layer([history.config.get("geofence"), history.settings])) is None:
            return
        for card in placed:
            role, place = "vehicle old" if card.is_stale else "vehicle", card.place or ()
            vehicles.add_mark(role, place, card.name, turn_deg=card.heading_deg, node=card.name)
        yield "vehicles", html.part(PANELS, "layer", vehicles, nodes)
        yield from self._ground(vehicles.frame)
        if is_due:
            plan, past = Layer(vehicles.frame), Layer(vehicles.frame)
            plan.add_settings({k: v for k, v in history.settings.items() if k not in _GROUND})
            plan.add_paths((self._outline["mission"] or {}).get("paths", []))
            past.add_history(history.digest)
            yield "plan", html.part(PANELS, "layer", plan, nodes)
            yield "history", html.part(PANELS, "layer", past, nodes)

    def _ground(self, frame: LocalFrame) -> Panels:
        history = self.history
        sources = frame, history.config, history.settings, history.sketches
        if len(self._drawn) and all(a is b for a, b in zip(sources, self._drawn, strict=True)):
            return
        self._drawn, ground, fence = sources, Layer(frame), Layer(frame)
        sketches = list(sources[-1].values())
        ground.add_settings({k: v for k, v in history.settings.items() if k in _GROUND})
        fence.add_fence(history.config.get("geofence"))
        yield "ground", html.part(PANELS, "layer", ground, [])
        yield "fence", html.part(PANELS, "layer", fence, [])
        yield "sketch", html.part(PARTS, "pictures", sketches, Layer(frame))
        yield "chooser", html.part(PARTS, "chooser", sketches)
        yield "ramps", html.part(PARTS, "ramps", sketches)

    def _past(self, nodes: list[str], is_due: bool) -> Panels:
        digest = self.history.digest
        lines = [*digest.log.first, *digest.log.last][: -LOG_LINES - 1 : -1]
        yield "log", html.part(PARTS, "lines", lines)
        if is_due:
            yield "plots", html.part(PARTS, "plots", plots_of(digest), nodes, digest.elapsed.time_s)
            yield "tables", html.part(PARTS, "tables", digest.tables)
            yield "layers", html.part(PARTS, "layer_names", digest.marks)
