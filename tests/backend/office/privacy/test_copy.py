import json
from dataclasses import replace
from io import BytesIO
from pathlib import Path
from zipfile import ZipFile

import pytest
from sqlalchemy import select

from muhur.base.database.base import Base
from muhur.base.disclosure import Shown
from muhur.base.roles import COMMAND_LINE
from muhur.core.access import links
from muhur.core.access.models import Link, SignIn
from muhur.core.ledger.models import Decision
from muhur.core.people.models import GUEST, Person
from muhur.desks.recycling import points
from muhur.desks.water.inspections.models import Finding, Inspection
from muhur.desks.water.readings.models import Reading
from muhur.office.erasure.rows import PersonalRows
from muhur.office.privacy import pages, sections
from muhur.runtime.features import FEATURES
from muhur.shared.cases.models import Case
from tests.backend.office.erasure.test_erasure import at_every_desk
from tests.desks import add_rule, send
from tests.visits import hire

OWN = "/app/me/privacy/data-copy"
LISTED = Path(__file__).with_name("shown.txt")
DECLARED = [each for feature in FEATURES for each in feature.disclosure]


def unpacked(response):
    assert (response.status_code, response.headers["content-type"]) == (200, "application/zip"), response.text
    with ZipFile(BytesIO(response.content)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def rows_in(files):
    return {name: part["rows"] for name, part in json.loads(files["records.json"])["records"].items()}


def test_every_table_that_can_hold_a_person_is_declared_once_as_shown_or_withheld():
    impersonal = {model.__tablename__ for feature in FEATURES for model in feature.erasure.impersonal}
    assert sorted(each.model.__tablename__ for each in DECLARED) == sorted(Base.metadata.tables.keys() - impersonal)
    owned = PersonalRows(FEATURES).owned
    for each in (each for each in DECLARED if isinstance(each, Shown)):
        assert (each.model.__tablename__ in owned) != bool(each.theirs), each.model


def test_a_table_with_no_declaration_gives_nothing():
    assert sections.of([replace(feature, disclosure=()) for feature in FEATURES]) == []


def test_a_new_column_is_shown_only_once_somebody_has_listed_it():
    listed = [line for line in LISTED.read_text().splitlines() if not line.startswith("#")]
    assert sorted(f"{part.name}: {' '.join(part.columns)}" for part in sections.of(FEATURES)) == listed


@pytest.mark.slow
@pytest.mark.sqlite_only  # The tests below send the same queries.
def test_a_copy_has_the_persons_records_and_photos_and_nothing_that_is_withheld(world):
    inspector, api = hire(world), world.program()
    add_rule(api, "value > 1000", "OPEN_FRAUD_CASE")
    with world.db.write() as session:
        points.create(session, COMMAND_LINE, "Park", "", "1")
    world.settle()
    other = world.citizen(deposit=100, months=(), name="bystander")
    citizen = at_every_desk(world, inspector, "own")
    with world.db.write() as session:
        session.get(Person, other.id).reference = "bystander-id"
        links.issue(session, citizen.id)
        session.scalars(select(Reading)).one().photo = world.platform.files.put(photo := b"\xff\xd8\xff a photo")
    send(api, user_id="bystander-id")
    world.settle()

    files = unpacked(citizen.get(OWN))
    rows, text = rows_in(files), files["records.json"].decode()
    assert [(each["name"], each["address"]) for each in rows["people"]] == [("own name", "own street")]
    assert [(each["m3"], files[each["photo"]]) for each in rows["readings"]] == [(1105, photo)]
    [finding], [stored] = rows["inspection_findings"], world.all(Finding)
    assert (finding["note"], finding["preview"]) == ("own note", f"files/{stored.preview}.jpg")
    assert set(files) == {"README.txt", "records.json", finding["preview"], rows["readings"][0]["photo"]}
    assert [each["text"] for each in rows["appeal_statements"]] == ["own statement"]
    assert [(each["point"], each["grams"]) for each in rows["recycling_declarations"]] == [("Park", 2000)]
    assert [each["merchant"] for each in rows["events"]] == [None, "own shop"]
    assert [each["reference"] for each in rows["credit_accounts"]] == ["own-account"]
    assert rows["chain_logs"][0]["arguments"] == {"amount": str(500 * 10**18)}
    assert [each["flagged"] for each in rows["standings"] if each["contract"] == "DepositVault"] == [True]
    assert "citizen.enrolled" in [each["kind"] for each in rows["decisions"]] and rows["notifications"][0]["text"]

    assert world.all(Case) and text.count("own note") == 1, "the notes in their cases say the same"
    hashes = [each.secret_hash for each in (*world.all(Link), *world.all(SignIn))]
    others = ["bystander", other.address, inspector.wallet.address, inspector.username]
    kept_back = ["OPEN_FRAUD_CASE", "case.closed", "InspectionOpened", *hashes, *others]
    assert [each for each in kept_back if each in text] == []


def test_a_copy_is_the_same_with_and_without_an_open_case_and_an_unannounced_visit(world):
    citizen, clerk, today = world.citizen(deposit=0, months=()), world.staff(), world.today()
    before = unpacked(citizen.get(OWN))
    with world.db.write() as session:
        days = {"due_on": today, "target_on": today, "visit_on": today}
        session.add(visit := Inspection(person_id=citizen.id, cause="random", is_unannounced=True, **days))
        session.add(Case(person_id=citizen.id, type="meter", status="OPEN", priority="HIGH", opened_by="staff:1"))
    clerk.do(f"/app/staff/people/{citizen.id}/notes", note="Watch this home.")
    after = unpacked(citizen.get(OWN))
    assert (after["README.txt"], rows_in(after)) == (before["README.txt"], rows_in(before))
    assert b"Visits that have not been announced" in before["README.txt"]

    with world.db.write() as session:
        session.get(Inspection, visit.id).announced_on = today
    assert [each["visit_on"] for each in rows_in(unpacked(citizen.get(OWN)))["inspections"]] == [str(today)]


def test_staff_give_a_copy_on_the_record_and_a_citizen_can_take_only_so_many(world, monkeypatch):
    citizen, clerk, api = world.citizen(deposit=0, months=()), world.staff(), world.program("clerk")
    send(world.program(), user_id="no/sign-in")
    at_the_counter = unpacked(clerk.get(f"/app/staff/people/{citizen.id}/data-copy"))
    by_key = unpacked(api.post("/users/no/sign-in/data-copy", headers={"Accept-Language": "tr"}))
    assert rows_in(at_the_counter)["people"][0]["wallet"] == citizen.address
    assert len(rows_in(by_key)["events"]) == 1 and "herkes için aynıdır" in by_key["README.txt"].decode()
    given = world.all(Decision, Decision.kind == "person.copied")
    assert [each.facts["by"] for each in given] == [f"staff:{clerk.id}", "key:1"]

    with world.db.write() as session:
        session.add(guest := Person(name="Guest", subject=GUEST))
    assert api.post(f"/users/{guest.user_id}/data-copy").json()["code"] == "nobodys_data"
    assert api.post("/users/unknown/data-copy").status_code == 404
    monkeypatch.setattr(pages, "COPIES_AN_HOUR", 1)
    assert [citizen.get(OWN).status_code for _ in range(2)] == [200, 429]
