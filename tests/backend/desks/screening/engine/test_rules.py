from muhur.core.ledger.models import Policy
from muhur.desks.screening.engine import refusals
from muhur_oracle.rules import errors
from tests.desks import add_rule, pay, send


def test_every_cause_of_the_compiler_can_be_translated():
    assert refusals.CAUSES == errors.MESSAGES


def test_every_save_is_an_anchored_version_in_force_at_once_in_every_process(world):
    api = world.program("analyst")
    del world.app
    other = world.program("analyst")
    rule = add_rule(api, "amount > 10", "reject")
    assert pay(other)["action"] == "reject"
    assert api.put(f"/risk-rules/{rule['rule_id']}", json={**rule, "is_active": False}).json()["version"] == 3
    assert pay(other)["action"] == "process_non_3d"
    world.settle()
    assert [policy.anchored_epoch is not None for policy in world.all(Policy, Policy.name == "rules")] == [True] * 3
    assert world.verify().replayed == 2


def test_a_bad_rule_is_refused_in_the_readers_language_and_saves_nothing(world):
    api = world.program("analyst")
    good = {"rule_id": "R", "condition": "amount > 1", "action": "reject"}
    problem = api.post("/risk-rules", json={**good, "condition": "amont > 1"}, headers={"Accept-Language": "tr"}).json()
    assert problem["detail"] == "1. karakterde: amont diye bir alan yok. Şunu mu demek istediniz: amount?"
    for field, value in [("action", "ban"), ("priority", -1), ("rule_id", "a b"), ("condition", "value > 1")]:
        assert api.post("/risk-rules", json={**good, field: value}).json()["field"] == field
    assert api.get("/risk-rules").json() == {"items": [], "next": None, "ignored": []}
    assert [api.post("/risk-rules", json=good).status_code for _ in range(2)] == [201, 409]
    assert api.put("/risk-rules/other", json={"priority": 1}).status_code == 404
    assert world.program("clerk").post("/risk-rules", json=good).status_code == 403


def test_two_editors_of_one_rule_lose_nothing(world):
    api = world.program("analyst")
    seen = add_rule(api, "amount > 10", "reject", rule_id="R")
    api.put("/risk-rules/R", json={**seen, "priority": 5})
    merged = api.put("/risk-rules/R", json={**seen, "condition": "amount > 20"}).json()
    assert (merged["priority"], merged["condition"]) == (5, "amount > 20")
    clash = api.put("/risk-rules/R", json={**seen, "condition": "amount > 30"})
    assert (clash.status_code, "amount > 20" in clash.json()["detail"]) == (409, True)


def test_two_editors_of_one_list_lose_nothing_and_cannot_break_its_rules(world):
    api = world.program("analyst")
    seen = api.put("/lists/nets", json={"items": ["10.0.0.0/8", "11.0.0.1"]}).json()["version"]
    add_rule(api, "ipAddress in @nets", "reject")
    api.put("/lists/nets", json={"items": ["10.0.0.0/8", "12.0.0.1"], "version": seen})
    merged = api.put("/lists/nets", json={"items": ["10.0.0.0/8", "11.0.0.1", "::1"], "version": seen}).json()
    assert merged["items"] == ["10.0.0.0/8", "12.0.0.1", "::1"]
    assert pay(api, ipAddress="12.0.0.1")["action"] == "reject"
    assert "'office' is not an IP address" in api.put("/lists/nets", json={"items": ["office"]}).json()["detail"]
    assert api.delete("/lists/nets").status_code == 409


def test_a_rule_reads_as_a_sentence_in_both_languages(world):
    api = world.program("analyst")
    add_rule(api, "amount > 1500.5 && (cardType in ['DEBIT', 'PREPAID'] || payments_1h_count_by_card >= 3)", "reject")
    said = [api.get("/risk-rules", headers={"Accept-Language": name}).json()["items"][0] for name in ("en", "tr")]
    assert [rule["sentence"] for rule in said] == [
        "If the amount is more than 1,500.5 and (the card type is debit or prepaid or the number of payments with this "
        "card in the last hour is at least 3), reject the payment.",
        "Eğer tutar 1.500,5 değerinden büyük ve (kart tipi banka kartı veya ön ödemeli kart veya son bir saatte bu "
        "karta ait ödeme sayısı en az 3) ise ödemeyi reddet.",
    ]


def test_a_shadow_rule_is_recorded_and_replayed_but_does_not_act(world):
    api = world.program("analyst")
    add_rule(api, "value > 10", "TEMPORARY_BLOCK", rule_id="trial", priority=1, is_shadow=True)
    answer = send(api)
    assert (answer["shadow_rules"], answer["triggered_rules"], answer["selected_action"]) == (["trial"], [], None)
    assert (answer["case_id"], answer["blocked_until"], answer["suppressed_actions"]) == (None, None, [])
    assert api.get("/users/U1/risk-profile").json()["risk_score"] == 0
    assert api.get("/notifications").json()["items"] == []
    assert "in shadow, so it did not act" in world.staff("analyst").read(
        f"/app/staff/decisions/{answer['decision_id']}"
    )
    api.put("/risk-rules/trial", json={"is_shadow": False})
    assert send(api)["selected_action"] == "TEMPORARY_BLOCK"
    world.settle()
    assert world.verify().replayed == 2
