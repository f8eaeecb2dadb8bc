"""The `enrolments` and `readings` files."""

from datetime import datetime

from sqlalchemy import select
from sqlalchemy.orm import Session

from muhur.base import typed
from muhur.base.platform import Platform
from muhur.base.refusals import N_, Refusal
from muhur.base.roles import Actor, Role
from muhur.core.access import wallets
from muhur.core.people import service as people
from muhur.core.people.models import Person
from muhur.core.tables.service import ImportKind, remark
from muhur.desks.water.homes import contact, history, service
from muhur.desks.water.homes.models import Meter
from muhur_oracle.tables import Column, Row
from muhur_oracle.tables.numbers import without_decimal_zero


class UnknownMeter(Refusal):
    message = N_("No enrolled meter has this serial, subscriber number or wallet. Import the enrolments first.")


class EnrolledOtherwise(Refusal):
    message = N_("This citizen is already enrolled with other details. A new meter needs the date of the swap.")


def _enrolment(platform: Platform, session: Session, row: Row, actor: Actor) -> bool:
    wheels = row["wheels"] or max(service.USUAL_WHEELS, len(str(int(row["first_index"]))))
    at = service.moment_of(row["date"], platform.settings.timezone)
    meter = service.NewMeter(row["serial"], row["first_index"], at, wheels)
    details = {name: row[name] for name in contact.FIELDS}
    if contact.is_filled(row["mobile"]):
        details["phone"] = typed.phone(row["mobile"], "mobile")
    person, named_by = _enrolled(session, row)
    if person is None:
        identity = {"name": row["name"], "wallet": row["wallet"], "reference": _reference(row)}
        service.enrol(session, actor, meter=meter, **identity, **details)
        return True
    if person.search_name != typed.search_form(typed.text(row["name"], "name")):
        raise EnrolledOtherwise(named_by)
    is_completed = _complete(session, row, actor, person, contact.parsed(details))
    serial = service.serial_form(row["serial"])
    if known := session.scalar(select(Meter).where(Meter.person_id == person.id, Meter.serial == serial)):
        first = history.latest(session, known, known.installed_at)
        if first is None or first.m3 != int(row["first_index"]):
            raise EnrolledOtherwise("first_index")
        return is_completed
    if row["date"] is None:
        raise EnrolledOtherwise("serial")
    service.swap(session, actor, person.id, row["last_index"], meter)
    return True


def _enrolled(session: Session, row: Row) -> tuple[Person | None, str]:
    """The citizen whom the row is about, if they are enrolled already, and the column that says so."""
    if row["wallet"] is not None:
        return people.by_wallet(session, wallets.checked(row["wallet"])), "wallet"
    citizens = select(Person).where(Person.wallet.is_not(None))
    if row["reference"] is not None:
        if person := session.scalar(citizens.where(Person.reference == _reference(row))):
            return person, "reference"
        citizens = citizens.where(Person.reference.is_(None))
    has_name = Person.search_name == typed.search_form(row["name"])
    has_meter = Meter.serial == service.serial_form(row["serial"])
    return session.scalar(citizens.join(Meter).where(has_name, has_meter).limit(1)), "serial"


def _reference(row: Row) -> str | None:
    return None if row["reference"] is None else without_decimal_zero(row["reference"])


def _complete(session: Session, row: Row, actor: Actor, person: Person, given: contact.Details) -> bool:
    """Add the details that the person lacks. Stored ones stay, since an old file must not undo a correction."""
    if any(value and getattr(person, name) not in (None, value) for name, value in given.items()):
        remark(session, row, "other_contact")
    missing = {name: value for name, value in given.items() if value and getattr(person, name) is None}
    return bool(missing) and contact.correct(session, actor.id, person.id, missing)


def _reading(platform: Platform, session: Session, row: Row, _actor: Actor) -> bool:
    read_at = service.moment_of(row["date"], platform.settings.timezone)
    return history.add_past(session, _meter(session, row, read_at), read_at, row["index"])


def _meter(session: Session, row: Row, read_at: datetime) -> Meter:
    """The meter that the row names by serial, wallet or subscriber number, and that was in place at `read_at`."""
    query = select(Meter).order_by(Meter.installed_at, Meter.id)
    if row["serial"] is not None:
        query = query.where(Meter.serial == service.serial_form(row["serial"]))
    if row["wallet"] is not None:
        query = query.join(Person).where(Person.wallet == typed.wallet(row["wallet"]))
    named_by = next((name for name in ("wallet", "serial", "reference") if row[name]), None)
    if named_by == "reference":
        query = query.join(Person).where(Person.reference == _reference(row))
    meters = session.scalars(query).all() if named_by else []
    fitting = [meter for meter in meters if meter.removed_at is None or read_at <= meter.removed_at]
    if not fitting:
        raise UnknownMeter(named_by or "serial")
    return fitting[0]


_SERIAL = ("meter_serial", "seri_no", "sayaç_no")
REFERENCE = ("abone_no", "abone_numarası")
_WALLET = ("cüzdan",)
ENROLMENTS = ImportKind(
    "enrolments",
    [
        Column("name", "text", aliases=("ad_soyad", "adı_soyadı")),
        Column("wallet", "text", required=False, aliases=_WALLET),
        Column("serial", "text", aliases=_SERIAL),
        Column("first_index", "decimal", aliases=("ilk_endeks",)),
        Column("date", "datetime", required=False, aliases=("tarih",)),
        Column("wheels", "integer", required=False),
        Column("reference", "text", required=False, aliases=REFERENCE),
        Column("address", "text", required=False, aliases=("adres",)),
        Column("district", "text", required=False, aliases=("ilçe",)),
        Column(
            "phone",
            "text",
            required=False,
            aliases=("phone_number", "telefon", "telefon_no", "telefon_numarası", "tel"),
        ),
        Column("mobile", "text", required=False, aliases=("cep", "cep_telefonu", "cep_tel", "cep_no", "gsm", "gsm_no")),
        Column("email", "text", required=False, aliases=("email_address", "e_posta", "e_posta_adresi", "mail")),
        Column("language", "text", required=False, aliases=("dil",)),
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
        Column("reference", "text", required=False, aliases=REFERENCE),
        Column("date", "datetime", aliases=("tarih",)),
        Column("index", "decimal", aliases=("endeks",)),
    ],
    _reading,
    order_by="date",
    roles=[Role.CLERK],
)
