"""Statements for the path that every event takes, compiled once and handed straight to the driver.

SQLAlchemy spends several times as long around a small statement as SQLite spends on it. PostgreSQL's driver does too,
so many rows go to PostgreSQL as one JSON array, in one statement.
"""

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from pydantic_core import to_json
from sqlalchemy import JSON, BindParameter, ClauseElement, Connection, Dialect, Insert, LargeBinary, Select, insert
from sqlalchemy.dialects import postgresql, sqlite
from sqlalchemy.exc import DBAPIError
from sqlalchemy.orm import DeclarativeBase
from sqlalchemy.sql.compiler import SQLCompiler
from sqlalchemy.types import NullType

from muhur.base.database.base import UtcTime

MOST_TOGETHER = 20
"""The queries in one statement. Each adds its columns to every row of the answer."""

_Convert = Callable[[Any], Any] | None
_PLAIN_INSERT = re.compile(r"(INSERT INTO \S+ \([^()]*\)) VALUES \((.*?)\)( ON CONFLICT .*| RETURNING .*|)", re.DOTALL)


@dataclass(frozen=True)
class _Form:
    sql: str
    fixed: dict[str, Any]
    """The parameters whose values are part of the statement."""
    inputs: list[tuple[str, Callable[[Any], Any]]]
    """The parameters that need converting."""
    outputs: list[_Convert]
    order: Sequence[str] | None = None
    """The parameters' order, for a driver that takes them without their names."""
    over_array: "_Form | None" = None
    """On PostgreSQL, the same statement for each element of a JSON array."""
    makes_ids: bool = False
    """On SQLite, whether it inserts one row and returns only the id that the database gave it."""

    def parameters(self, values: dict[str, Any]) -> Any:
        given = self.fixed | values
        for name, convert in self.inputs:
            given[name] = convert(given[name])
        return given if self.order is None else [given[name] for name in self.order]

    def array(self, rows: Sequence[dict[str, Any]]) -> str:
        return to_json([self.parameters(row) for row in rows]).decode()

    def by_place(self, rows: list[Any], places: int) -> list[list[Any]]:
        """The rows of a query over an array, for each of the array's elements."""
        found: list[list[Any]] = [[] for _ in range(places)]
        for row in rows:
            found[row[0] - 1].append(row[1:])
        return [self.converted(each) for each in found]

    def converted(self, rows: list[Any]) -> list[Any]:
        if not any(self.outputs):
            return rows
        return [
            tuple([read(cell) if read else cell for read, cell in zip(self.outputs, row, strict=True)]) for row in rows
        ]


