import pytest

from daemon.base.errors import BadInput
from daemon.base.settings import parse_settings
from daemon.risk.assessor import MissingInput
from daemon.risk.battery import BatteryRiskSettings


def battery(**keys):
    return parse_settings(BatteryRiskSettings, {"kind": "battery"} | keys, "test")


@pytest.mark.parametrize(
    ("keys", "volts"),
    [
        ({}, 15.36),
        ({"chemistry": "li-ion"}, 14.6),
        ({"chemistry": "lifepo4"}, 13.08),
        ({"chemistry": "lead-acid", "cells": 6}, 12.12),
        ({"cell_volts": [1.0, 1.2, 1.5], "cells": 10}, 12.0),
    ],
)
def test_a_half_full_battery_reads_as_half_full(keys, volts):
    assert battery(**keys).charge(volts, None) == (pytest.approx(0.5), "voltage")
    assert battery(**keys).pack.half_v == pytest.approx(volts)


@pytest.mark.parametrize(
    ("source", "counted", "charge"),
    [("lower", 0.2, 0.2), ("lower", 0.9, 0.5), ("voltage", 0.2, 0.5), ("autopilot", 0.9, 0.9)],
)
def test_the_charge_comes_from_where_it_is_asked_to(source, counted, charge):
    assert battery(charge_from=source).charge(15.36, counted)[0] == pytest.approx(charge)


def test_a_battery_that_cannot_be_judged_is_never_taken_for_full():
    with pytest.raises(MissingInput, match="too much for 4 cells"):
        battery().charge(21.0, None)
    with pytest.raises(MissingInput, match="counts no charge"):
        battery(charge_from="autopilot").charge(16.0, None)
    with pytest.raises(BadInput, match="should rise"):
        battery(cell_volts=[4.2, 3.3])
