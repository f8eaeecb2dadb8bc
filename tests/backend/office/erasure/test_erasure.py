import json
import re
from datetime import timedelta
from hashlib import sha256

import pytest
from sqlalchemy import select

from muhur.base import clock
from muhur.base.database.base import Base
from muhur.base.refusals import SetupError
from muhur.base.roles import COMMAND_LINE
from muhur.core.ledger.models import Decision, LedgerEntry
from muhur.core.people.models import Person
from muhur.core.web.language import PACKAGE
from muhur.desks.documents import scoring
from muhur.desks.documents import service as applications
from muhur.desks.documents.evidence import Evidence
from muhur.desks.documents.intake import Entry
from muhur.desks.documents.models import DocumentKind
from muhur.desks.recycling import points
from muhur.desks.recycling import service as recycling
from muhur.desks.recycling.models import PointCode
from muhur.desks.screening.engine.lookups import wiring as lookups
from muhur.desks.water.readings.models import Reading
from muhur.office.erasure.rows import PersonalRows
from muhur.runtime.features import FEATURES
from muhur.shared.cases.models import Case
from muhur.shared.messages.models import Delivery, Endpoint
from muhur_oracle.ledger import verifier
from scripts.testbed.readings import report, snapshot
from scripts.testbed.world import LIRA
from tests import desks
from tests.bank import Bank
from tests.desks import add_rule, pay, send
from tests.visits import ask_for_inspection, held_citizen, hire, inspect, sign

pytestmark = pytest.mark.slow

SHARED_PHOTO = snapshot()
SECRET = "zq7secret"
"""In everything that is written about the person who is erased."""
VAULT = "DepositVault"
OWNED = PersonalRows(FEATURES).owned


def declared(how):
    return [model.__tablename__ for feature in FEATURES for model in getattr(feature.erasure, how)]


def test_every_table_is_declared_once():
    named = [*OWNED, *declared("scrubbed"), *declared("public"), *declared("impersonal")]
    assert sorted(named) == sorted(Base.metadata.tables)


def test_a_table_that_no_feature_declares_is_refused_by_name():
    with pytest.raises(SetupError, match="the table bins"):
        PersonalRows([feature for feature in FEATURES if feature is not lookups.FEATURE])


def test_no_table_that_is_left_alone_points_at_a_person_or_their_rows():
    personal = {"people", "decisions", *OWNED}
    for name in declared("impersonal"):
        table = Base.metadata.tables[name]
        assert not {key.column.table.name for key in table.foreign_keys} & personal, name
        assert not {"person_id", "user_id", "card"} & {*table.c.keys()}, name
    for name, column in OWNED.items():
        [key] = column.foreign_keys
        assert key.column.table.name in personal, name


def test_every_desk_that_stores_a_file_declares_its_column():
    sources = [path for layer in ("desks", "shared") for path in (PACKAGE / layer).rglob("*.py")]
    storing = {path.parent.name for path in sources if "files.put(" in path.read_text()}
    declaring = {file.class_.__module__.split(".")[-2] for feature in FEATURES for file in feature.erasure.files}
    assert storing == declaring != set()


def dump(world, names):
    with world.db.read() as session:
        return {name: session.execute(select(Base.metadata.tables[name])).all() for name in names}


def erase(world, person_id):
    return world.program().post(f"/users/{world.all(Person, Person.id == person_id)[0].user_id}/erasure")


def close_cases(world, person_id, note):
    clerk = world.staff()
    for case in world.all(Case, Case.person_id == person_id, Case.status != "CLOSED"):
        clerk.do(f"/app/staff/cases/{case.id}/notes", note=note)
        clerk.do(f"/app/staff/cases/{case.id}/close", outcome="not_fraud", note=note)


