"""One human with several subscriptions, such as a landlord. Each subscription has its own deposit and history."""

from sqlalchemy import ColumnElement, and_, false, or_, select
from sqlalchemy.orm import Session

from muhur.base.refusals import N_, Refusal
from muhur.core.chain import copy
from muhur.core.people.models import Person
from muhur.desks.water.homes import contact


class OtherCustomer(Refusal):
    status = 409
    field = "subscriber"
    message = N_("The two have different customer numbers. Correct one of those instead.")


def others(session: Session, person: Person) -> list[Person]:
    """Those with the same customer number, or with the same name and the same phone number or e-mail address.

    A phone alone is no proof, since one may get the messages of a whole family. Different customer numbers overrule it.
    """
    reached = [
        column == value for column, value in ((Person.phone, person.phone), (Person.email, person.email)) if value
    ]
    same: ColumnElement[bool] = and_(Person.search_name == person.search_name, or_(false(), *reached))
    if person.customer:
        same = or_(Person.customer == person.customer, and_(Person.customer.is_(None), same))
    query = select(Person).where(same, Person.id != person.id, Person.wallet.is_not(None))
    return list(session.scalars(query.order_by(Person.id)))


def is_flagged_itself(session: Session, person: Person) -> bool:
    return bool(copy.standing(session, "DepositVault", person.wallet).get("flagged"))


def flagged(session: Session, person: Person) -> list[Person]:
    """The subscriptions of this human, this one among them, at which a fraud verdict stands."""
    return [one for one in (person, *others(session, person)) if is_flagged_itself(session, one)]


def join(session: Session, by: str, person: Person, other: Person) -> None:
    """Give both the customer number that one of them has, or else a new one."""
    if person.customer and other.customer and person.customer != other.customer:
        raise OtherCustomer
    number = other.customer or person.customer or f"customer-{other.id}"
    for person_id in sorted({person.id, other.id}):
        contact.correct(session, by, person_id, {"customer": number})
