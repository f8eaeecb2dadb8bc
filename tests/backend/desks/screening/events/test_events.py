import json
from concurrent.futures import ThreadPoolExecutor

import pytest

from muhur.core.ledger.models import Decision
from muhur.core.people.models import Person
from muhur.desks.screening.engine.models import StoredEvent
from muhur.shared.cases.models import Case
from muhur.shared.messages.models import Notification
from tests.desks import add_rule, event, pay, send


@pytest.fixture
def api(world):
    return world.program("analyst")


def test_an_event_gets_a_decision_a_case_a_message_and_a_signal_and_replays(world, api):
    add_rule(api, "value >= 1000", "PAYMENT_REVIEW", rule_id="big", priority=3)
    add_rule(
        api,
        "meta contains 'merchant=Gifts' && payments_15min_count >= 2",
        "TEMPORARY_BLOCK",
        rule_id="burst",
        priority=2,
    )
    assert send(api, "10:00:00", value="999.99", meta="merchant=Gifts")["selected_action"] is None
    answer = send(api, "10:02:00", value="1300", meta={"merchant": "Gifts", "email": "a@example.com"})
    assert answer["triggered_rules"] == ["big", "burst"]
    assert (answer["selected_action"], answer["suppressed_actions"]) == ("TEMPORARY_BLOCK", ["PAYMENT_REVIEW"])

    profile = api.get("/users/U1/risk-profile").json()
    assert (profile["risk_score"], profile["risk_level"], profile["signals"]) == (90, "HIGH", ["burst", "big"])
    (case,) = api.get("/fraud-cases?user_id=U1").json()["items"]
    assert (case["case_id"], case["case_type"], case["opened_by"]) == (answer["case_id"], "PAYMENT_FRAUD", "SYSTEM")
    (message,) = api.get("/notifications?user_id=U1", headers={"Accept-Language": "tr"}).json()["items"]
    assert "Şüpheli işlem" in message["message"]
    logged = api.get("/decisions?user_id=U1").json()["items"][0]
    names = ("decision_id", "user_id", "triggered_rules", "selected_action", "suppressed_actions")
    assert [logged[name] for name in names] == [answer[name] for name in names]
    summary = api.get("/dashboard/summary").json()
    assert (summary["events"], summary["actions"], summary["open_case_count"]) == (2, {"TEMPORARY_BLOCK": 1}, 1)
    assert [(rule["rule_id"], rule["won"]) for rule in summary["triggered_rules"]] == [("big", 0), ("burst", 1)]

    world.settle()
    assert world.verify().replayed == 2
    assert not any(private in world.export().read_text() for private in ("a@example.com", "U1"))


def test_a_retry_gets_the_first_answer_and_another_body_is_refused(world, api):
    rule = add_rule(api, "value > 1", "FORCE_2FA")
    sent = event(meta="a=1;b=2")
    first = api.post("/events", json=sent).json()
    api.delete(f"/risk-rules/{rule['rule_id']}")
    assert api.post("/events", json={**sent, "value": "100.0", "meta": {"b": 2, "a": "1"}}).json() == first
    for change in ({"value": 101}, {"timestamp": "2026-03-12T10:00:01Z"}, {"user_id": "U2"}):
        assert api.post("/events", json={**sent, **change}).status_code == 409
    assert [len(world.all(model)) for model in (StoredEvent, Decision, Case, Notification)] == [1, 1, 1, 1]


