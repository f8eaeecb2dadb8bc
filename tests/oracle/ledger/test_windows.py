import random
from decimal import Decimal

import pytest

from muhur_oracle.ledger.windows import Window
from muhur_oracle.rules.counters import Counter

PLAINLY = {"count": len, "sum": sum, "distinct_card": lambda taken: len(set(taken))}


@pytest.mark.parametrize("measure", PLAINLY)
def test_a_window_gives_what_counting_afresh_would_whatever_the_order(measure):
    dice, window, events = random.Random(1), Window(Counter.named(f"payments_20s_{measure}"), 20), []
    for now in range(1500):
        at = now // 3 - dice.choice([0, 0, 0, 1, 5, 19, 20, 70, -9])
        if events and dice.random() < 0.15:
            window.remove(*events.pop(dice.randrange(max(0, len(events) - 60), len(events))))
        else:
            events.append((at, Decimal(dice.randrange(-9, 40))))
            window.add(*events[-1])
        if dice.random() < 0.7:
            assert window.read(at) == PLAINLY[measure]([taken for then, taken in events if at - 20 < then <= at])
