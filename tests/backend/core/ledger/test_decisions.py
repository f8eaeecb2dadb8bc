import pytest

from muhur.core.ledger import decisions
from muhur.core.ledger.models import Decision, LedgerEntry
from muhur.core.people import service as people
from muhur_oracle.judges.judgement import Judgement


@pytest.mark.parametrize(
    ("facts", "result", "anonymous", "is_linked"),
    [
        ({}, {}, False, True),
        ({}, {"hold_bps": 5000}, False, True),
        ({}, {}, True, False),
        ({"transaction": "0x" + "ab" * 32}, {}, False, False),
    ],
)
def test_an_entry_that_the_chain_ties_to_a_wallet_gets_a_subject_of_its_own(world, facts, result, anonymous, is_linked):
    with world.db.write() as session:
        person = people.user(session, "U1")
        draft = decisions.draft(person, "sample", facts, Judgement(result, []), None, None, anonymous=anonymous)
        decisions.store(session, [draft])
        decisions.record(session, person, "sample", result, facts, anonymous=anonymous)
    first, second = (entry.envelope["subject"] for entry in world.all(LedgerEntry)[-2:])
    assert (first == person.subject, second == person.subject, first == second) == (is_linked,) * 3
    assert [decision.person_id for decision in world.all(Decision)] == [person.id] * 2


def test_entries_are_sealed_in_the_order_in_which_they_were_written(world):
    with world.db.write() as session:
        decisions.append(session, "first", "sample", {}, {})
        decisions.record(session, people.user(session, "U1"), "second", {}, {})
        decisions.append(session, "third", "sample", {}, {})
    assert [entry.envelope["kind"] for entry in world.all(LedgerEntry)[-3:]] == ["first", "second", "third"]
