import pytest

from muhur.core.ledger.models import Policy
from muhur.shared.changes import differences
from muhur.shared.changes.models import Change
from muhur_oracle.tables import TableError
from tests.desks import add_rule, import_text, pay

RULE = {"condition": "amount > 10", "action": "reject"}


def four_eyes(world):
    world.platform.settings.four_eyes = True


def test_under_four_eyes_no_page_route_or_import_changes_a_policy(world):
    api, admin = world.program(), world.staff("admin")
    add_rule(api, "amount > 1", "force_3d", rule_id="R")
    api.put("/lists/cards", json={"items": ["x"]})
    four_eyes(world)
    versions = len(world.all(Policy))
    for method, path, body in (
        calls := [
            ("POST", "/risk-rules", RULE),
            ("PUT", "/risk-rules/R", {"is_shadow": True}),
            ("DELETE", "/risk-rules/R", None),
            ("PUT", "/lists/cards", {"items": ["y"]}),
            ("DELETE", "/lists/cards", None),
            ("PUT", "/policies/meter", {"drop_percent": 60}),
            ("POST", "/policies/rules/rollback", {"version": 1}),
        ]
    ):
        assert api.request(method, path, json=body).status_code == 202, path
    responses = api.get("/policies/responses").json()["body"]
    actions = {
        name.removeprefix("actions."): value for name, value in differences.settings(responses) if value is not False
    }
    for path, fields in (
        forms := [
            ("rules", RULE),
            ("rules/R/switch", {"to": "off"}),
            ("rules/R/delete", {}),
            ("rules/lists", {"name": "more", "items": "z"}),
            ("rules/lists/remove", {"name": "cards"}),
            ("rules/payment-default", {"payment_default": "reject"}),
            ("rules/actions", {**actions, "block_minutes": 5, "version": 1}),
            ("policies/rules/rollback", {"version": 1}),
            ("policies/rules/undo", {"version": 2}),
        ]
    ):
        assert "until another person approves" in admin.read(admin.do(f"/app/staff/{path}", **fields)), path
    import_text(world, "risk_rules", "rule_id,condition,action\nI,amount > 5,reject\n")
    assert import_text(world, "lists", "list,item\ncards,q\n").waiting_change == world.all(Change)[-1].id
    assert len(world.all(Policy)) == versions
    # Undoing the rule is deleting it, and the same wish waits once.
    assert len(world.all(Change, Change.state == "waiting")) == len(calls) + len(forms) - 1 + 2


def test_another_person_sees_the_difference_and_its_backtest_and_approves(world):
    four_eyes(world)
    author, other, api = world.staff("analyst"), world.staff("analyst"), world.program("analyst")
    pay(api, 20)
    page, second = (author.do("/app/staff/rules", **RULE, is_active=True, merchant=name) for name in ("", "Shop"))
    world.settle()
    seen = other.read(page)
    assert "If the amount is more than 10, reject the payment." in seen and "would hit 1 of 1" in seen
    assert author.submit(f"{page}/approve").json()["code"] == "own_change"
    assert pay(api, 20)["action"] == "process_non_3d"
    for each in (second, page):
        other.do(f"{each}/approve")
    assert len(pay(api, 20, merchant="Shop")["triggered_rules"]) == 2
    assert other.submit(f"{page}/approve").json()["code"] == "already_closed"
    assert "analyst-1 · approved by analyst-2" in author.read("/app/staff/policies/rules")
    world.settle()
    assert world.verify().replayed == 3


def test_a_draft_needs_two_people_and_an_admins_policy_needs_an_admin(world):
    four_eyes(world)
    analyst, other, admin = world.program("analyst"), world.program("analyst"), world.program()
    draft = analyst.post("/changes", json={"policy": "meter", "body": {"drop_percent": 60}}).json()
    assert draft["difference"] == [{"kind": "setting", "name": "drop_percent", "before": 50, "after": 60}]
    assert admin.post("/changes/1/approve").json()["code"] == "not_proposed"
    analyst.post("/changes/1/propose")
    assert [other.post(f"/changes/1/{step}").status_code for step in ("approve", "drop")] == [403, 403]
    assert analyst.post("/policies/meter/rollback", json={"version": 1}).status_code == 403
    assert admin.post("/changes/1/approve").json()["version"] == 2


def test_a_change_that_others_have_overtaken_is_refused_and_can_be_dropped(world):
    api, other = world.program("analyst"), world.program("analyst")
    add_rule(api, **RULE, rule_id="R")
    api.put("/lists/cards", json={"items": ["a", "b"]})
    four_eyes(world)
    for edit in ({"priority": 1}, {"priority": 2}, {"condition": "card in @cards"}):
        api.put("/risk-rules/R", json=edit)
    for items in (["a", "c"], ["a", "b", "d"]):
        api.put("/lists/cards", json={"items": items})
    assert [other.post(f"/changes/{key}/approve").status_code for key in (1, 2, 4, 5)] == [200, 409, 200, 200]
    assert api.get("/lists/cards").json()["items"] == ["a", "c", "d"]
    other.post(f"/changes/{api.delete('/lists/cards').json()['change_id']}/approve")
    assert "There is no list @cards" in other.post("/changes/3/approve").json()["detail"]
    assert "Someone has changed R.priority" in world.staff("auditor").read("/app/staff/changes/2")
    assert other.post("/changes/2/drop", json={"note": "Too late."}).json()["state"] == "dropped"


