from muhur.shared.cases.models import Case
from scripts.testbed.readings import report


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
