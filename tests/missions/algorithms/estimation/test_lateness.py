import pytest

from missions.algorithms.estimation.lateness import Lateness


def verdicts(heard):
    lateness = Lateness()
    return [(lateness.hear(*each), lateness.is_late)[1] for each in heard]


@pytest.mark.parametrize("rate", [0.995, 1.005])
def test_a_clock_that_drifts_pauses_or_restarts_is_not_late(rate):
    times_s = [n / 10 for n in range(20_000) if not 5000 < n < 8000]
    assert not any(verdicts((t, rate * (t + 60 if t < 1500 else t - 1499)) for t in times_s))


def test_a_delay_is_never_got_used_to_and_clears_when_it_ends():
    heard = [(n / 10 + 0.5 * (100 <= n < 9000), 60 + n / 10) for n in range(9100)]
    assert verdicts(heard) == [100 <= n < 9000 for n in range(9100)]
