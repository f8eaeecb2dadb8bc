"""Enrolling citizens, and finding their meters."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from functools import cached_property, partial
from typing import Any, NamedTuple
from zoneinfo import ZoneInfo

from sqlalchemy import Executable, bindparam, exists, func, insert, select
from sqlalchemy.orm import QueryableAttribute, Session

from muhur.base import clock, days, typed
from muhur.base.database.lookups import Lookup
from muhur.base.database.prepared import Prepared
from muhur.base.database.queries import advisory_lock
from muhur.base.refusals import N_, Refusal
from muhur.base.roles import Actor
from muhur.core.access import wallets
from muhur.core.access.models import WalletMove
from muhur.core.ledger import decisions
from muhur.core.ledger.models import Decision
from muhur.core.people import service as people
from muhur.core.people.models import Person
from muhur.core.tables import holds
from muhur.desks.water.homes import contact, history
from muhur.desks.water.homes.models import Ending, IndexSource, Meter, key_of
from muhur.shared.accounts import service as accounts
from muhur_oracle.judges.judgement import Judgement

USUAL_WHEELS = 5
WHEELS = range(4, 9)
MOVED_OUT = "citizen.moved_out"
SERIALS_LOCK = "serials"
STORED_TOGETHER = 1000

WAS_THERE = Meter.ended_as.is_distinct_from(Ending.CANCELLED)
IS_SUBSCRIBED = exists().where(Meter.person_id == Person.id, Meter.removed_at.is_(None)).correlate(Person)
_UNENROLLED = (
    select(Person)
    .where(Person.reference.in_(bindparam("references", expanding=True)))
    .where(func.coalesce(Person.wallet, "") == "")  # For IS NULL, SQLite would go through everyone with no wallet.
    .order_by(Person.id)
    .with_for_update()
)
_ADD_METER = Prepared(insert(Meter).returning(Meter.person_id, Meter.id))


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
    return left_among(_with_serial(session, serial), before)


def left_among(same_serial: Iterable[Meter], before: Meter | None = None) -> Meter | None:
    """As `last_tenants`, given every meter with the serial."""
    there = [one for one in same_serial if one.ended_as != Ending.CANCELLED and (not before or one.id < before.id)]
    last = max(there, key=lambda meter: meter.id, default=None)
    return last if last is not None and last.ended_as == Ending.MOVE_OUT else None


def require_free(session: Session, serial: str) -> None:
    advisory_lock(session, SERIALS_LOCK)
    _require_none_in_use(_with_serial(session, serial))


def _require_none_in_use(same_serial: Iterable[Meter]) -> None:
    if any(meter.removed_at is None for meter in same_serial):
        raise SerialTaken


def _with_serial(session: Session, serial: str) -> Sequence[Meter]:
    return session.scalars(select(Meter).where(Meter.serial_key == key_of(serial))).all()


class Enrolment(NamedTuple):
    """One that has passed its checks."""

    fields: dict[str, str | None]
    """The person's, with `reference` and `wallet` always among them."""
    place: dict[str, str]
    """The last tenant's address and district, for a person who has none."""
    account: accounts.NewAccount | None
    meter: NewMeter


