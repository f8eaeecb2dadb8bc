from muhur.office.backtests.models import Backtest
from muhur.office.library.entries import ENTRIES
from muhur.shared.changes.models import Change
from tests.desks import add_rule, finished, import_text, pay

PAGE = "/app/staff/rules/library"


def take(api, name):
    return api.post(f"/rule-library/{name}/take").json()


def test_an_entry_is_a_draft_that_needs_four_eyes_and_a_second_taking_leads_to_what_exists(world):
    world.platform.settings.four_eyes = True
    api, other, analyst = world.program("analyst"), world.program("analyst"), world.staff("analyst")
    here = f"{PAGE}/card-abroad/take"
    first = take(api, "card-abroad")
    assert (first["state"], first["empty_tables"]) == ("draft", ["bins", "ip_countries"])
    assert take(other, "card-abroad") == first and analyst.do(here).endswith(f"/changes/{first['change_id']}")
    api.post(f"/changes/{first['change_id']}/drop", json={})

    change = f"/changes/{take(api, 'card-abroad')['change_id']}"
    assert [each.change_id for each in world.all(Backtest)] == [each.id for each in world.all(Change)] == [1, 2]
    api.post(f"{change}/propose")
    assert take(api, "card-abroad")["state"] == "waiting" and api.get("/risk-rules").json()["items"] == []
    assert (api.post(f"{change}/approve").status_code, other.post(f"{change}/approve").status_code) == (403, 200)
    assert take(api, "card-abroad")["saved_as"] == ["LIB-card-abroad"]
    assert analyst.do(here).endswith("rules?rule=LIB-card-abroad") and len(world.all(Change)) == 2
    assert api.post("/rule-library/nothing/take").status_code == 404


def test_taking_all_adds_only_what_is_missing_and_overwrites_nothing(world):
    api = world.program("analyst")
    add_rule(api, "payments_10min_distinct_card_by_device>=5", "reject", rule_id="mine")
    add_rule(api, "amount > 9", None, rule_id="LIB-points-night", points=1, is_active=False)
    first, again = (api.post("/rule-library/take").json()["items"] for _ in "12")
    taken = {each["name"]: each for each in first}
    assert first == again and len(world.all(Change)) == len(ENTRIES) - 1
    assert (taken["card-testing-device"]["state"], taken["card-testing-device"]["saved_as"]) == ("in_force", ["mine"])
    difference = api.get(f"/changes/{taken['points']['change_id']}").json()["difference"]
    assert [each["before"] for each in difference] == [None] * 5
    assert pay(api, 5000, card="c")["triggered_rules"] == []
    seen = world.staff("auditor").read(PAGE)
    assert "If the total of points is at least 70, force 3-D Secure." in seen and "Take " not in seen


def test_the_backtest_of_points_counts_the_thresholds_hits_and_says_when_points_do_nothing(world):
    api, analyst = world.program("analyst"), world.staff("analyst")
    rows = ["P1,U1,a,CREDIT,10", "P2,U1,b,PREPAID,3000", "P3,U2,c,PREPAID,10", "P4,U3,d,CREDIT,3000"]
    lines = [f"{row},2026-03-01T12:0{minute}Z" for minute, row in enumerate(rows)]
    import_text(world, "payments", "\n".join(["payment_id,user_id,card,cardType,amount,timestamp", *lines]))
    import_text(world, "outcomes", "payment_id,is_fraud\nP2,1\nP3,0")
    change_id = take(api, "points")["change_id"]
    for rule in ({"condition": "amount > 10", "points": 5}, {"condition": "points > 1", "action": "reject"}):
        assert api.post("/backtests", json={"rules": [rule]}).status_code == 202
    whole, giving, reading = (finished(world, api, f"/backtests/{n}")["results"][0] for n in (1, 2, 3))

    assert (whole["changed_rules"]["count"], whole["changed_rules"]["precision"]) == (1, 1)
    assert [tuple(each.values()) for each in whole["thresholds"]] == [(75, 1, 1, 0), (25, 3, 1, 1)]
    flags = [(each["points_unread"], each["points_ungiven"]) for each in (whole, giving, reading)]
    assert flags == [(False, False), (True, False), (False, True)] and giving["changed_rules"]["count"] == 2
    assert "LIB-points-prepaid +25 points" in analyst.read(f"/app/staff/changes/{change_id}")
    assert "these points change no decision" in analyst.read("/app/staff/backtests/2")
    assert "Hits: 1 of 4. Known frauds among them: 1." in (seen := analyst.read(PAGE)) and "never had" not in seen
    take(api, "email-many-cards")
    finished(world, api, "/backtests/4")
    assert "never had a value" in analyst.read(PAGE)
