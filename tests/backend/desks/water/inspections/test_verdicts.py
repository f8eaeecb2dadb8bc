import pytest

from muhur.core.chain import reorgs
from muhur.core.ledger.models import Decision
from muhur.core.people.models import Person
from muhur.desks.water.homes.models import MeterIndex
from muhur.desks.water.readings.models import Reading
from muhur.shared.cases.models import Case
from muhur.shared.risk.models import Signal
from scripts.testbed.readings import read_as, report, snapshot
from scripts.testbed.world import LIRA
from tests.visits import (
    ask_for_inspection,
    explain,
    held_citizen,
    hire,
    inspect,
    inspections,
    measure,
    send,
    shown,
    sign,
    visit_of,
)

pytestmark = pytest.mark.slow

PAGE = "/app/me/inspections"


def verdicts(world):
    return world.all(Decision, Decision.kind == "inspection.verdict")


def inspected_indexes(world):
    return [index.m3 for index in world.all(MeterIndex, MeterIndex.source.in_(["inspection", "correction"]))]


def send_directly(world, inspector, citizen, function, *figures):
    world.transact(inspector.wallet, "DepositVault", function, citizen.wallet.address, *figures)
    world.settle()


def test_clean_inspection_returns_the_held_half(world):
    inspector, citizen = hire(world), held_citizen(world, confirms=True)
    visit = visit_of(world, citizen)
    page = measure(inspector, visit, 1095)
    assert "The hold of 250.00 tTRY returns in full. The deposit is then 500.00 tTRY." in page
    assert (verdicts(world), inspected_indexes(world), world.standing(citizen).held) == ([], [], 250 * LIRA)
    sign(world, inspector, visit)
    standing = world.standing(citizen)
    assert (standing.deposit, standing.anomalyConfirmed, standing.inspectionId) == (500 * LIRA, False, 0)
    assert [(case.status, case.outcome) for case in world.all(Case)] == [("CLOSED", "not_fraud")]
    assert (inspected_indexes(world), world.all(Signal)) == ([1095], [])
    assert "Your account is active." in citizen.read(PAGE)
    assert inspector.submit(f"{visit}/sign").status_code == 409
    assert world.verify().replayed == 2


@pytest.mark.parametrize(("confirms", "interest", "debt"), [(False, 30, 230), (True, 45, 345)])
def test_fraud_takes_exactly_what_the_inspector_was_shown(world, confirms, interest, debt):
    inspector, citizen = hire(world), held_citizen(world, confirms=confirms)
    visit = visit_of(world, citizen)
    before = measure(inspector, visit, 1113)
    sign(world, inspector, visit)
    standing = world.standing(citizen)
    assert (standing.deposit, standing.held, standing.flagged, standing.debt) == (0, 0, True, debt * LIRA)
    for page in (before, citizen.read(PAGE), world.staff().read(visit.replace("visits", "inspections"))):
        assert "The deposit of 500.00 tTRY is forfeited." in page
        assert "20 m³ at 10.00 tTRY 200.00 tTRY" in page
        assert ("drop was real 100.00 tTRY" in page) == confirms
        assert f"three months {interest}.00 tTRY Debt {debt}.00 tTRY" in page
    assert 'href="/app/me/appeals"' in citizen.get(PAGE).text
    assert [case.outcome for case in world.all(Case)] == ["fraud"]
    told = world.program("auditor").get(visit.replace("/app/staff/visits", "/inspections")).json()["verdict"]
    assert (told["real_index"], told["debt_left"], told["appeal"]) == (1113, str(debt * LIRA), "not_appealed")
    assert world.verify().replayed == 2


def test_nobody_signs_figures_that_they_have_not_seen(world):
    inspector, citizen = hire(world), held_citizen(world)
    visit = visit_of(world, citizen)
    measure(inspector, visit, 1113)
    seen = shown(inspector, visit)
    world.transact(world.admin, "DepositVault", "setTerms", (100 * LIRA, 20 * LIRA, 500, 345 * LIRA))
    assert inspector.submit(f"{visit}/sign", shown=seen).json()["code"] == "figures_changed"
    sign(world, inspector, visit)
    world.transact(world.admin, "DepositVault", "setTerms", (100 * LIRA, 50 * LIRA, 0, 1000 * LIRA))
    world.settle()
    assert "20.00 tTRY 400.00 tTRY Taken off, to keep within the cap −100.00 tTRY" in citizen.read(PAGE)
    assert world.standing(citizen).debt == 345 * LIRA


def test_a_slip_is_corrected_before_signing_and_bad_input_is_named(world):
    inspector, citizen = hire(world), held_citizen(world)
    visit = visit_of(world, citizen)
    assert inspector.submit(f"{visit}/index", m3="1092").json()["field"] == "photo"
    assert "Leave out the red ones" in inspector.submit(f"{visit}/index", files=snapshot(), m3="1092345").text
    assert inspector.submit(f"{visit}/sign").json()["code"] == "no_finding"
    assert "Send it to a second officer" in measure(inspector, visit, 1902)
    inspect(world, inspector, citizen, 1092)
    assert (inspected_indexes(world), world.standing(citizen).flagged) == ([1092], False)


