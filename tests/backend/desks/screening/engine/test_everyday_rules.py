"""The conditions that analysts write every day, through the API, with their sentences, backtests and replay."""

import json
from datetime import UTC, datetime

from typer.testing import CliRunner

from muhur.cli import app
from muhur.core.people.models import GUEST, Person
from muhur.desks.screening.engine.intake import service
from muhur.desks.screening.engine.intake.arrivals import Arrival
from muhur.desks.screening.engine.models import AnomalyModel, StoredEvent
from muhur.shared.risk import service as risk
from muhur_oracle.learning import forest
from muhur_oracle.rules.payment import Payment
from tests.desks import add_rule, exported, import_text, pay

RULES = {
    "habit": (
        "amount > 3 * payments_30d_avg",
        "the amount is more than 3 × the average of earlier payments by this user",
    ),
    "countries": ("meta.ship != meta.bill", "the detail “ship” differs from the detail “bill”"),
    "email": ("payments_1h_count_by_meta_email >= 2", "the number of payments with the same “email” in the last hour"),
    "tried": ("rejections_1h_count_by_card >= 1", "the number of rejected payments with this card in the last hour"),
    "streak": (
        "frauds_in_a_row_by_merchant >= 1",
        "the number of known frauds in a row at this merchant is at least 1",
    ),
    "first": ("is_new(meta.city)", "the detail “city” is new for this user"),
    "travel": ("km_from_last / seconds_since_last_payment > 0.25", "the distance in km from the last place seen by"),
    "weekend": ("dayOfWeek in ['SAT', 'SUN']", "the day is Saturday or Sunday"),
    "shop": ("merchant like 'ipek giyim'", "the merchant is like “ipek giyim”"),
    "unknown": ("!exists(meta.email)", "the detail “email” is missing"),
    "network": (
        "cardBin == 454360 && ipCountry == 'UK'",
        "the BIN starts with “454360” and the IP address's country is",
    ),
    "lira": ("amount_try > 4000", "the amount in lira is more than 4,000"),
    "total": ("payments_24h_sum > 5000", "the total of payments by this user"),
}
TABLES = {"rates": "date,currency,rate\n2026-03-13,USD,40\n", "ip_countries": "network,country\n203.0.113.0/24,GB\n"}
HOME, AWAY = {"city": "Van", "lat": 38.5, "lon": 43.4}, {"city": "Edirne", "lat": 41.7, "lon": 26.6}
PAYMENTS = [
    ({"amount": 4000, "currency": "JPY", "meta": HOME}, ["first", "unknown"]),
    ({"amount": 1500, "currency": "TRY", "meta": {"email": "a", "ship": "TR", "bill": "DE", **HOME}}, ["countries"]),
    ({"amount": 101, "currency": "usd", "card": "c", "meta": {"email": "a"}}, ["email", "lira"]),
    (
        {"amount": 8311, "card": "c", "meta": {"email": "b", **AWAY}},
        ["habit", "tried", "first", "travel", "lira", "total"],
    ),
    (
        {"amount": 1, "user_id": "U2", "merchant": "İPEK GİYİM", "cardBin": "45436012", "ipAddress": "203.0.113.7"},
        ["shop", "unknown", "network"],
    ),
    (
        {
            "amount": 1,
            "user_id": "U3",
            "merchant": "İPEK GİYİM",
            "timestamp": "2026-03-14T10:00:00Z",
            "meta": {"email": "c"},
        },
        ["streak", "weekend", "shop"],
    ),
]
SENT = [
    {"payment_id": f"P{place}", "user_id": "U1", "timestamp": f"2026-03-13T10:0{place}:00Z", **fields}
    for place, (fields, _) in enumerate(PAYMENTS)
]
FRAUD = {"payment_id": "P4", "is_fraud": True, "known_at": "2026-03-13T12:00:00Z"}


def action_of(rule_id):
    return "reject" if rule_id == "lira" else "force_3d"


def test_each_has_its_sentence_decides_and_is_backtested_and_replayed(world):
    api = world.program("admin")
    for kind, table in TABLES.items():
        import_text(world, kind, table)
    for rule_id, (condition, words) in RULES.items():
        assert words in add_rule(api, condition, action_of(rule_id), rule_id=rule_id)["sentence"]
    for sent, (_, fired) in zip(SENT, PAYMENTS, strict=True):
        answer = api.post("/payments/evaluate", json=sent).json()
        assert answer["triggered_rules"] == fired
        if sent["payment_id"] == FRAUD["payment_id"]:
            assert api.post("/outcomes", json=FRAUD).is_success
    page = world.staff("analyst").read(f"/app/staff/decisions/{answer['decision_id'] - 2}")
    assert "8,311 · 2,770" in page
    started = api.post("/backtests", json={"since": "2026-03-13", "until": "2026-03-14"}).json()
    world.settle()
    [result, _] = api.get(f"/backtests/{started['backtest_id']}").json()["results"]
    assert {card["rule_id"]: card["count"] for card in result["rules"]} == {
        rule_id: sum(rule_id in fired for _, fired in PAYMENTS) for rule_id in RULES
    }
    assert world.verify().replayed_by_judge == {"rules/2": len(SENT)}


