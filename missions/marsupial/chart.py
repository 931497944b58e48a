"""The statechart of 5.1, and what the paper leaves to the safety pilot."""

from statemachine import State

from daemon.mission.base import Chart


class MarsupialChart(Chart):
    riding = State(initial=True)
    taking_off = State()
    following = State()
    leaving = State()
    hovering = State()
    return_up = State()
    return_over = State()
    return_down = State()
    return_settle = State()
    landing = State()
    going_ashore = State()
    ashore = State()
    done = State(final=True)

    take_off = riding.to(taking_off) | ashore.to(taking_off)
    airborne = taking_off.to(following)
    leave = leaving.from_(following, hovering)
    surveyed = leaving.to(hovering)
    land = following.to(landing)
    landed = landing.to(riding)
    finish = done.from_(riding, ashore)

    # A keyword cannot be assigned to.
    vars()["return"] = return_up.from_(
        *(riding, taking_off, following, leaving, hovering, landing, going_ashore),
        *(return_over, return_down, return_settle, ashore),
    )
    risen = return_up.to(return_over)
    found = return_over.to(return_down)
    lowered = return_down.to(return_settle)
    settled = return_settle.to(following)

    follow = landing.to(following)
    hover = hovering.from_(
        *(following, leaving, landing, going_ashore),
        *(return_up, return_over, return_down, return_settle),
    )
    go_ashore = going_ashore.from_(
        *(following, leaving, hovering, landing),
        *(return_up, return_over, return_down, return_settle),
    )
    go_home = (
        return_up.from_(leaving, hovering, going_ashore, return_up)
        | riding.to.itself()
        | following.to.itself()
        | return_over.to.itself()
        | return_down.to.itself()
        | return_settle.to.itself()
        | landing.to.itself()
    )
    landed_ashore = going_ashore.to(ashore)
    found_resting = riding.from_(
        *(following, leaving, hovering, landing, taking_off),
        *(return_up, return_over, return_down, return_settle),
    )
