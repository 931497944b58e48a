"""The rules for ArduCopter over water, where every landing but one at home is a loss."""

from collections.abc import Mapping
from enum import Enum

from daemon.devices.duty import Danger
from drivers.mavlink.encoder import CLIMB_MPS, SINK_MPS
from drivers.mavlink.parameters.ardupilot import common, is_4_7
from drivers.mavlink.parameters.rule import Between, Bits, Case, Rule

THRUST_AS_THRUST = 1 << 3


class Act(Enum):
    """These are the things that a failsafe can do. Each parameter numbers them in its own way."""

    NOTHING = "does nothing"
    RTL = "returns"
    SMART_OR_RTL = "retraces its path, down to the water or to where its boat was,"
    LAND = "lands on the water"
    SMART_OR_LAND = "may land on the water"
    DISARM = "disarms in the air"
    LANDING_SEQUENCE = "flies to the landing of whatever mission it last stored"


_LINK = {
    0: Act.NOTHING,
    1: Act.RTL,
    2: Act.RTL,
    6: Act.LANDING_SEQUENCE,
    7: Act.LAND,
}
_RADIO = _LINK | {3: Act.LAND, 4: Act.SMART_OR_RTL, 5: Act.SMART_OR_LAND}
_STATION = _LINK | {3: Act.SMART_OR_RTL, 4: Act.SMART_OR_LAND, 5: Act.LAND}
_DEAD_RECKONING = {
    0: Act.NOTHING,
    1: Act.LAND,
    2: Act.RTL,
    3: Act.SMART_OR_RTL,
    4: Act.SMART_OR_LAND,
    6: Act.LANDING_SEQUENCE,
}
_BATTERY = _DEAD_RECKONING | {5: Act.DISARM, 7: Act.LAND}
_FENCE = {
    0: Act.NOTHING,
    1: Act.RTL,
    2: Act.LAND,
    3: Act.SMART_OR_RTL,
    4: Act.LAND,
    5: Act.SMART_OR_LAND,
}


def copter(case: Case) -> list[Rule]:
    def action(
        name: str, acts: Mapping[int, Act], when: str, is_needed: bool = True, is_on: bool = True
    ) -> Rule:
        allowed = {Act.RTL}
        allowed |= set() if is_needed else {Act.NOTHING}
        allowed |= set() if case.duty.has_payload else {Act.SMART_OR_RTL}
        effects: dict[float, str] = {
            value: (str if act is Act.NOTHING else Danger)(f"{act.value} {when}")
            for value, act in acts.items()
        }
        best = min(value for value, act in acts.items() if act is Act.RTL)
        safe = {value for value, act in acts.items() if act in allowed}
        return Rule(name, safe, f"set it to {best}, to return", effects, is_dormant=not is_on)

    has_fence = bool(case.values.get("FENCE_ENABLE"))
    return [
        *common(case, needs_every_check=True),
        action("BATT_FS_LOW_ACT", _BATTERY, "on a low battery"),
        action("BATT_FS_CRT_ACT", _BATTERY, "on a critical battery", is_needed=False),
        action("FS_THR_ENABLE", _RADIO, "when the pilot's radio is lost"),
        action("FS_GCS_ENABLE", _STATION, "when the ground station drops out", is_needed=False),
        action("FS_DR_ENABLE", _DEAD_RECKONING, "after it loses its GPS", is_needed=False),
        action("FENCE_ACTION", _FENCE, "at its own fence", is_on=has_fence),
        _lost_position(case),
        *_guidance(case),
    ]


def _lost_position(case: Case) -> Rule:
    """No value saves it with no pilot, so the stock one does not forbid a flight."""
    lands = "lands on the water if it loses its position"
    unheeded = "flies on by a position that it has lost" if is_4_7(case) else lands
    effects: dict[float, str] = {0: Danger(unheeded), 1: lands, 3: Danger(lands)}
    return Rule("FS_EKF_ACTION", {2}, "set it to 2 if a pilot stands by", effects)


def _guidance(case: Case) -> list[Rule]:
    timeout_s = case.values.get("GUID_TIMEOUT", 0)
    flies_on = "flies on for that many seconds if Grebe dies"
    scaled = "climbs or sinks at another rate than Grebe asks for, over a deck or a laser"
    return [
        Rule(
            "GUID_TIMEOUT",
            Between(0.5, 1),
            "set it to 1, but keep 3 for sampling water",
            otherwise="stops between Grebe's targets"
            if timeout_s < 0.5
            else (Danger(flies_on) if timeout_s > 3 else flies_on),
        ),
        Rule(
            "GUID_OPTIONS",
            Bits(off=THRUST_AS_THRUST),
            "clear bit 3",
            otherwise=Danger("takes Grebe's rate of climb for raw thrust"),
        ),
        *(
            Rule(name, {usual}, f"set it to {usual:g}", otherwise=scaled, other_name="")
            for name, usual in (
                ("WPNAV_SPEED_UP", 100 * CLIMB_MPS),
                ("WPNAV_SPEED_DN", 100 * SINK_MPS),
            )
            if case.duty.has_payload
        ),
    ]
