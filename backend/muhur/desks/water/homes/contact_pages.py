"""A citizen's contact details, as a clerk corrects them and as the citizen sees them."""

from dataclasses import asdict, dataclass
from typing import Annotated, Any

from fastapi import Depends, Request, Response
from sqlalchemy.orm import Session

from muhur.base import typed
from muhur.base.database.queries import any_row
from muhur.base.platform import Platform
from muhur.base.refusals import N_, Refusal
from muhur.core.access.guards import Clerk, SignedInCitizen
from muhur.core.ledger import decisions
from muhur.core.people import service as people
from muhur.core.people.models import Person
from muhur.core.web.context import Field, Id, PlatformOf, page_router
from muhur.core.web.rendering import redirect, render
from muhur.desks.water.homes import contact, holders, invitations, service

router = page_router()


class NoOtherSubscription(Refusal):
    field = "subscriber"
    message = N_("No other subscription has this number.")


@dataclass
class ContactFields:
    phone: Field = ""
    email: Field = ""
    language: Field = ""
    address: Field = ""
    district: Field = ""
    customer: Field = ""


@router.post("/staff/people/{person_id}/contact")
def correct(
    request: Request,
    platform: PlatformOf,
    staff: Clerk,
    person_id: Id,
    details: Annotated[ContactFields, Depends()],
    name: Field = "",
    reference: Field = "",
    seen: Field = "",
) -> Response:
    with platform.db.write() as session:
        contact.correct(session, staff.id, person_id, {**asdict(details), "name": name, "reference": reference}, seen)
    return redirect(request, f"/app/staff/people/{person_id}")


@router.post("/staff/people/{person_id}/same-as")
def join(request: Request, platform: PlatformOf, staff: Clerk, person_id: Id, subscriber: Field = "") -> Response:
    with platform.db.write() as session:
        other = people.by_user_id(session, typed.text(subscriber, "subscriber"))
        if other is None or other.wallet is None or other.id == person_id:
            raise NoOtherSubscription
        holders.join(session, staff.id, contact.enrolled(session, person_id), other)
    return redirect(request, f"/app/staff/people/{person_id}")


@router.get("/me/contact")
def own_details(request: Request, platform: PlatformOf, citizen: SignedInCitizen) -> Response:
    with platform.db.read() as session:
        return render(request, "homes/contact.html", person=session.get_one(Person, citizen.id))


@router.post("/me/contact")
def choose_language(request: Request, platform: PlatformOf, citizen: SignedInCitizen, language: Field = "") -> Response:
    chosen = typed.language(language)
    with platform.db.write() as session:
        contact.correct(session, contact.CITIZEN, citizen.id, {"language": chosen})
    return redirect(request, f"/app/language/{chosen}?back={contact.PAGE}%3Fsaved")


def panel(_platform: Platform, session: Session, person: Person) -> dict[str, Any]:
    return {"version": contact.version(person), "invitation": invitations.latest(session, person.id)}


def subscriptions(_platform: Platform, session: Session, person: Person) -> dict[str, Any]:
    others = holders.others(session, person) if person.wallet else []
    return {
        "others": [
            (one, service.active_meter(session, one.id), holders.is_flagged_itself(session, one)) for one in others
        ],
        "left": service.left_meter(session, person.id),
        "is_cancelled": not person.wallet and any_row(session, decisions.matching(person.id, "citizen.cancelled")),
    }
