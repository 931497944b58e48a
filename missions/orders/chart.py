"""The statechart of a boat under orders."""

from statemachine import State

from daemon.mission.base import Chart


class OrdersChart(Chart):
    """The boat waits for waypoints, sails to them, and comes home."""

    waiting = State(initial=True)
    sailing = State()
    retiring = State()  # on its way home, but it turns back for a new waypoint
    returning = State()
    changing_battery = State()  # only in a survey that the boat plans for itself
    home = State(final=True)

    waypoint_given = waiting.to(sailing) | retiring.to(sailing)
    reached = sailing.to.itself()
    diverted = sailing.to.itself()
    skip = sailing.to.itself()
    ran_out = sailing.to(waiting)
    all_sailed = waiting.to(retiring)
    link_lost = waiting.to(retiring)
    time_up = waiting.to(returning) | sailing.to(returning)
    go_home = waiting.to(returning) | sailing.to(returning) | retiring.to(returning)
    came_in = retiring.to(changing_battery)
    battery_changed = changing_battery.to(waiting)
    arrived = retiring.to(home) | returning.to(home)
