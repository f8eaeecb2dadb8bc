"""The `payments` and `bins` tables."""

import re
from collections.abc import Iterator
from datetime import tzinfo
from typing import Any

from sqlalchemy import insert, select, update
from sqlalchemy.orm import Session

from muhur.base.platform import Platform
from muhur.base.roles import Actor, Role
from muhur.core.tables import history
from muhur.core.tables.service import ImportKind
from muhur.desks.screening.engine import tables
from muhur.desks.screening.engine.intake import views
from muhur.desks.screening.engine.intake.arrivals import Arrival
from muhur.desks.screening.engine.models import StoredEvent
from muhur.desks.screening.payments import service
from muhur.desks.screening.payments.models import Bin
from muhur_oracle.rules import files
from muhur_oracle.rules.fields import COUNTRY, Desk
from muhur_oracle.rules.payment import Payment
from muhur_oracle.tables import Column, Row, TableError


def _arrival(row: Row, zone: tzinfo) -> Arrival:
    return service.arrival(files.from_row(Payment, row), zone)


def _payments(_platform: Platform, session: Session) -> Iterator[dict[str, Any]]:
    names = [column.name for column in files.PAYMENT_COLUMNS]
    for payment in history.every(session, StoredEvent, StoredEvent.desk == Desk.PAYMENTS):
        yield views.as_sent(payment, names)


def _add_bins(_platform: Platform, session: Session, rows: list[Row], _actor: Actor) -> int:
    """Import BIN prefixes. The file's country replaces the stored one for a known prefix."""
    given: dict[str, str] = {}
    for row in rows:
        if not re.fullmatch("[0-9]{6,8}", row["bin"]):
            raise TableError("a BIN has 6 to 8 digits.", "not_a_bin", line=row.line, column="bin")
        if not COUNTRY.fullmatch(country := row["country"].upper()):
            raise TableError("a country is two letters, such as TR.", "not_a_country", line=row.line, column="country")
        if given.setdefault(row["bin"], country) != country:
            raise TableError(
                "has another country in an earlier row.", "id_twice", line=row.line, column="bin", value=row["bin"]
            )
    known = {prefix: country for prefix, country in session.execute(select(Bin.prefix, Bin.country))}  # noqa: C416
    changed = [
        {"prefix": prefix, "country": country} for prefix, country in given.items() if known.get(prefix) != country
    ]
    for statement, is_known in ((insert(Bin), False), (update(Bin), True)):
        if part := [each for each in changed if (each["prefix"] in known) == is_known]:
            session.execute(statement, part)
    return len(changed)


def _bins(_platform: Platform, session: Session) -> Iterator[dict[str, Any]]:
    return ({"bin": each.prefix, "country": each.country} for each in session.scalars(select(Bin).order_by(Bin.prefix)))


PAYMENTS = ImportKind(
    "payments",
    files.PAYMENT_COLUMNS,
    tables.remembering(_arrival),
    prepare=files.with_meta_as_text,
    is_divisible=True,
    export=_payments,
    roles=[Role.ANALYST],
    note="These are history: counters see them, and no rule ran.",
)
BINS = ImportKind(
    "bins",
    [
        Column("bin", "text", aliases=("iin", "iin_start", "cardBin")),
        Column("country", "text", aliases=("alpha_2", "isoCode2", "country_code", "cardCountry", "ülke")),
    ],
    add_all=_add_bins,
    export=_bins,
    roles=[Role.ANALYST],
)
