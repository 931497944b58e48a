"""The [risk] table: which assessors run, and the one mapping from risks to actions."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

from pydantic import Field, model_validator

from daemon.base.errors import BadInput, suggest
from daemon.base.settings import Name, Settings, merge_tables, parse_plugin_settings, parse_settings
from daemon.control.actions import CORE_ACTIONS
from daemon.control.vehicle import Vehicle
from daemon.risk.assessor import AssessorSettings

TOTAL = "total"

_EVERY_NODE: dict[str, Any] = {
    "assessors": {"devices": {}, "journal": {}, "tasks": {"weight": 0.5}},
    "responses": {
        "journal_failing": {
            "risk": "journal",
            "above": 1,
            "clear_below": 0.5,
            "actions": ["warn"],
            "blind_actions": ["warn"],
        },
        "task_failing": {
            "risk": "tasks",
            "above": 1,
            "clear_below": 0.5,
            "actions": ["warn"],
            "blind_actions": ["warn"],
        },
        "unusual": {
            "risk": "learned",
            "above": 1,
            "clear_below": 0.5,
            "actions": ["warn"],
            "blind_actions": ["warn"],
        },
    },
}


class ResponseSettings(Settings):
    """These are the keys of [risk.responses.NAME]."""

    risk: str
    enabled: bool = True
    above: float = Field(gt=0)
    clear_below: float = Field(gt=0)
    for_s: float = Field(default=0.0, ge=0, le=3600)
    priority: int = Field(default=0, ge=0, le=100)
    actions: list[str] = Field(min_length=1)
    blind_actions: list[str] = Field(default_factory=lambda: ["hold"], min_length=1)
    only_blind: bool = False

    @model_validator(mode="after")
    def _check_thresholds(self) -> Self:
        if self.clear_below > self.above:
            raise ValueError("clear_below should not be more than above")
        if self.risk != TOTAL and self.above > 1:
            raise ValueError("above should be at most 1, which is the highest individual risk")
        return self


class _Table(Settings):
    assessors: dict[Name, dict[str, Any]]
    responses: dict[Name, ResponseSettings]


@dataclass(frozen=True)
class RiskTable:
    """The table lists the assessors and responses that are in force."""

    assessors: dict[str, AssessorSettings]
    responses: dict[str, ResponseSettings]
    switched_off: list[str]


def parse_risk_table(
    changes: dict[str, Any],
    path: Path,
    vehicle: type[Vehicle] | None,
    has_fence: bool,
    is_in_fleet: bool = False,
) -> RiskTable:
    """The vehicle's defaults, amended key by key."""
    defaults = merge_tables(_EVERY_NODE, vehicle.default_risk if vehicle else {})
    if has_fence:
        defaults = merge_tables(defaults, {"assessors": {"geofence": {"rate_hz": 2}}})
    if vehicle and is_in_fleet:
        added = {name: {"weight": 0.5} for name in vehicle.fleet_assessors}
        defaults = merge_tables(defaults, {"assessors": added})
    _refuse_misspelt_responses(changes.get("responses"), defaults["responses"], path)
    table = parse_settings(_Table, merge_tables(defaults, changes), path, key="risk")
    assessors: dict[str, AssessorSettings] = {}
    for name, settings in table.assessors.items():
        key, folder = f"risk.assessors.{name}", path.absolute().parent
        named = {"kind": name} | settings
        assessors[name] = parse_plugin_settings("assessor", "kind", named, path, key, folder)
        if name == TOTAL:
            raise BadInput(f"{path}: {key}: that name belongs to the weighted sum")
        if assessors[name].kind == "geofence" and not has_fence:
            raise BadInput(f"{path}: {key}: needs a [geofence] table")

    actions = {each.name: each for each in (*CORE_ACTIONS, *(vehicle.actions if vehicle else ()))}
    firm = {name for name, action in actions.items() if action.takes_control}
    for name, response in table.responses.items():
        place, risks = f"{path}: risk.responses.{name}", [*assessors, TOTAL]
        if response.risk not in risks and name in changes.get("responses", {}):
            hint = suggest(response.risk, risks)
            raise BadInput(f"{place}.risk: there is no assessor '{response.risk}'; {hint}")
        for key in ("actions", "blind_actions"):
            if unknown := [action for action in getattr(response, key) if action not in actions]:
                hint = suggest(unknown[0], actions)
                raise BadInput(f"{place}.{key}: unknown action '{unknown[0]}'; {hint}")

    running = {name: each for name, each in assessors.items() if each.enabled}
    return RiskTable(
        running,
        {
            name: response
            for name, response in table.responses.items()
            if response.enabled and response.risk in (*running, TOTAL)
        },
        [f"risk.assessors.{name}" for name in assessors if name not in running]
        + [
            f"risk.responses.{name}"
            for name, each in table.responses.items()
            if _is_off(each, defaults["responses"].get(name), firm)
        ],
    )


def _refuse_misspelt_responses(changes: Any, defaults: dict[str, Any], path: Path) -> None:
    for name, keys in changes.items() if isinstance(changes, dict) else ():
        if name not in defaults and isinstance(keys, dict) and "risk" not in keys:
            hint = suggest(name, defaults)
            raise BadInput(f"{path}: risk.responses.{name}: a new response needs a risk; {hint}")


def _is_off(response: ResponseSettings, default: dict[str, Any] | None, firm: set[str]) -> bool:
    """One that used to take control, and now only warns or slows, is as good as off."""
    key = "blind_actions" if response.only_blind else "actions"
    was_firm = default is not None and not firm.isdisjoint(default.get(key, ["hold"]))
    return not response.enabled or (was_firm and firm.isdisjoint(getattr(response, key)))
