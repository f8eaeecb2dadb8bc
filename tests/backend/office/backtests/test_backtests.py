from datetime import UTC, datetime, timedelta
from random import Random

from muhur.core.ledger import decisions, policies
from muhur.core.ledger.models import Decision, LedgerEntry
from muhur.core.people.models import Person
from muhur.desks.screening.engine.intake import past
from muhur.office.backtests import of_rules
from muhur.office.backtests.period import Period
from muhur.shared.cases import service as cases
from muhur.shared.cases.models import Priority
from muhur_oracle.judges import JUDGES
from muhur_oracle.judges.credit import CreditFacts
from muhur_oracle.rules.fields import Desk
from tests.desks import add_rule, backtest, finished, import_text, pay, send

DAY = "2026-03-12T10:00Z"


def test_the_past_is_replayed_with_the_very_counters_that_live_rules_saw(world):
    api, dice, start = world.program("analyst"), Random(1), datetime(2026, 3, 12, 20, tzinfo=UTC)
    names = [
        "payments_1h_count",
        "payments_9min_distinct_card_by_merchant",
        "logins_40min_count",
        "frauds_3h_count_by_card",
    ]
    add_rule(api, " || ".join(f"{name} > 99" for name in names), "reject")
    for turn in range(45):
        at, user = start + timedelta(minutes=3 * turn - dice.choice([0, 0, 3, 50])), dice.choice("ab")
        pay(api, payment_id=turn, user_id=user, card=dice.choice("xyz"), merchant="Shop", timestamp=at.isoformat())
        if turn % 4 == 0:
            send(api, user_id=user, event_type="LOGIN", timestamp=(at - timedelta(minutes=20)).isoformat())
            known_at = (at + timedelta(minutes=15)).isoformat()
            api.post("/outcomes", json={"payment_id": turn, "is_fraud": True, "known_at": known_at})
    live = {decision.id: decision.facts["values"] for decision in world.all(Decision)}
    zone, next_day = world.platform.settings.timezone, start.date() + timedelta(days=1)
    with world.db.read() as session:
        replayed = list(past.replay(session, Desk.PAYMENTS, Period(next_day, next_day).span(zone), names, zone, print))
    assert 10 < len(replayed) < 40
    for name in names:
        assert [event.values[name] for event in replayed] == [live[event.decision_id][name] for event in replayed]
        assert len({event.values[name] for event in replayed}) > 1


def test_a_backtest_says_what_a_rule_would_hit_and_changes_nothing(world):
    api = world.program("analyst")
    add_rule(api, "amount > 1000", "reject", rule_id="old")
    for name, amount, is_fraud in [
        ("A", "50", True),
        ("B", "600.10", True),
        ("C", "700.20", False),
        ("D", "2000", None),
    ]:
        pay(api, amount, payment_id=name, currency="TRY", timestamp=DAY)
        api.post("/outcomes", json={"payment_id": name, "is_fraud": is_fraud})
    import_text(world, "payments", f"payment_id,amount,currency,timestamp\nE,800,USD,{DAY}\nF,900,TRY,2026-01-01\n")
    entries = len(world.all(LedgerEntry))
    found = backtest(world, api, ("amount > 500 || risk_score > 90", "force_3d"))
    assert found["changed_rules"] == {
        **{"count": 4, "frauds": 1, "not_frauds": 1, "precision": 0.5, "recall": 0.5},
        **{"amounts": {"TRY": "3300.30", "USD": "800"}, "fraud_amounts": {"TRY": "600.10"}},
    }
    assert found["moves"] == [{"before": "process_non_3d", "after": "force_3d", "count": 3}]
    assert [example["reference"] for example in found["examples"]] == ["B", "C", "E"]
    assert [(rule["rule_id"], rule["count"], rule["wins"]) for rule in found["rules"]] == [
        ("draft-1", 4, 3),
        ("old", 1, 1),
    ]
    assert (found["tried"]["count"], found["unlike_then"], found["missing"]) == (5, 2, {"risk_score": 5})
    assert backtest(world, api, ("amount > 1", "reject"), since="2026-01-01", until="2026-01-01")["after"]["count"] == 1
    assert (len(world.all(LedgerEntry)), pay(api, 600)["action"]) == (entries, "process_non_3d")
    page = world.staff("auditor").read("/app/staff/backtests/1")
    assert "Precision 50%" in page and "If all of them were honest, the precision is 25%" in page


