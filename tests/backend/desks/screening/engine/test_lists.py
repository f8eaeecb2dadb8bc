import json
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta

import pytest

from muhur.base import clock
from muhur.base.roles import COMMAND_LINE
from muhur.desks.screening.engine import store
from muhur.desks.screening.engine.lists import additions, edits, expiry, notes, pasting
from muhur.desks.screening.engine.lists.models import ListNote
from muhur.shared.changes import writing
from muhur_oracle.rules.policy import MAX_LIST
from muhur_oracle.tables import TableError
from tests.desks import add_rule, exported, import_text, pay

PAGE = "/app/staff/rules/lists"


def items(api, name="cards", **asked):
    return api.get(f"/lists/{name}/items", params=asked).json()["items"]


def details(api, *fields):
    found = api.get("/lists/cards/details").json()["items"]
    return {each["item"]: tuple(each[field] for field in fields or ("note", "expires_at")) for each in found}


def ahead(**duration):
    return (clock.now() + timedelta(**duration)).strftime("%Y-%m-%dT%H:%M:%SZ")


def change(api, add=(), remove=(), **given):
    answer = api.patch("/lists/cards", json={"add": add, "remove": remove, "details": given})
    assert answer.is_success, answer.text
    return answer.json()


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
    first, second = (analyst.do(here, items=item) for item in ("new-3", "new-4"))
    assert analyst.do(here, items="new-3") == first
    assert "new-3" in (shown := analyst.read(first)) and "old-1" not in shown
    for each in (second, first):
        assert api.post(f"{each.removeprefix('/app/staff')}/approve").is_success
    assert items(api) == ["new-3", "new-4", "new-2", "new-1", "old-2", "old-1"]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("a, b;c\td\r\n\r\n e f ,", ["a", "b", "c", "d", "e f"]),
        ('"Acme, Inc." , “b; c”\t"say ""hi"""', ["Acme, Inc.", "b; c", 'say "hi"']),
        ('"two\nlines"\t\tnext', ["two", "lines", "next"]),
        ('5" disk, "open, "A" shop', ['5" disk', '"open', '"A" shop']),
    ],
)
def test_pasted_text_is_split_except_within_quotes(text, expected):
    assert pasting.items(text) == expected


def test_the_pages_split_items_and_the_api_does_not(world):
    api, analyst, here = world.program("analyst"), world.staff("analyst"), f"{PAGE}/cards/items"
    analyst.do(PAGE, name="cards", items="a, b")
    analyst.do(here, items='c;"d, e"')
    analyst.do(here, items="1,5", by_line="on")
    change(api, ["a, c"])
    assert items(api) == ["a, c", "1,5", "d, e", "c", "b", "a"]
    analyst.do(here, remove="a, c\nb; 1")
    assert items(api) == ["1,5", "d, e", "c", "a"]


def test_a_note_and_an_expiry_are_set_changed_and_cleared(world):
    api, analyst, soon, here = world.program("analyst"), world.staff("analyst"), ahead(days=1), f"{PAGE}/cards/item"
    api.put("/lists/cards", json={"items": ["a", "b"], "details": {" a": {"note": "<b>Ayşe", "expires_at": soon}}})
    api.put("/lists/cards", json={"items": ["a", "b"]})
    assert "left as they were: 1" in analyst.read(analyst.do(f"{here}s", items="b, c", note="new", stays="7d"))
    assert details(api, "note") == {"a": ("<b>Ayşe",), "b": (None,), "c": ("new",)}
    assert details(api)["b"] == (None, None) and details(api)["c"][1] > ahead(days=7)
    assert f"c new Added by: {analyst.username}," in (page := analyst.read(f"{PAGE}/cards")) and "<b>Ayşe" in page
    assert "Ayşe" not in api.get("/policies/rules").text
    for given, status in (
        ({"z": {"note": "not there"}}, 404),
        ({"a": {"expires_at": ahead(hours=-1)}}, 422),
        ({"a": {"expires_at": "9999-12-31T23:00:00-05:00"}}, 422),
        ({"a": {"note": "4111 1111 1111 1111"}}, 422),
    ):
        refused = api.patch("/lists/cards", json={"add": ["y"], "details": given})
        assert (refused.status_code, refused.json()["field"]) == (status, "details")

    older = {"item": "a", "seen_note": "<b>Ayşe", "note": "<b>Ayşe", "seen_expiry": soon.replace("Z", "+00:00")}
    assert "Note written by" in analyst.read(f"{here}?item=a")
    change(api, a={"note": "theirs"})
    assert analyst.submit(here, **older | {"note": "mine", "stays": "never"}).status_code == 409
    assert details(api)["a"] == ("theirs", soon)
    analyst.do(here, **older, stays="never")
    assert analyst.submit(here, **older, stays="1h").status_code == 409
    assert details(api)["a"] == ("theirs", None)
    change(api, a={"note": None}, c={"note": "", "expires_at": None})
    assert set(details(api).values()) == {(None, None)}
    assert "expiries" not in api.get("/policies/rules").json()["body"]


