"""Counters give what counting every event would, whichever way they get it."""

import random
from datetime import UTC, datetime, timedelta
from decimal import Decimal

import pytest

from muhur.core.ledger.models import Decision
from muhur.core.people.models import Person
from muhur.desks.screening.engine.counting import making, measures, queries, step_tree, tracks
from muhur.desks.screening.engine.counting.step_tree import StepTree
from muhur.desks.screening.engine.intake import service
from muhur.desks.screening.engine.intake.arrivals import Arrival
from muhur.desks.screening.engine.models import RunningTotal, RunningTotalNode
from muhur_oracle.rules.counter_parts import recipe_for
from muhur_oracle.rules.evidence import Event
from muhur_oracle.rules.fields import Desk
from tests import plain_counters
from tests.desks import add_rule

START = datetime(2026, 3, 1, tzinfo=UTC)
COUNTERS = [
    "payments_2h_sum_by_merchant",
    "payments_30d_count_by_merchant",
    "events_1h_distinct_user_by_merchant",
    "payments_3h_distinct_merchant_by_card",
    "logins_2h_count",
]


@pytest.fixture
def api(world, monkeypatch):
    monkeypatch.setattr(tracks, "BUSY_FROM", 4)
    monkeypatch.setattr(step_tree, "MAX_STEPS", 3)
    api = world.program("admin")
    add_rule(api, " && ".join(f"{name} > 1000000" for name in COUNTERS), "PAYMENT_REVIEW", rule_id="counts")
    return api


def arrival(at, user="U1", merchant="M1", card=None, value="1", kind="PAYMENT", **fields):
    meta = {"merchant": merchant, "card": card}
    sent = Event(user_id=user, service="S", event_type=kind, value=value, meta=meta, timestamp=at, **fields)
    return Arrival.of(sent, UTC)


def decide(world, *arrivals):
    with world.db.write() as session:
        answers = service.decide(session, arrivals, UTC)
        facts = [session.get(Decision, answer["decision_id"]).facts["values"] for answer in answers]
    return [{name: Decimal(value) for name, value in values.items() if name[0] != "@"} for values in facts]


def plainly(arrived):
    """The last event's counters, from all events."""
    *earlier, present = (plain_counters.Sent(each.desk, each.at, each.values) for each in arrived)
    return plain_counters.counters(present, earlier, COUNTERS)


@pytest.mark.parametrize(("seed", "at_once"), [(0, 2000), (1, 0)], ids=["made at once", "made by a job"])
def test_counters_are_exact_through_late_events_batches_imports_and_erasures(world, api, monkeypatch, seed, at_once):
    monkeypatch.setattr(making, "AT_ONCE", at_once)
    monkeypatch.setattr(making, "NODES_PER_WRITE", 20)
    dice, now, arrived, totalled = random.Random(seed), START, [], set()

    def new():
        nonlocal now
        now += timedelta(minutes=dice.choice([0, 0, 5, 10, 30]), microseconds=dice.choice([0, 0, 0, 0, 0, 1]))
        late = timedelta(hours=dice.choice([0, 0, 0, 0, 1, 2, -2, 7, 24 * 30, 24 * 70]))
        value = dice.choice([None, "0", "0.1", "-7.25", "250.50", "1234567890123456.000001"])
        subjects = f"U{dice.randrange(6)}", dice.choice(["M1", "M1", "M1", "M2", None]), dice.choice(["C1", "C2", None])
        return arrival(now - late, *subjects, value, dice.choice(["PAYMENT", "PAYMENT", "PAYMENT", "LOGIN"]))

    for turn in range(70):
        group = [new() for _ in range(dice.choice([1, 1, 2, 9]))]
        if turn % 7 == 3:
            with world.db.write() as session:
                assert all(service.remember(session, each) for each in group)
            arrived += group
        elif turn % 23 == 22:
            user = arrived[-1].values["user_id"]
            [person] = world.all(Person, Person.reference == user)
            assert api.post(f"/users/{user}/erasure").status_code == 200
            arrived = [each for each in arrived if each.values["user_id"] != user]
            assert not world.all(RunningTotal, RunningTotal.subject == f"user:{person.id}")
        else:
            for each, values in zip(group, decide(world, *group), strict=True):
                arrived.append(each)
                assert values == plainly(arrived)
        for total in world.all(RunningTotal) if turn % 5 == 4 else ():
            making.make(world.platform, total.id)
            totalled.add(measures.named(total.desk, total.counter))
    assert totalled >= {recipe_for(name, Desk.EVENTS).parts[0] for name in COUNTERS[:4]}
    world.settle()
    verified = world.verify()
    assert verified.facts_derived["events"] > 200 and not verified.findings


