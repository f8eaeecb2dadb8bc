from muhur_oracle.vision.dials.dice import Dice
from muhur_oracle.vision.dials.register import Register, random_register
from muhur_oracle.vision.meter.outputs import LAYOUTS


def test_a_turn_passes_left_through_nines_and_stops_at_the_first_other_digit():
    assert Register((9, 1, 9, 9), 3, 0.5).positions == [9, 1.5, 9.5, 9.5]


def test_training_draws_every_layout_that_the_reader_can_answer():
    dice = Dice(0)
    registers = [random_register(dice) for _ in range(3000)]
    assert {(register.whole, register.decimals) for register in registers} == set(LAYOUTS)
