from tests.desks import add_rule, pay


def test_reports_count_by_rule_and_local_day_by_merchant_and_find_idle_rules(world):
    api, analyst = world.program("analyst"), world.staff("analyst")
    for name, least, action in [("big", 100, "reject"), ("mid", 50, "force_3d"), ("beaten", 200, "force_3d")]:
        add_rule(api, f"amount > {least}", action, rule_id=name)
    add_rule(api, "amount > 999", "reject", rule_id="never")
    add_rule(api, "amount > 5", "reject", rule_id="trial", is_shadow=True)
    for name, amount, time in [("A", 300, "20:59"), ("B", 60, "20:59"), ("C", 1, "20:59"), ("D", 60, "21:00")]:
        pay(api, amount, payment_id=name, merchant="=Shop" if name < "D" else "Other", timestamp=f"2026-03-12T{time}Z")
    for name, is_fraud in [("A", True), ("B", True), ("B", False)]:
        api.post("/outcomes", json={"payment_id": name, "is_fraud": is_fraud})

    assert api.get("/reports/rules?format=csv").text.splitlines() == [
        "day,rule_id,hits,wins,suppressed,shadow_hits,frauds,not_frauds,precision",
        "2026-03-12,beaten,1,0,1,0,1,0,1.0000",
        "2026-03-12,big,1,1,0,0,1,0,1.0000",
        "2026-03-12,mid,2,1,1,0,1,1,0.5000",
        "2026-03-12,trial,0,0,0,2,1,1,0.5000",
        "2026-03-13,mid,1,1,0,0,0,0,",
        "2026-03-13,trial,0,0,0,1,0,0,",
    ]
    assert api.get("/reports/merchants?format=csv&until=2026-03-12").text.splitlines()[1:] == [
        "'=Shop,3,1,1,0.3333,0.3333"
    ]
    idle = api.get("/reports/idle-rules").json()["items"]
    assert [(row["rule_id"], row["finding"]) for row in idle] == [("beaten", "never_wins"), ("never", "never_fires")]
    assert "mid 3 2 1 0 1 1 50%" in analyst.read("/app/staff/reports")
    assert "=Shop 3 33.3% (1) 33.3% (1)" in analyst.read("/app/staff/reports/merchants")
    assert "Never won" in analyst.read("/app/staff/reports/idle-rules")
    assert "'=Shop" in analyst.get("/app/staff/reports/merchants/csv").text
    assert analyst.get("/app/staff/reports/rules/xlsx").content.startswith(b"PK")
