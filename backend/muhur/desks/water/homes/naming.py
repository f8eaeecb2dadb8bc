"""Finding the meter that a row of a file names."""

from collections.abc import Sequence
from datetime import datetime

from sqlalchemy import select
from sqlalchemy.orm import Session

from muhur.base import typed
from muhur.base.refusals import N_, Refusal
from muhur.core.people.models import Person
from muhur.desks.water.homes import service
from muhur.desks.water.homes.models import Meter, key_of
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
    """The first of them that was not taken out before that moment."""
    fitting = [meter for meter in meters if meter.removed_at is None or at <= meter.removed_at]
    if not fitting:
        raise UnknownMeter(
            next((name for name in ("wallet", "serial", "reference", "subscriber") if row[name]), "serial")
        )
    if len(fitting) > 1 and fitting[0].removed_at is None:
        raise TwoMeters
    return fitting[0]


_IN_ORDER = select(Meter).where(service.WAS_THERE).order_by(Meter.installed_at, Meter.id)