def at_every_desk(world, inspector, word):
    """A citizen with a reading, an overturned verdict, a declaration, events, a case and a bank account."""
    citizen, bank = world.citizen(name=f"{word} name"), Bank(world)
    with world.db.write() as session:
        person = session.get(Person, citizen.id)
        person.reference, person.address, person.city = f"{word}-id", f"{word} street", f"{word} city"
        recycling.declare(session, citizen.id, session.get(PointCode, 1), "glass", "2")
    report(world, citizen, 1105)
    files = [world.platform.files.put(data.encode()) for data in ("shared", f"{word} preview", f"{word} crop")]
    with world.db.write() as session:
        reading = session.scalars(select(Reading).filter_by(person_id=citizen.id)).one()
        reading.photo, reading.preview, reading.crop = files
    visit = ask_for_inspection(world, citizen)
    inspector.do(f"{visit}/tampering", files=SHARED_PHOTO, note=f"{word} note")
    sign(world, inspector, visit)
    citizen.do("/app/me/appeals/verdict-0", statement=f"{word} statement")
    send(bank.api, user_id=f"{word}-id", value=5000, meta={"device": f"{word} device"})
    pay(bank.api, user_id=f"{word}-id", ipAddress="203.0.113.7", merchant=f"{word} shop")
    bank.open(f"{word}-account", holder=f"{word}-id")
    bank.spam(f"{word}-account")
    bank.recalculate()
    close_cases(world, citizen.id, f"{word} note")
    return citizen


def test_erasing_leaves_nothing_of_a_person_and_all_of_everyone_else(world):
    inspector, api = hire(world), world.program()
    add_rule(api, "value > 1000", "OPEN_FRAUD_CASE")
    with world.db.write() as session:
        points.create(session, COMMAND_LINE, "Park", "", "1")
        never = clock.now() + timedelta(days=9999)
        session.add(Endpoint(url="https://hooks.example/", secret="", resting_until=never))
    world.settle()
    gone, stays = (at_every_desk(world, inspector, word) for word in (SECRET, "bystander"))
    world.travel(days=200)
    for citizen in (gone, stays):
        world.transact(citizen.wallet, VAULT, "settleUnansweredAppeal", citizen.wallet.address, 0)
    world.settle()
    assert world.standing(gone).inspectionId, "a routine visit is due"
    with world.db.write() as session:
        session.get(Reading, 2).repeat_of_id = 1
    theirs = world.all(Decision, Decision.person_id == gone.id)
    receipt = api.get(f"/decisions/{theirs[2].id}/receipt").json()
    before, stored, replayed = (
        dump(world, Base.metadata.tables),
        {*world.platform.files.names()},
        world.verify().replayed,
    )
    seen = world.staff("admin").read(f"/app/staff/people/{stays.id}")

    admin, page = world.staff("admin"), f"/app/staff/people/{gone.id}/erasure"
    assert "They still have 500.00 tTRY in the vault" in admin.read(page)
    assert admin.submit(page).json()["field"] == "understood"
    assert "Only the sealed outcomes are left" in admin.read(admin.do(page, understood="on"))
    world.settle()

    assert (bool(world.standing(gone).inspectionId), bool(world.standing(stays).inspectionId)) == (False, True)
    after = dump(world, Base.metadata.tables)
    assert [name for name, rows in after.items() if SECRET in repr(rows)] == []
    with_wallet = {name for name, rows in after.items() if gone.wallet.address in repr(rows)}
    assert with_wallet <= set(declared("public"))
    for name in OWNED:
        assert 2 * len(after[name]) == len(before[name]), name
    now, links = admin.read(f"/app/staff/people/{stays.id}"), re.compile("^.*?Sign out|Linked people.*? Messages ")
    assert links.sub("", now) == links.sub("", seen) and SECRET in seen and "Nobody is linked" in now
    assert "bystander-id" in world.all(Delivery)[0].body
    removed = {sha256(f"{SECRET} {part}".encode()).hexdigest() for part in ("preview", "crop")}
    assert stored - {*world.platform.files.names()} == removed
    on_disk = [path for path in world.platform.settings.data_dir.rglob("*") if path.is_file()]
    assert [path.name for path in on_disk if SECRET.encode() in path.read_bytes()] == []
    assert gone.get("/app/me", follow_redirects=False).status_code == 303

    found, judged = world.verify(), sum(one.entry.envelope["judge"] is not None for one in theirs)
    emptied = world.all(LedgerEntry, LedgerEntry.facts.is_(None))
    assert {one.entry_id for one in theirs} < {one.id for one in emptied}
    assert (found.not_replayed, found.replayed, found.erased) == (judged, replayed - judged, len(emptied))
    assert found.reconciled["verdict"] == 2
    assert verifier.verify_receipt(receipt, world.anchors).replayed == 1
    assert (
        verifier.verify_receipt(api.get(f"/decisions/{theirs[2].id}/receipt").json(), world.anchors).not_replayed == 1
    )
    for path in [f"/app/staff/decisions/{one.id}" for one in theirs]:
        assert "were erased with the person" in admin.read(path)
    for path in ("decisions", "dashboard", "appeals", "recycling", "inspections", "credit", "people"):
        admin.read(f"/app/staff/{path}")
    assert api.get("/decisions").is_success


