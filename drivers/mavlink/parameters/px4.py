"""The rules for a copter under PX4 1.15."""

from daemon.devices.duty import Danger
from drivers.mavlink.parameters.rule import Between, Case, Rule

LANDS, FALLS = "lands on the water", "stops its motors in the air"


def _harms(when: str, lands: tuple[int, ...], falls: tuple[int, ...] = ()) -> dict[float, str]:
    harms = dict.fromkeys(lands, LANDS) | dict.fromkeys(falls, FALLS)
    return {value: Danger(f"{harm} {when}") for value, harm in harms.items()}


def copter(case: Case) -> list[Rule]:
    dies = "if Grebe dies"
    sticks = f"hands over to the sticks {dies}, and sinks if their throttle is low"
    unheeded = "does nothing on a low battery"
    return [
        Rule(
            "COM_OF_LOSS_T",
            Between(0.5, 1),
            "set it to 1",
            otherwise=f"drops Grebe at any short stall, or flies on too long {dies}",
        ),
        Rule(
            "COM_OBL_RC_ACT",
            {3, 5},
            "set it to 3, to return",
            dict.fromkeys((0, 1, 2), sticks) | _harms(dies, (4,), (6, 7)),
        ),
        Rule(
            "COM_LOW_BAT_ACT",
            {1, 3},
            "set it to 3, to return",
            {0: unheeded} | _harms("on a low battery", (2,)),
        ),
        Rule(
            "NAV_RCL_ACT",
            {1, 2},
            "set it to 2, to return",
            {0: "does nothing when the pilot's radio is lost"}
            | _harms("when the pilot's radio is lost", (3,), (5, 6)),
        ),
        Rule(
            "NAV_DLL_ACT",
            {0, 1, 2},
            "set it to 0, or to 2 to return",
            _harms("when the ground station drops out", (3,), (5, 6)),
        ),
        Rule(
            "GF_ACTION",
            {2, 3},
            "set it to 2, to hold",
            dict.fromkeys((0, 1), "flies through its own fence")
            | _harms("at its own fence", (5,), (4,)),
        ),
        Rule(
            "COM_POSCTL_NAVL",
            {0},
            "set it to 0, so that a pilot can take over",
            _harms("if it loses its position", (1,)),
        ),
        Rule(
            "COM_WIND_MAX_ACT",
            {0, 1, 2, 3},
            "set it to 3, to return",
            _harms("in a high wind", (5,), (4,)),
        ),
        Rule(
            "COM_IMB_PROP_ACT",
            {-1, 0, 1},
            "set it to 1, to return",
            _harms("if a propeller is out of balance", (2,)),
        ),
        Rule(
            "COM_ACT_FAIL_ACT",
            {0, 1, 3},
            "set it to 3, to return",
            _harms("if a motor seems to fail", (2,), (4,)),
        ),
        Rule(
            "RTL_LAND_DELAY",
            Between(0, 30),
            "set it to 0",
            otherwise=Danger("hovers over home after a return, until its battery fails"),
        ),
    ]
