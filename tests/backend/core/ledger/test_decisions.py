from muhur.core.ledger import decisions
from muhur.core.ledger.models import Decision, LedgerEntry
from muhur.core.people import service as people
from muhur_oracle.judges.judgement import Judgement


def test_each_entry_about_a_person_has_a_subject_of_its_own_and_only_its_facts_tie_it_to_them(world):
    with world.db.write() as session:
        person = people.user(session, "U1")
        decisions.store(session, [decisions.draft(person, "sample", {}, Judgement({}, []), None, None)])
        decisions.record(session, person, "sample", {}, {})
        decisions.append_about(session, "sample", person, {}, {})
    entries = world.all(LedgerEntry)[-3:]
    assert len({person.subject, *(entry.envelope["subject"] for entry in entries)}) == 4
    assert [entry.facts["value"] for entry in entries] == [{"about": person.subject}] * 3
    assert [decision.person_id for decision in world.all(Decision)] == [person.id] * 2


def test_entries_are_sealed_in_the_order_in_which_they_were_written(world):
    with world.db.write() as session:
        decisions.append(session, "first", "sample", {}, {})
        decisions.record(session, people.user(session, "U1"), "second", {}, {})
        decisions.append(session, "third", "sample", {}, {})
    assert [entry.envelope["kind"] for entry in world.all(LedgerEntry)[-3:]] == ["first", "second", "third"]
