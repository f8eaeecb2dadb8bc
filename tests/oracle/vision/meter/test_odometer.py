import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from muhur_oracle.vision.dials.register import Register
from muhur_oracle.vision.meter.odometer import decimal_digits, whole_values


def seen_at(*positions, blur=0.1):
    gaps = (np.array(positions)[:, None] - np.arange(100) / 10 + 5) % 10 - 5
    likelihoods = np.exp(-((gaps / blur) ** 2) / 2) + 1e-6
    return (likelihoods / likelihoods.sum(axis=1, keepdims=True)).reshape(-1, 10, 10)


def best(wheels, whole):
    chances = whole_values(wheels, whole)
    return max(chances, key=chances.get)


def test_wheels_about_to_carry_keep_their_old_digits():
    assert best(seen_at(0, 1.8, 9.8, 9.8, 9.8), 4) == 199


def test_a_wheel_that_turns_early_is_settled_from_its_right():
    assert best(seen_at(0, 2.0, 9.8, 9.7, 9.7), 4) == 199


def test_a_wheel_that_turns_late_is_settled_from_its_right():
    assert best(seen_at(0, 1.7, 9.9, 0, 0.3), 4) == 200


@pytest.mark.parametrize(("last", "m3"), [(6.3, 176), (6.8, 177)])
def test_with_no_decimals_the_digit_most_in_view_counts(last, m3):
    assert best(seen_at(0, 1, 7, last), 4) == m3


def test_with_no_decimals_a_half_turned_wheel_makes_both_neighbours_right():
    chances = whole_values(seen_at(0, 4, 0.5, 9.5), 4)
    assert {m3 for m3, chance in chances.items() if chance > 0.8} == {409, 410}


def test_a_full_counter_rolls_over_to_zero():
    assert best(seen_at(9.9, 9.9, 9.9, 9.9), 4) == 0


def test_a_hidden_whole_wheel_leaves_ten_equal_figures():
    wheels = seen_at(0, 3, 4, 5, 2.2)
    wheels[2] = 0.01
    assert max(whole_values(wheels, 4).values()) == pytest.approx(0.1, abs=0.01)


def test_a_hidden_decimal_wheel_costs_no_confidence():
    wheels = seen_at(0, 3, 4, 5, 2, 7.2)
    wheels[4:] = 0.01
    assert whole_values(wheels, 4)[345] > 0.99


@given(st.lists(st.sampled_from([0, 0, 1, 5, 8, 9, 9, 9]), min_size=8, max_size=8), st.integers(0, 9))
def test_every_state_of_a_counter_is_read_back(digits, tenths):
    register = Register(tuple(digits), 5, tenths / 10)
    wheels = seen_at(*register.positions, blur=0.04)
    assert best(wheels, 5) == register.m3
    assert decimal_digits(wheels, 5, register.m3) == "".join(map(str, digits[5:]))
