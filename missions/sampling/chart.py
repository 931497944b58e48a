"""The statechart of section 3.5."""

from statemachine import State

from daemon.mission.base import Chart


class SamplingChart(Chart):
    mission_control = State(initial=True)
    navigating = State()
    descending = State()
    waiting_for_water = State()
    priming = State()
    flushing = State()
    pumping = State()
    ascending = State()
    returning = State()
    swapping = State()
    done = State(final=True)

    site_chosen = mission_control.to(navigating)
    arrived = navigating.to(descending)
    at_height = descending.to(waiting_for_water)
    water = waiting_for_water.to(priming)
    primed = priming.to(flushing)
    flushed = flushing.to(pumping)
    filled = pumping.to(ascending)
    clear = ascending.to(mission_control)
    flight_over = mission_control.to(returning)
    landed = returning.to(done)
    landed_to_swap = returning.to(swapping)
    swapped = swapping.to(mission_control)

    no_echo = descending.to(ascending)
    no_water = waiting_for_water.to(ascending) | priming.to(ascending)
    timed_out = flushing.to(ascending) | pumping.to(ascending)
    high_risk = ascending.from_(descending, waiting_for_water, priming, flushing, pumping)
    interrupted = ascending.from_(descending, waiting_for_water, priming, flushing, pumping)
    skip = ascending.from_(navigating, descending, waiting_for_water, priming, flushing, pumping)
    go_home = returning.from_(
        *(mission_control, navigating, descending, waiting_for_water),
        *(priming, flushing, pumping, ascending, returning),
    )
