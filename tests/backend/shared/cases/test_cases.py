import re

from muhur.core.people.models import Person
from muhur.shared.cases.models import Case
from scripts.testbed.readings import report
from tests.desks import pay, send


def test_a_case_is_taken_noted_and_closed_once(world):
    citizen, clerk = world.citizen(deposit=0), world.staff()
    report(world, citizen, 1092)
    page = f"/app/staff/cases/{world.all(Case)[0].id}"
    clerk.do(f"{page}/take")
    clerk.do(f"{page}/notes", note="<script>rang them</script>")
    assert clerk.submit(f"{page}/close", note="away").json()["field"] == "outcome"
    clerk.do(f"{page}/close", outcome="not_fraud", note="They were away.")
    assert clerk.submit(f"{page}/close", outcome="fraud", note="no").status_code == 409
    assert "<script>rang them</script>" in clerk.read(page)
    (case,) = world.program("auditor").get("/fraud-cases?status=CLOSED").json()["items"]
    assert (case["outcome"], case["person_id"]) == ("not_fraud", citizen.id)
    world.settle()
    assert "They were away" not in world.export().read_text()


def test_an_older_page_takes_no_case_from_a_colleague_and_undoes_no_priority(team):
    page, old = team.opened(team.bora, case := team.case())
    team.ada.do(f"{page}/take", **old)
    team.ada.do(f"{page}/take", **old)
    team.bora.do(page, priority="HIGH", assignee="", **old)
    assert (team.get(case)["assignee"], team.get(case)["priority"]) == (team.ada.username, "HIGH")
    for path, fields in [
        ("/take", old),
        ("/take", {}),
        ("/hand-over", old),
        ("/snooze", {"hours": 1, **old}),
        ("/close", {"outcome": "fraud", "note": "x", **old}),
    ]:
        refused = team.bora.submit(page + path, **fields)
        assert refused.status_code == 409 and team.ada.username in refused.json()["detail"], path
    assert team.ada.submit(page, priority="LOW", **old).json()["code"] == "changed_meanwhile"
    assert f"Take it over from {team.ada.username}" in team.bora.read(page)
    team.bora.do(f"{page}/take", **team.opened(team.bora, case)[1])
    assert f"It was with {team.ada.username}." in team.ada.read(page)
    assert team.steps(case) == ["opened", "taken", "prioritised", "taken"]


def test_a_program_that_sends_a_version_changes_only_the_case_that_it_read(team):
    read = team.get(case := team.case())
    team.case(value=9000)
    closing = {"outcome": "not_fraud", "note": "Fine."}
    assert team.api.patch(f"/fraud-cases/{case}", json=closing | {"version": read["version"]}).status_code == 409
    closed = team.api.patch(f"/fraud-cases/{case}", json=closing | {"version": team.get(case)["version"]}).json()
    assert (closed["status"], closed["at_stake"]) == ("CLOSED", "9600.00")


def test_a_case_is_handed_over_with_a_note_and_a_second_press_adds_nothing(team):
    page, _ = team.opened(team.ada, case := team.case())
    for _ in range(2):
        team.ada.do(f"{page}/hand-over", assignee=team.bora.username, note="Ring the bank.")
    assert team.steps(case) == ["opened", "assigned", "noted"]
    for _ in range(2):
        team.api.patch(f"/fraud-cases/{case}", json={"note": "Rang, with no answer."})
    assert team.steps(case).count("noted") == 3
    assert "Mine (1)" in team.bora.read("/app/staff/cases")
    assert team.ada.submit(f"{page}/hand-over", assignee="nobody-here").json()["field"] == "assignee"


def test_a_snoozed_case_comes_back_by_time_by_hand_or_with_a_new_decision(team, world):
    page, seen = team.opened(team.ada, case := team.case())
    due_at = team.get(case)["due_at"]
    team.ada.do(f"{page}/snooze", hours=4, **seen)
    assert (team.listed(), team.listed("?status=snoozed")) == ([], [case])
    team.case()
    assert team.listed() == [case]
    team.ada.do(f"{page}/snooze", hours=1)
    assert team.bora.submit(f"{page}/snooze", **seen).json()["code"] == "changed_meanwhile"
    team.ada.do(f"{page}/snooze")
    team.ada.do(f"{page}/snooze", hours=1)
    assert team.steps(case) == ["opened", "snoozed", "joined", "woken", "snoozed", "woken", "snoozed"]
    world.travel(minutes=61)
    assert team.api.get("/fraud-cases?snoozed=false").json()["items"][0]["due_at"] == due_at
    for day in ("2001-01-01", "2999-01-01"):
        assert team.ada.submit(f"{page}/snooze", snoozed_until=day).json()["field"] == "snoozed_until"


