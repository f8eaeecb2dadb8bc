import re
from contextlib import suppress

from sqlalchemy import Select, func, or_, select
from sqlalchemy.orm import Session

from muhur.base import typed
from muhur.base.refusals import N_, NotFound, Refusal
from muhur.core.people.models import UNREFERENCED, Person


class NoSuchUser(NotFound):
    message = N_("There is no user with this id.")


def by_wallet(session: Session, wallet: str) -> Person | None:
    return session.scalar(select(Person).where(Person.wallet == wallet))


def by_user_id(session: Session, user_id: str) -> Person | None:
    user_id = typed.text(user_id, "user_id")
    person = session.scalar(select(Person).where(Person.reference == user_id))
    if person is None and (number := re.fullmatch(f"{UNREFERENCED}([0-9]{{1,18}})", user_id)):
        return session.scalar(select(Person).where(Person.id == int(number[1]), Person.reference.is_(None)))
    return person


def known_user(session: Session, user_id: str) -> Person:
    if (person := by_user_id(session, user_id)) is None:
        raise NoSuchUser
    return person


def user(session: Session, user_id: str) -> Person:
    """The person with this user id. An unknown one is created, with the id as their name."""
    return by_user_id(session, user_id) or create(session, user_id)


def create(session: Session, user_id: str) -> Person:
    person = Person(name=user_id, reference=user_id)
    session.add(person)
    session.flush()
    return person


def id_filter(session: Session, person_id: int | None, user_id: str | None) -> int | None:
    """The person id to filter a list by, given `person_id`, `user_id` or both. An unknown user matches no row."""
    if not user_id:
        return person_id
    person = by_user_id(session, user_id)
    return person.id if person and person_id in (None, person.id) else 0


def matching(words: str) -> Select[Person]:
    """People by a part of their name, or by their whole wallet, reference, phone number or e-mail address."""
    words = typed.optional_text(words, "q") or ""
    if not words:
        return select(Person)
    phones = []
    with suppress(Refusal):
        phones.append(typed.phone(words))
    return select(Person).where(
        or_(
            Person.search_name.contains(typed.search_form(words), autoescape=True),
            func.lower(Person.wallet) == words.lower(),
            Person.reference == words,
            Person.phone.in_(phones),
            func.lower(Person.email) == words.lower(),
        )
    )
