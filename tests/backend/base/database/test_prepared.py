"""A prepared statement bypasses SQLAlchemy, and must still store and give back what SQLAlchemy would."""

from datetime import UTC, datetime, timedelta, timezone

import pytest
from sqlalchemy import bindparam, func, insert, select, text
from sqlalchemy.exc import DBAPIError, IntegrityError

from muhur.base.database.models import Memo
from muhur.base.database.prepared import MOST_TOGETHER, Prepared
from muhur.core.ledger.models import LedgerEntry
from muhur.core.people import service as people
from muhur.core.people.models import Person

ADD = Prepared(insert(Memo))
FIND = Prepared(select(Memo.name, Memo.value).where(Memo.name == bindparam("name")))
VALUE = {"şehir": "İzmir", "figures": [1, None, 2.5]}


def test_json_is_stored_and_read_as_sqlalchemy_does_it(world):
    hostile = "'; DROP TABLE memos; -- %s ?"
    with world.db.write() as session:
        ADD.run(session.connection(), name=hostile, value=VALUE)
        ADD.run_many(session.connection(), [{"name": "a", "value": {}}, {"name": "b", "value": VALUE}])
        ADD.run_many(session.connection(), [])
        session.add(Memo(name="by the session", value=VALUE))
    with world.db.read() as session:
        assert [session.get(Memo, name).value for name in (hostile, "a", "b")] == [VALUE, {}, VALUE]
        assert FIND.run(session.connection(), name="by the session") == [("by the session", VALUE)]
        assert FIND.run(session.connection(), name="missing") == []


def test_a_time_keeps_its_zone_and_a_fixed_value_stays_in_the_statement(world):
    moment = datetime(2026, 3, 1, 23, 30, 0, 250, tzinfo=UTC)
    erased = Prepared(select(Person.erased_at).where(Person.name == "Sample", Person.erased_at >= bindparam("since")))
    with world.db.write() as session:
        for name in ("Sample", "Another sample"):
            people.create(session, name).erased_at = moment
    with world.db.read() as session:
        assert erased.run(session.connection(), since=moment) == [(moment,)]
        assert erased.run(session.connection(), since=moment.replace(microsecond=251)) == []


def test_what_many_rows_return_comes_back_in_their_order(world):
    returning = Prepared(insert(Memo).returning(Memo.value))
    rows = [{"name": f"row {number * 7 % 600}", "value": {"number": number}} for number in range(600)]
    with world.db.write() as session:
        assert returning.run_many(session.connection(), rows) == [(row["value"],) for row in rows]


def test_a_forgotten_value_is_named(world):
    with world.db.read() as session, pytest.raises(TypeError, match="no value for name"):
        FIND.run(session.connection())


def test_a_drivers_error_is_sqlalchemys_and_undoes_the_transaction(world):
    with pytest.raises(IntegrityError), world.db.write() as session:
        for _ in range(2):
            ADD.run(session.connection(), name="twice", value={})
    assert world.all(Memo, Memo.name == "twice") == []


def test_many_rows_of_every_type_are_stored_as_one_row_is(world):
    add = Prepared(insert(LedgerEntry).returning(LedgerEntry.id))
    odd = {"text": 'a "quoted" \\ back\\slash %s ğ 😀', "number": 2**53 - 1, "none": None}
    row = {"leaf": bytes(range(256)), "position": None, "envelope": odd, "facts": None, "reasons": {}}
    with world.db.write() as session:
        ids = add.run(session.connection(), **row) + add.run_many(session.connection(), [row, row])
        stored = [session.get(LedgerEntry, entry_id) for (entry_id,) in ids]
        assert [{name: getattr(each, name) for name in row} for each in stored] == [row] * 3
        assert session.scalar(select(func.count()).where(LedgerEntry.facts.is_(None))) == 3
        session.rollback()