def test_an_item_that_comes_back_has_no_old_note_or_expiry_whether_or_not_the_job_has_run(world, monkeypatch):
    api, admin, given = world.program("analyst"), world.program(), {"note": "old", "expires_at": ahead(days=1)}
    api.put("/lists/cards", json={"items": list("abc"), "details": dict.fromkeys("abc", given)})
    world.run_jobs()
    change(api, remove=["a"])
    body = admin.get("/policies/rules").json()["body"]
    for kept in (["c"], ["c", "b"]):
        assert admin.put("/policies/rules", json=body | {"lists": {"cards": kept}}).is_success
        body = admin.get("/policies/rules").json()["body"]
    change(api, ["a"])
    for _ in range(2):
        assert details(api) == {"a": (None, None), "b": (None, None), "c": tuple(given.values())}
        assert details(api, "added_by") == {"a": ("key:1",), "b": ("key:2",), "c": ("key:1",)}
        world.run_jobs()
        additions.copy(world.platform, 2)
        notes.delete_stale(world.platform)
    assert [note.item for note in world.all(ListNote)] == ["c"]
    api.delete("/lists/cards")
    api.put("/lists/cards", json={"items": ["c"]})
    assert details(api) == {"c": (None, None)}
    monkeypatch.setattr(additions, "MOST_READ_AHEAD", 0)
    assert details(api, "added_by") == {"c": (None,)}


def test_items_expire_with_no_approval_and_wreck_no_waiting_change(world):
    api, other, soon, later = world.program("analyst"), world.program("analyst"), ahead(hours=1), ahead(days=9)
    for name in ("cards", "unused"):
        api.put(f"/lists/{name}", json={"items": list("abc"), "details": {each: {"expires_at": soon} for each in "ab"}})
    world.platform.settings.four_eyes = True
    added = change(api, ["d"], d={"note": "waits", "expires_at": later})
    shortened, extended = change(api, c={"expires_at": later, "note": "at once"}), change(api, b={"expires_at": later})
    clashing, dropped = change(api, c={"expires_at": ahead(days=8)}), change(api, ["e"], e={"note": "dropped"})
    deleted = api.delete("/lists/unused").json()
    assert extended["difference"] == [{"kind": "expiry", "name": "cards", "before": {"b": soon}, "after": {"b": later}}]

    world.travel(hours=2)
    for _ in range(2):
        with world.db.write() as session:
            expiry.remove_due(session)
        world.run_jobs()
    assert [each["by"] for each in api.get("/policies/rules/versions").json()["items"][:2]] == ["expiry", "key:1"]
    assert details(api) == {"c": ("at once", None)}
    for waiting in (added, shortened, extended, deleted):
        assert other.post(f"/changes/{waiting['change_id']}/approve").is_success
    assert other.post(f"/changes/{clashing['change_id']}/approve").status_code == 409
    other.post(f"/changes/{dropped['change_id']}/drop")
    world.run_jobs()
    notes.delete_stale(world.platform)
    assert details(api) == {"b": (None, later), "c": ("at once", later), "d": ("waits", later)}
    assert len(world.all(ListNote)) == 2


