from datetime import timedelta

import pytest

from muhur.core.ledger.models import Decision, LedgerEntry
from muhur.desks.water.homes.models import Meter
from muhur.desks.water.readings.models import Reading
from muhur.shared.cases.models import Case
from muhur.shared.risk import service as risk
from scripts.testbed.readings import read_as, report
from scripts.testbed.world import LIRA
from tests.desks import exported, import_text
from tests.visits import held_citizen, hire, inspections, visit_of

pytestmark = pytest.mark.slow

WHY = "A slip of the finger."


def of_kind(world, kind):
    return world.all(Decision, Decision.kind == kind)


def settled_as(world, citizen, reader, said, m3):
    """Returns the id of its index."""
    citizen.do(f"{(page := read_as(world, citizen, reader))}/figure", m3=said)
    return world.program().post(f"/readings/{page.rpartition('/')[2]}/settle", json={"m3": m3}).json()["index_id"]


def held_after_a_slip(world, citizen):
    """A clerk typed 11050 for 1105, and a month later counted the honest 1120 against it."""
    slip = settled_as(world, citizen, 1104, 1105, 11050)
    world.travel(days=30)
    settled_as(world, citizen, 1120, 1120, 1120)
    world.settle()
    return slip


def correct(world, index_id, **change):
    response = world.program("clerk").patch(f"/indexes/{index_id}", json={"reason": WHY, **change})
    assert response.is_success, response.text
    world.settle()


def test_a_corrected_slip_has_later_readings_judged_again_and_its_hold_returned_without_a_visit(world):
    inspector, citizen, clerk = world.passkey_staff("inspector", "inspector"), world.citizen(), world.staff()
    slip = held_after_a_slip(world, citizen)
    assert world.standing(citizen).held == 250 * LIRA
    assert inspector.submit(f"{visit_of(world, citizen)}/return-hold").json()["code"] == "visit_needed"

    clerk.do(f"/app/staff/indexes/{slip}", index=1105, reason=WHY, seen=0)
    world.settle()
    [correction], first = of_kind(world, "meter.corrected"), of_kind(world, "meter.reading")
    assert correction.facts["corrects"] == first[0].entry.leaf.hex()
    again = [(one.facts["replaces"], one.result["level"]) for one in of_kind(world, "meter.rejudged")]
    assert again == [(one.entry.leaf.hex(), "normal") for one in first]
    assert "is being lifted" in citizen.read("/app/me/messages") and "no cause for a hold" in citizen.read(
        "/app/me/readings/2"
    )

    visit = visit_of(world, citizen)
    assert f"11050 → 1105 {WHY}" in inspector.read(visit)
    inspector.do(f"{visit}/return-hold")
    world.settle()
    assert (world.standing(citizen).deposit, world.standing(citizen).held) == (500 * LIRA, 0)
    assert "came back on" in citizen.read("/app/me/readings/2") and "put on hold" not in citizen.read(
        "/app/me/readings/2"
    )
    assert [case.outcome for case in world.all(Case)] == ["not_fraud"]
    with world.db.read() as session:
        assert risk.profile(session, citizen.id).codes == []
    report = world.verify()
    assert (report.replayed, report.pending) == (4, [])

    world.travel(days=156)  # Six months after the enrolment, and not after the verdict.
    world.program().post(f"/citizens/{citizen.id}/typed-readings", json={"index": 1198})
    world.run_schedules()
    world.settle()
    assert [one.cause for one in inspections(world, citizen)] == ["hold_to_return", "routine"]


def test_with_nothing_held_the_visit_is_cancelled(world):
    hire(world)
    citizen = world.citizen(deposit=0)
    correct(world, held_after_a_slip(world, citizen), index=1105)
    assert [one.state for one in inspections(world, citizen)] == ["cancelled"]
    assert not world.standing(citizen).inspectionId and world.all(Case)[0].status == "CLOSED"


def test_a_hold_stays_while_it_has_a_cause_and_a_correction_never_makes_one(world):
    hire(world)
    held, other = held_citizen(world), world.citizen()
    correct(world, world.all(Reading)[0].index_id, index=1091)
    report(world, other, 1105)
    correct(world, world.all(Reading)[1].index_id, index=1092)
    assert [inspections(world, one)[0].cause for one in (held, other)] == ["critical", "critical"]
    assert [world.standing(one).held for one in (held, other)] == [250 * LIRA, 0]
    assert world.verify().pending == []


def test_correcting_back_makes_the_visit_needed_again(world):
    inspector, citizen = hire(world), held_citizen(world)
    index_id = world.all(Reading)[0].index_id
    correct(world, index_id, void=True)
    assert inspections(world, citizen)[0].cause == "hold_to_return" and world.all(Reading)[0].state == "withdrawn"
    correct(world, index_id, void=False)
    [visit] = inspections(world, citizen)
    assert visit.cause == "critical" and visit.visit_on > world.today()
    assert inspector.submit(f"{visit_of(world, citizen)}/return-hold").status_code == 409
    first, second = of_kind(world, "meter.corrected")
    assert second.facts["corrects"] == first.entry.leaf.hex()


