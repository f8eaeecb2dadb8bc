import datetime as dt
import math
from typing import Annotated

from fastapi import APIRouter
from pydantic import BeforeValidator, Field
from sqlalchemy.orm import Session

from muhur.base import clock, days
from muhur.base.database.paging import newest_first
from muhur.base.database.queries import find
from muhur.base.platform import Platform
from muhur.core.access import wallets
from muhur.core.access.guards import ClerkKey, RecordReaderKey
from muhur.core.chain import copy
from muhur.core.people import service as people
from muhur.core.people.models import Person
from muhur.core.web.context import Cursor, Id, Limit, PlatformOf
from muhur.core.web.schemas import Body, Listing, View
from muhur.desks.water.homes import contact, history, holders, service, swaps

router = APIRouter(prefix="/citizens", tags=["citizens"])


def _without_decimals(value: object) -> object:
    """As text, 120.375 can be read in two ways. As a JSON number it cannot."""
    return math.floor(value) if isinstance(value, float) and math.isfinite(value) else value


TypedIndex = Annotated[str, BeforeValidator(_without_decimals)]


class MeterBody(Body):
    serial: str
    first_index: int
    date: dt.date | None = Field(None, gt=dt.date(1900, 1, 1), description="Of the first index; by default today.")
    wheels: int = service.USUAL_WHEELS
    electronic: bool = Field(False, description="Whether it has an electronic display, whose photos staff read.")


class ContactBody(Body):
    phone: str | None = Field(None, description="In any usual spelling. One with no country code is Turkish.")
    email: str | None = None
    language: str | None = Field(None, description="Of messages and letters: `tr`, the default, or `en`.")
    address: str | None = None
    district: str | None = None
    customer: str | None = Field(None, description="A number that all subscriptions of one person share.")


class Enrolment(MeterBody, ContactBody):
    name: str
    wallet: str | None = Field(None, description="The citizen's own. Without one, they get an account.")
    reference: str | None = None


class Correction(ContactBody):
    name: str | None = None
    reference: str | None = None
    contact_version: str | None = Field(None, description="If given, it must still be the citizen's.")


class Swap(MeterBody):
    last_index: int | None = Field(None, description="What the old meter showed when it was taken out.")


class CitizenView(View):
    id: int
    name: str
    wallet: str | None = Field(description="Their own wallet, or the address of their account.")
    reference: str | None
    address: str | None
    phone: str | None
    email: str | None
    language: str | None
    district: str | None
    contact_version: str
    serial: str | None
    index: int | None
    deposit: str = Field(description="In token units, without the hold.")
    held: str
    customer: str | None
    moved_out_on: dt.date | None
    other_subscriptions: list[int] = Field(description="The ids of the citizens who are the same person.")
    flagged: bool = Field(description="Whether a fraud verdict stands, here or at one of the other subscriptions.")


class EnrolledView(CitizenView):
    blocks_replacement: bool = Field(
        description="Whether the wallet was waiting to replace a lost one, which it now cannot. Staff get a case."
    )


@router.post("", status_code=201)
def enrol(platform: PlatformOf, key: ClerkKey, body: Enrolment) -> EnrolledView:
    """Enrol a citizen with their meter. 409 if the subscriber number is enrolled already."""
    at = service.moment_of(body.date, platform.settings.timezone)
    meter = service.NewMeter(body.serial, body.first_index, at, body.wheels, body.electronic)
    details = body.model_dump(include={"wallet", *contact.ALL_FIELDS})
    with platform.db.write() as session:
        person = service.enrol(session, key, meter=meter, **details)
        blocks = wallets.wait_of(platform, session, person.wallet) is not None
        return EnrolledView(**dict(view(platform, session, person)), blocks_replacement=blocks)


@router.get("")
def list_citizens(
    platform: PlatformOf, _key: RecordReaderKey, q: str = "", cursor: Cursor = None, limit: Limit = 50
) -> Listing[CitizenView]:
    """The enrolled citizens, newest first. `q` searches them, as by name or subscriber number."""
    with platform.db.read() as session:
        page = newest_first(session, Person, people.matching(q).where(Person.wallet.is_not(None)), cursor, limit)
        return Listing(items=[view(platform, session, person) for person in page.items], next=page.next)


@router.get("/{citizen_id}")
def get_citizen(platform: PlatformOf, _key: RecordReaderKey, citizen_id: Id) -> CitizenView:
    """One citizen, with their contact details, meter, last index and deposit."""
    with platform.db.read() as session:
        return view(platform, session, find(session, Person, citizen_id))


@router.patch("/{citizen_id}")
def correct_contact_details(platform: PlatformOf, key: ClerkKey, citizen_id: Id, body: Correction) -> CitizenView:
    """Changes the fields that are given, and empties those that are null.

    Replacing a phone number or an e-mail address ends the citizen's links, and the sign-ins that came of them.
    """
    given = body.model_dump(include=set(contact.ALL_FIELDS), exclude_unset=True)
    with platform.db.write() as session:
        contact.correct(session, key.id, citizen_id, given, body.contact_version)
        return view(platform, session, find(session, Person, citizen_id))


@router.post("/{citizen_id}/meter")
def swap_meter(platform: PlatformOf, key: ClerkKey, citizen_id: Id, body: Swap) -> CitizenView:
    """Record that the citizen's meter was replaced by another. The same swap again changes nothing."""
    at = clock.now() if body.date is None else service.moment_of(body.date, platform.settings.timezone)
    meter = service.NewMeter(body.serial, body.first_index, at, body.wheels, body.electronic)
    with platform.db.write() as session:
        swaps.swap(platform, session, key, citizen_id, body.last_index, meter)
        return view(platform, session, find(session, Person, citizen_id))


def view(platform: Platform, session: Session, person: Person) -> CitizenView:
    meter = service.active_meter(session, person.id)
    index = history.latest(session, meter) if meter else None
    standing = copy.standing(session, "DepositVault", person.wallet)
    left = None if meter else service.left_meter(session, person.id)
    others = holders.others(session, person)
    return CitizenView(
        id=person.id,
        name=person.name,
        wallet=person.wallet,
        reference=person.reference,
        **{field: getattr(person, field) for field in contact.FIELDS},
        contact_version=contact.version(person),
        serial=meter.serial if meter else None,
        index=index.m3 if index else None,
        deposit=str(standing.get("deposit", 0)),
        held=str(standing.get("held", 0)),
        customer=person.customer,
        moved_out_on=days.day_of(left.removed_at, platform.settings.timezone) if left and left.removed_at else None,
        other_subscriptions=[other.id for other in others],
        flagged=any(holders.is_flagged_itself(session, one) for one in (person, *others)),
    )
