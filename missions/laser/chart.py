"""The search and tracking phases of 5.3, and the flight around them."""

from statemachine import State

from daemon.mission.base import Chart


class LaserChart(Chart):
    """The copter flies out, searches for the beam, tracks it, and comes home."""

    class away(State.Compound, initial=True):
        transit = State(initial=True)

        class at_work(State.Compound):
            searching = State(initial=True)
            confirming = State()
            tracking = State()
            reacquiring = State()

            glimpsed = confirming.from_(searching, reacquiring)
            only_sunlight = confirming.to(searching)
            contact = confirming.to(tracking)
            lost = tracking.to(reacquiring)

        waiting = State()
        alighting = State()
        afloat = State()
        returning = State()

        arrived = transit.to(at_work)
        blinded = at_work.to(waiting)
        recovered = waiting.to(transit)
        interrupted = transit.from_(at_work, alighting)
        alight = alighting.from_(at_work, waiting)
        alighted = alighting.to(afloat)
        take_off = transit.from_(afloat, alighting)

    done = State(final=True)

    go_home = away.to(away.returning)
    landed = away.returning.to(done)
