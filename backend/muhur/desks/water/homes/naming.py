"""Finding the meter that a row of a file names."""

from collections.abc import Sequence
from datetime import datetime
from functools import cached_property

from sqlalchemy import select
from sqlalchemy.orm import Session

from muhur.base import typed
from muhur.base.refusals import N_, Refusal
from muhur.core.people.models import Person
from muhur.core.tables.service import leave_out
from muhur.desks.water.homes import service
from muhur.desks.water.homes.models import Ending, Meter, key_of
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


class UnknownMeter(Refusal):
    message = N_("No enrolled meter has this serial, subscriber number or wallet. Import the enrolments first.")


class TwoMeters(Refusal):
    field = "serial"
    message = N_("Two meters in use have this serial, in different spellings. Give the subscriber number too.")


def reference_of(row: Row, column: str = "reference") -> str | None:
    return None if row[column] is None else without_decimal_zero(row[column])


def with_serial(session: Session, serial: str) -> Sequence[Meter]:
    """Oldest first. Where an older release has enrolled two spellings at once, only the exact one is meant."""
    spelt = service.serial_form(serial)
    meters = session.scalars(_IN_ORDER.where(Meter.serial_key == key_of(spelt))).all()
    if sum(meter.removed_at is None for meter in meters) > 1:
        return [meter for meter in meters if meter.serial == spelt] or meters
    return meters


def meters_of(session: Session, row: Row) -> Sequence[Meter]:
    """The meters that the row names by serial, wallet or subscriber number, oldest first."""
    number = reference_of(row) or reference_of(row, "subscriber")
    if row["serial"] is not None:
        meters = with_serial(session, row["serial"])
        if row["wallet"] is not None:
            wallet = typed.wallet(row["wallet"])
            return [meter for meter in meters if session.get_one(Person, meter.person_id).wallet == wallet]
        if number and len(meters) > 1:  # It tells one tenant of a meter from the next.
            return [meter for meter in meters if session.get_one(Person, meter.person_id).user_id == number] or meters
        return meters
    if row["wallet"] is not None:
        return session.scalars(_IN_ORDER.join(Person).where(Person.wallet == typed.wallet(row["wallet"]))).all()
    return session.scalars(_IN_ORDER.join(Person).where(Person.reference == number)).all() if number else []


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


class Tenancy:
    """The time in which a meter's water is this subscriber's. That of its first tenant has no beginning."""

    def __init__(self, session: Session, meter: Meter) -> None:
        self._session, self._meter = session, meter

    @cached_property
    def _follows_another(self) -> bool:
        return service.last_tenants(self._session, self._meter.serial, before=self._meter) is not None

    def keeps(self, row: Row, at: datetime) -> bool:
        """A row from outside it is left out."""
        meter = self._meter
        is_outside = at > (meter.removed_at or at) or (at < meter.installed_at and self._follows_another)
        if is_outside:
            leave_out(self._session, row, "vacant")
        return not is_outside


_IN_ORDER = select(Meter).where(service.WAS_THERE).order_by(Meter.installed_at, Meter.id)
