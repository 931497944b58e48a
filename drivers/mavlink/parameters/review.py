"""Turns an autopilot's parameters into advice, the dangers first."""

from daemon.devices.duty import Danger
from daemon.messages.autopilot import Craft, Firmware
from drivers.mavlink.parameters import arducopter, ardupilot, ardurover, px4
from drivers.mavlink.parameters.rule import Case, Rules

RULES: dict[tuple[Firmware, Craft], Rules] = {
    ("ardupilot", "copter"): arducopter.copter,
    ("ardupilot", "boat"): ardurover.boat,
    ("ardupilot", "sub"): ardupilot.sub,
    ("px4", "copter"): px4.copter,
}


def names_to_read(firmware: Firmware, craft: Craft, case: Case) -> list[str]:
    rules = RULES.get((firmware, craft))
    return [rule.name for rule in rules(case)] if rules else []


def review(firmware: Firmware, craft: Craft, case: Case) -> list[str]:
    if (firmware, craft) not in RULES:
        return ["check its failsafes by hand; Grebe has no review for this kind of autopilot"]
    rules, values = RULES[firmware, craft](case), case.values
    advice = [rule.advise(values[rule.name]) for rule in rules if rule.name in values]
    unread = [
        rule.name
        for rule in rules
        if rule.name not in values and rule.other_name != "" and rule.other_name not in values
    ]
    if unread:
        advice.append(f"check by hand what could not be read: {', '.join(unread)}")
    return sorted(filter(None, advice), key=lambda each: not isinstance(each, Danger))
