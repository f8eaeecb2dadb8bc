"""Finding the citizen whom a payer or a file names."""

import re

from sqlalchemy.orm import Session

from muhur.base import typed
from muhur.base.refusals import N_, Refusal
from muhur.core.people import service as people
from muhur.core.people.models import Person
from muhur.desks.water.homes import naming
from muhur_oracle.tables.numbers import without_decimal_zero

_AFTER_THE_WORD = re.compile(
    r"\b(?:abone|abonelik(?=[\s_-]*n)|subscriber)[\s_-]*(?:numarasi|number|nosu|no)?[\s.:#=-]*"
    r"([a-z-]*\d(?:[\w/.-]*\w)?+)(?!,\d|\s*(?:tl|try|lira)\b)",  # An amount after the word is no number.
    re.ASCII,
)
_BEFORE_THE_WORD = re.compile(r"(\w[\w/.-]*)\s+(?:no\W{0,2}lu|numarali)\s+abone", re.ASCII)


class NoSuchSubscriber(Refusal):
    field = "subscriber"
    message = N_("No enrolled citizen has this subscriber number. You can find it under People.")


def by_number(session: Session, number: str) -> Person | None:
    """Banks write a description in capitals, so letter case is tried both ways."""
    spellings = dict.fromkeys([number, number.upper(), number.lower(), without_decimal_zero(number)])
    found = (people.by_user_id(session, spelt) for spelt in spellings)
    return next((person for person in found if person and person.wallet), None)


def typed_number(session: Session, value: str) -> Person:
    if (person := by_number(session, typed.text(value, "subscriber"))) is None:
        raise NoSuchSubscriber
    return person


def by_serial(session: Session, serial: str) -> Person | None:
    in_use = [meter for meter in naming.with_serial(session, serial) if meter.removed_at is None]
    return session.get(Person, in_use[0].person_id) if len(in_use) == 1 else None


def by_description(session: Session, description: str) -> Person | None:
    """The one subscriber whose number a transfer's text calls a subscriber number, or is all of that text.

    Any other number could be a year or a flat's, and money that has reached the wrong deposit is hard to get back.
    """
    text = typed.search_form(description)
    numbers = set(_BEFORE_THE_WORD.findall(text) or _AFTER_THE_WORD.findall(text) or [description[:200]])
    return by_number(session, numbers.pop()) if len(numbers) == 1 and any(map(str.isalnum, text[:200])) else None
