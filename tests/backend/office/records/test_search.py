from muhur.core.ledger.models import LedgerEntry
from tests.desks import import_text, pay, send
from tests.visits import ask_for_inspection, hire

HOME = {
    "name": "Örnek IŞIK",
    "reference": "A-10442",
    "serial": "10 268023",
    "first_index": 1,
    "address": "Gül Sokak 12, Çankaya",
    "phone": "0532 123 45 67",
}


def kinds(program, words):
    return [(item["kind"], item["id"]) for item in program.get("/search", params={"q": words}).json()["items"]]


def test_a_home_is_found_by_anything_that_a_caller_may_say(world):
    program = world.program("clerk")
    home = program.post("/citizens", json=HOME).json()
    program.post("/citizens", json={"name": "Other 100%", "serial": "7", "first_index": 1})
    wallet = home["wallet"]
    for words in (
        "isik ornek",
        "a-10442",
        "10442",
        "gul sokak 12",
        "ışık gül",
        "+90 532 1234567",
        "45 67",
        wallet.lower(),
        wallet[:9],
    ):
        assert kinds(program, words) == [("person", 1)], words
    for words in ("10268023", "10-268 023", "268023"):
        assert kinds(program, words) == [("meter", 1)], words
    assert [kinds(program, words) for words in ("", " ", "_", "%", "\u0301")] == [[], [], [], [("person", 2)], []]
    [item] = program.get("/search?q=isik").json()["items"]
    assert item == {
        "kind": "person",
        "id": 1,
        "label": "Örnek IŞIK · A-10442 · Gül Sokak 12, Çankaya",
        "url": "/app/staff/people/1",
    }


def test_whole_words_of_a_name_come_before_newer_homes_that_only_contain_them(world):
    program = world.program("clerk")
    for serial, name in enumerate(["Sample 1", "Sample 12", "Sample 21"]):
        program.post("/citizens", json={"name": name, "serial": f"700{serial}", "first_index": 1})
    assert kinds(program, "sample 1") == [("person", 1), ("person", 3), ("person", 2)]


def test_each_role_finds_only_what_it_may_see(world):
    inspector, visited = hire(world), world.subscriber(0, name="Sample one")
    world.subscriber(0, name="Sample two")
    ask_for_inspection(world, visited)
    assert [kinds(world.program(role), visited.serial) for role in ("auditor", "analyst")] == [[("meter", 1)], []]
    assert [len(kinds(world.program(role), "sample")) for role in ("analyst", "approver", "inspector")] == [2, 0, 0]
    found = inspector.read("/app/staff/search?q=sample")
    assert "Sample one" in found and "Sample two" not in found
    assert 'action="/app/staff/search"' in inspector.get("/app/staff/visits").text


def test_payments_events_and_decisions_are_found_by_their_ids_by_those_who_may_read_them(world):
    api = world.program("analyst")
    pay(api, payment_id="X/1")
    send(api, event_id="X/1")
    columns = "decision_id,user_id,triggered_rules,selected_action,suppressed_actions,timestamp"
    import_text(world, "decisions", f"{columns}\n2,U1,,,,2020-05-05T10:00Z")
    assert kinds(api, " X/1 ") == [("payment", 1), ("event", 2)]
    assert (kinds(api, "#2"), kinds(api, "2")) == ([("decision", 2)], [("decision", 2), ("decision", 3)])
    assert (
        kinds(api, "9" * 30) == kinds(world.program("inspector"), "X/1") == kinds(world.program("approver"), "2") == []
    )
    pages = {role: world.staff(role).get("/app/staff").text for role in ("analyst", "arbiter", "inspector", "approver")}
    assert [role for role, page in pages.items() if 'action="/app/staff/search"' not in page] == ["approver"]
    assert [role for role, page in pages.items() if "payment or event id" in page] == ["analyst", "arbiter"]


def test_a_note_is_for_staff_and_only_its_author_removes_it(world):
    person, clerk, other = world.subscriber(0), world.staff(), world.staff("analyst")
    for _ in range(2):
        page = clerk.do(f"/app/staff/people/{person.id}/notes", note="The meter is behind the dog.")
    assert other.read(page).count("behind the dog") == 1 and "dog" not in person.read("/app/me/decisions")
    assert other.submit("/app/staff/notes/1/remove").json()["code"] == "not_your_note"
    assert "dog" not in clerk.read(clerk.do("/app/staff/notes/1/remove"))
    sealed = [entry for entry in world.all(LedgerEntry) if entry.envelope["kind"] == "person.note"]
    assert [entry.envelope["outcome"]["step"] for entry in sealed] == ["added", "removed"]
