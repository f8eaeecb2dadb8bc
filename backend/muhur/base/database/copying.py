"""Copying every row from one database to another of the same schema, whichever kind each is."""

from collections.abc import Iterator
from contextlib import contextmanager

from sqlalchemy import Connection, Table, func, insert, literal, select, text

from muhur.base.database.base import Base

BATCH = 2000
OF_RUNNING_PROCESSES = ("leases", "workers")

_FOREIGN_KEYS = text(
    "SELECT conrelid::regclass::text, quote_ident(conname), pg_get_constraintdef(oid) FROM pg_constraint "
    "WHERE contype = 'f' AND conrelid::regclass::text = ANY(:tables)"
)


def is_empty(connection: Connection) -> bool:
    return not any(connection.scalar(select(literal(1)).select_from(table).limit(1)) for table in _tables())


def copy_rows(source: Connection, target: Connection) -> int:
    """Inside the target's transaction. Returns how many."""
    copied = 0
    with _references_checked_last(target):
        for table in _tables():
            rows = source.execute(select(table).order_by(*table.primary_key).execution_options(yield_per=BATCH))
            for batch in rows.mappings().partitions():
                target.execute(insert(table), [dict(row) for row in batch])
                copied += len(batch)
            if target.dialect.name == "postgresql" and (column := table.autoincrement_column) is not None:
                sequence = func.pg_get_serial_sequence(table.name, column.name)
                target.execute(select(func.setval(sequence, func.max(column))))
    return copied


def _tables() -> list[Table]:
    return [table for table in Base.metadata.sorted_tables if table.name not in OF_RUNNING_PROCESSES]


@contextmanager
def _references_checked_last(target: Connection) -> Iterator[None]:
    """Check foreign keys only after the block, since a row can refer to a later row of its own table."""
    if target.dialect.name == "sqlite":
        target.exec_driver_sql("PRAGMA defer_foreign_keys=ON")
        yield
        return
    keys = target.execute(_FOREIGN_KEYS, {"tables": list(Base.metadata.tables)}).all()
    for table, name, _ in keys:
        target.exec_driver_sql(f"ALTER TABLE {table} DROP CONSTRAINT {name}")
    yield
    for table, name, definition in keys:
        target.exec_driver_sql(f"ALTER TABLE {table} ADD CONSTRAINT {name} {definition}")
    for table in _tables():
        target.exec_driver_sql(f'ANALYZE "{table.name}"')