def test_simultaneous_events_at_two_servers_count_each_other_and_join_one_case(world, api):
    for step in range(1, 13):
        add_rule(api, f"payments_15min_count == {step}", "PAYMENT_REVIEW", rule_id=str(step))
    del world.app
    servers, sent = [api, world.program()], [event() for _ in range(12)]
    with ThreadPoolExecutor(8) as pool:
        answers = list(pool.map(lambda n: servers[n % 2].post("/events", json=sent[n // 2]).json(), range(24)))
    assert answers[::2] == answers[1::2]
    assert sorted(int(*answer["triggered_rules"]) for answer in answers[::2]) == list(range(1, 13))
    assert len(world.all(Case)) == 1


def test_counters_go_by_event_time_however_late_an_event_comes(world, api):
    names = [
        "payments_15min_count",
        "payments_15min_sum_by_card",
        "events_1h_distinct_user_by_device",
        "logins_1d_count",
    ]
    add_rule(api, " && ".join(f"{name} < 0" for name in names), "ANOMALY_ALERT")

    def seen(time, **fields):
        send(api, time, **{"value": "0.1", "meta": "card=c;device_id=d", **fields})
        return [world.all(Decision)[-1].facts["values"].get(name) for name in names]

    assert seen("10:10:00") == ["1", "0.1", "1", "0"]
    assert seen("10:00:00") == ["1", "0.1", "1", "0"]
    assert seen("10:14:59") == ["3", "0.3", "1", "0"]
    assert seen("10:15:00", user_id="U2") == ["1", "0.3", "2", "0"]
    assert seen("10:15:00", event_type="LOGIN", meta=None) == ["2", None, None, "1"]


def test_a_batch_is_decided_in_time_order_and_whole_or_not_at_all(world, api):
    add_rule(api, "payments_15min_count >= 2", "PAYMENT_REVIEW")
    late, early = event("10:05:00"), event("10:00:00")
    answers = api.post("/events/batch", json=[late, early, late]).json()["items"]
    assert [answer["selected_action"] for answer in answers] == ["PAYMENT_REVIEW", None, "PAYMENT_REVIEW"]
    assert api.post("/events/batch", json={"events": [event("09:00:00"), {**late, "value": 1}]}).status_code == 409
    assert api.post("/events/batch", json=[event(), event(value="x")]).json()["field"] == "events.1.value"
    assert len(world.all(StoredEvent)) == 2


def test_a_block_rejects_payments_until_it_ends_or_is_lifted(world, api):
    add_rule(api, "value > 1", "TEMPORARY_BLOCK")
    assert send(api)["blocked_until"] == api.get("/users/U1/risk-profile").json()["blocked_until"] is not None
    assert pay(api, user_id="U1")["action"] == "reject"
    assert api.delete("/users/U1/block").json()["blocked_until"] is None
    assert api.delete("/users/U1/block").status_code == 409
    assert pay(api, user_id="U1")["action"] == "process_non_3d"
    send(api)
    world.travel(hours=24)
    assert pay(api, user_id="U1")["action"] == "process_non_3d"


def test_policy_says_which_actions_open_a_case_and_what_the_user_is_told(world, api):
    add_rule(api, "value > 1", "ANOMALY_ALERT")
    assert send(api)["case_id"] is None
    response = {"opens_case": True, "message_en": "100% <odd>"}
    assert world.program().put("/policies/responses", json={"actions": {"ANOMALY_ALERT": response}}).is_success
    assert send(api)["case_id"] is not None
    assert "100% <odd>" in world.staff("analyst").read("/app/staff/inbox")


def test_a_false_alarm_comes_off_the_profile(world, api):
    add_rule(api, "value > 1", "FORCE_2FA")
    case = f"/fraud-cases/{send(api)['case_id']}"
    world.staff("analyst")
    assert api.patch(case, json={"assignee": "analyst-1", "priority": "LOW"}).json()["status"] == "IN_PROGRESS"
    assert api.patch(case, json={"status": "CLOSED", "note": "x"}).json()["field"] == "outcome"
    closed = api.patch(case, json={"status": "CLOSED", "outcome": "not_fraud", "note": "A new phone."}).json()
    assert [step["action_type"] for step in closed["history"]] == ["opened", "prioritised", "assigned", "closed"]
    assert api.get("/users/U1/risk-profile").json()["risk_score"] == 0


def test_a_number_in_json_keeps_every_digit(api):
    add_rule(api, "value >= 1000", "PAYMENT_REVIEW")
    body = json.dumps(event(value="V")).replace('"V"', "999.99999999999999999999")
    assert api.post("/events", content=body).json()["selected_action"] is None


def test_a_bad_event_is_refused_by_its_field_and_leaves_nothing(world, api):
    bad = {
        "value": ["much", "NaN", "1e999", True, [1]],
        "timestamp": ["yesterday", 5, "0001-01-01T00:00:00+10:00"],
        "user_id": [" ", None, "a\0b", "x" * 201],
        "meta": ["device", "a=1;a=2", {"a": [[[[[[1]]]]]]}, 7, "{", "card=4111 1111 1111 1111"],
        "servise": ["BiP"],
    }
    for field, values in bad.items():
        for value in values:
            response = api.post("/events", json=event(**{field: value}))
            assert (response.status_code, response.json()["field"]) == (422, field), value
    for body in (
        b"",
        b"{",
        b"[]",
        b"\xff",
        b"[" * 100_000,
        b'{"value": 1e99999999999999999999}',
        b'{"unit": "\\ud800"}',
    ):
        assert api.post("/events", content=body).status_code == 422
    assert world.all(StoredEvent) == []
    assert api.get("/users/U1/risk-profile").status_code == 404


def test_a_decisions_page_shows_what_each_condition_saw_under_the_rules_of_its_time(world, api):
    add_rule(api, "value > 50 && !(meta.ip in ['10.0.0.0/8'] || meta.age < 3)", "FORCE_2FA", rule_id="R")
    answer = send(api, meta="ip=198.51.100.7")
    api.put("/risk-rules/R", json={"condition": "value > 9999"})
    analyst = world.staff("analyst")
    page = analyst.read(f"/app/staff/decisions/{answer['decision_id']}")
    assert "✓ the value is more than 50 100" in page
    assert "✕ the detail “ip” is within 10.0.0.0/8 198.51.100.7 ✕ the detail “age” is less than 3 no value" in page
    timeline = analyst.read("/app/staff/people/1")
    assert all(part in timeline for part in ("Service event Force 2FA", "Case #1 Opened", "second step"))


def test_a_citizens_receipt_does_not_give_the_rules_away(world, api):
    citizen = world.citizen(deposit=0)
    add_rule(api, "value > 4321", "FORCE_2FA")
    with world.db.write() as session:
        session.get_one(Person, citizen.id).reference = "U1"
    decision_id = send(api)["decision_id"]
    world.settle()
    assert "policy" not in citizen.get(f"/app/me/decisions/{decision_id}/receipt").json()
    assert "value > 4321" in api.get(f"/decisions/{decision_id}/receipt").text