def test_a_hold_that_names_no_reading_is_not_lifted(world):
    hire(world)
    citizen, oracle = world.citizen(), world.new_wallet()
    role = world.chain.view("DepositVault", "FRAUD_DETECTOR_ROLE")
    world.transact(world.admin, "DepositVault", "grantRole", role, oracle.address)
    world.transact(oracle, "DepositVault", "slashDeposit", citizen.address, 10 * LIRA)
    correct(world, held_after_a_slip(world, citizen), index=1105)
    assert inspections(world, citizen)[0].cause == "critical"


def test_an_older_page_overwrites_no_correction_and_a_repeat_seals_nothing(world):
    world.citizen(deposit=0)
    clerk, path = world.staff(), "/app/staff/indexes/7"
    for _ in range(2):
        clerk.do(path, index=1091, reason=WHY, seen=0)
    assert clerk.submit(path, index=1089, reason=WHY, seen=0).json()["code"] == "changed_meanwhile"
    assert clerk.submit(path, index=1089, seen=1).json()["field"] == "reason"
    assert "below the last reading" in clerk.submit(path, index=109, reason=WHY, seen=1).json()["show"]
    assert clerk.submit("/app/staff/indexes/1", remove="yes", reason=WHY).json()["code"] == "is_a_boundary"
    assert len(of_kind(world, "meter.corrected")) == 1


def test_each_correction_names_the_entry_that_it_corrects_and_an_old_file_undoes_none(world):
    enrolments, readings = "name,serial,first_index,date\nS,1,100,2025-01-01", "serial,date,index\n1,2025-02-01,151"
    import_text(world, "enrolments", enrolments)
    import_text(world, "readings", readings)
    world.program().post("/citizens/1/move-out", json={"index": 160, "date": "2025-03-01"})
    entries = {
        (one.envelope["kind"], one.envelope["subject"] == "readings"): one.leaf.hex() for one in world.all(LedgerEntry)
    }
    correct(world, 1, index=101)
    correct(world, 2, index=115)
    correct(world, 3, index=130, date="2025-03-05")
    named = [entries["citizen.enrolled", False], entries["import", True], entries["citizen.moved_out", False]]
    assert [one.facts["corrects"] for one in of_kind(world, "meter.corrected")] == named
    assert (import_text(world, "enrolments", enrolments).added, import_text(world, "readings", readings).added) == (
        0,
        0,
    )
    assert [(str(row["date"]), row["usage"]) for row in exported(world, "readings")][1:] == [
        ("2025-02-01", 14),
        ("2025-03-05", 15),
    ]
    assert (
        world.program().patch("/indexes/2", json={"reason": WHY, "date": "2025-04-01"}).json()["code"]
        == "date_out_of_order"
    )


def test_a_citizen_objects_and_staff_correct_or_say_why_not(world):
    citizen, clerk = world.citizen(deposit=0), world.staff()
    for index_id in (6, 7, 7):
        citizen.do(f"/app/me/indexes/{index_id}/objection", m3=1088, note="I was there.")
    assert clerk.read("/app/staff/queue").count("Objection to a reading") == 2
    assert "They say that it was 1088 m³" in clerk.read("/app/staff/indexes/7")
    clerk.do("/app/staff/indexes/7", index=1088, reason=WHY)
    clerk.do("/app/staff/requests/1/refuse", refusal="Our reader's sheet says 1075.")
    assert "Nothing is waiting" in clerk.read("/app/staff/queue")
    assert WHY in citizen.read("/app/me/indexes/7") and "sheet says 1075" in citizen.read("/app/me/indexes/6")
    assert clerk.submit("/app/staff/requests/2/refuse", refusal="Too late.").status_code == 409


@pytest.mark.parametrize("swapped_days_ago", [2, 0])
def test_a_counted_photo_of_the_new_meter_moves_to_it_with_the_swap(world, swapped_days_ago):
    hire(world)
    citizen = world.citizen()
    settled_as(world, citizen, 1, 1, 1)
    world.settle()
    assert world.standing(citizen).held == 250 * LIRA
    day = world.today() - timedelta(days=swapped_days_ago)
    world.staff().do(f"/app/staff/people/{citizen.id}/meter", serial="N1", first_index=0, last_index=1104, date=day)
    world.settle()
    assert [(row["serial"], row["index"], row["usage"]) for row in exported(world, "readings")][-3:] == [
        (citizen.serial, 1104, 14),
        ("N1", 0, 0),
        ("N1", 1, 1),
    ]
    assert world.all(Reading)[0].decision.result["level"] == "normal"
    assert inspections(world, citizen)[0].cause == "hold_to_return"


