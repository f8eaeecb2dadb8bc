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
