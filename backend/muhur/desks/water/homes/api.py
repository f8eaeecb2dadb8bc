import datetime as dt

from fastapi import APIRouter
from pydantic import Field
from sqlalchemy.orm import Session

from muhur.base import clock
from muhur.base.database.paging import newest_first
from muhur.base.database.queries import find
from muhur.core.access.guards import ClerkKey, RecordReaderKey
from muhur.core.chain import copy
from muhur.core.people import service as people
from muhur.core.people.models import Person
from muhur.core.web.context import Cursor, Id, Limit, PlatformOf
from muhur.core.web.schemas import Body, Listing, View
from muhur.desks.water.homes import contact, history, service

router = APIRouter(prefix="/citizens", tags=["citizens"])


class MeterBody(Body):
    serial: str
    first_index: int
    date: dt.date | None = Field(None, gt=dt.date(1900, 1, 1), description="Of the first index; by default today.")
    wheels: int = service.USUAL_WHEELS


class ContactBody(Body):
    phone: str | None = Field(None, description="In any usual spelling. One with no country code is Turkish.")
    email: str | None = None
    language: str | None = Field(None, description="Of messages and letters: `tr`, the default, or `en`.")
    address: str | None = None
    district: str | None = None


class Enrolment(MeterBody, ContactBody):
    name: str
    wallet: str | None = Field(None, description="The citizen's own. Without one, they get an account.")
    reference: str | None = None


class Correction(ContactBody):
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


@router.post("", status_code=201)
def enrol(platform: PlatformOf, key: ClerkKey, body: Enrolment) -> CitizenView:
    at = service.moment_of(body.date, platform.settings.timezone)
    meter = service.NewMeter(body.serial, body.first_index, at, body.wheels)
    details = body.model_dump(include={"name", "wallet", "reference", *contact.FIELDS})
    with platform.db.write() as session:
        return _view(session, service.enrol(session, key, meter=meter, **details))


@router.get("")
def list_citizens(
    platform: PlatformOf, _key: RecordReaderKey, q: str = "", cursor: Cursor = None, limit: Limit = 50
) -> Listing[CitizenView]:
    with platform.db.read() as session:
        page = newest_first(session, Person, people.matching(q).where(Person.wallet.is_not(None)), cursor, limit)
        return Listing(items=[_view(session, person) for person in page.items], next=page.next)


@router.get("/{citizen_id}")
def get_citizen(platform: PlatformOf, _key: RecordReaderKey, citizen_id: Id) -> CitizenView:
    with platform.db.read() as session:
        return _view(session, find(session, Person, citizen_id))


@router.patch("/{citizen_id}")
def correct_contact_details(platform: PlatformOf, key: ClerkKey, citizen_id: Id, body: Correction) -> CitizenView:
    """Changes the fields that are given, and empties those that are null.

    Replacing a phone number or an e-mail address ends the citizen's links, and the sign-ins that came of them.
    """
    given = body.model_dump(include=set(contact.FIELDS), exclude_unset=True)
    with platform.db.write() as session:
        contact.correct(session, key.id, citizen_id, given, body.contact_version)
        return _view(session, find(session, Person, citizen_id))


@router.post("/{citizen_id}/meter")
def swap_meter(platform: PlatformOf, key: ClerkKey, citizen_id: Id, body: Swap) -> CitizenView:
    at = clock.now() if body.date is None else service.moment_of(body.date, platform.settings.timezone)
    meter = service.NewMeter(body.serial, body.first_index, at, body.wheels)
    with platform.db.write() as session:
        service.swap(session, key, citizen_id, body.last_index, meter)
        return _view(session, find(session, Person, citizen_id))


def _view(session: Session, person: Person) -> CitizenView:
    meter = service.active_meter(session, person.id)
    index = history.latest(session, meter) if meter else None
    standing = copy.standing(session, "DepositVault", person.wallet)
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
    )
