import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any

from sqlalchemy import ColumnElement, Select, and_, func, insert, or_, select
from sqlalchemy.orm import Session

from muhur.base import clock, typed
from muhur.base.database.prepared import Prepared
from muhur.base.platform import Platform
from muhur.base.refusals import N_, NotFound, Refusal
from muhur.core.people.models import SEARCHED, UNREFERENCED, Person, new_subject, search_forms

MOST_WORDS = 8
_ADD = Prepared(insert(Person).returning(Person.subject, Person.id))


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


def store(session: Session, new: Sequence[Mapping[str, str | None]]) -> list[tuple[int, str]]:
    """Insert many people, each given as some of their fields. Returns the id and the subject of each."""
    blank = {column.name: None for column in Person.__table__.columns if column.name != "id"}
    rows, now = list[dict[str, Any]](), clock.now()
    for fields in new:
        name, text = search_forms(*map(fields.get, SEARCHED))
        rows.append(
            {**blank, **fields, "search_name": name, "search_text": text, "subject": new_subject(), "created_at": now}
        )
    ids = dict(_ADD.run_many(session.connection(), rows))
    return [(ids[row["subject"]], row["subject"]) for row in rows]


def id_filter(session: Session, person_id: int | None, user_id: str | None) -> int | None:
    """The person id to filter a list by, given `person_id`, `user_id` or both. An unknown user matches no row."""
    if not user_id:
        return person_id
    person = by_user_id(session, user_id)
    return person.id if person and person_id in (None, person.id) else 0


def matching(words: str) -> Select[Person]:
    """The people whom these words name exactly, or describe."""
    words = typed.optional_text(words, "q") or ""
    return select(Person).where(or_(is_named(words), is_described(words))) if words else select(Person)


def is_named(words: str) -> ColumnElement[bool]:
    """The words are a person's whole number, wallet or phone number. An index answers this."""
    named = [Person.reference.in_({words, words.upper()}), Person.customer == words]
    if number := re.fullmatch(f"{UNREFERENCED}([0-9]{{1,18}})", words):
        named.append(Person.id == int(number[1]))
    for column, read in ((Person.wallet, typed.wallet), (Person.phone, typed.phone)):
        with suppress(Refusal):
            named.append(column == read(words))
    return or_(*named)


def is_described(words: str) -> ColumnElement[bool]:
    """Each word is in the name, number, address or phone, or the words are an e-mail address or a wallet's start."""
    if re.fullmatch("0x[0-9a-f]{4,}", words.lower()):
        return func.lower(Person.wallet).startswith(words.lower())
    text = func.coalesce(Person.search_text, Person.search_name)
    digits = re.sub(r"[-+()\s]", "", words).lstrip("0")  # People group a phone's digits.
    if re.fullmatch("[0-9]{4,}", digits):
        return or_(*(text.contains(spelt) for spelt in {digits, words}))
    parts = sorted(typed.search_form(words).split(), key=len, reverse=True)[:MOST_WORDS] or [words]
    has_all = and_(*(text.contains(part, autoescape=True) for part in parts))
    return or_(has_all, func.lower(Person.email) == words.lower()) if "@" in words else has_all


def open_matters(platform: Platform, session: Session, person: Person) -> list[str]:
    """What is still under way about a person, at any desk. Each is shown as the word `obstacle.<code>`."""
    checks = [feature.erasure.obstacles for feature in platform.features if feature.erasure.obstacles]
    return list(dict.fromkeys(code for check in checks for code, stands in check(session, person).items() if stands))
