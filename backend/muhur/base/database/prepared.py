"""Statements for the path that every event takes, compiled once and handed straight to the driver.

SQLAlchemy spends several times as long around a small statement as SQLite spends on it.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from sqlalchemy import ClauseElement, Connection, Dialect
from sqlalchemy.exc import DBAPIError
from sqlalchemy.sql.compiler import SQLCompiler

_Convert = Callable[[Any], Any] | None


@dataclass(frozen=True)
class _Form:
    sql: str
    is_positional: bool
    inputs: list[tuple[str, Any, _Convert]]
    """Each parameter's name, its fixed value if it has one, and its conversion."""
    outputs: list[_Convert]

    def parameters(self, values: dict[str, Any]) -> Any:
        given = [
            convert(values.get(name, fixed)) if convert else values.get(name, fixed)
            for name, fixed, convert in self.inputs
        ]
        return given if self.is_positional else {each[0]: value for each, value in zip(self.inputs, given, strict=True)}

    def converted(self, row: Sequence[Any]) -> tuple[Any, ...]:
        return tuple([read(cell) if read else cell for read, cell in zip(self.outputs, row, strict=True)])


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
        found = _execute(connection, form, [form.parameters(row) for row in rows])
        if not any(form.outputs):
            return found
        return [form.converted(row) for row in found]

    def _form(self, dialect: Dialect, values: dict[str, Any]) -> _Form:
        if (form := self._forms.get(key := (dialect.name, *values))) is None:
            form = self._forms[key] = self._compile(dialect, list(values))
        return form

    def _compile(self, dialect: Dialect, names: list[str]) -> _Form:
        compiled = self.statement.compile(dialect=dialect, column_keys=names)
        assert isinstance(compiled, SQLCompiler)
        binds = {name: bind for bind, name in compiled.bind_names.items()}
        inputs: list[tuple[str, Any, _Convert]] = [
            (name, binds[name].value, binds[name].type.dialect_impl(dialect).bind_processor(dialect))
            for name in compiled.positiontup or binds
        ]
        if missing := [name for name, bind in binds.items() if bind.required and name not in names]:
            raise TypeError(f"no value for {', '.join(missing)}")
        columns = getattr(self.statement, "exported_columns", ())
        outputs = [column.type.dialect_impl(dialect).result_processor(dialect, None) for column in columns]
        return _Form(compiled.string, compiled.positional, inputs, outputs)


def _execute(connection: Connection, form: _Form, parameters: list[Any]) -> list[Any]:
    cursor: Any = connection.connection.cursor()
    dialect = connection.dialect
    try:
        if len(parameters) == 1:
            cursor.execute(form.sql, parameters[0])
            return list(cursor.fetchall()) if form.outputs else []
        if not form.outputs:
            cursor.executemany(form.sql, parameters)
            return []
        if dialect.name == "sqlite":  # Its `executemany` drops what a statement returns.
            return [row for each in parameters for row in cursor.execute(form.sql, each).fetchall()]
        cursor.executemany(form.sql, parameters, returning=True)  # psycopg sends them all before it waits for answers.
        found = cursor.fetchall()
        while cursor.nextset():
            found += cursor.fetchall()
        return list(found)
    except dialect.loaded_dbapi.Error as error:
        raise DBAPIError.instance(form.sql, None, error, dialect.loaded_dbapi.Error, dialect=dialect) from error
    finally:
        cursor.close()