def test_a_changed_list_is_backtested_through_the_rules_that_read_it(world):
    api, analyst = world.program("analyst"), world.staff("analyst")
    api.put("/lists/cards", json={"items": ["x"]})
    add_rule(api, "card in @cards", "reject")
    pay(api, card="y")
    page = analyst.do("/app/staff/rules/lists", name="cards", items="y", as_draft="true")
    assert finished(world, api, "/backtests/1")["results"][0]["changed_rules"]["count"] == 1
    assert "Decisions that would change 1" in analyst.read(page)


def test_meter_document_and_credit_policies_are_tried_on_sealed_facts(world):
    citizen, api = world.citizen(deposit=500), world.program()
    world.settle()
    paper = {"state": "read", "title_match": 70, "number_matches": True, "dated_in_future": False, "years_back": 0}
    papers = {name: {**paper, "sent_by_another": False} for name in ("tax_certificate", "agency_licence")}
    flags = dict.fromkeys(("tax_number_taken", "stopped_by_reviewer"), False)
    photo = {"has_position": True, "edited": True, "photo_age_seconds": 0, "serial": "match", "history": []}
    reading = {"at": DAY, "meter": 1, "index": 10, "wheels": 5}
    sealed = {
        "meter.reading": {"reading": reading, **photo, "wallet": citizen.wallet.address},
        "document.scored": {**papers, **flags, "titles_match": 100, "earlier_tries_seconds": []},
        "credit.scored": {**dict.fromkeys(CreditFacts.model_fields, 0), "day": DAY[:10], "account": 1, "debt": "9.50"},
    }
    with world.db.write() as session:
        person = session.get(Person, citizen.id)
        for kind, facts in [*sealed.items()] * 2:
            name = kind.partition(".")[0]
            judge, facts, policy = f"{name}/1", facts | {"previous": 50}, policies.in_force(session, name)
            draft = decisions.draft(person, kind, facts, JUDGES[judge](facts, policy.body), judge, policy.reference)
            decision = decisions.write(session, draft)
            if name == "meter":
                case_id = cases.raise_case(session, decision.person_id, decision.id, "meter", Priority.LOW)
        decision.entry.facts = None
    api.patch(f"/fraud-cases/{case_id}", json={"outcome": "fraud", "note": "Seen."})

    meter = backtest(world, api, policy="meter", body={"points": {"edited": 70}})
    assert meter["moves"] == [{"before": "normal", "after": "critical", "count": 2}]
    assert (meter["after"]["precision"], meter["after"]["amounts"]) == (1, {"tTRY": "500"})
    document = backtest(world, api, policy="document", body={"match_percent": 60})
    assert document["moves"] == [{"before": "review", "after": "approved", "count": 2}]
    credit = backtest(world, api, policy="credit", body={"score": {"base": 0}})
    assert (credit["changed"]["count"], credit["changed"]["amounts"], credit["skipped"]) == (1, {"TRY": "9.50"}, 1)
    auditor = world.staff("auditor")
    assert all("Decisions that would change" in auditor.read(f"/app/staff/backtests/{key}") for key in (1, 2, 3))


def test_a_bad_request_is_refused_and_a_failure_holds_up_no_other_backtest(world, monkeypatch):
    api = world.program("analyst")
    for asked, field in [
        ({"rules": [{"condition": "amont > 1", "action": "reject"}]}, "condition"),
        ({"since": "2026-03-02", "until": "2026-03-01"}, "until"),
        ({"until": "9999-12-31"}, "until"),
        ({"policy": "responses"}, "policy"),
        ({"policy": "meter", "body": {"drop_percent": 0}}, "drop_percent"),
    ]:
        assert api.post("/backtests", json=asked).json()["field"] == field
    api.post("/backtests", json={})
    monkeypatch.setattr(of_rules, "run", None)
    assert backtest(world, api, policy="meter")["tried"]["count"] == 0
    assert api.get("/backtests/1").json()["state"] == "failed"
