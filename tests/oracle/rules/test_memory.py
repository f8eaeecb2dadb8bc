from datetime import UTC, datetime, timedelta
from random import Random

import pytest

from muhur_oracle.rules import derived, timeline
from muhur_oracle.rules.counters import Counter
from muhur_oracle.rules.evidence import Event
from muhur_oracle.rules.fields import Desk
from muhur_oracle.rules.memory import Memory
from muhur_oracle.rules.payment import Payment
from tests import plain_counters as plain

START = datetime(2026, 3, 12, tzinfo=UTC)


@pytest.mark.parametrize(
    ("desk", "on_arrival", "few"), [("payments", False, 0), ("payments", True, 3), ("events", True, 12)]
)
def test_sliding_windows_agree_with_counting_afresh(monkeypatch, desk, on_arrival, few):
    monkeypatch.setattr(timeline, "FEW", few)
    dice, arrived = Random(few), []
    for turn in range(200):
        at = START + timedelta(minutes=turn // 2 * 12 - dice.choice([0, 0, 0, 12, 240]))
        fields = plain.made_up(dice, at)
        sent = (Payment if "amount" in fields else Event)(**fields)
        outcomes = [(at + timedelta(minutes=40 * step), dice.random() < 0.6) for step in range(dice.randrange(3))]
        arrived.append(plain.Sent(sent.desk, at, sent.values(), outcomes=outcomes))
        if arrived[-1].currency in ("USD", "EUR"):
            arrived[-1].values["rate"] = dice.choice(["40.5", "41.3333"])
    names = [name for name in plain.NAMES if desk == "payments" or "currency" not in name]
    memory, added, with_values = Memory(map(Counter.named, names), Desk(desk)), [], set()
    for turn, sent in sorted(enumerate(arrived), key=lambda each: each[1].at):
        present = derived.occurrence(sent.desk, sent.values, sent.at, memory.other_subjects)
        memory.add(present, turn, sent.outcomes)
        if sent.desk == desk:
            read = plain.as_numbers(memory.read(present, turn, on_arrival=on_arrival))
            earlier = [other for its_turn, other in added if its_turn < turn or not on_arrival]
            assert read == plain.counters(sent, earlier, names)
            with_values |= {name for name, value in read.items() if value not in (0, "true")}
        if sent.desk == "payments" and dice.random() < 0.3:
            memory.reject(present, turn, sent.outcomes)
            sent.is_rejected = True
        added.append((turn, sent))
    assert with_values == set(names)