def test_a_rollback_brings_back_no_expired_item_but_undoing_its_expiry_does(world):
    api, analyst = world.program("analyst"), world.staff("analyst")
    api.put("/lists/cards", json={"items": ["a", "b"]})
    version = change(api, a={"expires_at": ahead(hours=1)})["version"]
    change(api, b={"expires_at": ahead(hours=1)})
    world.travel(hours=2)
    assert change(api, ["b"])["added"] == 1
    api.post("/policies/rules/rollback", json={"version": version})
    world.run_jobs()
    assert items(api) == ["b"]
    analyst.do("/app/staff/policies/rules/undo", version=version)
    assert details(api) == {"a": (None, None), "b": (None, None)}
    assert "as items expired" in analyst.read("/app/staff/policies/rules")


@pytest.mark.sqlite_only
def test_the_verifier_points_out_an_item_that_is_removed_early_but_none_that_expires(world):
    api = world.program("analyst")
    api.put("/lists/cards", json={"items": []})
    add_rule(api, "card in @cards", "reject")
    world.settle()
    world.travel(days=2)
    for card, minutes in (("a", 10), ("b", 20)):
        change(api, [card], **{card: {"expires_at": ahead(minutes=minutes)}})
        assert [pay(api, card=each)["selected_action"] for each in (card, "z")] == ["reject", "process_non_3d"]
    for _ in range(2):
        world.settle()
        world.travel(minutes=11)
        world.settle()
        assert pay(api, card="a")["selected_action"] == "process_non_3d"
    change(api, ["c"], c={"expires_at": ahead(days=30)})
    pay(api, card="c")
    change(api, remove=["c"])
    world.settle()
    assert [(each.code, each.what[:10]) for each in world.verify().findings] == [("short_lived_policy", "version 8 ")]


def test_notes_and_expiries_go_out_and_in_as_optional_columns(world):
    api, soon = world.program("analyst"), ahead(days=1)
    text = f'list,item,note,expires_at\ncards,a,"x, y",{soon}\ncards,b,,\ncards,old,,2020-01-01T00:00:00Z\n'
    first, again = (import_text(world, "lists", text) for _ in "12")
    assert (first.added, first.remarks, again.added, again.unchanged) == (2, {"expired_item": [4]}, 0, 2)
    assert import_text(world, "lists", "list,item\ncards,a\n").added == 0
    assert import_text(world, "lists", "list,item,note\ncards,b,new\n").added == 1
    assert details(api) == {"a": ("x, y", soon), "b": ("new", None)}
    assert [(row["note"], bool(row["expires_at"])) for row in exported(world, "lists")] == [
        ("x, y", True),
        ("new", False),
    ]


def test_a_value_is_added_from_its_decision_and_its_notes_are_erased_with_the_person(world):
    api, analyst, here = world.program("analyst"), world.staff("analyst"), "/app/staff/list-items/1"
    api.put("/lists/nets", json={"items": ["10.0.0.0/8"]})
    add_rule(api, "ipAddress in @nets", "reject", rule_id="by_net")
    decided = pay(api, user_id="U1", card="tok", ipAddress="10.1.2.3", merchant="M", meta={"mail": "a, b"})
    page = f"/app/staff/decisions/{decided['decision_id']}"
    assert "10.1.2.3 @nets 10.0.0.0/8" in (seen := world.staff("clerk").read(page)) and "Add a value" not in seen

    said = analyst.read(analyst.do(here, field="meta.mail", name="cards", note="Seen twice", stays="1d"))
    assert "a, b was added to @cards" in said and "No rule reads that list yet" in said and "Seen twice" in said
    assert "is on @cards already" in analyst.submit(here, field="meta.mail", list="cards", note="x").json()["show"]
    assert "Rules that use it: by_net" in analyst.read(analyst.do(here, field="ipAddress", list="nets"))
    for fields, field, words in (
        ({"list": "nets"}, "list", "would break"),
        ({}, "list", "Choose a list"),
        ({"list": "deleted"}, None, "no list"),
        ({"list": "cards", "name": "new"}, "name", "Either"),
        ({"list": "cards", "field": "amount"}, "field", "Choose"),
        ({"list": "cards", "last_day": "2020-01-01"}, "last_day", "has passed"),
    ):
        refused = analyst.submit(here, **{"field": "card"} | fields).json()
        assert refused.get("field") == field and words in refused["detail"]

    change(api, ["tok", "x", "y"], tok={"note": "their card"}, x={"note": "Friend of u1."}, y={"note": "U10's"})
    world.platform.settings.four_eyes = True
    assert "once another person approves" in analyst.read(analyst.do(here, field="merchant", list="cards", note="n"))
    assert "waits for approval already" in analyst.submit(here, field="merchant", list="cards").json()["show"]
    assert world.program().post("/users/U1/erasure").is_success
    assert [note.item for note in world.all(ListNote)] == ["y"]


