import pytest

from daemon.replay.comparison import Comparison, Decision


def difference(recorded, replayed):
    comparison = Comparison()
    sides = [(*each, False) for each in recorded] + [(*each, True) for each in replayed]
    for time_s, state, is_replayed in sorted(sides):
        comparison.add(Decision(time_s, "the mission", state, ""), is_replayed)
    return comparison.difference(100)


@pytest.mark.parametrize("order", [1, -1])
def test_a_waypoint_that_is_overtaken_by_the_turn_for_home_is_no_difference(order):
    reached = [(0, "sailing"), (20.3, "sailing"), (20.6, "returning")]
    assert difference(*[reached, [(0, "sailing"), (19.3, "returning")]][::order]) is None


@pytest.mark.parametrize(
    ("recorded", "at_s"),
    [
        ([(10, "sailing"), (20, "returning")], 10),  # long before the turn
        ([(19.5, "paused"), (20, "returning")], 19.5),  # a change of state
        ([(19.5, "sailing")], 20),  # it never turned
    ],
)
def test_any_other_missing_decision_is_a_difference(recorded, at_s):
    found = difference([(0, "sailing"), *recorded], [(0, "sailing"), (20, "returning")])
    assert found.time_s == at_s
