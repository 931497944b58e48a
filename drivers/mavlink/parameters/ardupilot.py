"""The rules that ArduCopter and ArduRover share, and ArduSub's, for releases 4.5 to 4.7."""

from daemon.devices.duty import Danger
from drivers.mavlink.parameters.rule import ANY, Between, Bits, Case, Rule

COMPASS, GPS, INERTIAL = 1 << 2, 1 << 3, 1 << 4  # among the arming checks
STOCK_MAH, LEAST_COUNTED_MAH = 3300, 11
COPTER_STOCK_V = 10.5
IGNORES_GREBE = Danger("ignores Grebe, which is not its ground station")


def is_4_7(case: Case) -> bool:
    return "ARMING_SKIPCHK" in case.values


def common(case: Case, needs_every_check: bool) -> list[Rule]:
    """A boat may have no radio receiver, and so could never pass every arming check."""
    navigation = COMPASS | GPS | INERTIAL
    has_all = case.values.get("ARMING_CHECK", 0) in Bits(on=1)
    unfit = "arms even with a sensor that is unfit"
    advised = "1" if needs_every_check else "1, or tick at least the compass, GPS lock and INS"
    return [
        Rule(
            "ARMING_CHECK",
            Bits(on=1 if has_all or needs_every_check else navigation),
            f"set it to {advised}",
            otherwise=unfit,
            other_name="ARMING_SKIPCHK",
        ),
        Rule(
            "ARMING_SKIPCHK",
            {0} if needs_every_check else Bits(off=navigation),
            "set it to 0" if needs_every_check else "do not skip the compass, GPS lock or INS",
            otherwise=unfit,
            other_name="",
        ),
        Rule("SYSID_ENFORCE", {0}, "set it to 0", {}, IGNORES_GREBE, other_name="MAV_OPTIONS"),
        Rule("MAV_OPTIONS", Bits(off=1), "clear bit 0", {}, IGNORES_GREBE, other_name=""),
        Rule(
            "INS_GYR_CAL",
            {0},
            "set it to 0 if it boots afloat",
            otherwise="cannot arm if it is rocked while it boots",
        ),
        Rule(
            "FENCE_ENABLE",
            {1},
            "draw a fence, see to FENCE_ACTION, and set it to 1",
            otherwise="has no fence of its own, which would hold even if Grebe were wrong",
        ),
        *_battery(case),
    ]


def _battery(case: Case) -> list[Rule]:
    pack, capacity_mah = case.duty.pack, case.values.get("BATT_CAPACITY", 0)
    is_needed = bool(pack and pack.is_counted)
    return [
        Rule(
            "BATT_MONITOR",
            Between(1),
            "set up a battery monitor",
            otherwise=Danger("reports no battery, and Grebe starts no mission without one"),
        ),
        Rule(
            "BATT_CAPACITY",
            () if capacity_mah == STOCK_MAH else Between(LEAST_COUNTED_MAH if is_needed else 0),
            "set it to the battery's own mAh",
            {STOCK_MAH: "counts the charge of a stock battery, which is wrong for any other"},
            Danger("counts no charge, and the configuration goes by that count"),
        ),
        _low_voltage(case),
        Rule("BATT_LOW_MAH", ANY, "", other_name=""),
        Rule(
            "BATT_LOW_TIMER",
            Between(1, 120),
            "set it to 10",
            otherwise="never takes the voltage for low",
            other_name="",
        ),
    ]


def _low_voltage(case: Case) -> Rule:
    pack, volts = case.duty.pack, case.values.get("BATT_LOW_VOLT", 0)
    if not volts and case.values.get("BATT_LOW_MAH") and case.values.get("BATT_CAPACITY"):
        return Rule("BATT_LOW_VOLT", ANY, "")
    never = {0.0: "never finds the battery low, so its own failsafe cannot act"}
    if pack is None:
        return Rule(
            "BATT_LOW_VOLT",
            () if volts == COPTER_STOCK_V else Between(3),
            "set it to a little above the battery's empty voltage",
            never | {COPTER_STOCK_V: "suits three cells, and acts too late for more"},
            "finds the battery low only once it is dead",
        )
    is_early = volts > pack.half_v
    return Rule(
        "BATT_LOW_VOLT",
        Between(pack.empty_v, pack.half_v),
        f"set it to about {(pack.empty_v + pack.half_v) / 2:.1f} for the configured battery",
        never,
        "ends the mission with over half of the charge left"
        if is_early
        else f"finds the battery low only after it is empty, at {pack.empty_v:.1f} V",
    )


def sub(case: Case) -> list[Rule]:
    return [
        Rule("FS_LEAK_ENABLE", {2}, "set it to 2", otherwise="does not surface on a leak"),
        Rule("FS_PILOT_INPUT", {2}, "set it to 2", otherwise="runs on when its pilot is lost"),
    ]
