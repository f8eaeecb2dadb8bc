"""Where the table of events has what counters read, and the conditions that choose a part's events."""

import json
import re
from decimal import Decimal
from typing import Any

from sqlalchemy import ColumnElement, Integer, Text, bindparam, func, literal_column, or_
from sqlalchemy.ext.compiler import compiles
from sqlalchemy.sql.compiler import SQLCompiler

from muhur.desks.screening.engine.models import REJECTED, StoredEvent
from muhur_oracle.rules.counter_parts import LIRA, VALUE, Part, Source
from muhur_oracle.rules.counters import EXACT, SUBJECTS

LOOKED_UP = ("cardCountry", "ipCountry")
"""The countable fields that an event may get without having sent them."""
INDEXED_CHARACTERS = 200
"""PostgreSQL refuses a row whose entry in an index is too long."""


class _Field(ColumnElement[str]):
    """A field with no column of its own. Its name is part of the SQL, since an index serves only its own expression."""

    inherit_cache = False
    type = Text()

    def __init__(self, name: str) -> None:
        self.field = name


@compiles(_Field)
def _compile_field(element: _Field, compiler: SQLCompiler, **_: Any) -> str:
    return field_sql(element.field, compiler.dialect.name)


def field_sql(name: str, dialect: str) -> str:
    if not re.fullmatch(r"[\w.-]+", name):
        raise ValueError(f"no counter can name the field {name!r}")
    objects = ("sent", "derived") if name in LOOKED_UP else ("sent",)
    if dialect == "postgresql":
        ways = [f"({each} ->> '{name}')" for each in objects]
    else:  # SQLite before 3.45 finds a key only as it was written, with or without escapes.
        keys = dict.fromkeys([f'"{name}"', json.dumps(name)])
        ways = [f"json_extract({each}, '$.{key}')" for each in objects for key in keys]
    return ways[0] if len(ways) == 1 else f"coalesce({', '.join(ways)})"


def indexed_sql(name: str, dialect: str) -> str:
    return f"substr({field_sql(name, dialect)}, 1, {INDEXED_CHARACTERS})"


def column(subject: str) -> Any:
    if subject not in SUBJECTS:
        return _Field(subject)
    return getattr(StoredEvent, "person_id" if subject == "user" else subject)


def unindexed(subject: str) -> ColumnElement[Any]:
    """A subject's column as an expression, for a query that must not use that column's index."""
    return func.coalesce(column(subject), column(subject)) if subject in SUBJECTS else _Field(subject)


def is_subject(by: str, parameter: str = "subject") -> list[ColumnElement[bool]]:
    if by in SUBJECTS:
        return [column(by) == bindparam(parameter)]
    wanted, start = (
        bindparam(parameter, type_=Text()),
        [literal_column(str(n), Integer) for n in (1, INDEXED_CHARACTERS)],
    )
    return [func.substr(_Field(by), *start) == func.substr(wanted, *start), _Field(by) == wanted]


def counted(part: Part, source: Source) -> list[ColumnElement[bool]]:
    """The events between the parameters `after` and `until` from which a part takes something, of any subject."""
    found = [
        StoredEvent.desk == source.desk.value,
        StoredEvent.at > bindparam("after"),
        StoredEvent.at <= bindparam("until"),
    ]
    if source.type:
        found.append(StoredEvent.type == source.type)
    if source.is_rejected:  # A partial index serves only a query that has its condition as it stands.
        found.append(StoredEvent.action == literal_column(f"'{REJECTED}'"))
    if part.takes in (VALUE, LIRA):
        found.append(StoredEvent.value.is_not(None))
    if part.takes == LIRA:
        found.append(or_(StoredEvent.currency.is_(None), StoredEvent.rate.is_not(None)))
    if part.currency:
        found.append(StoredEvent.currency == bindparam("currency"))
    if part.but_currency:
        found.append(or_(StoredEvent.currency.is_(None), StoredEvent.currency != bindparam("currency")))
    return found


def without_currency(part: Part) -> tuple[Part, dict[str, Any]]:
    """Senders choose the currencies, so one statement serves all of them: its part, and the parameter that it needs."""
    if (currency := part.currency or part.but_currency) is None:
        return part, {}
    return part._replace(currency=part.currency and "*", but_currency=part.but_currency and "*"), {"currency": currency}


def money(part: Part, value: str, rate: str | None) -> Decimal:
    return EXACT.multiply(Decimal(value), Decimal(rate)) if rate and part.takes == LIRA else Decimal(value)
