"""Districts are whatever enrolments name. Spellings that differ only in case or accents are one district."""

from sqlalchemy import ColumnElement, select, true
from sqlalchemy.orm import Session

from muhur.base import typed
from muhur.base.refusals import N_, Refusal
from muhur.core.people.models import Person


class UnknownDistrict(Refusal):
    field = "district"
    message = N_("Nobody is enrolled in this district.")


def names(session: Session) -> list[str]:
    found = {key_of(name): name for name in sorted(_spellings(session))}
    return [found[key] for key in sorted(found)]


def key_of(name: str) -> str:
    return " ".join(typed.search_form(name).split())


def is_in(session: Session, district: str | None, *, must_exist: bool = True) -> ColumnElement[bool]:
    """A condition on `Person`. With no district, everyone meets it."""
    if not district:
        return true()
    spellings = [name for name in _spellings(session) if key_of(name) == key_of(district)]
    if must_exist and not spellings:
        raise UnknownDistrict
    return Person.district.in_(spellings)


def _spellings(session: Session) -> list[str]:
    return [name for name in session.scalars(select(Person.district).distinct()) if name]
