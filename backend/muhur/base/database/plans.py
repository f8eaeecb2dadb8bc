"""Leading SQLite to the right index. PostgreSQL knows which values are rare, but SQLite keeps no such statistics."""

from typing import Any

from sqlalchemy import ColumnElement, Select, SQLColumnExpression, func, select
from sqlalchemy.orm import Session
from sqlalchemy.sql import operators
from sqlalchemy.sql.expression import UnaryExpression

FEW = 10_000
"""So many rows are read through an index, and sorted, in a few hundredths of a second."""


def count_few(session: Session, query: Select[Any]) -> int:
    """The number of rows, or `FEW` if there are more."""
    return session.scalars(select(func.count()).select_from(query.limit(FEW).subquery())).one()


def unindexed(session: Session, column: SQLColumnExpression[Any]) -> ColumnElement[Any]:
    """The column, for a condition that is to be checked on the rows that another index finds."""
    plain = select(column).selected_columns[0]
    if session.get_bind().dialect.name != "sqlite":
        return plain
    return UnaryExpression(plain, operator=operators.custom_op("+"), type_=plain.type)
