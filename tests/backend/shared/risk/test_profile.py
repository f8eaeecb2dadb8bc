import pytest

from muhur.core.ledger import decisions
from muhur.core.people.models import Person
from muhur.shared.risk import service as risk


def signal(world, person_id, code, points):
    with world.db.write() as session:
        person = session.merge(Person(id=person_id, name="Sample"))
        risk.add_signal(session, person.id, decisions.record(session, person, "test", {}, {}).id, code, points)


def standing(world, person_id=1):
    with world.db.read() as session:
        profile = risk.profile(session, person_id)
        return profile.score, profile.level, profile.codes


def test_signals_add_up_to_a_hundred_and_halve_in_thirty_days(world):
    signal(world, 1, "drop", 80)
    signal(world, 1, "chargeback", 40)
    assert standing(world) == (100, "HIGH", ["drop", "chargeback"])
    world.travel(days=30)
    assert standing(world) == (60, "MEDIUM", ["drop", "chargeback"])
    world.travel(days=300)
    assert standing(world) == (0, "LOW", [])


def test_a_signal_that_fires_again_is_renewed_and_not_doubled(world):
    signal(world, 1, "drop", 40)
    world.travel(days=30)
    signal(world, 1, "drop", 40)
    signal(world, 1, "drop", 10)
    assert standing(world) == (40, "LOW", ["drop"])


@pytest.mark.parametrize(("points", "level"), [(49, "LOW"), (50, "MEDIUM"), (74, "MEDIUM"), (75, "HIGH")])
def test_a_profile_and_the_counts_agree_on_a_level(world, points, level):
    signal(world, 1, "drop", points)
    with world.db.read() as session:
        assert [name for name, count in risk.count_by_level(session).items() if count] == [level]
    assert standing(world)[:2] == (points, level)


def test_people_are_ranked_by_what_is_left_of_their_signals(world):
    signal(world, 1, "drop", 90)
    world.travel(days=60)
    signal(world, 2, "drop", 30)
    with world.db.read() as session:
        assert [person.id for person, _ in risk.riskiest(session).items] == [2, 1]