def test_an_expired_item_matches_no_event_though_the_job_is_late(world):
    api = world.program("analyst")
    api.put("/lists/cards", json={"items": ["a"], "details": {"a": {"expires_at": ahead(hours=1)}}})
    add_rule(api, "card in @cards", "reject")
    assert pay(api, card="a")["selected_action"] == "reject"
    world.travel(hours=2)
    with ThreadPoolExecutor(4) as pool:
        programs = [world.program("analyst") for _ in range(4)]
        answers = pool.map(lambda program: pay(program, card="a", user_id="U1")["selected_action"], programs)
        assert set(answers) == {"process_non_3d"}
    assert api.get("/lists/cards").json()["version"] == 4


def test_a_file_whose_note_or_expiry_is_something_else_still_gives_its_items(world):
    api, soon = world.program("analyst"), ahead(days=1)
    import_text(world, "lists", f"list,item,note,expires_at\ncards,a,kept,{soon}\n")
    rows = ["a,#N/A,12/27", f"b,{'x' * 1001},2999-12-31", "c,4111 1111 1111 1111,01/02/2090", "d,fine,25/02/2090"]
    report = import_text(world, "lists", "\n".join(["list,item,note,expires_at", *(f"cards,{row}" for row in rows)]))
    assert (report.added, report.remarks) == (3, {"unusable_note": [2, 3, 4], "unusable_expires_at": [2, 3]})
    found = details(api)
    assert (found["a"], found["b"], found["d"][0]) == (("kept", soon), (None, None), "fine")
    assert found["c"][1].startswith(("2090-01-31", "2090-02-01"))
    report = import_text(world, "lists", '[{"list": "cards", "item": "e", "note": {"by": "x"}, "expires_at": false}]')
    assert (report.added, report.skipped_columns, report.remarks) == (1, ["note"], {"unusable_expires_at": [1]})


def test_expired_items_leave_before_the_transaction_of_an_import_of_new_events(world):
    api = world.program("analyst")
    api.put("/lists/cards", json={"items": ["a"], "details": {"a": {"expires_at": ahead(hours=1)}}})
    world.travel(hours=2)
    rows = "event_id,user_id,service,event_type,timestamp\nE1,U1,S,LOGIN,2026-03-01\nE1,U2,S,LOGIN,2026-03-02"
    with pytest.raises(TableError):
        import_text(world, "new_events", rows)
    with world.db.read() as session:
        assert store.current(session).items("cards") == []


def test_a_decision_shows_the_pattern_that_a_rule_would_match(world):
    api = world.program("analyst")
    for name in ("mails", "plain"):
        api.put(f"/lists/{name}", json={"items": ["*@Spam.example", "tok*"]})
    add_rule(api, "meta.email like @mails || meta.email in @plain", "reject")
    decided = pay(api, card="tok_1", meta={"email": "eve@spam.EXAMPLE"})
    seen = world.staff("clerk").read(f"/app/staff/decisions/{decided['decision_id']}")
    assert "eve@spam.EXAMPLE @mails *@Spam.example" in seen and "@plain *@" not in seen and "tok*" not in seen
