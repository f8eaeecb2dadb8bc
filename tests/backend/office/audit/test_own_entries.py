import json
import re
import shlex

import pytest
from sqlalchemy import update
from typer.testing import CliRunner

from muhur.cli import app
from muhur.core.ledger.models import Decision
from muhur.core.people.models import Person
from muhur.desks.credit.models import Account, Score
from muhur.desks.water.homes.models import MeterIndex
from muhur.desks.water.inspections.models import Finding, Verdict
from muhur.desks.water.readings.models import Reading
from muhur.office.audit import own_file
from muhur.shared.messages.models import Notification
from muhur_oracle.ledger.report import VerificationError
from tests.desks import add_rule, pay, send
from tests.own_entries import FILE, eventful_home, lines_of, lying_home, text_of, verify


def kinds(entries):
    return [entry["envelope"]["kind"] for entry in entries]


def fails(world, text, cause):
    with pytest.raises(VerificationError, match=cause):
        verify(world, text)


def test_a_homes_file_verifies_with_its_history_and_its_pages_say_what_is_sealed(world):
    citizen = eventful_home(world)
    header, *entries = lines_of(citizen.get(FILE))
    found = verify(world, text_of(header, entries), "utf-16")
    assert found.replayed_by_judge == {"meter/2": 3, "inspection/2": 1, "credit/1": 2}
    assert found.facts_derived == world.verify().facts_derived
    assert sorted(each["envelope"]["policy"]["name"] for each in entries if "policy" in each) == [
        *("credit", "inspection", "meter")
    ]
    for kind, cause in [
        ("citizen.enrolled", "no earlier entry enrolled"),
        ("meter.history", "is revision 2 of its home's history, where 1 should follow"),
        ("meter.corrected", "names no correction"),
        ("meter.absence", "an absence that no earlier entry"),
        ("credit.scored", "no earlier entry scored its account"),
    ]:
        place = kinds(entries).index(kind)
        fails(world, text_of(header, entries[:place] + entries[place + 1 :]), cause)

    pages = ["", "/readings", "/readings/1", "/inspections", "/messages", "/decisions", "/credit/1", "/credit/1/log"]

    def shown():
        """The use between two indexes is no part of any decision."""
        return [re.sub(r"\d+ m³ used ", "", citizen.read(f"/app/me{page}")) for page in pages]

    sealed = shown()
    assert "Your reading: 1092 m³" in sealed[2] and "The inspector read the index 1190" in sealed[3]
    assert "deposit of 500.00" in sealed[4] and "It is now 1089 m³" in sealed[4] and "reading scored" in sealed[4]
    with world.db.write() as session:
        for statement in [
            update(Reading).values(m3=7),
            update(Finding).values(m3=7),
            update(Verdict).values(effects={"number": 1, "is_fraud": False, "real": 7, "reported": 7}),
            update(Account).values(score=7),
            update(Score).values(score=7, change=7),
            update(Decision).values(created_at=world.all(MeterIndex)[0].read_at),
            update(Notification).filter_by(code="verdict_fraud_debt").values(code="verdict_clean"),
        ]:
            assert session.execute(statement).rowcount
        for notice in session.query(Notification).filter(Notification.decision_id.is_not(None)):
            notice.values = {name: value if name == "deadline_time" else "7" for name, value in notice.values.items()}
    assert shown() == sealed
    with world.db.write() as session:
        session.execute(update(MeterIndex).filter_by(m3=1092).values(m3=1093))
    assert "1092 m³" in citizen.read("/app/me/readings") and "1093" not in citizen.read("/app/me/readings")


