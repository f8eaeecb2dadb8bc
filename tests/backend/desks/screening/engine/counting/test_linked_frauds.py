"""`linked_frauds` gives what the docs say: live, while a rule is typed, in a backtest and for the verifier."""

import random
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime, timedelta
from threading import Barrier

import pytest

from muhur.core.ledger.models import Decision
from muhur.desks.screening.engine.counting import linked_frauds
from muhur.desks.screening.engine.counting.measures import Seen
from muhur.desks.screening.engine.intake import past, service
from muhur.desks.screening.engine.intake.arrivals import Arrival
from muhur.desks.screening.engine.models import StoredEvent
from muhur.desks.screening.engine.outcomes import service as outcomes
from muhur_oracle.rules import links
from muhur_oracle.rules.evidence import Event
from muhur_oracle.rules.fields import Desk
from muhur_oracle.rules.payment import Payment
from tests import plain_counters as plain
from tests.desks import add_rule, backtest, event, pay, send

START = datetime(2026, 3, 1, tzinfo=UTC)
RULE = "linked_frauds >= 1"


def value_of(world, answer):
    [decision] = world.all(Decision, Decision.id == answer["decision_id"])
    return decision.facts["values"].get("linked_frauds")


def at(time):
    return f"2026-03-12T{time}:00Z"


def label(api, payment, time, is_fraud=True):
    assert api.post("/outcomes", json={"payment_id": payment, "is_fraud": is_fraud, "known_at": at(time)}).is_success


@pytest.fixture
def api(world):
    api = world.program("admin")
    add_rule(api, RULE, "force_3d")
    add_rule(api, RULE, "ANOMALY_ALERT")
    return api


def test_it_is_exact_through_batches_imports_late_events_and_reversed_outcomes(world, api, monkeypatch):
    monkeypatch.setattr(links, "MOST_SHARING", 4)
    dice, now, arrived, history, values = random.Random(1), START, {}, [], Counter()

    def new():
        nonlocal now
        now += timedelta(minutes=dice.choice([0, 0, 10, 45]))
        moment, user = now - timedelta(hours=dice.choice([0, 0, 0, 1, -1, 9])), f"U{dice.randrange(14)}"
        card, device = (dice.choice([None, "X", *(f"X{dice.randrange(16)}" for _ in range(3))]) for _ in links.BY)
        if dice.random() < 0.6:
            user = dice.choice([user, user, user, None])
            return Arrival.of(Payment(amount=1, user_id=user, card=card, uniqueDeviceId=device, timestamp=moment), UTC)
        meta = {"card": card, "device_id": device}
        return Arrival.of(Event(user_id=user, service="S", event_type="LOGIN", meta=meta, timestamp=moment), UTC)

    def expected(sent, earlier):
        found = plain.linked_frauds(sent, earlier, most=4)
        return None if found is None else str(found)

    for turn in range(60):
        group = [new() for _ in range(dice.choice([1, 1, 2, 9]))]
        group += [history.pop()] if history and turn % 9 == 7 else []
        with world.db.write() as session:
            if turn % 9 == 3:
                assert all(service.remember(session, each) for each in group)
                arrived |= {each.reference: plain.Sent(each.desk, each.at, each.values) for each in group}
                history += group
                continue
            for each, answer in zip(group, service.decide(session, group, UTC), strict=True):
                sent = arrived.pop(each.reference, None) or plain.Sent(each.desk, each.at, each.values)
                value = session.get(Decision, answer["decision_id"]).facts["values"].get("linked_frauds")
                assert value == expected(sent, arrived.values())
                values[value] += 1
                arrived[each.reference] = sent
            judged = [each for each in arrived.items() if each[1].outcomes]
            for reference, sent in [dice.choice(list(arrived.items())), *dice.sample(judged, min(2, len(judged)))]:
                outcome = sent.at + timedelta(hours=dice.choice([0, 1, 5, 20])), dice.random() < 0.6
                ids = (reference, None) if sent.desk is Desk.PAYMENTS else (None, reference)
                if outcomes.label(session, *ids, outcome[1], outcome[0]):
                    sent.outcomes.append(outcome)
    assert values.keys() >= {None, "0", "1", "2", "3"}

    stored = {row.id: row for row in world.all(StoredEvent)}
    span, in_turn = (START + timedelta(hours=5), now), list(arrived.values())
    with world.db.read() as session:
        for chosen in (None, past.Chosen(set(stored), set())):
            replayed = [
                each
                for desk in Desk
                for each in past.replay(session, desk, span, [links.FIELD], UTC, lambda _: None, chosen)
            ]
            assert len(replayed) > 100
            for each in replayed:
                place = in_turn.index(sent := arrived[stored[each.id].reference])
                late = [other for other in in_turn[place:] if other.at < sent.at and each.decision_id is None]
                assert each.values.get("linked_frauds") == expected(sent, in_turn[:place] + late)
    world.settle()
    verified = world.verify()
    assert sum(verified.facts_derived[desk] for desk in Desk) == values.total() - values[None]
    assert not verified.findings


