import pytest
from statemachine import State

from daemon.mission.base import Chart
from daemon.mission.grafting import graft


class Outer(Chart):
    ready = State(initial=True)
    away = State()
    home = State(final=True)
    go = ready.to(away)
    back = away.to(ready)
    recall = away.to(home)


class Inner(Chart):
    first = State(initial=True)
    second = State()
    tidying = State()
    over = State(final=True)
    step = first.to(second) | second.to(tidying) | tidying.to(over)
    recall = second.to(first)


def states_after(chart_type, *events):
    chart = chart_type()
    return [(chart.send(each), *chart.configuration_values)[1] for each in events]


def test_the_inner_chart_runs_in_place_of_the_state():
    whole, cut = (
        graft(Outer, "away", Inner, "back"),
        graft(Outer, "away", Inner, "back", ("tidying",)),
    )
    assert states_after(whole, "go", *["step"] * 3) == ["first", "second", "tidying", "ready"]
    assert states_after(cut, "go", "step", "step") == ["first", "second", "ready"]
    assert states_after(cut, "go", "step", "recall")[-1] == "home"
    assert not cut.has("tidying")


def test_two_states_of_one_name_are_refused():
    with pytest.raises(ValueError, match="both charts have the state away"):
        graft(Outer, "away", Outer, "back")
