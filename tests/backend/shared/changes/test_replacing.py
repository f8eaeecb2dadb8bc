"""Editing a draft or a waiting change."""

import json
import re

import pytest

from muhur.shared.changes.models import Change
from tests.desks import add_rule

RULES, CHANGES = "/app/staff/rules", "/app/staff/changes"
RULE = {"rule_id": "R", "condition": "amount > 50", "action": "reject", "is_active": True}


@pytest.fixture
def four_eyes(world):
    world.platform.settings.four_eyes = True


def states(world):
    return [(change.state, change.replaced_by) for change in world.all(Change)]


def opened(staff, change_id):
    """What the rule form sends when it is opened from a change's page."""
    page = staff.get(f"{RULES}?draft={change_id}").text
    rule = json.loads(re.search(r"data-drafted='(.*?)'", page)[1])
    hidden = {name: re.search(rf'name="{name}" value="(.*?)"', page)[1] for name in ("version", "back")}
    return {name: value for name, value in rule.items() if value} | hidden | {"editing": "" if rule["is_new"] else "R"}


def test_an_edit_replaces_a_waiting_change_and_an_approver_of_the_old_one_is_told(world, four_eyes):
    author, approver, api = world.staff("analyst"), world.staff("analyst"), world.program("analyst")
    old = author.do(RULES, **RULE)
    form = opened(author, 1)
    assert author.do(RULES, **form) == old and states(world) == [("waiting", None)]
    new = author.do(RULES, **form | {"condition": "amount > 5000"})
    for refused in (approver.submit(f"{old}/approve"), api.post("/changes/1/approve"), author.submit(RULES, **form)):
        assert refused.json()["code"] == "already_closed" and "change #2 has replaced it" in refused.json()["detail"]
    assert "change #2 has replaced it" in author.read(f"{RULES}?draft=1")
    form = opened(author, 2)
    approver.do(f"{new}/approve")
    assert author.submit(RULES, **form).json()["code"] == "applied_meanwhile"
    assert [rule["condition"] for rule in api.get("/risk-rules").json()["items"]] == ["amount > 5000"]
    assert states(world) == [("dropped", 2), ("applied", None)]


def test_every_policy_and_the_api_replace_a_change_but_only_for_who_may_drop_it(world, four_eyes):
    author, other, api = world.staff("analyst"), world.staff("analyst"), world.program("analyst")
    editor = "/app/staff/policies/meter/draft"
    author.do(author.do(editor, version=1, drop_percent=6) + "/propose")
    assert "Your edit replaces change #1" in author.read(f"{editor}?draft=1")
    author.do(f"{editor}?draft=1", version=1, drop_percent=60)
    assert "Change #2 stays as it is" in other.read(f"{editor}?draft=2")
    other.do(f"{editor}?draft=2", version=1, drop_percent=61)
    draft = {"policy": "meter", "body": {"drop_percent": 62}}
    assert api.post("/changes", json=draft | {"replaces": 2}).status_code == 403
    api.post("/changes", json=draft)
    assert api.post("/changes", json={"policy": "document", "body": {}, "replaces": 4}).status_code == 404
    newer = api.post("/changes", json=draft | {"replaces": 4}).json()["change_id"]
    assert api.get("/changes/4").json()["replaced_by"] == newer
    assert states(world) == [("dropped", 2), ("draft", None), ("draft", None), ("dropped", newer), ("draft", None)]


def test_an_outdated_draft_undoes_no_later_edit(world):
    author, api = world.staff("analyst"), world.program("analyst")
    add_rule(api, **RULE)
    author.do(RULES, **RULE | {"editing": "R", "condition": "amount > 60", "as_draft": True})
    api.put("/risk-rules/R", json={"condition": "amount > 70", "priority": 5, "is_active": False})
    form = opened(author, 1)
    assert "They set condition: amount > 70." in author.submit(RULES, **form).json()["detail"]
    assert "draft" not in author.do(RULES, **form, overwrite=True)
    rule = api.get("/risk-rules/R").json()
    assert (rule["condition"], rule["priority"], rule["is_active"]) == ("amount > 60", 5, False)
    assert states(world) == [("dropped", None)]

    author.do(RULES, **RULE | {"editing": "R", "as_draft": True})
    api.delete("/risk-rules/R")
    assert author.submit(RULES, **opened(author, 2)).json()["code"] == "no_such_rule"


def test_the_pages_tell_adding_from_deleting_name_a_rival_and_ask_before_dropping(world):
    analyst, api = world.staff("analyst"), world.program("analyst")
    add_rule(api, **RULE)
    world.platform.settings.four_eyes = True
    api.put("/risk-rules/R", json={"is_active": False})
    api.delete("/risk-rules/R")
    api.post("/risk-rules", json=RULE | {"rule_id": "S"})
    assert re.search("#3 .* new S .* #2 .* deleted R .* #1 .* changed R .* Inactive", analyst.read(CHANGES))
    assert [re.findall(r"newer change, #(\d)", analyst.read(f"{CHANGES}/{key}")) for key in (1, 2)] == [["2"], []]
    assert 'data-confirm="Drop change #1 for good?' in analyst.get(f"{CHANGES}/1").text
    analyst.headers["Accept-Language"] = "tr"
    assert "Vazgeç" not in re.search(r'/drop".*?</form>', analyst.get(f"{CHANGES}/1").text, re.DOTALL)[0]