@pytest.mark.parametrize(
    ("real", "reason", "days", "used"),
    [(1105, None, 6, 3), (1150, None, 6, 3), (1400, "leak", 30, 15), (1040, None, 6, 3)],
    ids=["usual", "just allowed", "leak", "over-reported"],
)
def test_the_gap_is_recorded_and_the_next_usual_reading_looks_usual(world, real, reason, days, used):
    inspector, citizen = hire(world), world.citizen(deposit=0)
    visit = ask_for_inspection(world, citizen)
    measure(inspector, visit, real)
    if reason:
        inspector.do(f"{visit}/reason", reason=reason, note="A <burst> pipe")
    sign(world, inspector, visit)
    assert (verdicts(world)[0].result, inspected_indexes(world)) == ({"result": "clean"}, [real])
    assert ("A <burst> pipe" in citizen.read(PAGE)) == bool(reason)
    world.travel(days=days)
    report(world, citizen, real + used, has_position=True)
    assert world.all(Reading)[-1].decision.reasons == []


def test_the_next_inspection_starts_from_the_real_index_and_a_leak_buys_no_allowance(world):
    inspector, citizen = hire(world), world.citizen(deposit=0)
    visit = ask_for_inspection(world, citizen)
    measure(inspector, visit, 1400)
    inspector.do(f"{visit}/reason", reason="leak", note="A pipe")
    sign(world, inspector, visit)
    world.travel(days=10)
    page = measure(inspector, ask_for_inspection(world, citizen), 1441)
    assert "Reported use: 0 m³, up to the index 1400." in page
    assert "That leaves 20 m³ unreported" in page


def test_a_finding_on_a_meter_that_was_since_swapped_is_void(world):
    inspector, citizen = hire(world), world.citizen(deposit=0)
    visit = ask_for_inspection(world, citizen)
    measure(inspector, visit, 1400)
    world.staff().do(f"/app/staff/people/{citizen.id}/meter", serial="NEW-1", first_index="0", last_index="1105")
    assert inspector.submit(f"{visit}/sign").json()["code"] == "no_finding"
    assert "Reported use: 105 m³, up to the index 0." in measure(inspector, visit, 1)


def test_no_fraud_is_signed_while_an_earlier_reading_waits_for_the_office(world):
    inspector, citizen, clerk = hire(world), world.citizen(), world.staff()
    reading = read_as(world, citizen, 1100)
    citizen.do(f"{reading}/figure", m3=1300)
    visit = ask_for_inspection(world, citizen)
    assert "still waits for the office" in measure(inspector, visit, 1300)
    assert inspector.submit(f"{visit}/sign").json()["code"] == "reading_waits"
    clerk.do(f"{reading.replace('/me/', '/staff/')}/settle", m3=1300, checked=1300)
    sign(world, inspector, visit)
    assert verdicts(world)[0].result == {"result": "clean"}


