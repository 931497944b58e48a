import math
import random

import pytest
from pytest import approx

from daemon.measurements.quality import Limits, Series
from daemon.measurements.quantities import Quantity, known_unit, standardised

CHLOROPHYLL = Limits.usual(Quantity("chlorophyll", "ug/L"))


def judged(values, limits=CHLOROPHYLL, response_s=0.0, step_s=1.0):
    series = Series(limits, response_s)
    found = [e for n, value in enumerate(values) for e in series.add(n, n * step_s, value)]
    found += series.flush()
    assert [each.tag for each in found] == list(range(len(values)))
    return found


def reasons(values, **options):
    return {each.tag: each.reason for each in judged(values, **options) if each.reason}


def noisy(values, sd=0.1):
    rng = random.Random(1)
    return [value + rng.gauss(0, sd) for value in values]


def test_zero_and_negative_values_pass():
    assert {each.flag for each in judged(noisy([-2] * 20 + [0] * 20))} == {1}


def test_a_value_out_of_range_is_kept_and_fails_in_any_unit():
    assert judged([5, 5000, 5])[1][2:] == (5000, 5000, 4, "out_of_range")
    fahrenheit = Limits.usual(Quantity("temperature", "degF"))
    assert reasons([77, 77, 77, 130], limits=fahrenheit) == {3: "out_of_range"}


@pytest.mark.parametrize("length", [1, 3, 6])
def test_a_bubble_is_a_spike_and_its_neighbours_are_not(length):
    values = noisy([5] * 30 + [49, 63, 33, 70, 41, 55][:length] + [5] * 30)
    assert reasons(values) == dict.fromkeys(range(30, 30 + length), "spike")


def test_a_front_and_a_narrow_bloom_are_no_spikes():
    assert reasons(noisy([5] * 30 + [60] * 30)) == {}
    assert reasons(noisy([5 + 80 * math.exp(-(((n - 40) / 6) ** 2)) for n in range(80)])) == {}


def test_a_noisy_sensor_that_sticks_fails_but_even_water_is_only_suspect():
    assert reasons(noisy([5] * 30) + [5.1] * 30) == dict.fromkeys(range(50, 60), "stuck")
    even = judged([21.3] * 400, Limits.usual(Quantity("temperature", "degC")))
    assert [(each.flag, each.reason) for each in even[299:301]] == [(1, None), (3, "flat_line")]
    assert "stuck" not in reasons([abs(each) for each in noisy([0] * 30)] + [0.0] * 100).values()


def test_an_unknown_quantity_that_no_test_can_judge_says_so():
    assert [each.flag for each in judged([1, 1.1, 1.2], Limits())] == [2, 1, 2]


@pytest.mark.parametrize("response_s", [3.0, 12.0])
def test_a_slow_sensor_is_corrected_to_the_water(response_s):
    def water(time_s):
        return 30 + 20 * math.sin(time_s / 25)

    felt, values = water(0), []
    for step in range(3000):
        felt += (water(step / 10) - felt) * (1 - math.exp(-0.1 / response_s))
        values += [felt] * (step % 10 == 0)
    found = judged(values, response_s=response_s)[60:-5]
    before = max(abs(each.raw - water(each.tag)) for each in found)
    assert max(abs(each.value - water(each.time_s)) for each in found) < before / 4


def test_units_are_known_however_they_are_spelt_and_converted_where_they_can_be():
    spellings = "µS/cm", "μS/cm", "umhos/cm", "°C", "deg C", "ug/l", "mg/m³", "%Sat"
    expected = ["uS/cm"] * 3 + ["degC"] * 2 + ["ug/L"] * 2 + ["%"]
    assert [known_unit(each) for each in spellings] == expected
    quantity, factor, offset = standardised("temperature", "F")
    assert (quantity.unit, 68 * factor + offset) == ("degC", approx(20))
    assert standardised("conductivity", "mS/cm") == (("conductivity", "uS/cm"), 1000, 0)
    assert standardised("conductivity", "mS")[1] == 1000
    assert standardised("chlorophyll", "RFU") == (("chlorophyll", "RFU"), 1, 0)
    assert standardised("nitrate", "mg/l N") == (("nitrate", "mg/l N"), 1, 0)
