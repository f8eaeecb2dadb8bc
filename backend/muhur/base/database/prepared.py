"""Statements for the path that every event takes, compiled once and handed straight to the driver.

SQLAlchemy spends several times as long around a small statement as SQLite spends on it. PostgreSQL's driver does too,
so many rows go to PostgreSQL as one JSON array, in one statement.
"""

import json
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from operator import methodcaller
from typing import Any

from sqlalchemy import JSON, BindParameter, ClauseElement, Connection, Dialect, Insert, LargeBinary, Select, insert
from sqlalchemy.dialects import postgresql, sqlite
from sqlalchemy.exc import DBAPIError
from sqlalchemy.orm import DeclarativeBase
from sqlalchemy.sql.compiler import SQLCompiler
from sqlalchemy.types import NullType

_Convert = Callable[[Any], Any] | None
_Input = tuple[str, Any, _Convert]
"""A parameter's name, its fixed value if it has one, and its conversion."""
_PLAIN_INSERT = re.compile(r"(INSERT INTO \S+ \([^()]*\)) VALUES \((.*?)\)( ON CONFLICT .*| RETURNING .*|)", re.DOTALL)


@dataclass(frozen=True)
class _Form:
    sql: str
    is_positional: bool
    inputs: list[_Input]
    outputs: list[_Convert]
    over_array: "_Form | None" = None
    """On PostgreSQL, the same statement for each element of a JSON array."""

    def parameters(self, values: dict[str, Any]) -> Any:
        given = [
            convert(values.get(name, fixed)) if convert else values.get(name, fixed)
            for name, fixed, convert in self.inputs
        ]
        return given if self.is_positional else {each[0]: value for each, value in zip(self.inputs, given, strict=True)}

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
            with _cursor(connection, form) as cursor:
                return [form.converted(cursor.execute(form.sql, form.parameters(row)).fetchall()) for row in rows]
        found: list[list[Any]] = [[] for _ in rows]
        for row in _execute_over_array(connection, form.over_array, rows):
            found[row[0] - 1].append(row[1:])
        return [form.converted(each) for each in found]

    def _form(self, dialect: Dialect, values: dict[str, Any]) -> _Form:
        if (form := self._forms.get(key := (dialect.name, *values))) is None:
            form = self._forms[key] = self._compile(dialect, list(values))
        return form

    def _statement_for(self, _dialect: Dialect) -> ClauseElement:
        return self.statement

    def _compile(self, dialect: Dialect, names: list[str]) -> _Form:
        statement = self._statement_for(dialect)
        compiled = statement.compile(dialect=dialect, column_keys=names)
        assert isinstance(compiled, SQLCompiler)
        binds = {name: bind for bind, name in compiled.bind_names.items()}
        inputs: list[_Input] = [
            (name, binds[name].value, binds[name].type.dialect_impl(dialect).bind_processor(dialect))
            for name in compiled.positiontup or binds
        ]
        if missing := [name for name, bind in binds.items() if bind.required and name not in names]:
            raise TypeError(f"no value for {', '.join(missing)}")
        columns = getattr(statement, "exported_columns", ())
        outputs = [column.type.dialect_impl(dialect).result_processor(dialect, None) for column in columns]
        over_array = None
        if dialect.name == "postgresql" and (sql := _over_array(statement, compiled.string, binds, dialect)):
            elements = [(name, fixed, _as_json(binds[name], convert)) for name, fixed, convert in inputs]
            over_array = _Form(sql, True, elements, outputs)
        return _Form(compiled.string, compiled.positional, inputs, outputs, over_array)


class Upsert(Prepared):
    """Insert whole rows. One that has a stored row's primary key replaces that row's other columns."""

    def __init__(self, model: type[DeclarativeBase]) -> None:
        super().__init__(insert(model))
        self._model = model

    def _statement_for(self, dialect: Dialect) -> ClauseElement:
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


def _as_json(bind: BindParameter[Any], convert: _Convert) -> _Convert:
    if isinstance(bind.type, JSON):
        return None
    if isinstance(bind.type, LargeBinary):
        return lambda value: None if value is None else f"\\x{value.hex()}"
    return convert


def _execute_over_array(connection: Connection, form: _Form, rows: Sequence[dict[str, Any]]) -> list[Any]:
    names = [name for name, _, _ in form.inputs]
    elements = [dict(zip(names, form.parameters(row), strict=True)) for row in rows]
    return _execute(connection, form, [[json.dumps(elements, default=methodcaller("isoformat"))]])


def _execute(connection: Connection, form: _Form, parameters: list[Any]) -> list[Any]:
    with _cursor(connection, form) as cursor:
        if form.outputs:
            return [row for each in parameters for row in cursor.execute(form.sql, each).fetchall()]
        if len(parameters) == 1:
            cursor.execute(form.sql, parameters[0])
        else:
            cursor.executemany(form.sql, parameters)
        return []


@contextmanager
def _cursor(connection: Connection, form: _Form) -> Iterator[Any]:
    cursor, dialect = connection.connection.cursor(), connection.dialect
    try:
        yield cursor
    except dialect.loaded_dbapi.Error as error:
        raise DBAPIError.instance(form.sql, None, error, dialect.loaded_dbapi.Error, dialect=dialect) from error
    finally:
        cursor.close()