def test_versions_are_compared_undone_and_rolled_back_in_one_step(world):
    api, analyst = world.program("analyst"), world.staff("analyst")
    for name in "AB":
        add_rule(api, **RULE, rule_id=name)
    api.put("/risk-rules/B", json={"priority": 5})
    [edit] = api.get("/policies/rules/versions/4").json()["difference"]
    assert (edit["name"], edit["before"]["priority"], edit["after"]["priority"]) == ("B", 100, 5)
    assert [each["name"] for each in api.get("/policies/rules/versions/4?against=1").json()["difference"]] == ["A", "B"]
    assert "B new If the amount" in analyst.read("/app/staff/policies/rules/compare?before=2&after=4")
    analyst.do("/app/staff/policies/rules/undo", version=2)
    assert pay(api)["triggered_rules"] == ["B"]
    assert api.post("/policies/rules/rollback", json={"version": 2}).json()["version"] == 6
    assert pay(api)["triggered_rules"] == ["A"]
    assert api.post("/policies/rules/rollback", json={"version": 9}).status_code == 404
    assert [each["version"] for each in api.get("/policies/rules/versions?limit=2").json()["items"]] == [6, 5]


def test_every_policys_form_gives_back_what_it_shows_and_names_a_bad_field(world):
    admin, api = world.staff("admin"), world.program()
    forms = {}
    for name in world.platform.policies.keys() - {"rules", "responses"}:
        shown = differences.settings(api.get(f"/policies/{name}").json()["body"])
        forms[name] = {
            path: ", ".join(map(str, value)) if isinstance(value, list) else value
            for path, value in shown
            if value is not False
        }
        assert f'name="{min(forms[name])}"' in admin.get(f"/app/staff/policies/{name}/draft").text
        assert "Nothing differs." in admin.read(admin.do(f"/app/staff/policies/{name}/draft", version=1, **forms[name]))
    path = "/app/staff/policies/meter/draft"
    for field, text in [("points.drop", "101"), ("drop_percent", "1.000"), ("z_score", "x"), ("history_days", "")]:
        assert admin.submit(path, version=1, **forms["meter"] | {field: text}).json()["field"] == field
    admin.do(admin.do(path, version=1, **forms["meter"] | {"z_score": "3,5"}) + "/approve")
    assert "standard deviations: 2.5 → 3.5" in admin.read("/app/staff/policies/meter")


def test_the_pages_open_with_nothing_in_them(world):
    analyst = world.staff("analyst")
    for path, said in [("changes", "no changes"), ("backtests", "no backtests"), ("learning", "Nothing has been")]:
        assert said in analyst.read(f"/app/staff/{path}")
    for path, said in [("", "No rule fired"), ("/merchants", "No payment"), ("/idle-rules", "no rules yet")]:
        assert said in analyst.read(f"/app/staff/reports{path}")


def test_whoever_wrote_a_change_cannot_approve_it_though_another_asked(world):
    author, asker = world.program(), world.program()
    four_eyes(world)
    body = {"rules": [{"rule_id": "R", **RULE}]}
    change = f"/changes/{author.post('/changes', json={'policy': 'rules', 'body': body}).json()['change_id']}"
    assert asker.post(f"{change}/propose").is_success
    assert author.post(f"{change}/approve").json()["code"] == "own_change"
    assert world.program().post(f"{change}/approve").is_success


def test_no_way_leads_a_card_number_into_a_policy(world):
    api, number = world.program(), "4111 1111 1111 1111"
    rule = {"rule_id": "R", "condition": f"card == '{number}'", "action": "reject"}
    for method, path, body in [
        ("POST", "/risk-rules", rule),
        ("PUT", "/lists/cards", {"items": [number.replace(" ", "")]}),
        ("PUT", "/policies/rules", {"rules": [rule]}),
        ("POST", "/changes", {"policy": "rules", "body": {"rules": [rule]}}),
        ("POST", "/backtests", {"rules": [{"condition": rule["condition"], "action": "reject"}]}),
    ]:
        assert api.request(method, path, json=body).json()["code"] == "holds_card_number", path
    for kind, text in {"lists": "list,item\ncards,", "payments": "payment_id,amount,timestamp\nP,1,"}.items():
        with pytest.raises(TableError) as refused:
            import_text(world, kind, text + number)
        assert "1111" not in str(refused.value)


def test_an_imported_rule_keeps_what_the_file_has_no_column_for(world):
    api = world.program()
    add_rule(api, **RULE, rule_id="R", merchant="Shop", is_shadow=True)

    def after(text):
        import_text(world, "risk_rules", text)
        return [api.get("/risk-rules/R").json()[name] for name in ("condition", "merchant", "is_shadow")]

    assert after("rule_id,condition,action\nR,amount > 6,reject") == ["amount > 6", "Shop", True]
    assert after("rule_id,condition,action,merchant_id,shadow\nR,amount > 6,reject,,no") == ["amount > 6", None, False]