def test_each_decides_the_same_from_files(tmp_path):
    rules = [
        {"rule_id": name, "condition": condition, "action": action_of(name)} for name, (condition, _) in RULES.items()
    ]
    rules += [{"rule_id": "share", "condition": "meta.email == 'c'", "points": 40, "owner": "A"}]
    for name, text in {
        **TABLES,
        "rules": json.dumps(rules),
        "sent": json.dumps(SENT),
        "outcomes": json.dumps([FRAUD]),
    }.items():
        (tmp_path / name).write_text(text)
    tables = [f"--{name.replace('_', '-')}={tmp_path / name}" for name in (*TABLES, "outcomes")]
    said = CliRunner().invoke(
        app, ["rules", "eval", str(tmp_path / "rules"), str(tmp_path / "sent"), *tables, "--json"]
    )
    *lines, last = map(json.loads, said.stdout.splitlines())
    assert [line["triggered_rules"] for line in lines] == [fired for _, fired in PAYMENTS[:-1]]
    assert (last["triggered_rules"], last["point_shares"]) == ([*PAYMENTS[-1][1], "share"], {"share": 40})
    assert "skipped columns, which no rule sees: owner." in said.stderr
    assert [warning["code"] for warning in lines[0]["warnings"]] == ["no_rate"]


def test_points_add_up_and_the_decision_shows_each_share(world):
    api = world.program("analyst")
    made = api.post("/risk-rules", json={"rule_id": "big", "condition": "amount > 100", "points": 50}).json()
    assert (made["action"], made["desk"]) == ("add_points", "payments") and "add 50 to the points" in made["sentence"]
    assert api.put("/risk-rules/big", json=made).json()["version"] == made["version"]
    api.post("/risk-rules", json={"rule_id": "card", "condition": "is_new(card)", "points": 25, "desk": "payments"})
    add_rule(api, "points >= 70", "reject", rule_id="enough")
    first, second = (pay(api, amount=101, card="c", user_id="U1") for _ in range(2))
    assert (first["action"], first["points"], first["point_shares"]) == ("reject", 75, {"big": 50, "card": 25})
    assert (second["action"], second["points"], second["selected_rule"]) == ("process_non_3d", 50, None)
    page = world.staff("analyst").read(f"/app/staff/decisions/{first['decision_id']}")
    assert all(words in page for words in ("Points in all: 75", "big +50", "card +25", "at least 70 75"))
    assert api.get("/users/U1/risk-profile").json()["signals"] == ["enough"]

    assert api.put("/risk-rules/big", json={"action": "force_3d"}).json()["points"] is None
    assert api.put("/risk-rules/big", json={"points": -5}).json()["applies_to"] == "payments"
    for wrong in (
        {"points": 5, "action": "reject"},
        {"points": 1001},
        {"opens_case": True},
        {"condition": "points > 1"},
    ):
        assert api.put("/risk-rules/big", json=wrong).status_code == 422
    assert import_text(world, "risk_rules", json.dumps(exported(world, "risk_rules"))).added == 0
    world.settle()
    assert world.verify().replayed_by_judge == {"rules/2": 2}


def test_a_payment_rule_opens_a_case_whichever_rule_wins_and_each_guest_gets_their_own(world):
    api = world.program("analyst")
    add_rule(api, "amount > 100", "process_non_3d", opens_case=True)
    add_rule(api, "amount > 500", "force_3d")
    sent = [(5, "U1"), (101, "U1"), (501, "U1"), (101, None), (101, None)]
    answers = [pay(api, amount=amount, user_id=user) for amount, user in sent]
    assert [answer["action"] for answer in answers[:3]] == ["process_non_3d", "process_non_3d", "force_3d"]
    assert [answer["case_id"] for answer in answers] == [None, 1, 1, 2, 3]
    assert "A guest has no risk profile" in world.staff("analyst").read("/app/staff/cases/2")
    assert api.patch("/fraud-cases/2", json={"status": "CLOSED", "outcome": "fraud", "note": "Stolen."}).is_success
    assert [event.ever_fraud for event in world.all(StoredEvent)] == [None, None, None, True, None]
    [guest] = world.all(Person, Person.subject == GUEST)
    with world.db.read() as session:
        assert risk.profiles(session, {guest.id})[guest.id].score == 0


def test_the_anomaly_score_of_imported_history_counts_no_later_row_of_the_same_moment(world, monkeypatch):
    add_rule(world.program("analyst"), "anomaly_score > 100", "reject")
    seen = []
    monkeypatch.setattr("muhur_oracle.rules.anomaly.Forest.scores", lambda _, rows: seen.extend(rows) or ["0"])
    at = datetime(2026, 3, 1, tzinfo=UTC)
    history = [Arrival.of(Payment(payment_id=str(n), user_id="U1", amount=n, timestamp=at), UTC) for n in (10, 20, 45)]
    with world.db.write() as session:
        session.add(
            AnomalyModel(desk="payments", hash="h", payments=9, body=forest.grow([(n, 1, 1) for n in range(9)]))
        )
        assert all(service.remember(session, each) for each in history)
        for each in history:
            service.decide(session, [each], UTC)
    assert seen == [(10, 1, 1), (20, 2, 2), (45, 3, 3)]
