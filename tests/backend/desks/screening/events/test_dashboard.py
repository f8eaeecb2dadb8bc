from tests.desks import add_rule, event, send


def test_the_dashboard_counts_suppressed_actions_and_sent_messages_once(world):
    api = world.program()
    add_rule(api, "value >= 1000", "TEMPORARY_BLOCK", rule_id="huge", priority=1)
    for rule_id in ("big", "also_big"):
        add_rule(api, "value >= 100", "PAYMENT_REVIEW", rule_id=rule_id, priority=2)
    send(api, value=1)
    send(api, value=100)
    repeated = event(value=1000, user_id="U2")
    assert [api.post("/events", json=repeated).status_code for _ in range(2)] == [200, 200]
    assert api.post("/events/batch", json={"events": [event(value=1000, user_id="U3")]}).is_success

    summary, told = api.get("/dashboard/summary").json(), api.get("/notifications").json()["items"]
    assert summary["suppressed_actions"] == {"PAYMENT_REVIEW": 2}
    assert summary["messages_sent"] == {"TEMPORARY_BLOCK": 2, "PAYMENT_REVIEW": 1}
    assert {rule["rule_id"]: rule["suppressed"] for rule in summary["triggered_rules"]} == {
        "huge": 0,
        "big": 2,
        "also_big": 2,
    }
    latest = [(one["user_id"], one["message"]) for one in summary["latest_messages"]]
    assert latest == [(one["user_id"], one["message"]) for one in told] and len(latest) == 3

    page = world.staff("analyst").read("/app/staff/dashboard")
    assert "Messages sent 3 Suppressed actions 2" in page and told[0]["message"] in page
    assert "Payment review 1 2 1" in page


def test_an_action_with_no_message_counts_none(world):
    api = world.program()
    silent = {"actions": {"FORCE_2FA": {"message_tr": "", "message_en": ""}}}
    assert api.put("/policies/responses", json=silent).is_success
    add_rule(api, "value > 1", "FORCE_2FA")
    send(api)
    summary = api.get("/dashboard/summary").json()
    assert (summary["actions"], summary["messages_sent"], summary["latest_messages"]) == ({"FORCE_2FA": 1}, {}, [])
