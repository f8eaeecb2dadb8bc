import json
from hashlib import sha256

import pytest
from alembic import command
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from sqlalchemy import create_engine, text

from muhur.base.database.base import Base, Record
from muhur.base.database.migrate import alembic_config, migrate
from muhur.base.refusals import SetupError


def test_the_migrations_make_the_schema_that_the_models_declare(world):
    with world.db.read() as session:
        assert compare_metadata(MigrationContext.configure(session.connection()), Base.metadata) == []


def test_a_database_of_a_newer_release_is_left_alone(world):
    with world.db.write() as session:
        session.execute(text("INSERT INTO alembic_version VALUES ('from_the_future')"))
    with pytest.raises(SetupError, match="newer release"):
        migrate(world.db)


@pytest.mark.sqlite_only
def test_no_table_gives_an_id_twice(world):
    records = {mapper.local_table.name for mapper in Base.registry.mappers if issubclass(mapper.class_, Record)}
    with world.db.read() as session:
        assert set(session.scalars(text("SELECT name FROM sqlite_master WHERE sql LIKE '%AUTOINCREMENT%'"))) == records


def test_stored_events_get_their_currency_and_are_marked_as_known_honest_and_as_unread_for_links(tmp_path):
    sent = [
        '{"currency": "usd"}',
        '{"currency": "\\u20ba"}',
        '{"unit": "Eur"}',
        '{"unit": "MB"}',
        '{"currency": "pts"}',
    ]
    with create_engine(f"sqlite:///{tmp_path / 'older.db'}").begin() as connection:
        command.upgrade(alembic_config(connection), "0011_told_decisions")
        columns = "created_at, desk, reference, type, at, sent, derived"
        add = f"INSERT INTO events ({columns}) VALUES (0, '', ?, '', 0, ?, '{{}}')"
        connection.exec_driver_sql(add, list(enumerate(sent)))
        connection.exec_driver_sql(
            "INSERT INTO outcomes (created_at, event_id, is_fraud, known_at, source) VALUES (0, 2, 0, 0, 'label')"
        )
        command.upgrade(alembic_config(connection), "heads")
        found = connection.exec_driver_sql("SELECT currency, ever_fraud FROM events ORDER BY id").all()
        unread = connection.exec_driver_sql("SELECT * FROM held_fields").all()
    assert dict(unread) == {"card": 5, "device": 5, "ip": 5}
    assert found == [("USD", None), (None, 0), ("EUR", None), (None, None), ("PTS", None)]


def test_a_stored_case_gets_its_deadline_its_money_its_rules_and_its_notes_entries(tmp_path):
    events = [
        ("600.50", {"unit": "tl"}, None, None),
        ("10", {"currency": "USD"}, "USD", "40"),
        ("7", {"currency": "EUR"}, "EUR", None),
        ("800", {"unit": "GB"}, None, None),
    ]
    noted = {"case": 1, "by": "staff:1", "note": sha256(b"Rang.").hexdigest()}
    with create_engine(f"sqlite:///{tmp_path / 'older.db'}").begin() as connection:
        command.upgrade(alembic_config(connection), "0015_replaced_changes")

        def add(table, **row):
            values = [json.dumps(value) if isinstance(value, dict) else value for value in row.values()]
            marks = ", ".join("?" * len(row))
            connection.exec_driver_sql(f"INSERT INTO {table} ({', '.join(row)}) VALUES ({marks})", tuple(values))

        at = {"created_at": "2026-03-01 10:00:00.000000"}
        add("cases", person_id=1, type="PAYMENT_FRAUD", status="OPEN", priority="HIGH", **at)
        for number, (value, sent, currency, rate) in enumerate(events, 1):
            stored = {"desk": "events", "reference": number, "type": "PAYMENT", "at": 0, "derived": {}, **at}
            decided = {"decision_id": number, "answer": {"triggered_rules": ["all", f"only-{number % 2}"]}}
            add("events", value=value, sent=sent, currency=currency, rate=rate, **stored, **decided)
            add("case_steps", case_id=1, action="joined", decision_id=number, **at)
        for case_id in (2, 1):
            envelope = {"kind": "case.step", "outcome": {"step": "noted"}}
            add("ledger_entries", leaf=b"", envelope=envelope, facts={"value": noted | {"case": case_id}})
        add("case_steps", case_id=1, action="noted", note="Rang.", **at)
        command.upgrade(alembic_config(connection), "heads")
        found = [
            connection.exec_driver_sql(f"SELECT {query}").all()
            for query in ("stake, due_at FROM cases", "rule FROM case_rules", "max(entry_id) FROM case_steps")
        ]
    assert found == [[(100_050, "2026-03-02 10:00:00.000000")], [("all",), ("only-0",), ("only-1",)], [(2,)]]


def test_a_stored_key_gets_its_issuer_from_the_ledger(tmp_path):
    with create_engine(f"sqlite:///{tmp_path / 'older.db'}").begin() as connection:
        command.upgrade(alembic_config(connection), "0017_finding")
        columns = "created_at, name, role, secret_hash, ending"
        connection.exec_driver_sql(f"INSERT INTO api_keys ({columns}) VALUES (0, '', '', '', '')")
        issued = json.dumps({"kind": "key.issued", "subject": "key:1"}), json.dumps({"value": {"by": "staff:4"}})
        connection.exec_driver_sql("INSERT INTO ledger_entries (leaf, envelope, facts) VALUES ('', ?, ?)", issued)
        command.upgrade(alembic_config(connection), "heads")
        assert connection.exec_driver_sql("SELECT issued_by FROM api_keys").all() == [("staff:4",)]
