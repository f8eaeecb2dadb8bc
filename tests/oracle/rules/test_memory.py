from datetime import UTC, datetime, timedelta
from decimal import Decimal
from random import Random

import pytest

from muhur_oracle.rules.counters import Counter, Occurrence
from muhur_oracle.rules.fields import Desk
from muhur_oracle.rules.memory import Memory, label_at

START = datetime(2026, 3, 12, tzinfo=UTC)


@pytest.mark.parametrize("what", ["payments", "frauds"])
@pytest.mark.parametrize("on_arrival", [False, True])
def test_sliding_windows_agree_with_counting_afresh(what, on_arrival):
    dice, seen = Random(1), []
    for turn in range(1, 400):
        at = START + timedelta(minutes=turn // 2 - dice.choice([0, 0, 0, 7, 40]))
        subjects = {"user": dice.choice("ab"), **dice.choice([{}, {"card": dice.choice("xyz")}])}
        value = dice.choice([None, Decimal(dice.randrange(999)) / 10])
        labels = [(at + timedelta(minutes=4 * step), dice.random() < 0.6) for step in range(dice.randrange(3))]
        seen.append((Occurrence(Desk.PAYMENTS, "PAYMENT", at, value, subjects), turn, labels))
    seen.sort(key=lambda each: (each[0].at, each[1]))
    names = [f"{what}_10min_{measure}" for measure in ("count", "sum", "distinct_card")]
    memory = Memory(map(Counter.named, names), Desk.PAYMENTS)
    for place, (present, turn, labels) in enumerate(seen):
        memory.add(present, turn, labels)
        counted = [
            other
            for other, its_turn, its_labels in seen[: place + 1]
            if other.subjects["user"] == present.subjects["user"] and present.at - other.at < timedelta(minutes=10)
            if its_turn <= turn or not on_arrival
            if what == "payments" or (other is not present and label_at(its_labels, present.at))
        ]
        cards = {each.subjects["card"] for each in counted if "card" in each.subjects}
        read = memory.read(present, turn, on_arrival=on_arrival)
        assert [Decimal(read[name]) for name in names] == [len(counted), sum(e.value or 0 for e in counted), len(cards)]
