import pytest

from muhur.desks.water.homes.models import MeterIndex
from muhur.desks.water.inspections.models import Finding
from muhur.shared.cases.models import Case
from muhur.shared.risk.models import Signal
from scripts.testbed.world import LIRA
from tests.visits import ask_for_inspection, held_citizen, hire, inspect, inspections, measure, visit_of

pytestmark = pytest.mark.slow


def overturn(world, citizen):
    arbiter = world.staff("arbiter", "appeals")
    world.transact(citizen.wallet, "DepositVault", "appealVerdict", 0)
    world.transact(arbiter.wallet, "DepositVault", "decideAppeal", citizen.wallet.address, 0, True, "not_proven")
    world.settle()


def counted(world):
    return [index.m3 for index in world.all(MeterIndex, MeterIndex.source == "correction", ~MeterIndex.is_void)]


def test_a_won_appeal_clears_the_lists_the_case_the_risk_and_the_mark_and_keeps_a_true_index(world):
    inspector, citizen, api = hire(world), held_citizen(world, confirms=True), world.program("auditor")
    inspect(world, inspector, citizen, 1113)
    fork = world.rpc("evm_snapshot")
    overturn(world, citizen)
    world.rpc("evm_revert", fork)
    world.settle()
    assert (inspections(world, citizen)[0].state, world.all(Case)[0].outcome) == ("fraud", "fraud")

    world.rpc("evm_mine")
    overturn(world, citizen)
    page = citizen.read("/app/me/inspections")
    assert ("Overturned on appeal" in page, "Left to pay 0.00 tTRY" in page, "flagged" in page) == (True, True, False)
    assert [len(api.get(f"/inspections?status={state}").json()["items"]) for state in ("fraud", "overturned")] == [0, 1]
    assert ([case.outcome for case in world.all(Case)], world.all(Signal), counted(world)) == (
        ["not_fraud"],
        [],
        [1113],
    )

    assert inspections(world, citizen)[-1].cause == "mark_to_clear"
    assert "Clear the mark without a visit" in inspector.read(visit_of(world, citizen))
    inspector.do(f"{visit_of(world, citizen)}/return-hold")
    world.settle()
    assert (world.standing(citizen).anomalyConfirmed, world.standing(citizen).deposit) == (False, 500 * LIRA)
    assert "No water is unreported." in measure(inspector, ask_for_inspection(world, citizen), 1114)
    assert len(world.all(Case)) == 1
    assert world.verify().entries


@pytest.mark.parametrize("read_m3", [1120, None])
def test_an_index_that_the_photo_contradicts_goes_and_one_that_is_only_implausible_goes_to_a_clerk(world, read_m3):
    inspector, citizen = hire(world), held_citizen(world)
    inspect(world, inspector, citizen, 1902)
    with world.db.write() as session:
        session.get_one(Finding, world.all(Finding)[-1].id).read_m3 = read_m3
    overturn(world, citizen)
    still_open = [case.type for case in world.all(Case, Case.status == "OPEN")]
    assert (counted(world), still_open) == (([], []) if read_m3 else ([1902], ["doubtful_index"]))
    assert "Sign the clean verdict" in measure(inspector, ask_for_inspection(world, citizen), 1121)