def test_the_file_holds_only_what_the_person_may_see_and_says_what_waits(world, monkeypatch):
    monkeypatch.setattr(own_file, "ENTRIES_A_READ", 2)
    person, other = world.subscriber(reference=(user_id := "S-1")), world.citizen(deposit=0)
    clerk, api = world.staff(), world.program()
    assert person.get(FILE).status_code == 409
    assert "not sealed yet: 3." in person.read("/app/me/entries")
    clerk.do(f"/app/staff/people/{person.id}/notes", note="For staff.")
    add_rule(api, "payments_15min_count > 9", "ANOMALY_ALERT")
    send(api, user_id=user_id)
    world.settle()
    send(api, user_id=user_id)

    header, *entries = lines = lines_of(person.get(FILE))
    assert kinds(entries) == ["citizen.enrolled", "lira.ordered", "meter.history", "event"]
    assert header["unsealed"] == 1 and "policy" not in entries[-1]
    assert lines_of(clerk.get(f"/app/staff/people/{person.id}/entries")) == lines
    assert lines_of(api.get(f"/users/{user_id}/entries")) == lines
    found = verify(world, text := text_of(header, entries))
    assert (found.entries, found.unsealed, found.not_replayed) == (4, 1, 1)
    assert found.facts_trusted["events"]["withheld"] == 1

    _, *others = lines_of(other.get(FILE))
    bare = {name: part for name, part in entries[0].items() if name != "facts"}
    for wrong, cause in [
        (text_of(header, sorted(entries + others, key=lambda entry: entry["index"])), "about another person"),
        (text_of(header, [*entries, entries[-1]]), "in the file twice"),
        (text_of(header, [bare, *entries[1:]]), "were taken out"),
        (text_of(header, entries[:-1], entries=4), "has 3 entries, but its first line says 4"),
        (text_of(header, []), "has no entries"),
        (text_of(header, entries, note="fine"), "the first line is not in the ledger format: 'note'"),
        (text_of(header, entries, own_entries=2), "try the newest"),
        (text.replace("1090", "1091"), "its facts were changed"),
        (text[:-20], "line 5 is not valid JSON"),
    ]:
        fails(world, wrong, cause)

    world.transact(world.admin, "Ledger", "openEpoch", "A restore")
    world.settle()
    assert verify(world, text, "utf-8-sig").current_epoch == 1
    assert (found := verify(world, person.get(FILE).text)).epoch == 1 and found.entries == 5


def test_a_reading_that_was_judged_against_an_invented_history_fails(world, monkeypatch):
    fails(world, lying_home(world, monkeypatch).get(FILE).text, "none gives 999 m³")


def test_the_auditors_command_fits_its_download_however_old_the_page_is(world, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    auditor, citizen = world.staff("auditor"), world.citizen(deposit=0)
    world.settle()

    def offered():
        page = auditor.get("/app/staff/audit").text.replace("&amp;", "&")
        return re.findall(r'href="(\S+/export\S+)".*\n<pre><code>muhur (.*)</code>', page)

    def run(link, command, visitor=auditor):
        download = visitor.get(link)
        (tmp_path / download.headers["content-disposition"].split('"')[1]).write_bytes(download.content)
        result = CliRunner().invoke(app, shlex.split(command))
        assert result.exit_code == 0, (result.output, result.exception)
        return result.stdout

    full, public = offered()
    pay(api := world.program())
    world.settle()
    assert "The file is whole up to that checkpoint" in run(*full)
    own = re.search("muhur (verify .*)", citizen.read("/app/me/entries"))[1]
    assert run(FILE, own, citizen).startswith("VALID. All 2 entries of this person's file")
    trusted = json.loads(run(FILE, f"{own} --json", citizen))["facts_trusted"]
    assert trusted == {"meter": {"person": 1, "own_records": 6}}

    user_id = world.all(Person, Person.id == citizen.id)[0].user_id
    api.post(f"/users/{user_id}/erasure").raise_for_status()
    assert len(offered()) == 1 and "once the erasure is sealed" in auditor.read("/app/staff/audit")
    world.transact(world.admin, "Ledger", "openEpoch", "A restore")
    world.settle()
    assert "Open the audit page again" in auditor.get(full[0]).text and auditor.get(full[0]).status_code == 409
    assert run(*public).startswith("VALID") and run(*offered()[0]).startswith("VALID")
    assert auditor.get("/app/staff/audit/export?size=9999").status_code == 404
    assert auditor.get(f"/app/staff/people/{citizen.id}/entries").status_code == 410
