"""The `enrolments` and `readings` files."""

from datetime import datetime

from sqlalchemy import select
from sqlalchemy.orm import Session

from muhur.base import typed
from muhur.base.platform import Platform
from muhur.base.refusals import N_, Refusal
from muhur.base.roles import Actor, Role
from muhur.core.people import service as people
from muhur.core.people.models import Person
from muhur.core.tables.service import ImportKind
from muhur.desks.water.homes import history, service
from muhur.desks.water.homes.models import Meter
from muhur_oracle.tables import Column, Row


class UnknownMeter(Refusal):
    message = N_("No enrolled meter has this serial or wallet. Import the enrolments first.")


class EnrolledOtherwise(Refusal):
    message = N_("This wallet is already enrolled with other details. A new meter needs the date of the swap.")


def _enrolment(platform: Platform, session: Session, row: Row, actor: Actor) -> bool:
    wheels = row["wheels"] or max(service.USUAL_WHEELS, len(str(int(row["first_index"]))))
    at = service.moment_of(row["date"], platform.settings.timezone)
    meter = service.NewMeter(row["serial"], row["first_index"], at, wheels)
    person = people.by_wallet(session, typed.wallet(row["wallet"]))
    if person is None:
        details = {name: row[name] for name in ("name", "wallet", "reference", "address")}
        service.enrol(session, actor, meter=meter, **details)
        return True
    if person.search_name != typed.search_form(typed.text(row["name"], "name")):
        raise EnrolledOtherwise("wallet")
    serial = service.serial_form(row["serial"])
    if known := session.scalar(select(Meter).where(Meter.person_id == person.id, Meter.serial == serial)):
        first = history.latest(session, known, known.installed_at)
        if first is None or first.m3 != int(row["first_index"]):
            raise EnrolledOtherwise("first_index")
        return False
    if row["date"] is None:
        raise EnrolledOtherwise("serial")
    service.swap(session, actor, person.id, row["last_index"], meter)
    return True


def _reading(platform: Platform, session: Session, row: Row, _actor: Actor) -> bool:
    read_at = service.moment_of(row["date"], platform.settings.timezone)
    return history.add_past(session, _meter(session, row, read_at), read_at, row["index"])


def _meter(session: Session, row: Row, read_at: datetime) -> Meter:
    """The meter that the row names by serial or wallet, and that was in place at `read_at`."""
    query = select(Meter).order_by(Meter.installed_at, Meter.id)
    if row["serial"] is not None:
        query = query.where(Meter.serial == service.serial_form(row["serial"]))
    if row["wallet"] is not None:
        query = query.join(Person).where(Person.wallet == typed.wallet(row["wallet"]))
    meters = session.scalars(query).all() if row["serial"] or row["wallet"] else []
    fitting = [meter for meter in meters if meter.removed_at is None or read_at <= meter.removed_at]
    if not fitting:
        raise UnknownMeter("serial" if row["wallet"] is None else "wallet")
    return fitting[0]


_SERIAL = ("meter_serial", "seri_no", "sayaç_no")
_WALLET = ("cüzdan",)
ENROLMENTS = ImportKind(
    "enrolments",
    [
        Column("name", "text", aliases=("ad_soyad",)),
        Column("wallet", "text", aliases=_WALLET),
        Column("serial", "text", aliases=_SERIAL),
        Column("first_index", "decimal", aliases=("ilk_endeks",)),
        Column("date", "datetime", required=False, aliases=("tarih",)),
        Column("wheels", "integer", required=False),
        Column("reference", "text", required=False, aliases=("abone_no",)),
        Column("address", "text", required=False, aliases=("adres",)),
        Column("last_index", "decimal", required=False, aliases=("son_endeks",)),
    ],
    _enrolment,
    order_by="date",
    roles=[Role.CLERK],
)
READINGS = ImportKind(
    "readings",
    [
        Column("serial", "text", required=False, aliases=_SERIAL),
        Column("wallet", "text", required=False, aliases=_WALLET),
        Column("date", "datetime", aliases=("tarih",)),
        Column("index", "decimal", aliases=("endeks",)),
    ],
    _reading,
    order_by="date",
    roles=[Role.CLERK],
)
