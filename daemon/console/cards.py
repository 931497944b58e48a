"""What is known of each node, in one shape, whether it is this node or one heard by radio."""

from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from daemon.base.errors import BadInput
from daemon.base.plugins import load_plugin
from daemon.measurements.quality import LASTING_FAULTS

Status = dict[str, Any]
BEACON_STALE_S, REPORT_STALE_S = 12.0, 15.0
_VERBS = {"running": ["pause"], "paused": ["resume"]}


@dataclass
class Card:
    """A card holds what the page shows of one node."""

    name: str
    status: str | None = None
    kind: str | None = None
    state: str | None = None
    cause: str | None = None
    fraction: float | None = None
    link: str | None = None
    is_stale: bool = False
    details_are_stale: bool = False
    figures: dict[str, Any] = field(default_factory=dict)
    devices: dict[str, Any] = field(default_factory=dict)
    risks: dict[str, Any] = field(default_factory=dict)
    chart: dict[str, Any] | None = None
    verbs: list[str] = field(default_factory=list)
    requests: list[str] = field(default_factory=list)
    place: tuple[float, float] | None = None
    heading_deg: float | None = None

    def offer(self, requests: list[str]) -> None:
        """The mission's requests that its present state allows."""
        transitions = self.chart["transitions"] if self.chart and self.status == "running" else ()
        allowed = {event for source, event, _ in transitions if source == self.state}
        self.requests = [each for each in requests if each in allowed]


def cards_of(status: Status, outline: dict[str, Any]) -> list[Card]:
    """A station that a vehicle has never heard may not exist, and gets no card."""
    peers = (status["fleet"] or {}).get("nodes", {})
    heard = {n: p for n, p in peers.items() if p["age_s"] is not None or not status["vehicle"]}
    return [
        _own(status, outline),
        *(_peer(name, peer, not status["vehicle"]) for name, peer in heard.items()),
    ]


def alerts_of(status: Status) -> list[str]:
    peers = (status["fleet"] or {}).get("nodes", {})
    alerts = [f"{n} has not acknowledged STOP yet" for n, p in peers.items() if p["stop_pending"]]
    if status["authority"]["rank"] == "pilot":
        alerts.append("The pilot has control")
    for each in status.get("measurements", {}).get("latest", []):
        if each["reason"] in LASTING_FAULTS:
            alerts.append(f"The sensor {each['device']} is {each['reason'].replace('_', ' ')}")
    if fault := status["journal"]["fault"]:
        alerts.append(f"The journal cannot be written: {fault}")
    return list(dict.fromkeys(alerts))


def _own(status: Status, outline: dict[str, Any]) -> Card:
    mission, vehicle = status["mission"] or {}, status["vehicle"] or {}
    progress, battery = mission.get("progress", {}), status.get("battery") or {}
    standing: dict[str, Any] = {k: mission.get(k) for k in ("status", "kind", "state", "cause")}
    card = Card(status["node"], **standing)
    card.fraction, card.chart = progress.get("fraction"), outline["mission"]
    card.devices, card.risks = status["devices"], status["risk"]["assessors"]
    card.figures = {
        "steering": _steering(status["authority"]) if vehicle else None,
        "battery_v": battery.get("voltage_v"),
        "range_m": battery.get("range_m"),
        **{key: vehicle.get(key) for key in outline["vehicle_figures"]},
        **progress,
        **(mission.get("results") or {}),
        "responses_raised": status["risk"]["responses"],
    }
    card.place, card.heading_deg = _place(vehicle), vehicle.get("heading_deg")
    card.verbs = _VERBS.get(card.status or "", [])
    card.offer(card.chart["requests"] if card.chart else [])
    card.requests = card.requests if card.status == "running" else outline["vehicle_requests"]
    return card


def _peer(name: str, peer: dict[str, Any], is_watched: bool) -> Card:
    state, report, age_s = peer["state"] or {}, peer.get("report") or {}, peer["age_s"]
    helm = report.get("helm") or {}
    # A peer tells why its status changed, and not why its state did.
    cause = None if state.get("status") == "running" else peer["cause"]
    card = Card(name, state.get("status"), helm.get("kind"), helm.get("state"), cause)
    card.link = "never heard" if age_s is None else f"link {peer['link']}, heard {age_s:.0f} s ago"
    card.is_stale = age_s is None or age_s > BEACON_STALE_S
    card.details_are_stale = report["age_s"] > REPORT_STALE_S if report else is_watched
    card.devices, card.risks = report.get("devices", {}), report.get("risks", {})
    card.figures = {
        "steering": helm and _steering(helm),
        **{key: state.get(key) for key in ("battery_v", "range_m", "speed_mps")},
        "records_to_deliver": state.get("undelivered"),
    }
    card.place, card.heading_deg = _place(state), state.get("course_deg")
    if card.status in _VERBS:
        card.verbs = [*_VERBS[card.status], "stop"]
        with suppress(BadInput, AttributeError):  # a kind that is not installed, or has many charts
            mission = load_plugin("mission", card.kind or "")
            card.chart = mission.chart_type.describe()
            card.offer(mission.requests)
    return card


def _steering(authority: dict[str, Any]) -> str:
    if authority["rank"]:
        return f"{authority['rank']} ({authority['holder']})"
    return "nobody" if authority["engaged"] else "at rest"


def _place(known: dict[str, Any]) -> tuple[float, float] | None:
    lon_deg, lat_deg = known.get("lon_deg"), known.get("lat_deg")
    return None if lon_deg is None or lat_deg is None else (lon_deg, lat_deg)