def store_enrolments(session: Session, new: Sequence[Enrolment], actor: Actor) -> list[int]:
    """Returns the people's ids. Someone who is known by their subscriber number by now is enrolled as that person."""
    references = [each.fields["reference"] for each in new if each.fields["reference"]]
    known = {person.reference: person for person in session.scalars(_UNENROLLED, {"references": references})}
    unknown = [each.place | each.fields for each in new if each.fields["reference"] not in known]
    created, subjects = iter(people.store(session, unknown)), []
    for each in new:
        if (person := known.get(each.fields["reference"])) is None:
            subjects.append(decisions.Subject(*next(created)))
            continue
        lacking = {field: value for field, value in each.place.items() if not getattr(person, field)}
        for field, value in (lacking | each.fields).items():
            setattr(person, field, value)
        subjects.append(decisions.Subject(person.id, person.subject))
    session.flush()
    pairs = list(zip(subjects, new, strict=True))
    accounts.store(session, {person.id: each.account for person, each in pairs if each.account})
    meter_ids = _store_meters(session, {person.id: each.meter for person, each in pairs}, IndexSource.ENROLMENT)
    drafts = []
    for subject, (fields, _, _, meter) in pairs:
        facts = {"meter": meter_ids[subject.id], "first_index": meter.first_index, "wallet": fields["wallet"]}
        facts |= {"was_known": fields["reference"] in known, "by": actor.id}
        drafts.append(decisions.draft(subject, "citizen.enrolled", facts, Judgement({}, []), None, None))
    decisions.store(session, drafts)
    return [person.id for person in subjects]


class Register:
    """Enrols any number of citizens. Each is checked against rows that are held in memory, and all are stored together.

    Call `store` at the end, and before anything else reads or changes the citizens or their meters.
    """

    def __init__(self, session: Session, actor: Actor) -> None:
        self._session, self._actor = session, actor
        self._unstored: list[Enrolment] = []
        self.by_wallet = Lookup[str, Person](partial(self._people, Person.wallet))
        self.by_reference = Lookup[str, Person](self._people_locked)
        self.by_row_key = Lookup[str, tuple[Meter, Person]](partial(self._meters, Meter.row_key))
        self.by_serial_key = Lookup[str, tuple[Meter, Person]](self._meters_locked)
        self._by_former_wallet = Lookup[str, int](self._wallet_moves)
        self._in_use_by_person = Lookup[int, int](self._meters_in_use)

    def read(
        self, given_wallets: Sequence[str], references: Sequence[str], serials: Iterable[str], row_keys: Iterable[str]
    ) -> None:
        """Read ahead what enrolments with these values are checked against."""
        self.by_wallet.read(given_wallets)
        self._by_former_wallet.read(given_wallets)
        self.by_reference.read(references)
        self._in_use_by_person.read(one.id for each in references for one in self.by_reference[each] if not one.wallet)
        self.by_serial_key.read(map(key_of, serials))
        self.by_row_key.read(row_keys)

    def enrol(
        self, name: str, wallet: str | None, meter: NewMeter, reference: str | None, details: contact.Details
    ) -> Enrolment:
        """Check one as the function `enrol` does, and keep it for `store`."""
        if len(self._unstored) >= STORED_TOGETHER:
            self.store()
        name, reference = typed.text(name, "name"), typed.optional_text(reference, "reference", 60)
        wallet = wallets.checked(wallet) if wallet and wallet.strip() else None
        given = {field: value for field, value in contact.parsed(details).items() if value is not None}
        if wallet and (self.by_wallet[wallet] or self._by_former_wallet[wallet]):
            raise WalletTaken
        known = self.by_reference.first(reference)
        if known and (known.wallet or known.is_guest or self._in_use_by_person[known.id]):
            raise ReferenceTaken
        account = None if wallet else self._new_account()
        meter, left = _checked(
            self._session, meter, lambda serial: [one for one, _ in self.by_serial_key[key_of(serial)]]
        )
        fields = {"name": name, "reference": reference, "wallet": account.address if account else wallet, **given}
        self._unstored.append(new := Enrolment(fields, place_of(self._session, left) if left else {}, account, meter))
        self.by_wallet.forget(wallet)
        self.by_reference.forget(reference)
        self.forget(meter)
        return new

    def forget(self, meter: NewMeter) -> None:
        """Say that this meter is put in, so that the meters with its serial are read again."""
        self.by_serial_key.forget(key_of(meter.serial))
        self.by_row_key.forget(meter.row_key)

    def store(self) -> list[int]:
        new, self._unstored = self._unstored, []
        return store_enrolments(self._session, new, self._actor) if new else []

    @cached_property
    def _new_account(self) -> Callable[[], accounts.NewAccount]:
        return accounts.maker(self._session)

    def _rows(self, query: Executable) -> Sequence[Any]:
        self.store()
        return self._session.execute(query).all()

    def _people(self, key: QueryableAttribute[Any], keys: Sequence[str]) -> Sequence[Any]:
        return self._rows(select(key, Person).where(key.in_(keys)))

    def _people_locked(self, references: Sequence[str]) -> Sequence[Any]:
        """Those who may yet be enrolled are locked."""
        self.store()
        self._session.execute(_UNENROLLED, {"references": references}).all()
        return self._people(Person.reference, references)

    def _meters(self, key: QueryableAttribute[Any], keys: Sequence[str]) -> list[Any]:
        found = self._rows(select(key, Meter, Person).join_from(Meter, Person).where(key.in_(keys)).order_by(Meter.id))
        return [(value, (meter, person)) for value, meter, person in found]

    def _meters_locked(self, serial_keys: Sequence[str]) -> list[Any]:
        advisory_lock(self._session, SERIALS_LOCK)
        return self._meters(Meter.serial_key, serial_keys)

    def _wallet_moves(self, former: Sequence[str]) -> Sequence[Any]:
        return self._rows(select(WalletMove.old_wallet, WalletMove.person_id).where(WalletMove.old_wallet.in_(former)))

    def _meters_in_use(self, person_ids: Sequence[int]) -> Sequence[Any]:
        query = select(Meter.person_id, Meter.id).where(Meter.person_id.in_(person_ids), Meter.removed_at.is_(None))
        return self._rows(query)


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
    register = Register(session, actor)
    register.enrol(name, wallet, meter, reference, details)
    return session.get_one(Person, register.store()[0])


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
    """Give a citizen another meter. Returns it, and what the ledger is to say of it."""
    advisory_lock(session, SERIALS_LOCK)
    checked, _ = _checked(session, new, partial(_with_serial, session))
    meter = session.get_one(Meter, _store_meters(session, {person.id: checked}, source)[person.id])
    return meter, {"meter": meter.id, "first_index": checked.first_index}


