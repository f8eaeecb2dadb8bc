import re
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import pytest

from muhur.core.ledger.models import Decision
from muhur.shared.cases.models import Case
from muhur.shared.risk import service as risk
from tests.companies import GOKCE, YELKEN, Applicant, licence

pytestmark = pytest.mark.slow


def decide(reviewer, action, reason, review=1):
    return reviewer.post(f"/document-reviews/{review}/decision", json={"action": action, "reason": reason})


@pytest.fixture
def agency(world):
    return Applicant(world, GOKCE, tursab_number="5096")


def test_the_queue_is_by_priority_and_then_by_age(world, agency):
    Applicant(world, GOKCE, tursab_number="5097")
    Applicant(
        world,
        replace(GOKCE, title="BAŞKA AD LTD. ŞTİ."),
        tax_certificate=licence(YELKEN),
        agency_licence=licence(YELKEN),
    )
    clerk = world.program("clerk")
    first = clerk.get("/document-reviews?limit=2").json()
    rest = clerk.get(f"/document-reviews?cursor={first['next']}").json()
    assert [(one["id"], one["level"]) for one in first["items"] + rest["items"]] == [
        (3, "critical"),
        (1, "medium"),
        (2, "medium"),
    ]


def test_a_reviewer_sees_score_signals_and_titles_but_no_whole_number_or_points(world, agency):
    clerk, key = world.staff(), world.program("clerk")
    page, view = clerk.read("/app/staff/documents/1"), key.get("/document-reviews/1")
    assert "Risk score 40 Medium OCR match 100% The tax number or the TÜRSAB number does not match" in page
    assert page.count(GOKCE.title) >= 3
    decision = world.all(Decision)[-1]
    shared = clerk.read(f"/app/staff/decisions/{decision.id}") + clerk.read(f"/app/staff/people/{decision.person_id}")
    assert not re.search(rf"\b({GOKCE.tax_number}|{GOKCE.licence_number}|5096)\b", page + view.text + shared)
    assert "points" not in view.text + key.get(f"/decisions/{decision.id}").text
    assert [key.get(f"/document-reviews/1/pages/{number}").status_code for number in (1, 2, 3)] == [200, 200, 404]


@pytest.mark.parametrize(
    ("action", "reason", "message", "outcome", "risk_score"),
    [
        ("approve", "minor_differences", "Belgeniz onaylandı.", "not_fraud", 0),
        ("refuse", "critical_mismatch", "Belgenizde tutarsızlık tespit edildi.", "fraud", 40),
        ("ask_again", "missing_page", "Lütfen belgenizi yeniden yükleyin.", None, 40),
    ],
)
def test_a_decision_is_sealed_with_its_reason_and_the_applicant_is_told(
    world, agency, action, reason, message, outcome, risk_score
):
    clerk = world.staff()
    clerk.do("/app/staff/documents/1/decision", action=action, reason=reason)
    agency.client.headers["Accept-Language"] = "tr"
    assert agency.sees["messages"][0]["text"] == agency.sees["message"] == message
    decision = world.all(Decision)[-1]
    assert decision.facts["by"] == f"staff:{clerk.id}"
    assert [one["signal"] for one in decision.reasons] == [
        f"document.{code}" for code in (reason, "score", "number_mismatch")
    ]
    assert [case.outcome for case in world.all(Case)] == [outcome]
    with world.db.read() as session:
        assert risk.profile(session, decision.person_id).score == risk_score
    assert GOKCE.title not in clerk.read("/app/staff/documents")


def test_no_action_completes_without_a_reason_from_its_own_list(world, agency):
    clerk = world.program("clerk")
    for action, reason in [("approve", ""), ("approve", "critical_mismatch"), ("hold", "missing_page")]:
        assert decide(clerk, action, reason).json()["code"] == "reason_needed"
    assert agency.sees["state"] == "review"


def test_a_hold_tells_the_applicant_nothing_and_cannot_be_escaped_by_a_new_upload(world, agency):
    clerk, before = world.program("clerk"), agency.sees
    assert decide(clerk, "hold", "needs_research").json()["held"]
    assert agency.sees == before
    assert [len(clerk.get(f"/document-reviews?shelf={shelf}").json()["items"]) for shelf in ("waiting", "held")] == [
        0,
        1,
    ]
    agency.upload()
    assert agency.sees["state"] == "review"
    assert decide(clerk, "approve", "all_consistent").status_code == 409
    assert decide(clerk, "approve", "all_consistent", review=2).json()["state"] == "approved"


def test_an_earlier_refusal_shows_its_time_and_not_its_reason(world, agency):
    key = world.program("clerk")
    decide(key, "refuse", "not_valid_now")
    Applicant(world, GOKCE)
    assert len(key.get("/document-reviews/2").json()["earlier_refusals"]) == 1
    assert "not_valid_now" not in key.get("/document-reviews/1").text + key.get("/document-reviews/2").text


def test_two_reviewers_cannot_both_decide(world, agency):
    attempts = [
        (world.program("clerk"), "approve", "all_consistent"),
        (world.program("clerk"), "refuse", "cannot_be_read"),
    ]
    with ThreadPoolExecutor() as pool:
        assert sorted(pool.map(lambda attempt: decide(*attempt).status_code, attempts)) == [200, 409]
    assert len(world.all(Decision, Decision.kind == "document.reviewed")) == 1
