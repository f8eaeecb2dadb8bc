"""Enrolling citizens and swapping their meters."""

from dataclasses import dataclass
from datetime import date, datetime, time
from decimal import Decimal
from zoneinfo import ZoneInfo

from sqlalchemy import select
from sqlalchemy.orm import Session

from muhur.base import clock, typed
from muhur.base.database.queries import find
from muhur.base.refusals import N_, Refusal
from muhur.base.roles import Actor
from muhur.core.access import wallets
from muhur.core.ledger import decisions
from muhur.core.people.models import GUEST, Person
from muhur.desks.water.homes import contact, history
from muhur.desks.water.homes.models import Meter
from muhur.shared.accounts import service as accounts

USUAL_WHEELS = 5
WHEELS = range(4, 9)


class WalletTaken(Refusal):
    status = 409
    field = "wallet"
    message = N_("This wallet is already enrolled.")


class ReferenceTaken(Refusal):
    status = 409
    field = "reference"
    message = N_("This subscriber number is already enrolled, and a person has only one wallet.")


class SerialTaken(Refusal):
    status = 409
    field = "serial"
    message = N_("A meter with this serial is already in use.")


class NotASerial(Refusal):
    field = "serial"
    message = N_("A serial has at least one letter or digit.")


class OddWheels(Refusal):
    field = "wheels"
    message = N_("A meter has 4 to 8 black digits.")


class NoMeter(Refusal):
    status = 409
    message = N_("This person has no meter.")


class SwapTooEarly(Refusal):
    field = "date"
    message = N_("The old meter has a reading after that date.")


@dataclass(frozen=True)
class NewMeter:
    serial: str
    first_index: Decimal | int
    at: datetime
    wheels: int = USUAL_WHEELS


def moment_of(when: date | None, zone: ZoneInfo) -> datetime:
    """A day as its first moment in the operator's zone; by default today's."""
    if isinstance(when, datetime):
        return when if when.tzinfo else when.replace(tzinfo=zone)
    return datetime.combine(when or clock.now().astimezone(zone).date(), time(), zone)


def serial_form(serial: str) -> str:
    cleaned = " ".join(typed.text(serial, "serial", 40).upper().replace("İ", "I").split())
    if not any(char.isalnum() for char in cleaned):
        raise NotASerial
    return cleaned


def active_meter(session: Session, person_id: int) -> Meter | None:
    return session.scalar(select(Meter).where(Meter.person_id == person_id, Meter.removed_at.is_(None)))


def required_meter(session: Session, person_id: int) -> Meter:
    meter = active_meter(session, person_id)
    if meter is None:
        raise NoMeter
    return meter


def enrol(
    session: Session,
    actor: Actor,
    *,
    name: str,
    wallet: str | None = None,
    meter: NewMeter,
    reference: str | None = None,
    **details: str | None,
) -> Person:
    """With no wallet, the citizen gets an account. `details` are among `contact.FIELDS`.

    Someone whom another desk knows by this subscriber number is enrolled as that person, and keeps their history.
    """
    name, reference = typed.text(name, "name"), typed.optional_text(reference, "reference", 60)
    wallet = wallets.checked(wallet) if wallet and wallet.strip() else None
    given = {field: value for field, value in contact.parsed(details).items() if value is not None}
    if wallet and wallets.person_behind(session, wallet):
        raise WalletTaken
    known = session.scalar(select(Person).where(Person.reference == reference).with_for_update()) if reference else None
    if known and (known.wallet or known.subject == GUEST or active_meter(session, known.id)):
        raise ReferenceTaken
    person = known or Person(reference=reference)
    for field, value in {"name": name, **given}.items():
        setattr(person, field, value)
    session.add(person)
    session.flush()
    person.wallet = wallet = wallet or accounts.open_for(session, person.id).address
    facts = _install(session, person, meter, "enrolment")
    decisions.record(session, person, "citizen.enrolled", {}, {**facts, "wallet": wallet, "by": actor.id})
    return person


def swap(session: Session, actor: Actor, person_id: int, last_index: Decimal | int | None, meter: NewMeter) -> None:
    """Replace a meter. Without `last_index`, the days since its last reading are left out of the home's use."""
    person = find(session, Person, person_id, lock=True)
    old = required_meter(session, person_id)
    before = history.latest(session, old)
    if before is not None and before.read_at > meter.at:
        raise SwapTooEarly
    last = None if last_index is None else history.whole_m3(last_index, "last_index", old.wheels)
    if last is not None:
        if before is not None:
            history.check_forward(before.m3, last, old, "last_index")
        history.add(session, old, meter.at, last, "swap")
    old.removed_at = meter.at
    session.flush()
    facts = _install(session, person, meter, "swap")
    decisions.record(session, person, "meter.swapped", {}, {**facts, "last_index": last, "by": actor.id})


def _install(session: Session, person: Person, new: NewMeter, source: str) -> dict[str, int]:
    serial = serial_form(new.serial)
    if new.wheels not in WHEELS:
        raise OddWheels
    first = history.whole_m3(new.first_index, "first_index", new.wheels)
    if new.at > clock.now():
        raise history.InTheFuture("date")
    if session.scalar(select(Meter.id).where(Meter.serial == serial, Meter.removed_at.is_(None))):
        raise SerialTaken
    meter = Meter(person_id=person.id, serial=serial, wheels=new.wheels, installed_at=new.at)
    history.add(session, meter, new.at, first, source)
    return {"meter": meter.id, "first_index": first}
