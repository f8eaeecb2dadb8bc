"""Every kind of counter gives what the docs say, live and in a backtest, and the verifier finds the same."""

import random
from datetime import UTC, datetime, timedelta

from sqlalchemy import text

from muhur.core.ledger.models import Decision
from muhur.desks.screening.engine.counting import afresh, indexing, step_tree, tracks
from muhur.desks.screening.engine.intake import past, service
from muhur.desks.screening.engine.intake.arrivals import Arrival
from muhur.desks.screening.engine.lookups.models import Rate
from muhur.desks.screening.engine.models import RunningTotal
from muhur.desks.screening.engine.outcomes import service as outcomes
from muhur_oracle.rules.counter_parts import recipe_for
from muhur_oracle.rules.evidence import Event
from muhur_oracle.rules.fields import Desk
from muhur_oracle.rules.payment import Payment
from tests import plain_counters as plain
from tests.desks import add_rule

START = datetime(2026, 3, 1, tzinfo=UTC)
NAMES = {"payments": plain.NAMES, "events": [name for name in plain.NAMES if "currency" not in name]}
RATES = {("USD", 0): "40.5", ("USD", 1): "41.3333", ("EUR", 1): "47"}


def test_counters_are_exact_through_currencies_outcomes_answers_and_late_events(world, monkeypatch):
    monkeypatch.setattr(tracks, "BUSY_FROM", 4)
    monkeypatch.setattr(step_tree, "MAX_STEPS", 3)
    api, dice, now, arrived, references, expected = world.program("admin"), random.Random(3), START, [], {}, {}
    for desk, action in (("payments", "force_3d"), ("events", "ANOMALY_ALERT")):
        tests = [name if name.startswith("is_new") else f"{name} < -1000" for name in NAMES[desk]]
        add_rule(api, " && ".join(tests), action)
    add_rule(api, "amount == 7.25 || amount == 0.1", "reject")
    with world.db.write() as session:
        session.add_all(
            Rate(currency=code, day=START.date() + timedelta(day), rate=rate) for (code, day), rate in RATES.items()
        )

    def new():
        nonlocal now
        now += timedelta(minutes=dice.choice([0, 0, 10, 20, 45]), microseconds=dice.choice([0, 0, 0, 0, 1]))
        fields = plain.made_up(dice, max(START, now - timedelta(hours=dice.choice([0, 0, 0, 0, 1, 2, -1, 7]))))
        arrival = Arrival.of((Payment if "amount" in fields else Event)(**fields), UTC)
        sent = plain.Sent(arrival.desk, arrival.at, dict(arrival.values))
        if rate := RATES.get((sent.currency, min(1, (sent.at - START).days))):
            sent.values["rate"] = rate
        references[sent] = (arrival.reference, None) if arrival.desk is Desk.PAYMENTS else (None, arrival.reference)
        return arrival, sent

    for turn in range(45):
        group = [new() for _ in range(dice.choice([1, 1, 2, 9]))]
        with world.db.write() as session:
            if turn % 9 == 3:
                assert all(service.remember(session, arrival) for arrival, _ in group)
                arrived += [sent for _, sent in group]
                continue
            for (_, sent), answer in zip(group, service.decide(session, [each for each, _ in group], UTC), strict=True):
                values = session.get(Decision, answer["decision_id"]).facts["values"]
                expected[answer["decision_id"]] = plain.counters(sent, arrived, NAMES[sent.desk])
                counted = plain.as_numbers({name: values[name] for name in plain.NAMES if name in values})
                assert counted == expected[answer["decision_id"]]
                sent.is_rejected = answer["selected_action"] == "reject"
                arrived.append(sent)
            for sent in dice.choices(arrived[-12:], k=2):  # Known only from now on, so that a backtest sees the same.
                outcome = max(each.at for each in arrived) + timedelta(seconds=1), dice.random() < 0.7
                if outcomes.label(session, *references[sent], outcome[1], outcome[0]):
                    sent.outcomes.append(outcome)
        world.run_jobs()
    assert {name for each in expected.values() for name, value in each.items() if value not in (0, "true")} == set(
        plain.NAMES
    )
    assert any("USD" in total.counter for total in world.all(RunningTotal))

    with world.db.read() as session:
        for desk, names in NAMES.items():
            for event in past.replay(session, Desk(desk), (START, now + timedelta(days=1)), names, UTC, lambda _: None):
                if event.decision_id:
                    counted = plain.as_numbers({name: event.values[name] for name in names if name in event.values})
                    assert counted == expected.pop(event.decision_id)
    assert not expected
    world.settle()
    verified = world.verify()
    assert verified.facts_derived["payments"] > 1500 and not verified.findings
    assert set(verified.facts_trusted["payments"]) == {"own_records"}


def test_a_counted_field_gets_an_index_that_its_queries_use_and_loses_it_with_its_rule(world):
    api = world.program("admin")
    payment = {"amount": 1, "meta": {"e.posta": "ç" * 1000, "şehir": "Van"}}
    api.post("/payments/evaluate", json=payment)
    add_rule(
        api, "payments_1h_count_by_meta_e.posta == 2 && payments_1h_count_by_meta_şehir == 2", "reject", rule_id="R"
    )
    world.run_jobs()
    assert api.post("/payments/evaluate", json=payment).json()["action"] == "reject"
    [part] = recipe_for("payments_1h_count_by_meta_şehir", Desk.PAYMENTS).parts
    with world.db.write() as session:
        assert list(indexing._existing(session.connection()).values()) == [True, True]
        dialect = session.get_bind().dialect
        query = afresh._query(part, *part.sources, False).statement.params(subject="Van", after=START, until=START)
        if dialect.name == "postgresql":
            session.execute(text("SET LOCAL enable_seqscan = off"))
        explain = "EXPLAIN QUERY PLAN" if dialect.name == "sqlite" else "EXPLAIN"
        sql = query.compile(dialect=dialect, compile_kwargs={"literal_binds": True})
        assert indexing.PREFIX in str(session.connection().exec_driver_sql(f"{explain} {sql}").all())
    world.settle()
    assert world.verify().facts_trusted["payments"]["own_records"] >= 2  # The first payment's fields were not sealed.
    assert api.delete("/risk-rules/R").is_success
    world.run_jobs()
    with world.db.read() as session:
        assert not indexing._existing(session.connection())
