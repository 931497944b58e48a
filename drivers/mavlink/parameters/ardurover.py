"""The rules for a boat under ArduRover."""

from daemon.devices.duty import Danger
from drivers.mavlink.parameters.ardupilot import common, is_4_7
from drivers.mavlink.parameters.rule import ANY, Between, Case, Rule

# Every failsafe of a Rover chooses its action from this one list.
NOTHING, RTL, HOLD, SMART_OR_RTL, SMART_OR_HOLD, DISARM, LOITER = range(7)
LEAST_RANGE_M = 30.0
SPEED_IN_HAND = 1.15


def boat(case: Case) -> list[Rule]:
    values, speed_mps = case.values, case.duty.speed_mps or 0.0
    wanted_mps = round(SPEED_IN_HAND * speed_mps, 2)
    has_fence = bool(values.get("FENCE_ENABLE"))
    is_critical_set = bool(values.get("BATT_CRT_VOLT", 1) or values.get("BATT_CRT_MAH"))
    return [
        *common(case, needs_every_check=False),
        *_links(case),
        _action(case, "FS_ACTION", "when its pilot's link is lost"),
        _action(case, "BATT_FS_LOW_ACT", "on a low battery"),
        _action(case, "BATT_FS_CRT_ACT", "on a critical battery", True, not is_critical_set),
        _action(case, "FENCE_ACTION", "at its own fence", is_dormant=not has_fence),
        *(Rule(name, ANY, "", other_name="") for name in ("BATT_CRT_VOLT", "BATT_CRT_MAH")),
        Rule(
            "FS_EKF_ACTION",
            {1},
            "set it to 1, to stop",
            otherwise="drives on by a position that it has lost, if Grebe is not steering",
        ),
        Rule("FRAME_CLASS", {2}, "set it to 2", otherwise="drifts if Grebe dies, as a car would"),
        Rule(
            "WP_SPEED",
            Between(wanted_mps),
            f"set it to {wanted_mps:g} or more, or lower vehicle.speed_mps",
            otherwise="sails more slowly than Grebe plans for",
        ),
        *_sounder(case),
    ]


def _action(
    case: Case, name: str, when: str, may_do_nothing: bool = False, is_dormant: bool = False
) -> Rule:
    safe = {RTL, HOLD, SMART_OR_RTL, SMART_OR_HOLD}
    safe |= {LOITER} if is_4_7(case) else set()
    safe |= {NOTHING} if may_do_nothing else set()
    effects: dict[float, str] = {
        NOTHING: f"does nothing {when}",
        DISARM: Danger(f"disarms {when}, and drifts"),
        LOITER: Danger(f"does nothing {when}, since that value is new in 4.7"),
    }
    remedy = f"set it to {SMART_OR_HOLD}, to go back the way it came"
    return Rule(name, safe, remedy, effects, is_dormant=is_dormant)


def _links(case: Case) -> list[Rule]:
    """With neither failsafe, a boat that is driven by hand keeps its throttle for ever."""
    has_radio_failsafe = bool(case.values.get("FS_THR_ENABLE"))
    leaves = "leaves Grebe's mission about 10 s after the ground station drops out"
    remedy = "give the autopilot's device stand_in_for = 255"
    if has_radio_failsafe:
        remedy = f"set it to 0, since the pilot's radio has a failsafe; or set it to 2 and {remedy}"
    else:
        remedy = f"keep it at 2 for driving by hand, and {remedy}"
    if case.stands_in:
        effects: dict[float, str] = {
            1: "is meant to end any mission when the ground station drops out, but will not",
            2: "would leave Grebe's mission without the ground station, but Grebe stands in for it",
        }
        remedy = "keep stand_in_for, and leave it at 2"
    else:
        effects = {1: leaves, 2: f"{leaves}, as 2 exempts only AUTO"}
    has_any = has_radio_failsafe or case.values.get("FS_GCS_ENABLE")
    return [
        Rule("FS_GCS_ENABLE", {0}, remedy, effects),
        Rule(
            "FS_THR_ENABLE",
            {0, 1, 2} if has_any else {1, 2},
            "set it to 1 if the boat has a radio receiver, and otherwise FS_GCS_ENABLE to 2",
            {0: "keeps its throttle if it is driven by hand and the link is lost"},
        ),
    ]


def _sounder(case: Case) -> list[Rule]:
    is_fitted = bool(case.values.get("RNGFND1_TYPE"))
    return [
        Rule("RNGFND1_TYPE", ANY, "", other_name=""),
        *(
            Rule(
                name,
                Between(LEAST_RANGE_M * per_metre) if is_fitted else ANY,
                "set it to the sounder's own range",
                otherwise="gives no depth in water of more than "
                f"{case.values.get(name, 0) / per_metre:g} m, which is then left off the map",
                other_name="",
            )
            for name, per_metre in (("RNGFND1_MAX_CM", 100), ("RNGFND1_MAX", 1))
        ),
    ]
