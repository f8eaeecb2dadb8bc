import pytest

from muhur_oracle.judges import risk
from tests.visits import held_citizen


@pytest.mark.sqlite_only
def test_a_readings_score_and_the_persons_risk_score_each_say_which_they_are(world):
    citizen, clerk = held_citizen(world), world.staff()
    person, dashboard = clerk.read(f"/app/staff/people/{citizen.id}"), clerk.read("/app/staff/dashboard")
    assert "Person's risk score 70 Medium" in person and "Person Person's risk score Signals" in dashboard
    for page in (person, dashboard):
        assert page.count("Critical 70") == page.count("Critical 70 (reading's score)") > 0
    assert "70 Medium (person's risk score)" in clerk.read("/app/staff/cases/1")
    assert "low under 50, medium under 75" in person
    assert [risk.level(score) for score in (49, 50, 74, 75)] == ["LOW", "MEDIUM", "MEDIUM", "HIGH"]
