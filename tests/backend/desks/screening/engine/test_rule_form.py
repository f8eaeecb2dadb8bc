"""What the rule form says while a rule is typed, and what it saves."""

import json
import re

from muhur.desks.screening.engine.editing import traffic, trial_events, trials
from tests.desks import add_rule, pay, send

RULES = "/app/staff/rules"


def hits(analyst, condition, **fields):
    return analyst.post(f"{RULES}/hits", data=sent(analyst, condition, **fields)).json()["hits"]


def sent(analyst, condition, **fields):
    return {"csrf": analyst.csrf, "condition": condition, "action": "reject", **fields}


def opened(analyst, query):
    """What the form sends when it is opened on a rule or a draft."""
    rule = json.loads(re.findall(r"data-(?:rule|drafted)='(.*?)'", analyst.get(f"{RULES}?{query}").text)[-1])
    return {name: value for name, value in rule.items() if value} | {"editing": rule["rule_id"]}


def test_what_can_never_match_is_warned_of_and_saved(world, monkeypatch):
    api, analyst = world.program("analyst"), world.staff("analyst")
    pay(api, meta={"rare": "1"})
    pay(api, meta={"account_age": "<b>3</b>", "email": "a@example.com"})
    send(api, event_type="PASSWORD_RESET")
    monkeypatch.setattr(traffic, "SAMPLED", 1)
    assert '<option value="account_age">&lt;b&gt;3' in analyst.get(RULES).text
    for condition, expected in {
        "meta.account_age < 5 && exists(meta.rare) && password_resets_1h_count > 0 && currency == 'tl'": [],
        "meta.acount_age < 5": [("unseen_detail", "acount_age", "account_age")],
        "is_new(meta.city) && payments_1h_count_by_meta_emial > 1": [
            ("unseen_detail", "city", None),
            ("unseen_detail", "emial", "email"),
        ],
        "pasword_resets_1h_count > 0": [("unseen_event_type", "PASWORD_RESET", "PASSWORD_RESET")],
        "cardCountry in ['UK', 'XX'] && currency == 'USF'": [
            ("unknown_country", "XX", None),
            ("unknown_currency", "USF", None),
        ],
        "is_new(ipCountry) && points > 5": [("no_ip_countries", "ipCountry", None), ("no_points", "points", None)],
    }.items():
        warnings = add_rule(api, condition, "reject")["warnings"]
        assert [(each["code"], each["found"], each["nearest"]) for each in warnings] == expected
        preview = analyst.post(f"{RULES}/preview", data=sent(analyst, condition)).json()
        assert preview["warnings"] == [each["message"] for each in warnings]
    world.platform.settings.four_eyes = True
    waiting = api.post("/risk-rules", json={"condition": "meta.acount_age < 5", "action": "reject"})
    assert (waiting.status_code, waiting.json()["warnings"][0]["nearest"]) == (202, "account_age")


def test_a_trial_counts_what_the_rule_in_force_has_hit(world, monkeypatch):
    api, analyst = world.program("analyst"), world.staff("analyst")
    assert hits(analyst, "amount > 1") == ["There are no payments to try it on yet."]
    conditions = [
        "amount > 1.2 * payments_30d_avg",
        "is_new(card)",
        "payments_5min_count_by_meta_email > 1",
        "payments_1h_distinct_card_by_currency > 3",
        "logins_1h_count > 0 && seconds_since_last_payment < 200",
        "points >= 30",
    ]
    for place, condition in enumerate(conditions):
        add_rule(api, condition, "force_3d", rule_id=f"R{place}")
    add_rule(api, "is_new(meta.email)", "add_points", points=30)
    send(api, "10:04:30", event_type="LOGIN", user_id="U0")
    fired = [
        pay(
            api,
            10 + turn * 37 % 50,
            user_id=f"U{turn % 2}",
            card=f"c{turn % 5}",
            currency="TRY",
            meta={"email": f"e{turn % 4}"},
            timestamp=f"2026-03-12T10:{minute:02}:00Z",
        )["triggered_rules"]
        for turn, minute in enumerate([0, 1, 2, 3, 5, 5, 9, 4, 10, 10, 11, 20])
    ]
    monkeypatch.setattr(trial_events, "MOST_TRIED", 8)
    for place, condition in enumerate(conditions):
        count = sum(f"R{place}" in each for each in fired[-8:])
        assert hits(analyst, condition) == [f"Payments that it would hit: {count} of the last 8."], condition
    assert hits(analyst, "linked_frauds == 0") == ["Payments that it would hit: 8 of the last 8."]
    assert len(hits(analyst, "is_new(card)", action="add_points", points=5)) == 2
    assert "8 of them have no record" in hits(analyst, "risk_score > 5")[0]

    monkeypatch.setattr(trial_events, "MOST_SCANNED", 5)
    assert re.search("of the last 1. This is an estimate", hits(analyst, "payments_7min_count_by_meta_email > 1")[0])
    monkeypatch.setattr(trial_events, "MOST_HISTORY", 6)
    assert hits(analyst, "payments_1d_count > 5") == ["Payments that it would hit: 1 of the last 1."]
    assert "too many events" in hits(analyst, "payments_1d_count > payments_1d_count_by_card")[0]
    monkeypatch.setattr(trials, "SECONDS_IN_ALL", 0)
    assert "too many events" in hits(analyst, "amount > 1")[0]


def test_points_and_cases_outlast_edits_and_drafts(world):
    api, analyst = world.program("analyst"), world.staff("analyst")
    add_rule(api, "amount_try > 5", "add_points", points=30, rule_id="P")
    add_rule(api, "amount_try > 5", "reject", opens_case=True, rule_id="C")

    def saved(rule_id):
        rule = api.get(f"/risk-rules/{rule_id}").json()
        return rule["points"], rule["applies_to"], rule["opens_case"]

    pay(api)
    assert "add 30 to the points" not in analyst.read("/app/staff/reports/idle-rules")
    assert "Gave points" in analyst.read("/app/staff/reports?rule=P")
    assert "Points +30 Card payments Service events" in analyst.read(f"{RULES}?action=add_points")
    analyst.do(RULES, **opened(analyst, "rule=P") | {"points": -5})
    assert saved("P") == (-5, None, False)
    narrowing = analyst.do(RULES, **opened(analyst, "rule=P") | {"desk": "events", "as_draft": True})
    assert re.search("Both, where its fields exist .* Service events", analyst.read(narrowing))

    draft = analyst.do(RULES, **opened(analyst, "rule=C") | {"opens_case": False, "as_draft": True})
    analyst.do(RULES, **opened(analyst, f"draft={draft.rpartition('/')[2]}"))
    assert saved("C") == (None, None, False)
    analyst.do(RULES, **opened(analyst, "rule=C") | {"action": "add_points", "points": 7, "desk": "any"})
    assert saved("C") == (7, None, False)

    file = b"rule_id,condition,action,points,opens_case\nP,amount_try > 5,,9,\nN,amount > 1,reject,,true"
    shown = analyst.submit("/app/staff/files/risk_rules", {"file": ("rules.csv", file)}).json()["show"]
    assert re.search("take 5 from the points.*add 9 to the points.*and open a case", shown, re.DOTALL)
