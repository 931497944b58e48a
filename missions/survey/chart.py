"""The survey's statechart."""

from statemachine import State

from daemon.mission import Chart


class SurveyChart(Chart):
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