def test_a_busy_subjects_events_are_not_read_again_even_for_a_late_one(world, api, monkeypatch):
    for minute in range(7):
        decide(world, arrival(START + timedelta(minutes=minute), f"U{minute}"))
    read, rows = [], queries.rows

    def noting(connection, spans, *limit):
        read.extend(subject for each in spans.values() for subject, _, _ in each)
        return rows(connection, spans, *limit)

    monkeypatch.setattr(queries, "rows", noting)
    [values] = decide(world, arrival(START + timedelta(minutes=2, seconds=1), "U1", value="0.5"))
    assert [values[name] for name in COUNTERS[:3]] == [Decimal("3.5"), 4, 3]
    assert read and "M1" not in read


def test_a_long_history_is_counted_by_a_job_while_payments_go_on(world, api, monkeypatch):
    monkeypatch.setattr(making, "AT_ONCE", 5)
    decide(world, *(arrival(START) for _ in range(6)))
    assert decide(world, arrival(START))[0][COUNTERS[1]] == 7
    assert all(total.making_up_to for total in world.all(RunningTotal))
    fill, during = making._fill, []
    monkeypatch.setattr(making, "_fill", lambda *given: (fill(*given), during.extend(decide(world, arrival(START)))))
    while world.run_jobs():
        pass
    assert [total.making_up_to for total in world.all(RunningTotal)] == [None] * 3
    counts = [values[COUNTERS[1]] for values in [*during, *decide(world, arrival(START))]]
    assert counts == [8, 9, 10, 11]


def test_a_total_that_no_rule_kept_up_is_not_used_when_the_rule_comes_back(world, api):
    decide(world, *(arrival(START) for _ in range(6)))
    decide(world, arrival(START))
    assert world.all(RunningTotal)
    assert api.delete("/risk-rules/counts").is_success
    decide(world, arrival(START))
    assert world.all(RunningTotal) == world.all(RunningTotalNode) == []
    add_rule(api, f"{COUNTERS[1]} > 100", "PAYMENT_REVIEW")
    assert decide(world, arrival(START)) == [{COUNTERS[1]: 9}]


def test_history_that_is_decided_later_is_counted_once(world, api):
    decide(world, *(arrival(START) for _ in range(6)))
    decide(world, arrival(START))
    with world.db.write() as session:
        service.remember(session, dated := arrival(START, event_id="dated"))
        service.remember(session, arrival(START, event_id="moved"))
        service.decide(session, [dated], UTC)
    assert decide(world, arrival(START))[0][COUNTERS[1]] == 10
    decide(world, arrival(None, event_id="moved"))
    assert decide(world, arrival(START))[0][COUNTERS[1]] == 10


def test_a_step_tree_gives_the_sum_at_every_moment():
    dice = random.Random(1)
    times = [dice.randrange(-(2 ** dice.randrange(50)), 2 ** dice.randrange(50)) for _ in range(1500)]
    steps = [(time, Decimal(dice.randrange(-999, 999)) / 100) for time in times]
    tree = StepTree.of(steps[:700])
    for step in steps[700:]:
        tree.add(*step)
    for moment in [time + off for time in times[::15] for off in (-1, 0)]:
        loaded = StepTree(tree.root)
        loaded.nodes = {number: tree.nodes[number] for number in loaded.path(moment) if number in tree.nodes}
        assert loaded.at(moment) == sum(amount for time, amount in steps if time <= moment)
    assert max(len(node["starts"]) for node in tree.nodes.values()) <= step_tree.MAX_STEPS