def test_a_citizen_says_that_the_meter_was_replaced_and_their_photo_waits_for_the_swap(world):
    citizen, clerk = world.citizen(), world.staff()
    citizen.do("/app/me/new-meter", serial="n 1")
    citizen.do(f"{(page := read_as(world, citizen, 1))}/figure", m3=1)
    assert "told us that the meter was replaced" in clerk.read(person := f"/app/staff/people/{citizen.id}")
    for status in (200, 409):
        assert (
            clerk.submit(f"{person}/meter", serial="N 1", first_index=0, last_index=1104, seen=1).status_code == status
        )
    clerk.do(f"{page.replace('/me/', '/staff/')}/settle", m3=1)
    assert (world.all(Reading)[0].meter.serial, world.all(Reading)[0].decision.result["level"]) == ("N 1", "normal")
    assert "Nothing is waiting" in clerk.read("/app/staff/queue") and "new meter, N 1" in citizen.read(
        "/app/me/messages"
    )


def test_a_swap_is_refused_only_for_a_later_reading_of_the_old_meter(world):
    citizen, program = world.citizen(0), world.program()
    report(world, citizen, 1105)
    swap, today = {"serial": "N1", "first_index": 0, "last_index": 1105}, world.today()
    path = f"/citizens/{citizen.id}/meter"
    assert program.post(path, json=swap | {"date": str(today - timedelta(days=2))}).json()["code"] == "swap_too_early"
    assert program.post(path, json=swap | {"date": str(today)}).json()["index"] == 0


def test_a_swap_on_the_wrong_home_is_undone(world):
    citizen, program = world.citizen(0), world.program()
    program.post(path := f"/citizens/{citizen.id}/meter", json={"serial": "N1", "first_index": 0, "last_index": 1200})
    report(world, citizen, 1105)
    for status in (200, 409):
        assert program.post(f"{path}/undo", json={"serial": "N1", "reason": WHY}).status_code == status
    assert [(row["serial"], row["usage"]) for row in exported(world, "readings")][-1] == (citizen.serial, 15)
    assert world.all(Reading)[0].decision.reasons == [{"signal": "no_position", "points": 5, "values": {}}]


def test_a_mistyped_serial_is_corrected_and_no_longer_counts_against_the_photo(world):
    citizen, other, program = world.citizen(0), world.citizen(0), world.program()
    page = read_as(world, citizen, 1105)
    with world.db.write() as session:
        session.get_one(Reading, 1).serial_check = "other"
    citizen.do(f"{page}/figure", m3=1105)
    path = f"/citizens/{citizen.id}/meter"
    assert program.patch(path, json={"serial": other.serial, "reason": WHY}).json()["code"] == "serial_taken"
    assert program.patch(path, json={"wheels": 3, "reason": WHY}).json()["code"] == "odd_wheels"
    assert program.patch(path, json={"serial": "77", "reason": WHY}).json()["serial"] == "77"
    assert world.all(Reading)[0].decision.result["score"] == 5


def test_a_mistaken_enrolment_is_cancelled_unless_money_rests_on_it(world):
    paid, program = world.subscriber(), world.program()
    world.settle()
    assert "They have a deposit" in program.post(f"/citizens/{paid.id}/cancel", json={"reason": WHY}).json()["detail"]
    body = {"name": "Sample", "serial": "5", "first_index": 1, "reference": "A1", "phone": "0532 123 45 67"}
    mistaken = program.post("/citizens", json=body).json()["id"]
    assert program.post(f"/citizens/{mistaken}/cancel", json={"reason": WHY}).status_code == 204
    world.settle()
    assert "cancelled as a mistake" in world.staff().read(f"/app/staff/people/{mistaken}")
    assert [row["serial"] for row in exported(world, "enrolments")] == [paid.serial]
    assert program.post("/citizens", json=body).json()["id"] != mistaken
    assert [meter.ended_as for meter in world.all(Meter)] == [None, "cancelled", None]


def test_a_program_has_to_confirm_a_correction_that_runs_the_meter_backwards(world):
    world.citizen(0)
    for index_id, m3 in [(7, 109), (6, 10750)]:
        refused = world.program().patch(f"/indexes/{index_id}", json={"index": m3, "reason": WHY})
        assert refused.json()["code"] == "runs_backwards"
    assert of_kind(world, "meter.corrected") == []
    correct(world, 7, index=1074.625, checked=True)
    assert exported(world, "readings")[-1]["usage"] == -1


def test_the_queue_stops_calling_a_photo_lower_once_the_slip_before_it_is_corrected(world):
    citizen = world.citizen(0)
    slip = settled_as(world, citizen, 1104, 1105, 11050)
    world.travel(days=30)
    citizen.do(f"{read_as(world, citizen, 1120)}/figure", m3=1120)
    assert world.all(Reading)[1].review == "lower"
    correct(world, slip, index=1105)
    assert world.all(Reading)[1].review == "history_changed"