class Prepared:
    """Values go by name. Columns' defaults are not applied, and the session's pending rows are not flushed first."""

    def __init__(self, statement: ClauseElement) -> None:
        self.statement = statement
        self._forms: dict[tuple[str, ...], _Form] = {}

    def run(self, connection: Connection, /, **values: Any) -> list[Any]:
        return self.run_many(connection, [values])

    def run_many(self, connection: Connection, rows: Sequence[dict[str, Any]]) -> list[Any]:
        """Every row has the same names. What the statement returns for each comes back in their order."""
        if not rows:
            return []
        form = self._form(connection.dialect, rows[0])
        if len(rows) > 1 and form.makes_ids:
            return _insert_numbered(connection, form, rows)
        if len(rows) == 1 or form.over_array is None:
            return form.converted(_execute(connection, form, [form.parameters(row) for row in rows]))
        if isinstance(self.statement, Select):
            return [row for found in self.run_each(connection, rows) for row in found]
        return form.converted(_execute_over_array(connection, form.over_array, rows))

    def run_each(self, connection: Connection, rows: Sequence[dict[str, Any]]) -> list[list[Any]]:
        """A query's result for each of the rows."""
        if len(rows) <= 1:
            return [self.run_many(connection, [row]) for row in rows]
        if (form := self._form(connection.dialect, rows[0])).over_array is None:
            with _cursor(connection, form.sql) as cursor:
                return [form.converted(cursor.execute(form.sql, form.parameters(row)).fetchall()) for row in rows]
        return form.by_place(_execute_over_array(connection, form.over_array, rows), len(rows))

    @staticmethod
    def run_together(connection: Connection, asked: Sequence["Asked"]) -> list[list[list[Any]]]:
        """`run_each` of several queries. PostgreSQL answers many of them in one round trip."""
        if len(asked) > MOST_TOGETHER:
            parts = asked[:MOST_TOGETHER], asked[MOST_TOGETHER:]
            return [found for part in parts for found in Prepared.run_together(connection, part)]
        needed = [(query._form(connection.dialect, rows[0]).over_array, rows) for query, rows in asked if rows]
        joinable = [(form, rows) for form, rows in needed if form is not None]
        if not 1 < len(joinable) == len(needed):
            return [query.run_each(connection, rows) for query, rows in asked]
        found = iter(_execute_joined(connection, joinable))
        return [next(found) if rows else [] for _, rows in asked]

    def _form(self, dialect: Dialect, values: dict[str, Any]) -> _Form:
        if (form := self._forms.get(key := (dialect.name, *values))) is None:
            form = self._forms[key] = self._compile(dialect, list(values))
        return form

    def statement_for(self, _dialect: Dialect) -> ClauseElement:
        return self.statement

    def _compile(self, dialect: Dialect, names: list[str]) -> _Form:
        statement = self.statement_for(dialect)
        compiled = statement.compile(dialect=dialect, column_keys=names)
        assert isinstance(compiled, SQLCompiler)
        binds = {name: bind for bind, name in compiled.bind_names.items()}
        if missing := [name for name, bind in binds.items() if bind.required and name not in names]:
            raise TypeError(f"no value for {', '.join(missing)}")
        fixed = {name: bind.value for name, bind in binds.items() if name not in names}
        columns = getattr(statement, "exported_columns", ())
        outputs = [column.type.dialect_impl(dialect).result_processor(dialect, None) for column in columns]

        def inputs(*, in_array: bool) -> list[tuple[str, Callable[[Any], Any]]]:
            return [(name, each) for name, bind in binds.items() if (each := _conversion(bind, dialect, in_array))]

        over_array = None
        if dialect.name == "postgresql" and (sql := _over_array(statement, compiled.string, binds, dialect)):
            over_array = _Form(sql, fixed, inputs(in_array=True), outputs)
        parts = _PLAIN_INSERT.fullmatch(compiled.string) if dialect.name == "sqlite" else None
        makes_ids = parts is not None and parts[3] == " RETURNING id" and "id" not in names
        return _Form(
            compiled.string, fixed, inputs(in_array=False), outputs, compiled.positiontup, over_array, makes_ids
        )


Asked = tuple[Prepared, Sequence[dict[str, Any]]]


class Upsert(Prepared):
    """Insert whole rows. One that has a stored row's primary key replaces that row's other columns."""

    def __init__(self, model: type[DeclarativeBase]) -> None:
        super().__init__(insert(model))
        self._model = model

    def statement_for(self, dialect: Dialect) -> ClauseElement:
        put = sqlite.insert(self._model) if dialect.name == "sqlite" else postgresql.insert(self._model)
        others = {column.name: put.excluded[column.name] for column in put.table.columns if not column.primary_key}
        return put.on_conflict_do_update(index_elements=list(put.table.primary_key), set_=others)


