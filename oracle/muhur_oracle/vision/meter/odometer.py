"""From where each wheel seems to stand, to the number that the counter holds.

A wheel moves only while the wheel to its right goes from 9 to 0. So a counter's whole state is its digits and the turn
of its last wheel, and weighing those states against what was seen settles every half-turned wheel from the right.

`wheels` is always an array of likelihoods, indexed by wheel (left to right), digit and tenth of a turn.
"""

from collections import defaultdict

import numpy as np

from muhur_oracle.vision.meter.geometry import Array
from muhur_oracle.vision.meter.outputs import STEPS_PER_DIGIT

_BEAM = 60
_TURNS = np.arange(STEPS_PER_DIGIT)
_DIGITS = np.arange(10)


def whole_values(wheels: Array, whole: int) -> dict[int, float]:
    """The chance that each likely figure is a right reading of the whole cubic metres.

    With no decimal wheel, the last wheel never rests. The figure is then the digit most in view, and when it stands
    about half way both neighbours are right, so the chances can add up to more than one.
    """
    carry = _carry(wheels[whole:])
    values, turns, weights = _likeliest(wheels[:whole], carry)
    chances: dict[int, float] = defaultdict(float)
    for value, turn, chance in zip(values.tolist(), turns, weights / _carry(wheels).sum(), strict=True):
        if whole < len(wheels):
            chances[value] += chance
        else:
            chances[value] += chance * _credit(turn)
            chances[(value + 1) % 10**whole] += chance * _credit(STEPS_PER_DIGIT - turn)
    return chances


def decimal_digits(wheels: Array, whole: int, m3: int) -> str:
    """The likeliest decimals, given the whole cubic metres."""
    if whole == len(wheels):
        return ""
    settled = wheels.copy()
    for wheel, digit in enumerate(f"{m3:0{whole}}"):
        settled[wheel, int(digit) != _DIGITS] = 0
    values, _, _ = _likeliest(settled, np.ones(STEPS_PER_DIGIT))
    return f"{values[0]:0{len(wheels)}}"[whole:]


def _credit(tenths_away: int) -> float:
    """How right a digit is: fully up to half a digit away, slightly favouring the nearer, and not at all from 0.7."""
    return {5: 0.995, 6: 0.9}.get(tenths_away, float(tenths_away < 5))


def _carry(wheels: Array) -> Array:
    """For each tenth of a turn, how likely it is that these wheels have moved the wheel on their left that far."""
    carry = np.ones(STEPS_PER_DIGIT)
    for wheel in wheels[::-1]:
        states = wheel * carry
        carry = states[9].copy()
        carry[0] += states[:9].sum()
    return carry


def _likeliest(wheels: Array, carry: Array) -> tuple[Array, Array, Array]:
    """A beam search from the right: values, their last wheel's turn, and their weights, best first."""
    values, turns, passed, weights = np.zeros(STEPS_PER_DIGIT, np.int64), _TURNS, _TURNS, carry
    for place, wheel in enumerate(wheels[::-1]):
        grown = (wheel[:, passed] * weights).ravel()
        kept = np.argsort(-grown)[:_BEAM]
        digits, parents = np.divmod(kept, len(weights))
        values, turns, weights = values[parents] + digits * 10**place, turns[parents], grown[kept]
        passed = np.where(digits == 9, passed[parents], 0)
    return values, turns, weights
