import re
from concurrent.futures import ThreadPoolExecutor

import pytest

from muhur.desks.screening.engine.models import StoredEvent
from muhur.desks.screening.engine.outcomes.models import KnownOutcome
from muhur.shared.cases.models import Case
from scripts.testbed.readings import report
from tests.desks import send


def latest_outcomes(world):
    names = {event.id: event.reference for event in world.all(StoredEvent)}
    known = sorted(world.all(KnownOutcome), key=lambda label: (label.known_at, label.id))
    return {names[label.event_id]: label.is_fraud for label in known}


def signals(team):
    return team.api.get("/users/U1/risk-profile").json()["signals"]


def test_a_payment_that_joined_after_the_page_was_opened_is_never_cleared_unseen(team, world):
    page, seen = team.opened(team.ada, case := team.case(event_id="seen"))
    team.case(event_id="unseen", value=9000, meta="burst=yes")
    closing = {"outcome": "not_fraud", "note": "Fine.", **seen}
    refused = team.ada.submit(f"{page}/close", **closing)
    assert (refused.status_code, refused.json()["code"], latest_outcomes(world)) == (409, "decisions_joined", {})

    team.ada.do(f"{page}/close", leave_unseen_open="on", lift_block="any", **closing)
    [new] = team.listed()
    assert latest_outcomes(world) == {"seen": False}
    assert (team.get(case)["at_stake"], team.get(new)["at_stake"]) == ("600.00", "9000.00")
    assert team.get(new)["blocked_until"] and "burst" in signals(team)
    assert (team.listed("?status=all&rule=burst"), team.listed("?status=all&rule=large")) == ([new], [new, case])


@pytest.mark.parametrize("overrules", [False, True])
def test_closing_keeps_a_chargebacks_label_unless_told_and_says_which(team, world, overrules):
    case = team.case(event_id="disputed")
    team.case(event_id="other")
    send(team.api, "11:00:00", event_type="CHARGEBACK", value=1, meta="payment_id=disputed")
    page, seen = team.opened(team.ada, case)
    assert "disputed keeps its own outcome, from a chargeback: Fraud Overrule that" in team.ada.read(page)
    [known] = team.get(case)["known_outcomes"]
    overrule = [known["decision_id"]] if overrules else []
    team.ada.do(f"{page}/close", outcome="not_fraud", note="Fine.", overrule=overrule, **seen)
    assert latest_outcomes(world) == {"disputed": not overrules, "other": False}
    assert team.steps(case)[-1] == ("overruled" if overrules else "kept")
    assert ("keeps its own outcome" in team.ada.read(page)) != overrules


def test_a_chargeback_is_kept_after_a_closing_that_agreed_with_it(team, world):
    path = f"/fraud-cases/{team.case(event_id='disputed')}"
    send(team.api, "11:00:00", event_type="CHARGEBACK", value=1, meta="payment_id=disputed")
    team.api.patch(path, json={"outcome": "fraud", "note": "Yes."})
    team.api.post(f"{path}/reopen", json={"note": "Doubts."})
    assert team.api.patch(path, json={"outcome": "not_fraud", "note": "No."}).json()["known_outcomes"]
    assert latest_outcomes(world) == {"disputed": True}


def test_a_false_alarm_lifts_the_block_if_asked_and_otherwise_says_that_it_stays(team):
    lifted, kept = (team.case(user, meta="burst=yes") for user in ("U1", "U2"))
    page, seen = team.opened(team.ada, lifted)
    end = re.search(r'name="lift_block" value="([^"]+)" checked', team.ada.get(page).text)[1]
    team.ada.do(f"{page}/close", outcome="not_fraud", note="Fine.", lift_block=end, **seen)
    assert (team.get(lifted)["blocked_until"], team.steps(lifted)) == (None, ["opened", "block_lifted", "closed"])
    answer = team.api.patch(f"/fraud-cases/{kept}", json={"outcome": "not_fraud", "note": "Fine."}).json()
    assert answer["blocked_until"] and answer["history"][-1]["action_type"] == "block_stays"
    assert "The person is still blocked" in team.ada.read(f"/app/staff/cases/{kept}")