def _over_array(statement: ClauseElement, sql: str, binds: dict[str, BindParameter[Any]], dialect: Dialect) -> str:
    """A query or a plain insert that takes its parameters from the elements of a JSON array. Empty for any other.

    A query's rows start with the place of their element, counted from 1.
    """
    parts = _PLAIN_INSERT.fullmatch(sql) if isinstance(statement, Insert) else None
    is_typed = bool(binds) and not any(isinstance(bind.type, NullType) for bind in binds.values())
    if not is_typed or not (parts or isinstance(statement, Select)):
        return ""
    columns = ", ".join(f'"{name}" {bind.type.compile(dialect)}' for name, bind in binds.items())
    names = ", ".join(f'"{name}"' for name in binds)
    given = f"ROWS FROM (json_to_recordset(%s::json) AS ({columns})) WITH ORDINALITY AS given({names}, place)"

    def reading(part: str) -> str:
        return re.sub(r"%\((\w+)\)s", r'given."\1"', part)

    if parts:
        return f"{parts[1]} SELECT {reading(parts[2])} FROM {given} ORDER BY given.place{parts[3]}"
    # With OFFSET, PostgreSQL looks each element up by itself, and never joins the array with a whole table.
    return f"SELECT given.place, found.* FROM {given}, LATERAL (SELECT * FROM ({reading(sql)}) one OFFSET 0) found"


def _conversion(bind: BindParameter[Any], dialect: Dialect, in_array: bool) -> _Convert:
    if isinstance(bind.type, JSON):  # pydantic writes it several times as fast as the standard library.
        return None if in_array else lambda value: None if value is None else to_json(value).decode()
    if isinstance(bind.type, UtcTime) and dialect.name == "sqlite":
        return UtcTime.as_sqlite_text
    if isinstance(bind.type, LargeBinary) and in_array:
        return lambda value: None if value is None else f"\\x{value.hex()}"
    return bind.type.dialect_impl(dialect).bind_processor(dialect)


def _execute_over_array(connection: Connection, form: _Form, rows: Sequence[dict[str, Any]]) -> list[Any]:
    return _execute(connection, form, [[form.array(rows)]])


def _execute_joined(
    connection: Connection, asked: list[tuple[_Form, Sequence[dict[str, Any]]]]
) -> Iterator[list[list[Any]]]:
    """A join that never matches gives every row of every query, in that query's own columns. The others are null."""
    first, *others = (f"({form.sql}) query_{number}" for number, (form, _) in enumerate(asked))
    sql = f"SELECT * FROM {first}" + "".join(f" FULL JOIN {other} ON false" for other in others)
    with _cursor(connection, sql) as cursor:
        joined, start = cursor.execute(sql, [form.array(rows) for form, rows in asked]).fetchall(), 0
    for form, rows in asked:
        end = start + 1 + len(form.outputs)
        yield form.by_place([row[start:end] for row in joined if row[start] is not None], len(rows))
        start = end


def _insert_numbered(connection: Connection, form: _Form, rows: Sequence[dict[str, Any]]) -> list[Any]:
    """SQLite takes much longer to return each new id. It has one writer, so they are consecutive."""
    with _cursor(connection, form.sql) as cursor:
        cursor.executemany(form.sql.removesuffix(" RETURNING id"), map(form.parameters, rows))
        [(last,)] = cursor.execute("SELECT last_insert_rowid()")
    return [(new,) for new in range(last - len(rows) + 1, last + 1)]


def _execute(connection: Connection, form: _Form, parameters: list[Any]) -> list[Any]:
    with _cursor(connection, form.sql) as cursor:
        if form.outputs:
            return [row for each in parameters for row in cursor.execute(form.sql, each).fetchall()]
        if len(parameters) == 1:
            cursor.execute(form.sql, parameters[0])
        else:
            cursor.executemany(form.sql, parameters)
        return []


@contextmanager
def _cursor(connection: Connection, sql: str) -> Iterator[Any]:
    cursor, dialect = connection.connection.cursor(), connection.dialect
    try:
        yield cursor
    except dialect.loaded_dbapi.Error as error:
        raise DBAPIError.instance(sql, None, error, dialect.loaded_dbapi.Error, dialect=dialect) from error
    finally:
        cursor.close()