def test_tampering_forfeits_everything_with_a_debt_and_every_later_reading_goes_to_staff(world):
    inspector, citizen = hire(world), held_citizen(world)
    visit = visit_of(world, citizen)
    assert inspector.submit(f"{visit}/tampering", files=snapshot()).json()["field"] == "note"
    inspector.do(f"{visit}/tampering", snapshot(), note="Seal cut")
    assert "the lost water is estimated at 13 m³" in explain(inspector, visit)
    assert inspector.submit(f"{visit}/reason", reason="leak", note="No").status_code == 409
    sign(world, inspector, visit)
    standing = world.standing(citizen)
    assert (standing.forfeits[0].amount, standing.debt, standing.flagged) == (500 * LIRA, 1495 * LIRA // 10, True)
    assert "Seal cut" not in world.export().read_text()
    assert "Your account is flagged" in citizen.read("/app/me")
    photo = f"{PAGE}/{inspections(world, citizen)[0].id}/photo"
    assert (citizen.get(photo).status_code, world.citizen(deposit=0).get(photo).status_code) == (200, 404)
    for m3 in (1107, 1122):
        report(world, citizen, m3)
    assert [(reading.state, reading.review) for reading in world.all(Reading)[1:]] == [("review", "flagged")] * 2


def test_a_debt_is_paid_in_part_and_then_whole(world):
    inspector, citizen = hire(world), held_citizen(world)
    inspect(world, inspector, citizen, 1113)
    assert "You owe only 230.00" in citizen.submit(f"{PAGE}/debt", amount="230,01").json()["detail"]
    citizen.do(f"{PAGE}/debt", amount="100,5")
    world.settle()
    assert "Paid so far 100.50 tTRY Left to pay 129.50 tTRY" in citizen.read(PAGE)
    assert citizen.submit(f"{PAGE}/debt/all", shown=230 * LIRA).json()["code"] == "debt_changed"
    citizen.do(f"{PAGE}/debt/all", shown=1295 * LIRA // 10)
    world.settle()
    assert (world.standing(citizen).debt, world.standing(citizen).flagged) == (0, True)
    assert citizen.submit(f"{PAGE}/debt", amount="1").json()["code"] == "no_debt"
    assert "Debt recorded 230.00 tTRY" in citizen.read("/app/me/deposit")


def test_a_verdict_sent_straight_to_the_contract_is_recorded_and_its_water_is_not_charged_twice(world):
    inspector, citizen = hire(world), held_citizen(world)
    measure(inspector, visit_of(world, citizen), 1092)
    send_directly(world, inspector, citizen, "recordPhysicalInspectionFull", True, 112, 92)
    (verdict,) = verdicts(world)
    assert (verdict.result, verdict.entry.envelope["judge"], inspected_indexes(world)) == (
        {"result": "fraud"},
        None,
        [],
    )
    assert "straight to the contract: 112 m³ used, 92 m³ reported" in citizen.read(PAGE)
    assert [(case.type, case.outcome) for case in world.all(Case)] == [("meter", "fraud"), ("unchecked_verdict", None)]
    assert "It stands unless you appeal" in citizen.read("/app/me/messages")
    assert "No water is unreported." in measure(inspector, ask_for_inspection(world, citizen), 1113)


@pytest.mark.parametrize("is_seen_open", [False, True])
def test_another_planners_inspection_is_followed_whatever_its_figures(world, is_seen_open):
    hire(world)
    citizen, outsider = world.citizen(), world.staff("clerk", "inspector")
    role = world.chain.view("DepositVault", "PLANNER_ROLE")
    world.transact(world.admin, "DepositVault", "grantRole", role, world.admin.address)
    world.transact(world.admin, "DepositVault", "openInspection", citizen.wallet.address, outsider.wallet.address)
    if is_seen_open:
        world.settle()
    send_directly(world, outsider, citizen, "recordPhysicalInspectionFull", True, 2**255, 0)
    assert [found.state for found in inspections(world, citizen)] == ["fraud"]
    assert "You owe 50,000.00 tTRY" in citizen.read(PAGE)
    assert world.verify().entries


def test_a_policy_that_changes_under_a_signature_does_not_rewrite_the_verdict(world):
    inspector, citizen = hire(world), held_citizen(world)
    visit = visit_of(world, citizen)
    measure(inspector, visit, 1113)
    send(world, inspector, visit)
    assert "The verdict is being recorded." in inspector.read(f"{visit}/verdict")
    world.program().put("/policies/inspection", json={"tolerance_percent": 50})
    world.settle()
    assert (verdicts(world)[0].result, inspected_indexes(world)) == ({"result": "fraud"}, [1113])
    assert "Signed just before the policy changed" in citizen.read(PAGE)
    assert world.verify().replayed == 1


def test_a_verdict_that_a_reorg_took_is_undone_and_can_be_given_again(world):
    inspector, citizen = hire(world), held_citizen(world)
    fork = world.rpc("evm_snapshot")
    inspect(world, inspector, citizen, 1113)
    world.rpc("evm_revert", fork)
    world.settle()
    assert [found.state for found in inspections(world, citizen)] == ["open"]
    assert [case.status for case in world.all(Case)] == ["CLOSED", "OPEN"]
    assert inspected_indexes(world) == []
    assert "There is no verdict yet." in citizen.read(PAGE)
    (undone,) = world.all(Decision, Decision.kind == "inspection.undone")
    assert undone.result == {"leaf": verdicts(world)[0].entry.leaf.hex()}
    sign(world, inspector, visit_of(world, citizen))
    assert (inspected_indexes(world), world.standing(citizen).debt) == ([1113], 230 * LIRA)
    assert world.verify().replayed == 3


def test_a_verdict_that_is_read_again_counts_once(world):
    inspector, citizen = hire(world), held_citizen(world)
    inspect(world, inspector, citizen, 1113)
    with world.db.write() as session:
        reorgs.rewind(world.platform, session, -1)
    assert not world.run_jobs()
    world.settle()
    assert (len(verdicts(world)), inspected_indexes(world)) == (1, [1113])
    assert [found.state for found in inspections(world, citizen)] == ["fraud"]
    assert "Left to pay 230.00 tTRY" in citizen.read(PAGE)


def test_an_open_inspection_follows_the_citizen_to_a_new_wallet(world):
    inspector, citizen, new = hire(world), held_citizen(world), world.new_wallet()
    wallets = (citizen.wallet.address, new.address)
    world.transact(world.staff("clerk", "wallet_proposer").wallet, "DepositVault", "proposeReplacement", *wallets)
    world.transact(world.staff("clerk", "wallet_approver").wallet, "DepositVault", "approveReplacement", *wallets)
    world.travel(days=14)
    world.transact(new, "DepositVault", "completeReplacement", citizen.wallet.address)
    with world.db.write() as session:
        session.get_one(Person, citizen.id).wallet = new.address
    world.settle()
    inspect(world, inspector, citizen, 1099)
    assert [found.state for found in inspections(world, citizen)] == ["clean"]
    assert world.chain.view("DepositVault", "deposits", new.address) == 500 * LIRA