def test_a_company_loses_its_documents_and_its_link(world):
    files = {kind: world.platform.files.put(f"{SECRET} {kind}".encode()) for kind in DocumentKind}
    both_in_one = files[DocumentKind.TAX_CERTIFICATE]
    with world.db.write() as session:
        submission, token = applications.apply(session, Entry(SECRET, "4671209355", "7341", files, 2))
    person_id = submission.application.person_id
    assert "being read" in erase(world, person_id).json()["detail"]
    preview = world.platform.files.put(b"preview")
    with world.db.write() as session:
        evidence = {kind: Evidence(kind, both_in_one, previews=[preview], keys=[7]) for kind in DocumentKind}
        scoring.score(world.platform, session, session.merge(submission), evidence)
    close_cases(world, person_id, SECRET)
    assert erase(world, person_id).json()["files"] == 3
    world.settle()
    assert list(world.platform.files.names()) == []
    assert SECRET not in repr(dump(world, Base.metadata.tables))
    assert not any(dump(world, OWNED).values())
    assert world.visitor().get(f"/app/apply/{token}").status_code == 404
    assert erase(world, person_id).json()["entries"] == 0
    assert world.staff("auditor").get("/app/staff/audit/export").status_code == 409
    world.settle()
    assert world.verify().not_replayed == 1


def test_open_matters_stop_an_erasure_and_nothing_is_lost(world):
    inspector, api = hire(world), world.program()
    citizen = held_citizen(world)

    def refused(*causes, person_id=citizen.id):
        before, answer = dump(world, ["people", *OWNED]), erase(world, person_id)
        assert (answer.status_code, dump(world, before)) == (409, before)
        assert answer.json()["detail"].count(".") == 1 + len(causes), answer.text
        assert all(cause in answer.json()["detail"] for cause in causes), answer.text

    refused("on hold", "inspection of their home", "A case")
    assert "Erase for good" not in world.staff("admin").read(f"/app/staff/people/{citizen.id}/erasure")
    inspect(world, inspector, citizen, 1200)
    refused("a debt", "can still be appealed")
    debt = world.standing(citizen).debt
    world.transact(citizen.wallet, "DepositToken", "approve", world.chain.deployment.addresses[VAULT], debt)
    world.transact(citizen.wallet, VAULT, "payDebt", debt)
    world.travel(days=31)
    world.settle()
    assert erase(world, citizen.id).is_success
    world.run_schedules()
    world.settle()
    assert world.chain.view("DepositToken", "balanceOf", world.admin.address) == 500 * LIRA + debt
    assert world.verify().reconciled == {"debt": 1, "hold": 1, "release": 1, "verdict": 1}
    assert json.loads(world.export().read_text().splitlines()[-1])["facts"]["value"]["about"] == "unenrolled"

    add_rule(api, "value > 1", "TEMPORARY_BLOCK")
    send(api)
    refused("A case", "blocked", person_id=world.all(Person)[-1].id)
    pay(api)
    refused("every unnamed payer", person_id=world.all(Person)[-1].id)
    bank = Bank(world)
    bank.open("A1", holder="H1")
    bank.send("loans", [{"loan": "L1", "account": "A1", "granted_on": str(bank.day(5)), "amount": 100}])
    bank.send("instalments", [{"loan": "L1", "due_on": str(bank.day(1)), "amount": 100}])
    refused("unpaid instalment", person_id=world.all(Person)[-1].id)


def test_an_erased_persons_case_number_is_not_given_again_and_a_backtest_counts_what_is_gone(world):
    api = world.program()
    desks.add_rule(api, "value > 1", "PAYMENT_REVIEW")
    case_id = desks.send(api, user_id="gone", timestamp=None)["case_id"]
    closing = {"status": "CLOSED", "outcome": "not_fraud", "note": "Sample"}
    assert api.patch(f"/fraud-cases/{case_id}", json=closing).is_success
    assert api.post("/users/gone/erasure").is_success
    assert desks.send(api, timestamp=None)["case_id"] == case_id + 1
    result = desks.backtest(world, api, ("value > 2", "FORCE_2FA"))
    assert (result["tried"]["count"], result["skipped"]) == (1, 1)
