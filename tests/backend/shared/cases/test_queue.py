import re
from concurrent.futures import ThreadPoolExecutor

from muhur.base import clock
from muhur.core.access.models import Staff
from muhur.shared.cases.models import Case
from scripts.testbed.world import words
from tests.desks import import_text, send

QUEUE = "/app/staff/cases"


def ticks(staff, query=""):
    return re.findall(r'name="case" value="([\d:]+)"', staff.get(QUEUE + query).text)


def test_the_queue_is_filtered_sorted_and_totalled(team, world):
    old = team.case("U1", 700)
    world.travel(hours=60)
    rich, urgent = team.case("U2", 9000, meta="device_id=d7"), team.case("U3", 1, meta="burst=yes")
    usage = team.case("U4", 800, event_type="USAGE", unit="GB")
    team.ada = world.staff("analyst")
    team.ada.do(f"{QUEUE}/{rich}/take")
    for query, expected in {
        "": [urgent, old, rich, usage],
        "?sort=money": [rich, old, urgent, usage],
        "?sort=deadline": [old, urgent, rich, usage],
        "?sort=newest": [usage, urgent, rich, old],
        "?whose=mine": [rich],
        "?whose=nobody&priority=MEDIUM": [old, usage],
        "?rule=burst": [urgent],
        "?age=24": [old],
        "?age=overdue": [],
        "?type=meter": [],
        "?device=d7": [rich],
        "?user_id=U2": [rich],
        "?until=2020-01-01": [],
    }.items():
        assert team.listed(query) == expected, query
    assert "Cases 4 At stake 9,701 TL Nobody's 3 Past its deadline 0" in team.ada.read(QUEUE)
    world.travel(hours=13)
    for query, expected in {
        "overdue=true": [old],
        "device=d7&case_type=": [rich],
        "assignee=gone": [],
        f"assignee={team.ada.username}": [rich],
        "unassigned=true&sort=money&limit=2": [old, urgent],
        "unassigned=true&sort=money&limit=2&cursor=2": [usage],
        "rule=large&older_than_hours=24": [old],
    }.items():
        assert [case["case_id"] for case in team.api.get(f"/fraud-cases?{query}").json()["items"]] == expected, query
    assert team.api.get("/fraud-cases?sort=created_at").json()["ignored"] == ["sort"]


def test_the_next_case_skips_colleagues_and_snoozed_ones_and_a_passed_one_goes_back(team):
    first, second, third, asleep = (team.case(f"U{number}") for number in range(4))
    team.ada.do(f"{QUEUE}/{asleep}/snooze", hours=1)
    assert [team.ada.do(f"{QUEUE}/next") for _ in range(2)] == [f"{QUEUE}/{first}"] * 2
    assert team.ada.do(f"{QUEUE}/next", leaving=first) == f"{QUEUE}/{second}"
    team.ada.do(f"{QUEUE}/{second}/notes", note="Rang them.")
    assert team.ada.do(f"{QUEUE}/next", leaving=second) == f"{QUEUE}/{third}"
    assert [team.get(case)["assignee"] for case in (first, second)] == [None, team.ada.username]
    assert "show" in team.bora.submit(f"{QUEUE}/next?device=none").json()
    assert team.bora.do(f"{QUEUE}/next") == f"{QUEUE}/{first}"
    assert "No other case" in team.bora.submit(f"{QUEUE}/next", leaving=first).json()["show"]


def test_people_who_ask_at_once_never_get_the_same_case(team, world):
    cases = [team.case(f"U{number}") for number in range(6)]
    analysts = [world.staff("analyst") for _ in range(8)]
    assert all(analyst.csrf for analyst in analysts)
    with ThreadPoolExecutor(8) as pool:
        answers = list(pool.map(lambda analyst: analyst.submit(f"{QUEUE}/next").json(), analysts))
    assert sorted(filter(None, (answer.get("location") for answer in answers))) == [f"{QUEUE}/{each}" for each in cases]


