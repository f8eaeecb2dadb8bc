import pytest
from sqlalchemy import update

from muhur.core.ledger.models import Decision
from muhur.desks.water.homes.models import Meter
from muhur.desks.water.readings.models import Reading
from muhur.runtime.maintenance import meter_checks
from scripts.testbed.readings import report, snapshot
from tests.desks import exported, import_text
from tests.visits import ask_for_inspection, hire, sign

pytestmark = pytest.mark.slow


def enrol(program, serial, **details):
    return program.post("/citizens", json={"name": "Örnek Kişi", "serial": serial, "first_index": 1, **details}).json()


def test_a_name_and_a_number_are_corrected_by_an_entry_that_names_the_enrolment(world):
    program = world.program("clerk")
    path = f"/citizens/{enrol(program, '1', reference='A1')['id']}"
    enrol(program, "2", reference="A2")
    assert program.patch(path, json={"reference": "A2"}).json()["code"] == "number_taken"
    assert program.patch(path, json={"name": " "}).json()["field"] == "name"
    changed = program.patch(path, json={"name": "Örnek Işık", "reference": "A3"}).json()
    assert (changed["name"], changed["reference"]) == ("Örnek Işık", "A3")
    first, _, last = world.all(Decision)
    assert (last.facts["corrects"], last.facts["before"]["reference"]) == (first.entry.leaf.hex(), "A1")


def test_two_spellings_are_one_serial_and_the_doctor_lists_those_of_an_older_release(world):
    program = world.program("clerk")
    enrol(program, "10 268023")
    assert [enrol(program, serial)["code"] for serial in ("10268023", "10-268 023")] == ["serial_taken"] * 2
    assert [found.status for found in meter_checks.examine(world.db)] == ["ok"]
    other = enrol(program, "5")["id"]
    with world.db.write() as session:
        session.execute(update(Meter).where(Meter.person_id == other).values(serial="10268023", serial_key="10268023"))
    [pair] = meter_checks.examine(world.db)
    assert (pair.status, pair.found) == (
        "warning",
        f"10 268023 (citizen 1) and 10268023 (citizen {other}) are one serial",
    )
    assert import_text(world, "readings", "serial,date,index\n10268023,2025-01-01,0").added == 1
    assert [row["serial"] for row in exported(world, "readings") if row["source"] == "import"] == ["10268023"]


def test_subscriptions_are_one_persons_by_customer_number_or_by_name_and_phone(world):
    program, clerk, phone = world.program("clerk"), world.staff(), "0532 123 45 67"
    enrol(program, "1", phone=phone)
    assert enrol(program, "2", phone=phone, name="ÖRNEK KİŞİ")["other_subscriptions"] == [1]
    assert enrol(program, "3", phone=phone, name="Örnek Anne")["other_subscriptions"] == []
    assert enrol(program, "4", name="Örnek Ltd", reference="L1")["other_subscriptions"] == []
    clerk.do("/app/staff/people/3/same-as", subscriber="L1")
    clerk.do("/app/staff/enrol", name="Örnek Ltd", serial="5", first_index=1, same_as=4)
    assert program.get("/citizens/5").json()["other_subscriptions"] == [3, 4]
    program.patch("/citizens/1", json={"customer": "1"})
    assert program.patch("/citizens/2", json={"customer": "2"}).json()["other_subscriptions"] == []


def test_a_flag_shows_on_all_of_a_persons_subscriptions(world):
    inspector, cheat, other = hire(world), world.subscriber(customer="7"), world.subscriber(customer="7")
    visit = ask_for_inspection(world, cheat)
    inspector.do(f"{visit}/tampering", files=snapshot(), note="The seal is cut.")
    sign(world, inspector, visit)
    assert "flagged for fraud at another subscription" in world.staff().read(f"/app/staff/people/{other.id}")
    assert "Another subscription of yours is flagged" in other.read("/app/me")
    assert world.program().get(f"/citizens/{other.id}").json()["flagged"]
    report(world, other, 1105)
    assert world.all(Reading)[0].review == "flagged"
