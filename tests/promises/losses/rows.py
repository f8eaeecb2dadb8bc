"""Every row of a database, in a form that is the same for SQLite and PostgreSQL."""

import json
from collections import Counter
from datetime import UTC, datetime

from sqlalchemy import MetaData, NullPool, create_engine

RENAMED = {}
"""Where a migration has moved what a release stored: `{"table": "new_table", "table.column": "new_column"}`."""


def engine(url):
    return create_engine(url.replace("postgresql://", "postgresql+psycopg://"), poolclass=NullPool)


def read(url):
    with engine(url).connect() as connection:
        schema = MetaData()
        schema.reflect(connection)
        tables = {name: table for name, table in schema.tables.items() if name != "alembic_version"}
        return {
            name: [
                {column: _text(value) for column, value in row.items()}
                for row in connection.execute(table.select()).mappings()
            ]
            for name, table in tables.items()
        }


def lost(released, today):
    """Tables, columns and rows may be added."""
    for table, rows in released.items():
        if not rows:
            continue
        columns = {column: RENAMED.get(f"{table}.{column}", column) for column in rows[0]}
        found = today.get(RENAMED.get(table, table))
        if not found:
            yield f"{table}: is gone or empty"
        elif missing := [column for column, now in columns.items() if now not in found[0]]:
            yield f"{table}: lacks the columns {missing}"
        else:
            before = Counter(tuple(row.values()) for row in rows)
            if gone := before - Counter(tuple(row[now] for now in columns.values()) for row in found):
                yield f"{table}: {gone.total()} rows are gone or changed, such as {str(next(iter(gone)))[:300]}"


def _text(value):
    if isinstance(value, datetime) and value.tzinfo:
        value = value.astimezone(UTC).replace(tzinfo=None)
    return json.dumps(value, sort_keys=True, default=str)