def test_a_mistaken_closing_is_undone_by_reopening_and_closing_again(team, world):
    page, seen = team.opened(team.ada, case := team.case(event_id="A"))
    wrong = team.ada.submit(f"{page}/close", outcome="fraud", reason="confirmed", note="Oops.")
    assert wrong.json()["field"] == "reason"
    team.ada.do(f"{page}/close", outcome="fraud", reason="taken_over", note="Oops.", **seen)
    assert "confirmed_fraud" in signals(team) and "The account was taken over" in team.bora.read(page)
    world.travel(days=5)
    team.bora.do(f"{page}/reopen", note="The wrong case.")
    assert team.bora.submit(f"{page}/reopen", note="Again.").json()["code"] == "case_not_closed"
    assert (signals(team), team.get(case)["outcome"], team.listed("?age=overdue")) == (["large"], None, [])
    assert team.ada.submit(f"{page}/close", outcome="fraud", note="Oops.", **seen).json()["code"] == "changed_meanwhile"
    team.bora.do(f"{page}/close", outcome="not_fraud", note="Fine.")
    assert (latest_outcomes(world), signals(team)) == ({"A": False}, [])
    world.settle()
    assert world.verify().replayed == 1


def test_reopening_one_fraud_leaves_the_signal_of_an_earlier_one(team):
    for _ in range(2):
        team.api.patch(path := f"/fraud-cases/{team.case()}", json={"outcome": "fraud", "note": "Yes."})
    assert team.api.post(f"{path}/reopen", json={"note": "Doubts."}).json()["status"] == "OPEN"
    assert "confirmed_fraud" in signals(team)


def test_a_meters_case_shows_its_evidence_to_those_who_may_see_it(team, world):
    report(world, world.citizen(), 1092)
    world.settle()
    [case] = world.all(Case)
    text = world.staff().read(case.page)
    assert "1092 m³" in text and "The home's usual use" in text and case.stake > 0
    assert "The home's usual use" not in team.ada.read(case.page)
    assert "No other case waits" in team.ada.submit("/app/staff/cases/next").json()["show"]
    assert team.ada.do("/app/staff/cases/next?type=meter") == case.page
    assert "hand it to somebody who does" in team.ada.read(case.page)
    many = {"case": f"{case.id}:9999", "action": "close", "outcome": "not_fraud", "note": "Fine."}
    assert "Not done: 1" in team.ada.submit("/app/staff/cases/bulk", **many).json()["show"]


def test_a_second_case_reverses_no_verdict_unasked_and_the_first_is_told(team, world):
    first = team.api.patch(f"/fraud-cases/{team.case(event_id='A')}", json={"outcome": "fraud", "note": "Yes."}).json()
    decision = first["history"][0]["decision_id"]
    for overrule in ([], [decision]):
        second = team.api.post("/fraud-cases", json={"user_id": "U1", "decision_ids": [decision]}).json()
        path, closing = f"/fraud-cases/{second['case_id']}", {"outcome": "not_fraud", "note": "No."}
        team.api.patch(path, json=closing | {"overrule": overrule})
        assert latest_outcomes(world) == {"A": not overrule}
    assert team.steps(first["case_id"])[-1] == "overruled_by"


def test_a_block_for_something_else_is_not_lifted_unasked_nor_a_colleagues_warning_missed(team):
    page, seen = team.opened(team.ada, case := team.case())
    team.ada.do(f"{page}/notes", note="My own note stops nothing.")
    team.bora.do(f"{page}/block", hours=720)
    refused = team.ada.submit(f"{page}/close", outcome="not_fraud", note="Fine.", **seen)
    assert team.bora.username in refused.json()["detail"]
    team.api.patch(f"/fraud-cases/{case}", json={"outcome": "fraud", "note": "Yes."})
    text = team.ada.get(f"/app/staff/cases/{team.case()}").text
    assert f"{team.bora.username} set this block by hand" in text and "or that was fraud" in text
    assert not re.search(r'name="lift_block"[^>]*checked', text)


def test_opening_by_hand_and_closing_at_once_both_succeed(team):
    with ThreadPoolExecutor(2) as pool:
        for number in range(8):
            case = team.case(user := f"U{number}")
            closing = pool.submit(team.api.patch, f"/fraud-cases/{case}", json={"outcome": "fraud", "note": "Yes."})
            opening = pool.submit(team.api.post, "/fraud-cases", json={"user_id": user, "case_type": "PAYMENT_FRAUD"})
            assert closing.result().is_success and opening.result().is_success
