"""Finding the meter that a row of a file names."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from datetime import datetime
from functools import partial
from operator import itemgetter
from typing import Any

from sqlalchemy import select
from sqlalchemy.orm import QueryableAttribute, Session

from muhur.base import typed
from muhur.base.database.lookups import Lookup
from muhur.base.refusals import N_, Refusal
from muhur.core.people.models import Person, user_id_of
from muhur.core.tables.service import leave_out
from muhur.desks.water.homes import service
from muhur.desks.water.homes.models import Ending, Meter, MeterIndex, key_of
from muhur_oracle.tables import Column, Row
from muhur_oracle.tables.numbers import without_decimal_zero

SERIAL = ("meter_serial", "seri_no", "sayaç_no")
REFERENCE = ("abone_no", "abone_numarası")
WALLET = ("cüzdan",)
COLUMNS = [
    Column("serial", "text", required=False, aliases=SERIAL),
    Column("wallet", "text", required=False, aliases=WALLET),
    Column("reference", "text", required=False, aliases=REFERENCE),
    Column("subscriber", "text", required=False),
]
"""`subscriber` is the exports' name for `reference`."""
HELD = (Person, Meter, MeterIndex)
"""What the rows of the desk's files are checked against."""
_NAME = itemgetter(*(column.name for column in COLUMNS))


class UnknownMeter(Refusal):
    message = N_("No enrolled meter has this serial, subscriber number or wallet. Import the enrolments first.")


class TwoMeters(Refusal):
    field = "serial"
    message = N_("Two meters in use have this serial, in different spellings. Give the subscriber number too.")


def reference_of(row: Row, column: str = "reference") -> str | None:
    return None if row[column] is None else without_decimal_zero(row[column])


def wallets_in(rows: Iterable[Row]) -> list[str]:
    """To read ahead by. One that is no wallet is refused in its row's turn."""
    found = []
    for written in {row["wallet"] for row in rows} - {None}:
        with suppress(Refusal):
            found.append(typed.wallet(written))
    return found


def with_serial(session: Session, serial: str) -> Sequence[Meter]:
    return Names(session).with_serial(serial)


def meters_of(session: Session, row: Row) -> Sequence[Meter]:
    return Names(session).meters_of(row)


class Names:
    """Finds the meters that rows name, with a few queries for all of `rows`. No meter may change meanwhile."""

    def __init__(self, session: Session, rows: Iterable[Row] = ()) -> None:
        self._session = session
        self._named: dict[object, Sequence[Meter]] = {}
        self._holders: dict[int, tuple[str | None, str]] = {}
        self._by_serial_key, self._by_wallet, self._by_reference = (
            Lookup[str, Meter](partial(self._load, key)) for key in (Meter.serial_key, Person.wallet, Person.reference)
        )
        distinct = {_NAME(row.values): row for row in rows}.values()
        no_serial = [row for row in distinct if row["serial"] is None]
        self._by_serial_key.read(key_of(row["serial"]) for row in distinct if row["serial"] is not None)
        self._by_wallet.read(wallets_in(no_serial))
        self._by_reference.read(_number(row) for row in no_serial if row["wallet"] is None)
        self.meters: list[Meter] = []
        """Those that `rows` name."""
        for row in distinct:
            with suppress(Refusal):
                self.meters += self.meters_of(row)
        self._by_serial_key.read(meter.serial_key for meter in self.meters)

    def with_serial(self, serial: str) -> Sequence[Meter]:
        """Oldest first. Where an older release has enrolled two spellings at once, only the exact one is meant."""
        spelt = service.serial_form(serial)
        meters = self._by_serial_key[key_of(spelt)]
        if sum(meter.removed_at is None for meter in meters) > 1:
            return [meter for meter in meters if meter.serial == spelt] or meters
        return meters

    def meters_of(self, row: Row) -> Sequence[Meter]:
        """The meters that the row names by serial, wallet or subscriber number, oldest first."""
        if (name := _NAME(row.values)) not in self._named:
            self._named[name] = self._find(row)
        return self._named[name]

    def keeps(self, meter: Meter, row: Row, at: datetime) -> bool:
        """A row from outside the time in which the meter's water is this subscriber's is left out.

        The time of a meter's first tenant has no beginning.
        """
        is_outside = at > (meter.removed_at or at) or (
            at < meter.installed_at and service.left_among(self._by_serial_key[meter.serial_key], meter) is not None
        )
        if is_outside:
            leave_out(self._session, row, "vacant")
        return not is_outside

    def _find(self, row: Row) -> Sequence[Meter]:
        number = _number(row)
        if row["serial"] is not None:
            meters = self.with_serial(row["serial"])
            if row["wallet"] is not None:
                wallet = typed.wallet(row["wallet"])
                return [meter for meter in meters if self._holders[meter.id][0] == wallet]
            if number and len(meters) > 1:  # It tells one tenant of a meter from the next.
                return [meter for meter in meters if self._holders[meter.id][1] == number] or meters
            return meters
        if row["wallet"] is not None:
            return self._by_wallet[typed.wallet(row["wallet"])]
        return self._by_reference[number] if number else []

    def _load(self, key: QueryableAttribute[Any], keys: Sequence[str]) -> Iterator[tuple[str, Meter]]:
        query = select(key, Meter, Person.wallet, Person.reference).join_from(Meter, Person)
        query = query.where(key.in_(keys), service.WAS_THERE).order_by(Meter.installed_at, Meter.id)
        for value, meter, wallet, reference in self._session.execute(query):
            self._holders[meter.id] = wallet, user_id_of(meter.person_id, reference)
            yield value, meter


def _number(row: Row) -> str | None:
    return reference_of(row) or reference_of(row, "subscriber")


def in_place(meters: Sequence[Meter], row: Row, at: datetime) -> Meter:
    """The first of them that was not taken out before that moment, or else the one that a tenant has left."""
    fitting = [meter for meter in meters if meter.removed_at is None or at <= meter.removed_at]
    fitting = fitting or [meter for meter in meters[-1:] if meter.ended_as == Ending.MOVE_OUT]
    if not fitting:
        raise UnknownMeter(
            next((name for name in ("wallet", "serial", "reference", "subscriber") if row[name]), "serial")
        )
    if len(fitting) > 1 and fitting[0].removed_at is None:
        raise TwoMeters
    return fitting[0]
