import numpy as np
import pytest

from muhur_oracle.ranking import Readings
from muhur_oracle.ranking.bills import bills_of, steps_of, without_misreadings
from muhur_oracle.ranking.grid import Grid


def billed(indexes, days=None, meters=None):
    days = np.array(days or range(0, 30 * len(indexes), 30), dtype=float)
    home = np.zeros(len(indexes), dtype=np.int64)
    readings = Readings(home, np.array(meters or home), days, np.array(indexes, dtype=float))
    bills = bills_of(without_misreadings(steps_of(readings, 1)))
    return list(zip(bills.days.tolist(), bills.use.tolist(), strict=True))


def test_a_counter_rolls_over():
    assert billed([99_980, 99_995, 10]) == [(30, 15), (30, 15)]


def test_no_use_is_known_across_a_swap_or_where_the_index_went_back():
    assert billed([500, 510, 900, 920], meters=[7, 7, 3, 3]) == [(30, 10), (30, 20)]
    assert billed([500, 510, 100, 120]) == [(30, 10), (30, 20)]


@pytest.mark.parametrize("misread", [5200, 52])
def test_one_reading_out_of_order_is_passed_over(misread):
    assert billed([500, 510, misread, 530, 540]) == [(30, 10), (60, 20), (30, 10)]


def test_rows_may_be_repeated_and_in_any_order():
    assert billed([20.5, 0, 10.2, 10.2], days=[60, 0, 30, 30]) == [(30, 10.2), (30, 10.3)]


def test_short_periods_are_joined_from_the_newest_backwards():
    assert billed([0, 1, 11, 13, 14], days=[0, 5, 35, 45, 50]) == [(30, 10), (15, 3)]


@pytest.mark.parametrize("unit", [1, 2.83, 10])
@pytest.mark.parametrize("decimals", [0, 2])
def test_a_simulated_bill_is_one_that_the_utility_could_have_sent(unit, decimals):
    dice = np.random.default_rng(0)
    uses = np.diff(np.cumsum(dice.integers(1, 40, 5000) * unit).round(decimals)).round(6)
    snapped = Grid(uses).snap(uses * 0.7, dice)
    assert np.isin(snapped, uses).all()
    assert np.abs(snapped - uses * 0.7).max() <= unit
