"""The `enrolments` and `readings` files."""

import json
from datetime import datetime
from decimal import Decimal
from hashlib import sha256

from sqlalchemy import select
from sqlalchemy.orm import Session

from muhur.base import typed
from muhur.base.days import DAY
from muhur.base.platform import Platform
from muhur.base.refusals import N_, Refusal
from muhur.base.roles import Actor, Role
from muhur.core.access import wallets
from muhur.core.ledger import decisions
from muhur.core.people import service as people
from muhur.core.people.models import Person
from muhur.core.tables.service import ImportKind, leave_out, remark
from muhur.desks.water.homes import contact, history, moving_out, naming, service, swaps
from muhur.desks.water.homes.models import Ending, Meter, MeterIndex, key_of
from muhur_oracle.tables import Column, Row

NOT_READ = ("estimate", "adjustment")
"""The sources of those rows of our own export that are no readings."""


class EnrolledOtherwise(Refusal):
    message = N_("This citizen is already enrolled with other details. A new meter needs the date of the swap.")


def _enrolment(platform: Platform, session: Session, row: Row, actor: Actor) -> bool:
    made = session.scalar(select(Meter).filter_by(row_key=_row_key(row)).limit(1))
    if made is None:
        person, is_new = _enrol_or_swap(platform, session, row, actor)
    elif made.ended_as == Ending.CANCELLED:
        leave_out(session, row, "undone")
        return False
    else:
        person = session.get_one(Person, made.person_id)
        is_new = _complete(session, row, actor, person)
    if row["moved_out_on"] is None:
        return is_new
    if row["final_index"] is None:
        raise typed.Missing("final_index")
    if moving_out.was_undone(session, person.id, row["final_index"], row["moved_out_on"], platform.settings.timezone):
        (remark if is_new else leave_out)(session, row, "undone")
        return is_new
    return moving_out.record(platform, session, actor, person.id, row["final_index"], row["moved_out_on"]) or is_new


def _row_key(row: Row) -> str:
    named = [row["name"], row["wallet"], naming.reference_of(row), key_of(row["serial"]), int(row["first_index"])]
    return sha256(json.dumps([*named, str(row["date"])]).encode()).hexdigest()[:32]


def _details(row: Row) -> dict[str, str | None]:
    details = {name: row[name] for name in contact.FIELDS} | {"customer": naming.reference_of(row, "customer")}
    return details | ({"phone": typed.phone(row["mobile"], "mobile")} if contact.is_filled(row["mobile"]) else {})


def _enrol_or_swap(platform: Platform, session: Session, row: Row, actor: Actor) -> tuple[Person, bool]:
    wheels = row["wheels"] or max(service.USUAL_WHEELS, len(str(int(row["first_index"]))))
    at = service.moment_of(row["date"], platform.settings.timezone)
    meter = service.NewMeter(row["serial"], row["first_index"], at, wheels, bool(row["electronic"]), _row_key(row))
    person, named_by = _enrolled(session, row)
    if person is None:
        identity = {"wallet": row["wallet"], "reference": naming.reference_of(row)}
        person = service.enrol(session, actor, name=row["name"], meter=meter, **identity, **_details(row))
        if row["wallet"] and wallets.wait_of(platform, session, person.wallet):
            remark(session, row, "blocks_replacement")
        return person, True
    if person.search_name != typed.search_form(typed.text(row["name"], "name")):
        raise EnrolledOtherwise(named_by)
    is_completed = _complete(session, row, actor, person)
    own = select(MeterIndex).join(Meter).where(Meter.person_id == person.id, service.WAS_THERE)
    firsts = own.where(Meter.serial_key == key_of(service.serial_form(row["serial"])))
    if known := session.scalars(firsts.where(MeterIndex.read_at == Meter.installed_at)).all():
        if not any(int(row["first_index"]) in (first.m3, first.first_m3) for first in known):
            raise EnrolledOtherwise("first_index")
        return person, is_completed
    if _was_mistyped(session, person, row["serial"]):
        remark(session, row, "undone")
        return person, is_completed
    if row["date"] is None:
        raise EnrolledOtherwise("serial")
    swaps.swap(platform, session, actor, person.id, row["last_index"], meter)
    return person, True