def _checked(
    session: Session, new: NewMeter, with_serial: Callable[[str], Sequence[Meter]]
) -> tuple[NewMeter, Meter | None]:
    """The meter as it is to be stored, and as its last tenant left it, if it has had one."""
    serial = serial_form(new.serial)
    if new.wheels not in WHEELS:
        raise OddWheels
    if new.at > clock.now():
        raise history.InTheFuture("date")
    _require_none_in_use(same_serial := with_serial(serial))
    left = left_among(same_serial)
    wheels = left.wheels if left and new.wheels == USUAL_WHEELS else new.wheels  # The default was not a choice.
    first = history.whole_m3(new.first_index, "first_index", wheels)
    at = _after_the_last_tenant(session, left, new.at, first) if left else new.at
    is_electronic = new.is_electronic or (left is not None and left.is_electronic)
    return NewMeter(serial, first, at, wheels, is_electronic, new.row_key), left


def _store_meters(session: Session, by_person: Mapping[int, NewMeter], source: IndexSource) -> dict[int, int]:
    """Store each with its first index. Returns their ids by person."""
    rows = [
        {
            "created_at": clock.now(),
            "person_id": person_id,
            "serial": new.serial,
            "serial_key": key_of(new.serial),
            "wheels": new.wheels,
            "installed_at": new.at,
            "is_electronic": new.is_electronic,
            "row_key": new.row_key,
        }
        for person_id, new in by_person.items()
    ]
    holds.require_free(session.connection(), [Meter])
    ids = dict(_ADD_METER.run_many(session.connection(), rows))
    history.store(
        session, [history.NewIndex(ids[key], new.at, int(new.first_index)) for key, new in by_person.items()], source
    )
    return ids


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
