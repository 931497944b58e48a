import math
from types import SimpleNamespace

import pytest
from pytest import approx

from daemon.messages.deck import BoatMotion
from missions.marsupial.patterns import spiral, sweep
from missions.vehicles.payloads.deck import lqr
from missions.vehicles.payloads.deck.sea import SeaState
from missions.vehicles.payloads.deck.settings import DeckSettings, FlightModel
from missions.vehicles.payloads.deck.touchdown import Touchdown

AIRFRAME = DeckSettings(
    kind="deck_copter", boat="B", landing_sites=[{"lat_deg": 1.0, "lon_deg": 1.0}]
)


def test_table_1_gives_the_gains_that_the_authors_published():
    model = FlightModel()
    assert lqr.level_gains(model.roll, lqr.PAPER_LEVEL) == approx(
        (0.886, 0.673, 1.092, 0.125), rel=0.1
    )
    assert lqr.climb_gains(model.climb_lag_s, lqr.PAPER_CLIMB) == approx((0.604, 0.361), rel=0.01)


@pytest.mark.parametrize("period_s", [2.3, 3.5, 5])
def test_the_heave_is_foreseen(period_s):
    sea, pace = SeaState(), math.tau / period_s
    for tick in range(30):
        sea.hear(tick / 3, BoatMotion(0, 0, 0, 0, 0, 0.2 * math.sin(pace * tick / 3), 0, 0, 0.1, 0))
    assert sea.climb_mps(10, 0.9) == approx(0.2 * math.sin(pace * 10.9), abs=0.12)
    assert sea.tilt_deg == approx(5.7, abs=0.1)


@pytest.mark.parametrize(
    ("deck", "is_sinking", "range_m", "cuts_s"),
    [
        ({}, True, 0.12, 0.25),
        ({}, True, None, 0.75),
        ({}, True, 0.5, None),
        ({}, False, 0.12, None),
        ({"height_m": 0.2}, True, 0.12, None),
        ({"aboard": 0.7j}, True, 0.12, None),
        ({"unseen_s": 1}, True, 0.12, None),
    ],
)
def test_the_motors_are_cut_only_when_all_the_evidence_agrees(deck, is_sinking, range_m, cuts_s):
    deck = SimpleNamespace(**{"aboard": 0j, "height_m": 0.0, "unseen_s": 0.1} | deck)
    touchdown, times_s = Touchdown(AIRFRAME), (n / 4 for n in range(20))
    cuts = (s for s in times_s if touchdown.has_come(s, deck, is_sinking, range_m))
    assert next(cuts, None) == cuts_s


def test_patterns():
    assert sweep(0j, 10j, 6 + 10j, 3) == [0, 10j, 3 + 10j, 3, 6, 6 + 10j]
    path = spiral(5j, 20, 2)
    assert (path[0], path[len(path) // 2], path[-1]) == approx((5j, 10 + 5j, 20 + 5j))
