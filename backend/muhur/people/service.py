from sqlalchemy import Select, func, or_, select
from sqlalchemy.orm import Session

from muhur import typed
from muhur.people.models import Person


def by_wallet(session: Session, wallet: str) -> Person | None:
    return session.scalar(select(Person).where(Person.wallet == wallet))


def matching(words: str) -> Select[Person]:
    """People by a part of their name, or by their whole wallet or reference."""
    words = typed.optional_text(words, "q") or ""
    if not words:
        return select(Person)
    return select(Person).where(
        or_(
            Person.search_name.contains(typed.search_form(words), autoescape=True),
            func.lower(Person.wallet) == words.lower(),
            Person.reference == words,
        )
    )
