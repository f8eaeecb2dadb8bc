"""Rare turns of honest work. A sealed entry can never be repaired, so none of them may fail."""

import pytest

from muhur.core.people.models import Person
from muhur.desks.water.homes.models import MeterIndex
from muhur.desks.water.inspections.models import Finding
from muhur.desks.water.lira.models import Payment
from scripts.testbed.world import LIRA
from tests.backend.desks.water.inspections.test_overturning import overturn
from tests.forging import as_an_older_release, assert_found, faults, findings
from tests.visits import held_citizen, hire, inspect

pytestmark = [pytest.mark.slow, pytest.mark.sqlite_only]


def erase(world, citizen):
    return world.program().post(f"/users/{world.all(Person, Person.id == citizen.id)[0].user_id}/erasure")


def test_an_older_releases_verdict_can_be_overturned_and_its_lira_excuse_no_later_ones(world):
    with as_an_older_release(world):
        inspector, citizen = hire(world), held_citizen(world)
        inspect(world, inspector, citizen, 1902)
        assert (
            world.program()
            .post(f"/citizens/{citizen.id}/payments", json={"amount": "1", "reference": "R", "purpose": "debt"})
            .is_success
        )
    with world.db.write() as session:
        session.merge(world.all(Finding)[-1]).read_m3 = 1120
    overturn(world, citizen)
    assert world.all(MeterIndex)[-1].is_void and findings(world) == []
    assert world.verify().facts_trusted["lira"]["older_release"] == 1

    world.transact(world.office, "CashDesk", "credit", "0x" + "11" * 32, world.admin.address, 9000 * LIRA)
    assert_found(faults(world), ["the payment on .* has no entry"])


def test_a_payment_can_be_moved_to_somebody_who_is_later_erased(world):
    api, first, second = world.program(), world.citizen(deposit=0), world.citizen(deposit=0)
    world.transact(world.admin, "CashDesk", "setDailyCap", 100 * LIRA)
    assert api.post(f"/citizens/{first.id}/payments", json={"amount": "500", "reference": "R1"}).is_success
    world.settle()
    world.transact(world.admin, "CashDesk", "setDailyCap", 5000 * LIRA)
    assert api.post(f"/lira/payments/{world.all(Payment)[0].id}/use", json={"citizen_id": second.id}).is_success
    world.settle()
    assert erase(world, second).is_success
    assert findings(world) == [] and world.verify().facts_trusted["lira"]["erased"] == 1


def test_nobody_is_erased_between_a_payout_and_its_leaving_the_chain(world):
    api, inspector, clerk, subscriber = world.program(), hire(world), world.staff(), world.subscriber()
    world.settle()
    clerk.do(f"/app/staff/people/{subscriber.id}/deposit/notice")
    world.settle()
    inspect(world, inspector, subscriber, 1105)
    world.travel(days=31)
    world.settle()
    clerk.do(f"/app/staff/people/{subscriber.id}/deposit/withdraw")
    world.settle()
    assert api.post("/payouts/1/paid", json={"reference": "X", "method": "counter"}).is_success
    assert "has not left the chain yet" in erase(world, subscriber).text
    world.settle()
    assert world.verify().facts_derived["lira"] == 2
    assert erase(world, subscriber).is_success and findings(world) == []
