"""The search and tracking phases of 5.3, and the flight around them."""

from statemachine import State

from daemon.mission.base import Chart


class LaserChart(Chart):
    transit = State(initial=True)
    searching = State()
    confirming = State()
    tracking = State()
    reacquiring = State()
    waiting = State()
    alighting = State()
    afloat = State()
    returning = State()
    done = State(final=True)

    arrived = transit.to(searching)
    glimpsed = confirming.from_(searching, reacquiring)
    only_sunlight = confirming.to(searching)
    contact = confirming.to(tracking)
    lost = tracking.to(reacquiring)
    blinded = waiting.from_(searching, confirming, tracking, reacquiring)
    recovered = waiting.to(transit)
    interrupted = transit.from_(searching, confirming, tracking, reacquiring, alighting)
    alight = alighting.from_(searching, confirming, tracking, reacquiring, waiting)
    alighted = alighting.to(afloat)
    take_off = transit.from_(afloat, alighting)
    go_home = returning.from_(
        *(transit, searching, confirming, tracking, reacquiring),
        *(waiting, alighting, afloat, returning),
    )
    landed = returning.to(done)