def _was_mistyped(session: Session, person: Person, serial: str) -> bool:
    changes = session.scalars(decisions.matching(person.id, "meter.changed"))
    return any(key_of(change.facts["before"].get("serial", "")) == key_of(serial) for change in changes)


def _enrolled(session: Session, row: Row) -> tuple[Person | None, str]:
    """The citizen whom the row is about, if they are enrolled already, and the column that says so."""
    if row["wallet"] is not None:
        return people.by_wallet(session, wallets.checked(row["wallet"])), "wallet"
    citizens = select(Person).where(Person.wallet.is_not(None))
    if row["reference"] is not None:
        if person := session.scalar(citizens.where(Person.reference == naming.reference_of(row))):
            return person, "reference"
        citizens = citizens.where(Person.reference.is_(None))
    has_name = Person.search_name == typed.search_form(row["name"])
    has_meter = Meter.serial_key == key_of(service.serial_form(row["serial"]))
    return session.scalar(citizens.join(Meter).where(has_name, has_meter).limit(1)), "serial"


def _complete(session: Session, row: Row, actor: Actor, person: Person) -> bool:
    """Add the details that the person lacks. Stored ones stay, since an old file must not undo a correction."""
    given = contact.parsed(_details(row))
    if any(value and getattr(person, name) not in (None, value) for name, value in given.items()):
        remark(session, row, "other_contact")
    missing = {name: value for name, value in given.items() if value and getattr(person, name) is None}
    return bool(missing) and contact.correct(session, actor.id, person.id, missing)


def _reading(platform: Platform, session: Session, row: Row, _actor: Actor) -> bool:
    if row["source"] in NOT_READ:
        leave_out(session, row, "not_read")
        return False
    read_at = service.moment_of(row["date"], platform.settings.timezone)
    meter = naming.in_place(naming.meters_of(session, row), row, read_at)
    if row["source"] and _is_there_that_day(session, meter, read_at, row["index"]):
        return False
    return naming.Tenancy(session, meter).keeps(row, read_at) and history.add_past(
        session, meter, read_at, row["index"]
    )


def _is_there_that_day(session: Session, meter: Meter, start: datetime, m3: Decimal) -> bool:
    """Our own export gives a reading's day, and not its time."""
    that_day = select(MeterIndex.m3).where(MeterIndex.read_at >= start, MeterIndex.read_at < start + DAY)
    return int(m3) in session.scalars(that_day.where(MeterIndex.meter_id == meter.id)).all()


ENROLMENTS = ImportKind(
    "enrolments",
    [
        Column("name", "text", aliases=("ad_soyad", "adı_soyadı")),
        Column("wallet", "text", required=False, aliases=naming.WALLET),
        Column("serial", "text", aliases=naming.SERIAL),
        Column("first_index", "decimal", aliases=("ilk_endeks",)),
        Column("date", "datetime", required=False, aliases=("tarih",)),
        Column("wheels", "integer", required=False),
        Column("reference", "text", required=False, aliases=naming.REFERENCE),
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
        Column("customer", "text", required=False, aliases=("müşteri_no", "müşteri_numarası")),
        Column("electronic", "boolean", required=False, aliases=("elektronik",)),
        Column("moved_out_on", "date", required=False),
        Column("final_index", "decimal", required=False),
    ],
    _enrolment,
    order_by="date",
    roles=[Role.CLERK],
)
READINGS = ImportKind(
    "readings",
    [
        *naming.COLUMNS,
        Column("date", "datetime", aliases=("tarih",)),
        Column("index", "decimal", aliases=("endeks",)),
        Column("source", "text", required=False),
    ],
    _reading,
    order_by="date",
    roles=[Role.CLERK],
)
