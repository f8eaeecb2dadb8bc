"""What the sample desk gets from the service. `test_sample_desk.py` runs this on a copy of the source that has it."""

import pytest

from muhur.base import metrics
from muhur.core.ledger import decisions, policies
from muhur.core.people import service as people
from muhur.desks.expenses.models import Claim
from muhur_oracle.judges.judgement import Judgement
from muhur_oracle.ledger.report import VerificationError
from scripts.testbed.world import Visitor
from tests.desks import backtest, import_text


def claim(program, lira, receipt="R1", user_id="U1"):
    response = program.post("/expenses", json={"user_id": user_id, "receipt": receipt, "lira": lira})
    assert response.status_code == 200, response.text
    return response.json()


def test_its_routes_are_served_guarded_timed_and_in_the_menu(world):
    timed = Visitor(metrics.Timed(world.app, world.platform.timed_routes))
    timed.headers = world.program("clerk", scopes=["expenses"]).headers
    decided = claim(timed, 1500)
    assert decided["result"] == "refused"
    assert world.program("clerk", scopes=["events"]).post("/expenses", json={}).status_code == 403
    assert 'muhur_decision_seconds_count{desk="expenses"}' in metrics.snapshot()
    clerk = world.staff("clerk")
    assert 'href="/app/staff/expenses"' in clerk.get("/app/staff").text
    assert "R1 Refused" in clerk.read("/app/staff/expenses")
    assert "The claim is above the limit of 1000 lira." in clerk.read(f"/app/staff/decisions/{decided['decision_id']}")
    clerk.headers["Accept-Language"] = "tr"
    assert "Masraf talepleri" in clerk.read("/app/staff/expenses")


def test_its_operation_is_described_with_examples_that_work(world):
    described = world.app.openapi()["paths"]["/expenses"]["post"]
    assert described["description"].endswith("is refused.\n\nRoles: admin, clerk. Scope: `expenses`.")
    parts = described["requestBody"], described["responses"]["200"]
    request, answer = (part["content"]["application/json"]["example"] for part in parts)
    assert claim(world.program(), **request)["result"] == answer["result"]


def test_its_policy_is_edited_backtested_and_put_in_force(world):
    api, analyst, editor = world.program(), world.staff("analyst"), "/app/staff/policies/expenses/draft"
    assert claim(api, 500)["result"] == "accepted"
    moves = backtest(world, api, policy="expenses", body={"limit": 400})["moves"]
    assert moves == [{"before": "accepted", "after": "refused", "count": 1}]
    assert "Expense claims" in analyst.read("/app/staff/policies")
    assert "Small claims only" in analyst.read(editor) and "Highest claim, in lira" in analyst.read(editor)
    assert 'value="100"' in analyst.get(f"{editor}?preset=strict").text
    assert analyst.submit(editor, version=1, limit="-1").json()["field"] == "limit"
    analyst.do(analyst.do(editor, version=1, limit="400") + "/approve")
    assert "Highest claim, in lira: 1000 → 400" in analyst.read("/app/staff/policies/expenses")
    assert claim(api, 500, "R2")["result"] == "refused"


def test_its_table_is_imported_once(world):
    table = "User ID;Receipt;Lira\nU1;R1;20\nU2;R2;2000\n"
    assert (import_text(world, "expense-claims", table).added, len(world.all(Claim))) == (2, 2)
    assert import_text(world, "expense-claims", table).unchanged == 2
    assert "Expense claims" in world.staff("clerk").read("/app/staff/files/expense-claims")


def test_erasing_a_person_takes_their_claims_and_the_ledger_still_verifies(world):
    api = world.program()
    claim(api, 20), claim(api, 30, "R2", "U2")
    world.settle()
    assert api.post("/users/U1/erasure").status_code == 200
    assert [each.receipt for each in world.all(Claim)] == ["R2"]
    world.settle()
    report = world.verify()
    assert (report.replayed, report.erased) == (1, 1)


@pytest.mark.parametrize(("judge", "fault"), [("expenses/1", "accepted"), (None, "judge")])
def test_the_verifier_replays_its_judge_and_finds_a_false_decision(world, judge, fault):
    claim(world.program(), 1500)
    world.settle()
    assert world.verify().replayed == 1
    with world.db.write() as session:
        person, policy = people.user(session, "U1"), policies.in_force(session, "expenses").reference
        false = Judgement({"result": "accepted"}, [])
        decisions.write(session, decisions.draft(person, "expense.claimed", {"lira": 1500}, false, judge, policy))
    world.settle()
    with pytest.raises(VerificationError, match=fault):
        world.verify()
