import html
import re

import pytest

from muhur.core.tables import runs, service
from tests.desks import add_rule

PAGE = "/app/staff/files/risk_rules"
FILE = {
    "file": ("rules.csv", b"rule_id,condition,action\nA,amount > 1,reject\nB,amount > 2,reject\nC,amount > 3,reject")
}


@pytest.fixture
def api(world):
    api = world.program("analyst")
    add_rule(api, "amount > 1", "reject", rule_id="A")
    add_rule(api, "amount > 2000", "reject", rule_id="B")
    return api


def preview(staff, **fields):
    shown = staff.submit(PAGE, FILE, **fields).json()["show"]
    said = html.unescape(" ".join(re.sub("<[^>]+>", " ", shown).split()))
    return said, re.search(r'name="previewed" value="(\w+)"', shown)[1]


def test_the_preview_shows_each_rule_before_and_after_and_that_it_will_wait(world, api):
    world.platform.settings.four_eyes = True
    said, digest = preview(analyst := world.staff("analyst"))
    assert "New rules: 1. Rules that change: 1. Rules that stay as they are: 1. These rows will wait" in said
    assert re.search("B changed .* amount > 2000 .* amount > 2 New rules C new", said)
    assert "until another person approves" in analyst.read(analyst.do(PAGE, FILE, previewed=digest))


def test_a_rule_that_was_edited_since_the_preview_is_not_overwritten_unseen(world, api):
    _, digest = preview(analyst := world.staff("analyst"))
    api.put("/risk-rules/A", json={"condition": "amount > 1000"})
    said, digest = preview(analyst, previewed=digest)
    assert "Nothing was imported" in said and "amount > 1000" in said
    add_rule(api, "amount > 4", "reject", rule_id="not-in-the-file")
    assert "New or changed rows: 3." in analyst.read(analyst.do(PAGE, FILE, previewed=digest))


def test_nor_is_one_that_was_edited_while_the_file_waited_for_a_worker(world, api, monkeypatch):
    monkeypatch.setattr(service, "is_served", lambda _platform: True)
    monkeypatch.setattr(runs, "SMALL_FILE_BYTES", 0)
    analyst = world.staff("analyst")
    for is_edited, outcome in ((True, "Look at a new preview."), (False, "New or changed rows: 3.")):
        page = analyst.do(PAGE, FILE, previewed=preview(analyst)[1])
        if is_edited:
            api.put("/risk-rules/A", json={"condition": "amount > 1000"})
        while world.run_jobs():
            pass
        assert outcome in analyst.read(page)
