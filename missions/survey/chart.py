"""The statecharts of one boat on lines, and of the shore station."""

from statemachine import State

from daemon.mission.base import Chart


class SurveyChart(Chart):
    """The boat sails to each leg and sounds it, and then comes home."""

    transit = State(initial=True)
    sounding = State()
    returning = State()
    home = State(final=True)

    reached_leg = transit.to(sounding)
    leg_done = sounding.to(transit)
    diverted = sounding.to(transit) | transit.to.itself()
    skip = sounding.to(transit) | transit.to.itself()
    no_legs_left = transit.to(returning)
    time_up = transit.to(returning) | sounding.to(returning)
    go_home = transit.to(returning) | sounding.to(returning)
    arrived = returning.to(home)


class FleetChart(Chart):
    """The station plans, waits while the boats sound, and plans again."""

    planning = State(initial=True)
    surveying = State()
    recalling = State()
    done = State(final=True)

    planned = planning.to(surveying)
    plan_due = surveying.to(planning)
    replan = surveying.to(planning)
    go_home = planning.to(recalling) | surveying.to(recalling)
    all_in = surveying.to(done) | recalling.to(done)