def test_a_case_is_opened_by_hand_once_and_takes_the_persons_own_decisions(team):
    small, other = send(team.api, value=40)["decision_id"], send(team.api, user_id="U2")["decision_id"]
    asked = {"user_id": "U1", "note": "The bank rang.", "decision_ids": [small], "assignee": team.ada.username}
    first, again = (team.api.post("/fraud-cases", json=asked) for _ in range(2))
    assert (first.status_code, again.status_code, again.json()) == (201, 200, first.json())
    case = first.json()
    assert (case["case_type"], case["at_stake"], case["assignee"]) == ("FRAUD_REVIEW", "40.00", team.ada.username)
    assert team.steps(case["case_id"]) == ["opened", "joined", "assigned"]
    for wrong, field in [({"decision_ids": [other]}, "decision_ids"), ({"case_type": "<b>"}, "case_type")]:
        assert team.api.post("/fraud-cases", json=asked | wrong).json()["field"] == field
    assert team.api.post("/fraud-cases", json={"user_id": "mistyped"}).status_code == 404
    form = {"user_id": "U1", "case_type": "FRAUD_REVIEW", "priority": "HIGH", "note": "More."}
    assert "was open already" in team.bora.read(team.bora.do("/app/staff/cases/new", **form))
    assert (team.get(case["case_id"])["priority"], len(team.listed())) == ("HIGH", 1)


def test_each_guests_payment_gets_a_case_of_its_own_by_hand(team, world):
    first, second = (pay(team.api, amount, card="c1")["decision_id"] for amount in (10, 20))
    form = {"person": world.all(Person)[0].id, "case_type": "FRAUD_REVIEW", "priority": "LOW", "note": "Odd."}
    pages = [team.ada.do("/app/staff/cases/new", decision=each, **form) for each in (first, second, first)]
    assert pages[0] != pages[1] and pages[2].startswith(f"{pages[0]}?")
    assert "The card's usual behaviour" in team.ada.read(pages[1])
    assert team.ada.submit("/app/staff/cases/new", **form).status_code == 409
    assert team.ada.submit(f"{pages[0]}/block", hours=1).json()["code"] == "nobody_to_block"


def test_a_block_is_in_the_history_with_a_name_wherever_it_was_set_or_lifted(team, world):
    page, _ = team.opened(team.ada, case := team.case())
    team.ada.do(f"{page}/block", hours=24)
    assert team.ada.submit(f"{page}/block", hours=24).json()["code"] == "blocked_already"
    assert pay(team.api, user_id="U1")["action"] == "reject"
    seen = re.search(r'name="seen" value="([^"]+)"', team.bora.get(page).text)[1]
    assert team.api.post("/users/U1/block", json={"minutes": 5000}).json()["blocked_until"]
    assert team.bora.submit(f"{page}/lift-block", seen=seen).json()["code"] == "changed_meanwhile"
    team.api.patch(f"/fraud-cases/{case}", json={"outcome": "fraud", "note": "Yes."})
    team.bora.do(f"/app/staff/people/{world.all(Case)[0].person_id}/lift-block")
    history = [(step["action_type"], step["actor"]) for step in team.get(case)["history"]]
    assert [action for action, _ in history] == ["opened", "blocked", "blocked", "closed", "block_lifted"]
    assert (history[1][1], history[-1][1]) == (team.ada.username, team.bora.username)
    assert "We have blocked your account until" in team.ada.read("/app/staff/inbox")


def test_a_file_is_attached_once_downloaded_as_it_came_and_erased_with_the_person(team, world):
    page, _ = team.opened(team.ada, case := team.case())
    for _ in range(2):
        team.ada.do(f"{page}/attachments", {"file": ("C:\\scans\\İtiraz\u202e <1>.html", b"<script>1</script>")})
    [attached] = team.get(case)["attachments"]
    assert attached["name"] == "İtiraz _1_.html"
    got = team.bora.get(address := f"{page}/attachments/{attached['attachment_id']}")
    assert (got.content, got.headers["content-type"]) == (b"<script>1</script>", "application/octet-stream")
    assert got.headers["content-disposition"] == "attachment; filename*=UTF-8''%C4%B0tiraz%20_1_.html"
    assert team.ada.get(address.replace(page, f"/app/staff/cases/{team.case('U2')}")).status_code == 404
    assert team.ada.submit(f"{page}/attachments", {"file": ("empty.txt", b"")}).json()["field"] == "file"
    team.ada.do(f"{address}/remove")
    assert (team.ada.get(address).status_code, team.steps(case)[1:]) == (404, ["attached", "detached"])
    team.ada.do(f"{page}/close", outcome="not_fraud", note="Fine.")
    assert world.program().post("/users/U1/erasure").status_code == 200
    world.settle()
    assert attached["sha256"] not in world.platform.files.names()