def test_many_cases_are_assigned_closed_and_reopened_but_never_documents_or_unseen_ones(team, world):
    plain, grown, blocked = team.case("U1"), team.case("U2"), team.case("U3", meta="burst=yes")
    papers = team.api.post("/fraud-cases", json={"user_id": "U1", "case_type": "documents"}).json()["case_id"]
    assigned = team.ada.do(f"{QUEUE}/bulk", case=ticks(team.ada), action="assign", assignee=team.bora.username)
    assert "Cases changed: 4" in team.ada.read(assigned) and "Mine (4)" in team.bora.read(QUEUE)
    shown = ticks(team.bora)
    team.case("U2", 9000)
    closing = {"case": shown, "action": "close", "outcome": "not_fraud"}
    assert team.bora.submit(f"{QUEUE}/bulk", **closing).json()["field"] == "note"
    said = " ".join(
        re.sub("<[^>]+>", "", team.bora.submit(f"{QUEUE}/bulk", note="A test.", **closing).json()["show"]).split()
    )
    assert "Done: 2. Not done: 2." in said and f"#{blocked} Closed. The person is still blocked." in said
    assert f"#{grown} A decision joined it" in said and f"#{papers} Cases of this type are closed one by one" in said
    assert team.listed() == [grown, papers]
    team.bora.do(f"{QUEUE}/bulk", case=ticks(team.bora, "?status=CLOSED"), action="reopen", note="A mistake.")
    assert sorted(team.listed()) == [plain, grown, blocked, papers]
    assert team.bora.submit(f"{QUEUE}/bulk", action="assign").json()["code"] == "nothing_chosen"


def test_the_report_gives_the_backlog_the_time_to_close_and_the_outcomes(team, world):
    body = team.api.get("/policies/cases").json()["body"] | {"medium_hours": 2}
    assert world.program().put("/policies/cases", json=body).is_success
    quick, slow, slower, _ = (team.case(f"U{value}", value) for value in (600, 700, 800, 900))
    for case, outcome, reason in [(quick, "fraud", "taken_over"), (slow, "not_fraud", None), (slower, "fraud", None)]:
        world.travel(minutes=90)
        team.api.patch(f"/fraud-cases/{case}", json={"outcome": outcome, "reason": reason, "note": "Seen."})
    report = team.api.get("/fraud-cases/report").json()
    closed, [waiting] = report["closed"], [row for row in report["backlog"] if row["cases"]]
    assert (waiting["priority"], waiting["overdue"], waiting["at_stake"]) == ("MEDIUM", 1, "900.00")
    assert (closed["cases"], closed["fraud"], closed["in_time"], closed["fraud_amount"]) == (3, 2, 1, "1400.00")
    assert (round(closed["median_seconds"] / 600), round(closed["p90_seconds"] / 600)) == (18, 27)
    assert [(row["key"], row["cases"]) for row in report["by_reason"]] == [(None, 2), ("taken_over", 1)]
    assert "large 3 2 (67%) 1 1,400 TL 3 hours" in words(world.staff("auditor").get(f"{QUEUE}/report"))
    assert team.api.get("/fraud-cases/report?until=2020-01-31").json()["closed"]["median_seconds"] is None


def test_the_search_finds_a_case_by_its_number_or_its_imported_id(team, world):
    case = team.case()
    send(team.api, user_id="U9")
    columns = "case_id,user_id,case_type,status,opened_at,priority"
    import_text(world, "fraud_cases", f"{columns}\nC-77,U9,OLD_KIND,OPEN,2026-01-01T10:00Z,HIGH\n")
    imported = world.all(Case)[-1].id
    for typed, expected in [(f"%23{case}", case), (f"vaka {case}", case), ("C-77", imported)]:
        found = team.api.get(f"/search?q={typed}").json()["items"]
        assert [each["id"] for each in found if each["kind"] == "case"] == [expected]
    assert team.listed("?age=overdue&type=OLD_KIND") == [imported]


def test_the_cases_of_somebody_who_has_left_are_given_out_again(team, world):
    team.bora.do(f"{QUEUE}/{(case := team.case())}/take")
    assert team.listed("?whose=nobody") == []
    with world.db.write() as session:
        session.get(Staff, team.bora.id).closed_at = clock.now()
    assert team.listed("?whose=nobody") == [case]
    assert team.ada.do(f"{QUEUE}/next") == f"{QUEUE}/{case}" and team.listed("?whose=mine") == [case]
