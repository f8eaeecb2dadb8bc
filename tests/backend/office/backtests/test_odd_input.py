from tests.desks import add_rule, backtest, finished, import_text, pay, send

HUGE = "9" * 30 + ".99"


def test_the_largest_amounts_and_the_longest_period_break_no_job_or_page(world):
    api, analyst = world.program("analyst"), world.staff("analyst")
    rows = [f"P{n},U{n % 3},{HUGE if n % 2 else 0},2026-03-{1 + n // 20:02}" for n in range(160)]
    import_text(world, "payments", "\n".join(["payment_id,user_id,amount,timestamp", *rows]))
    import_text(world, "outcomes", "\n".join(["payment_id,is_fraud", *(f"P{n},1" for n in range(1, 160, 2))]))
    studies = [
        finished(world, api, f"/studies/{api.post('/studies', json={'aim': aim}).json()['study_id']}")
        for aim in ("anomaly_score", "suggestions")
    ]
    assert len(studies[1]["change_ids"]) == 1
    add_rule(api, "anomaly_score >= 0 && payments_3660d_sum >= 0", "reject")
    assert pay(api, HUGE, user_id="U1", timestamp="2999-06-01T00:00Z")["action"] == "reject"
    send(api, value=f"-{HUGE}", timestamp="1970-01-02T12:00Z")
    period = {"since": "1970-01-02", "until": "2999-12-30"}
    assert backtest(world, api, **period)["after"]["count"] == 161
    for path in ("backtests/1", "backtests/2", "learning", "reports", "reports/merchants", "reports/idle-rules"):
        assert analyst.get(f"/app/staff/{path}", params=period).status_code == 200


def test_odd_names_numbers_and_days_are_refused(world):
    api, admin = world.program(), world.staff("admin")
    pages = [
        "policies/%00",
        "policies/rules/compare?before=1&after=99",
        "policies/meter/draft?draft=7",
        "rules?draft=7",
        "reports?since=1901-01-01",
        "reports?since=2026-02-01&until=2026-01-01",
        "reports/other/csv",
    ]
    forms = [
        ("policies/rules/undo", {"version": 1}),
        ("policies/rules/draft", {"version": 1}),
        ("policies/meter/draft", {"version": 9}),
        ("backtests", {"policy": "\0"}),
        ("learning", {"aim": "suggestions", "desk": "payments", "since": "2026-01-05", "test_from": "2026-01-01"}),
        ("outcomes/1", {"outcome": "fraud"}),
    ]
    calls = [
        ("/backtests", {"change_id": 7}),
        ("/backtests", {"rules": [], "body": {}}),
        ("/changes", {"policy": "\0", "body": {}}),
        ("/changes", {"policy": "rules", "body": {"rules": [{"rule_id": "R", "condition": "x", "action": "reject"}]}}),
        ("/outcomes", {"is_fraud": True}),
        ("/outcomes", {"payment_id": "\0", "is_fraud": True}),
    ]
    answers = [admin.get(f"/app/staff/{path}") for path in pages]
    answers += [admin.submit(f"/app/staff/{path}", **fields) for path, fields in forms]
    answers += [api.post(path, json=body) for path, body in calls]
    assert [str(answer.url) for answer in answers if answer.status_code not in (404, 422)] == []
