"""Gets a fleet's boats ready, all of them or none."""

import math
from collections.abc import Mapping
from typing import Any

import anyio
import shapely

from daemon.base.clock import wait_until
from daemon.base.errors import GrebeError
from daemon.datalink.commands import RemoveWaypoint, State, Stop
from daemon.datalink.mission_upload import to_sentences
from daemon.fleet.member import LINK_LOST_S, Member
from daemon.fleet.remote import STOP_MAX_AGE_S
from missions.algorithms.guidance.known_water import KnownWater

HEARING_S = 20.0
POINTS_FOR_ALL, FEWEST_POINTS = 800, 120  # of the outline, which is sent to each boat in turn


async def muster(member: Member, names: list[str]) -> dict[str, State]:
    """Each boat's state, once all are heard, placed and idle."""

    def fault(name: str) -> str | None:
        state = member.states.get(name)
        if state is None or member.silent_s(name) > LINK_LOST_S:
            return f"{name} is not heard; see `grebe status`, or leave it out of `boats`"
        if state.cruise_mps is None:
            return f"{name} is not a boat; leave it out of `boats`"
        if state.status in ("running", "paused"):
            return f"{name} has a mission that is {state.status}; stop it first"
        return f"{name} has no position and heading yet" if state.lat_deg is None else None

    await wait_until(lambda: not any(map(fault, names)), HEARING_S)
    if faults := list(filter(None, map(fault, names))):
        raise GrebeError("; ".join(faults))
    return {name: member.states[name] for name in names}


def simplify_for_radio(water: KnownWater, boats: int) -> None:
    """The margin grows by as much as the outline may have moved."""
    most, slack_m = max(POINTS_FOR_ALL // boats, FEWEST_POINTS), 0.0
    outline = water.water
    while shapely.get_num_coordinates(outline) > most and slack_m < math.sqrt(outline.area) / 50:
        slack_m = 1.25 * slack_m or water.margin_m / 10
        outline = water.water.simplify(slack_m)
    water.water, water.margin_m = outline, round(water.margin_m + slack_m + 0.005, 2)


async def launch(member: Member, missions: Mapping[str, dict[str, Any]]) -> None:
    """Each boat starts its mission, and waits where it is for waypoints."""
    started, refusals = [], []

    async def start(name: str) -> None:
        started.append(name)
        try:
            await member.remote.order(
                name, [RemoveWaypoint(index=0), *to_sentences(missions[name])]
            )
        except GrebeError as refusal:
            refusals.append(refusal)
            group.cancel_scope.cancel()

    try:
        async with anyio.create_task_group() as group:
            for name in missions:
                group.start_soon(start, name)
        if refusals:
            raise refusals[0]
        await wait_until(
            lambda: all(member.states[name].status == "running" for name in missions), HEARING_S
        )
        started.clear()
    finally:
        for name in started:
            member.radio.send(name, Stop(), STOP_MAX_AGE_S)
    for name in missions:
        if member.states[name].status != "running":  # it is, but no beacon has said so yet
            del member.states[name]
