import json
from concurrent.futures import ThreadPoolExecutor

import pytest

from muhur.base.roles import COMMAND_LINE
from muhur.desks.screening.engine import store
from muhur.desks.screening.engine.editing import edits
from muhur.shared.changes import writing
from muhur_oracle.rules.policy import MAX_LIST
from tests.desks import add_rule

PAGE = "/app/staff/rules/lists"


def items(api, name="cards", **asked):
    return api.get(f"/lists/{name}/items", params=asked).json()["items"]


def test_items_are_added_found_and_removed_and_a_second_time_changes_nothing(world):
    api = world.program("analyst")
    api.put("/lists/cards", json={"items": ["Iğdır-1", "b", "ab"]})
    first, again = (api.patch("/lists/cards", json={"add": [" c ", "c", "ab"], "remove": ["b"]}).json() for _ in "12")
    assert first == {"name": "cards", "added": 1, "removed": 1, "count": 3, "version": 3}
    assert again == first | {"added": 0, "removed": 0}
    assert (items(api, q="igdir"), items(api, item="ab"), items(api, item="a")) == (["Iğdır-1"], ["ab"], [])
    page = api.get("/lists/cards/items?limit=2").json()
    assert (page["items"], items(api, cursor=page["next"])) == (["c", "ab"], ["Iğdır-1"])

    api.put("/lists/nets", json={"items": ["10.0.0.0/8"]})
    add_rule(api, "ipAddress in @nets", "reject")
    for name, body, status, field in (
        ("gone", {"add": ["a"]}, 404, None),
        ("cards", {"add": ["a"], "remove": ["a"]}, 422, "remove"),
        ("cards", {"add": ["x" * 201]}, 422, "add"),
        ("cards", {"add": ["4111111111111111"]}, 422, None),
        ("nets", {"add": ["11.0.0.1", "office"]}, 422, "add"),
    ):
        refused = api.patch(f"/lists/{name}", json=body)
        assert (refused.status_code, refused.json().get("field")) == (status, field)
    assert items(api, "nets") == ["10.0.0.0/8"]


@pytest.mark.sqlite_only
def test_the_longest_list_is_taken_but_only_from_an_analyst(world):
    api, analyst, cards = world.program("analyst"), world.staff("analyst"), [f"ç{n:024}" for n in range(MAX_LIST)]
    saved = api.put("/lists/cards", json={"items": cards})
    assert saved.is_success, saved.text
    assert saved.json()["items"] == cards
    assert "at most 50000" in api.patch("/lists/cards", json={"add": ["one more"]}).json()["detail"]
    assert api.patch("/lists/cards", json={"add": ["new"], "remove": cards[:1]}).json()["count"] == MAX_LIST
    assert "Items: 50,000" in analyst.read(analyst.do(PAGE, name="pasted", items="\r\n".join(cards)))
    assert len(json.dumps({"items": ["😀" * 200] * 50}, indent=4)) * (MAX_LIST // 50) < edits.MAX_LIST_BYTES

    large = b" " * 1_000_001
    for sender in (world.program("clerk"), world.program("analyst", ["events"]), world.staff("clerk")):
        assert sender.put("/lists/cards", content=large).status_code == 413
        assert sender.post(PAGE, content=large).status_code == 413
    assert api.post("/risk-rules", content=large).status_code == 413


def test_people_who_add_at_once_all_succeed(world):
    programs = [world.program("analyst") for _ in range(4)]
    programs[0].put("/lists/cards", json={"items": []})
    with ThreadPoolExecutor(4) as pool:
        answers = pool.map(lambda n: programs[n % 4].patch("/lists/cards", json={"add": [str(n)]}).json(), range(8))
        assert sorted(answer["count"] for answer in answers) == list(range(1, 9))
    assert sorted(items(programs[0])) == list("01234567")


def test_an_edit_that_is_overtaken_every_time_is_made_inside_the_transaction(world):
    api, others = world.program("analyst"), [f"other {number}" for number in range(writing.TRIES_UNLOCKED)]
    api.put("/lists/cards", json={"items": []})
    waiting = others.copy()

    def edit(session):
        policy = store.current(session).policy
        if waiting:
            api.patch("/lists/cards", json={"add": [waiting.pop(0)]})
        return edits.with_items(policy, "cards", ["mine"])

    store.save(world.platform, COMMAND_LINE, edit)
    assert api.get("/lists/cards").json()["items"] == [*others, "mine"]


def test_an_older_page_overwrites_nothing_and_a_waiting_change_shows_only_its_items(world):
    api, analyst, here = world.program("analyst"), world.staff("analyst"), f"{PAGE}/cards/items"
    api.put("/lists/cards", json={"items": ["old-1", "old-2", "old-1\nold-2"]})
    assert "Items added: 2." in analyst.read(analyst.do(here, items="new-1\r\nnew-2\r\nold-1"))
    assert "Items removed: 1." in analyst.read(analyst.do(here, item="old-1\r\nold-2"))
    assert "nothing changed" in analyst.read(analyst.do(here, remove="never there"))
    assert analyst.submit(here, items=" ").json()["field"] == "items"
    assert analyst.submit(f"{PAGE}/deleted/items", items="a").status_code == 404

    world.platform.settings.four_eyes = True
    change, second = (analyst.do(here, items=item) for item in ("new-3", "new-4"))
    assert analyst.do(here, items="new-3") == change
    assert "new-3" in (shown := analyst.read(change)) and "old-1" not in shown
    for each in (second, change):
        assert api.post(f"{each.removeprefix('/app/staff')}/approve").is_success
    assert items(api) == ["new-3", "new-4", "new-2", "new-1", "old-2", "old-1"]