def test_a_query_answers_for_each_row_by_itself(world):
    moment = datetime(2026, 3, 1, 23, 30, 0, 250, tzinfo=UTC)
    named = select(Person.name, Person.erased_at).where(Person.name.like("Sample %"))
    erased = Prepared(named.where(Person.erased_at >= bindparam("since")).order_by(Person.id.desc()).limit(2))
    with world.db.write() as session:
        for step in range(3):
            people.create(session, f"Sample {step}").erased_at = moment + timedelta(microseconds=step)
    with world.db.read() as session:
        found = erased.run_each(
            session.connection(), [{"since": moment + timedelta(microseconds=n)} for n in (3, 0, 2)]
        )
    assert [[name for name, _ in rows] for rows in found] == [[], ["Sample 2", "Sample 1"], ["Sample 2"]]
    assert found[2][0][1] == moment.replace(microsecond=252)


def test_each_of_many_new_rows_is_given_its_own_id(world):
    add = Prepared(insert(LedgerEntry).returning(LedgerEntry.id))
    rows = [{"leaf": bytes([number]), "envelope": {}} for number in range(5)]
    with world.db.write() as session:
        ids = add.run_many(session.connection(), rows)
        assert [session.get(LedgerEntry, each).leaf for (each,) in ids] == [row["leaf"] for row in rows]
        session.rollback()


def test_a_time_on_a_whole_second_in_another_zone_equals_the_stored_one(world):
    moment = datetime(2026, 3, 2, 2, 30, tzinfo=timezone(timedelta(hours=3)))
    erased = Prepared(select(Person.name).where(Person.erased_at == bindparam("at")))
    with world.db.write() as session:
        people.create(session, "Sample").erased_at = moment
    assert world.db.look_up(erased, at=moment) == [("Sample",)]


def test_a_write_after_a_failed_look_up_is_still_undone_as_a_whole(world):
    with pytest.raises(DBAPIError):
        world.db.look_up(Prepared(text("SELECT name FROM no_such_table")))
    with pytest.raises(ZeroDivisionError), world.db.write() as session:
        ADD.run(session.connection(), name="undone", value={})
        raise ZeroDivisionError
    assert world.db.look_up(FIND, name="undone") == []


@pytest.mark.parametrize("times", [1, MOST_TOGETHER + 1])
def test_queries_that_run_together_answer_as_each_does_alone(world, times):
    moment = datetime(2026, 3, 1, tzinfo=UTC)
    named = select(Person.name, Person.erased_at, Person.wallet).where(Person.name.like("Sample %"))
    erased = Prepared(named.where(Person.erased_at >= bindparam("since")).order_by(Person.id.desc()))
    with world.db.write() as session:
        ADD.run(session.connection(), name="kept", value=VALUE)
        for day in range(3):
            people.create(session, f"Sample {day}").erased_at = moment + timedelta(days=day)
    asked = times * [
        (erased, [{"since": moment + timedelta(days=day)} for day in (1, 3, 0)]),
        (FIND, []),
        (FIND, [{"name": "missing"}]),
        (FIND, [{"name": "kept"}]),
    ]
    with world.db.read() as session:
        found = Prepared.run_together(session.connection(), asked)
        assert found == [query.run_each(session.connection(), rows) for query, rows in asked]
    assert [[len(rows) for rows in each] for each in found] == times * [[2, 0, 3], [], [0], [1]]


def test_a_write_that_starts_with_settings_is_undone_as_a_whole_and_leaves_none_behind(world):
    def settings(session):
        names = () if world.db.is_sqlite else ("lock_timeout", "enable_seqscan")
        return [session.scalar(select(func.current_setting(name))) for name in names]

    with pytest.raises(ZeroDivisionError), world.db.write(wait_seconds=0.25, by_indexes=True) as session:
        ADD.run(session.connection(), name="undone", value={})
        assert settings(session) == ([] if world.db.is_sqlite else ["250ms", "off"])
        raise ZeroDivisionError
    assert world.db.look_up(FIND, name="undone") == []
    with world.db.write(by_indexes=True):
        pass
    with world.db.write() as session:
        assert settings(session) == ([] if world.db.is_sqlite else ["10s", "on"])