def test_it_counts_other_people_once_from_when_their_fraud_is_known_until_that_is_taken_back(world, api):
    def seen(time, **fields):
        return value_of(world, pay(api, timestamp=at(time), **fields))

    send(api, "08:00:00", user_id="thief", meta={"card": "C", "device_id": "D"})
    pay(api, payment_id="stolen", user_id="thief", card="another", timestamp=at("08:10"))
    pay(api, payment_id="of a guest", card="C", timestamp=at("08:10"))
    label(api, "of a guest", "08:20")
    label(api, "stolen", "09:00")
    label(api, "stolen", "10:00", is_fraud=False)
    assert [seen(time, user_id="U1", card="C") for time in ("08:59", "09:00", "10:00")] == ["0", "1", "0"]
    assert seen("09:30", card="C", uniqueDeviceId="D") == "1"
    assert seen("09:30", user_id="thief", card="C") == seen("09:30", user_id="U1", card="D") == "0"
    assert seen("09:30", user_id="U1") is None
    hit = send(api, "09:30:00", user_id="U2", meta={"device_id": "D"})
    assert (value_of(world, hit), hit["selected_action"]) == ("1", "ANOMALY_ALERT")
    page = world.staff("analyst").get(f"/app/staff/decisions/{hit['decision_id']}")
    assert "the number of known frauds who share the card or device is at least 1" in page.text.lower()
    assert api.post("/users/thief/erasure").is_success
    assert seen("09:30", user_id="U1", card="C") == "0"
    world.settle()
    assert not world.verify().findings


def test_in_one_batch_a_chargeback_links_until_more_than_fifty_people_share_the_device(world, api):
    batch = [event(user_id="U0", meta={"device_id": "D"}), event(user_id="U0", event_type="CHARGEBACK")]
    batch += [event(user_id=f"U{number}", meta={"device_id": "D"}) for number in (*range(1, 50), 1, 50, 1)]
    answers = api.post("/events/batch", json={"events": batch}).json()["items"]
    assert [value_of(world, answer) for answer in answers] == ["0", None, *["1"] * 50, "0", "0"]


def test_frauds_who_pay_from_one_device_at_the_same_moment_each_count_those_before(world, api):
    users = [f"U{number}" for number in range(4)]
    for user in users:
        pay(api, payment_id=user, user_id=user, timestamp=at("08:00"))
        label(api, user, "08:00")
    ready = Barrier(len(users))

    def decide(user):
        sent = Payment(amount=1, user_id=user, uniqueDeviceId="D", timestamp=at("09:00"))
        ready.wait()
        with world.db.write() as session:
            return service.decide(session, [Arrival.of(sent, UTC)], UTC)[0]

    with ThreadPoolExecutor(len(users)) as pool:
        answers = list(pool.map(decide, users))
    assert sorted(value_of(world, answer) for answer in answers) == ["0", "1", "2", "3"]


@pytest.mark.sqlite_only
@pytest.mark.parametrize("people", [3, 600])
def test_the_databases_work_does_not_grow_with_a_devices_events_or_people(world, people):
    def steps_after(numbers):
        with world.db.write() as session:
            for number in numbers:
                sent = Payment(amount=1, user_id=f"U{number % people}", uniqueDeviceId="D", timestamp=START)
                service.remember(session, Arrival.of(sent, UTC))
            present, steps = Seen(Desk.PAYMENTS, "PAYMENT", START, None, {"device": "D"}), []
            driver = session.connection().connection.driver_connection
            driver.set_progress_handler(lambda: steps.append(1), 1)
            assert linked_frauds.of_new(session.connection(), [present], list(Desk)) == {0: 0}
            driver.set_progress_handler(None, 0)
        return len(steps)

    assert 1.2 * steps_after(range(60)) > steps_after(range(60, 300)) > 0


def test_a_backtest_sees_only_what_was_known_at_each_payments_time(world):
    api = world.program("admin")
    send(api, "08:00:00", user_id="thief", meta={"card": "C"})
    pay(api, payment_id="stolen", user_id="thief", timestamp=at("08:10"))
    answers = [pay(api, user_id="U1", card="C", timestamp=at(time)) for time in ("08:30", "09:10", "09:20")]
    label(api, "stolen", "09:00")
    assert value_of(world, answers[-1]) is None
    result = backtest(world, api, (RULE, "reject"))
    assert (result["changed_rules"]["count"], result["missing"]) == (2, {"linked_frauds": 1})
