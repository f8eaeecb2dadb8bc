"""Enrolling citizens, and finding their meters."""

from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from zoneinfo import ZoneInfo

from sqlalchemy import exists, select
from sqlalchemy.orm import Session

from muhur.base import clock, days, typed
from muhur.base.database.queries import advisory_lock
from muhur.base.refusals import N_, Refusal
from muhur.base.roles import Actor
from muhur.core.access import wallets
from muhur.core.ledger import decisions
from muhur.core.ledger.models import Decision
from muhur.core.people.models import GUEST, Person
from muhur.desks.water.homes import contact, history
from muhur.desks.water.homes.models import Ending, IndexSource, Meter, key_of
from muhur.shared.accounts import service as accounts

USUAL_WHEELS = 5
WHEELS = range(4, 9)
MOVED_OUT = "citizen.moved_out"

WAS_THERE = Meter.ended_as.is_distinct_from(Ending.CANCELLED)
IS_SUBSCRIBED = exists().where(Meter.person_id == Person.id, Meter.removed_at.is_(None)).correlate(Person)


class WalletTaken(Refusal):
    status = 409
    field = "wallet"
    message = N_("This wallet is already enrolled.")


class WalletWaits(Refusal):
    status = 409
    field = "wallet"
    message = N_(
        "This wallet waits to replace a citizen's lost one, and enrolling it would block that. They need no "
        "enrolment: see Lost wallets."
    )


class ReferenceTaken(Refusal):
    status = 409
    field = "reference"
    message = N_("This subscriber number is already enrolled, and a person has only one wallet.")


class SerialTaken(Refusal):
    status = 409
    field = "serial"
    message = N_("A meter with this serial is already in use. If its tenant has left, record the move-out first.")


class NotASerial(Refusal):
    field = "serial"
    message = N_("A serial has at least one letter or digit.")


class OddWheels(Refusal):
    field = "wheels"
    message = N_("A meter has 4 to 8 black digits.")


class NoMeter(Refusal):
    status = 409
    message = N_("This person has no meter.")


class MovedOut(NoMeter):
    message = N_("This subscriber moved out on %(left_at)s.")


class BeforeTheLastTenantLeft(Refusal):
    field = "date"
    message = N_("The last tenant had this meter until %(left_at)s. Give that day or a later one.")


class BelowTheLastTenants(Refusal):
    message = N_("The last tenant left this meter at %(m3)s. If that is wrong, correct it first.")


@dataclass(frozen=True)
class NewMeter:
    serial: str
    first_index: Decimal | int
    at: datetime
    wheels: int = USUAL_WHEELS
    is_electronic: bool = False
    row_key: str | None = None


def moment_of(when: date | None, zone: ZoneInfo) -> datetime:
    """A day as its first moment in the operator's zone; by default today's."""
    if isinstance(when, datetime):
        return when if when.tzinfo else when.replace(tzinfo=zone)
    return days.start_of(when or days.today(zone), zone)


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
        left = left_meter(session, person_id)
        raise NoMeter if left is None else MovedOut(left_at=left.removed_at)
    return meter


def left_meter(session: Session, person_id: int) -> Meter | None:
    """The meter of a citizen who has moved out."""
    return session.scalar(select(Meter).where(Meter.person_id == person_id, Meter.ended_as == Ending.MOVE_OUT))


def meter_to_inspect(session: Session, person_id: int) -> Meter | None:
    """After a move-out, the meter says something about the citizen only until the next tenant has it."""
    meter = active_meter(session, person_id) or left_meter(session, person_id)
    return None if meter is None or (meter.removed_at and next_tenants(session, meter)) else meter


def next_tenants(session: Session, meter: Meter) -> Meter | None:
    """The same meter, in the subscription that has had it since."""
    later = select(Meter).where(Meter.serial_key == meter.serial_key, Meter.id > meter.id, WAS_THERE)
    return session.scalar(later.where(Meter.installed_at >= meter.installed_at).order_by(Meter.id).limit(1))


def last_tenants(session: Session, serial: str, before: Meter | None = None) -> Meter | None:
    """The meter with this serial, if the last that happened to it was a move-out."""
    query = select(Meter).where(Meter.serial_key == key_of(serial), WAS_THERE)
    last = session.scalar((query.where(Meter.id < before.id) if before else query).order_by(Meter.id.desc()).limit(1))
    return last if last is not None and last.ended_as == Ending.MOVE_OUT else None


def require_free(session: Session, serial: str) -> None:
    advisory_lock(session, "serials")
    if session.scalar(select(Meter.id).where(Meter.serial_key == key_of(serial), Meter.removed_at.is_(None)).limit(1)):
        raise SerialTaken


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
    """With no wallet, the citizen gets an account. `details` are among `contact.FIELDS`, or the `customer` number.

    Someone whom another desk knows by this subscriber number is enrolled as that person, and keeps their history.
    A meter's next tenant gets the home's address and district, unless others are given.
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
    _, facts = install(session, person, meter, IndexSource.ENROLMENT)
    facts |= {"wallet": wallet, "was_known": known is not None, "by": actor.id}
    decisions.record(session, person, "citizen.enrolled", {}, facts)
    return person


def place_of(session: Session, left: Meter) -> dict[str, str]:
    """As it was at the move-out. An address that was typed afterwards may be the last tenant's new one."""
    tenant = session.get_one(Person, left.person_id)
    place = {"address": tenant.address, "district": tenant.district}
    for decision in session.scalars(decisions.matching(tenant.id).order_by(Decision.id.desc())):
        if decision.kind == MOVED_OUT:
            break
        if decision.kind == contact.KIND:
            place |= {field: value for field, value in decision.facts["before"].items() if field in place}
    return {field: value for field, value in place.items() if value}


def install(session: Session, person: Person, new: NewMeter, source: IndexSource) -> tuple[Meter, dict[str, object]]:
    """Returns the meter, and what the ledger is to say of it."""
    serial = serial_form(new.serial)
    if new.wheels not in WHEELS:
        raise OddWheels
    if new.at > clock.now():
        raise history.InTheFuture("date")
    require_free(session, serial)
    left = last_tenants(session, serial)
    if left and source == IndexSource.ENROLMENT:
        for field, value in place_of(session, left).items():
            setattr(person, field, getattr(person, field) or value)
    wheels = left.wheels if left and new.wheels == USUAL_WHEELS else new.wheels  # The default was not a choice.
    first = history.whole_m3(new.first_index, "first_index", wheels)
    at = _after_the_last_tenant(session, left, new.at, first) if left else new.at
    meter = Meter(person_id=person.id, serial=serial, wheels=wheels, installed_at=at, row_key=new.row_key)
    meter.is_electronic = new.is_electronic or (left is not None and left.is_electronic)
    history.add(session, meter, at, first, source)
    return meter, {"meter": meter.id, "first_index": first}


def _after_the_last_tenant(session: Session, left: Meter, at: datetime, first: int) -> datetime:
    """Both may have the meter on the day of the move, whose first moment `at` then is."""
    left_at = left.removed_at or at
    if left_at >= at + days.DAY:
        raise BeforeTheLastTenantLeft(left_at=left_at)
    check_not_below(session, left, first, left.wheels, "first_index")
    return max(at, left_at)


def check_not_below(session: Session, left: Meter, first: int, wheels: int, field: str) -> None:
    """A tenant's first index, against the final one of the tenant who `left` the meter."""
    final = history.latest(session, left)
    if final is not None and history.turned(final.m3, first, wheels) < 0:
        raise BelowTheLastTenants(field, m3=final.m3)
