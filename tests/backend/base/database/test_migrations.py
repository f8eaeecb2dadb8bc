import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from sqlalchemy import text

from muhur.base.database.base import Base, Record
from muhur.base.database.migrate import migrate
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
