"""Days on which a home is empty. They are declared beforehand, so that they cannot excuse a drop after the fact."""

from collections.abc import Iterable
from datetime import date, tzinfo

from sqlalchemy import select
from sqlalchemy.orm import Session

from muhur.base import days
from muhur.base.database.queries import find
from muhur.base.days import DAY, Days
from muhur.base.refusals import N_, NotFound, Refusal
from muhur.core.ledger import decisions
from muhur.core.people.models import Person
from muhur.desks.water.homes import service
from muhur.desks.water.homes.models import Absence
from muhur_oracle.judges import meter_2

LONGEST_DAYS = 183
FURTHEST_DAYS = 365


class NotBeforehand(Refusal):
    field = "since"
    message = N_("Tell us before you leave: choose today or a day within the next year.")


class AwayTooLong(Refusal):
    field = "until"
    message = N_("Choose at most %(days)s days at a time.")


class AlreadyAway(Refusal):
    status = 409
    message = N_("We already know of an absence from %(first_at)s to %(last_at)s. End that one first.")


def of(session: Session, person_id: int) -> list[Absence]:
    return list(session.scalars(select(Absence).filter_by(person_id=person_id).order_by(Absence.first_day)))


def on(session: Session, person_id: int, day: date) -> Absence | None:
    return next((absence for absence in of(session, person_id) if absence.covers(day)), None)


def as_facts(absences: Iterable[Absence], zone: tzinfo) -> list[meter_2.Absence]:
    spans = (Days(zone, absence.first_day, absence.last_day) for absence in absences)
    return [meter_2.Absence(start=span.start, end=span.end) for span in spans]


def declare(session: Session, by: str, person_id: int, first: date, last: date, zone: tzinfo) -> Absence:
    person, today = find(session, Person, person_id, lock=True), days.today(zone)
    service.required_meter(session, person_id)
    if last < first:
        raise days.EndsBeforeStart
    if not today <= first <= today + DAY * FURTHEST_DAYS:
        raise NotBeforehand
    if (last - first).days >= LONGEST_DAYS:
        raise AwayTooLong(days=LONGEST_DAYS)
    for other in of(session, person_id):
        if (other.first_day, other.last_day) == (first, last):
            return other
        if other.first_day <= last and first <= other.last_day:
            raise AlreadyAway(first_at=other.first_day, last_at=other.last_day)
    session.add(absence := Absence(person_id=person_id, first_day=first, last_day=last))
    _seal(session, person, absence, "declared", by)
    return absence


def end(session: Session, by: str, person_id: int, absence_id: int, zone: tzinfo) -> None:
    """The home is lived in from today. The days that have passed stay."""
    person, absence = find(session, Person, person_id, lock=True), find(session, Absence, absence_id)
    if absence.person_id != person_id:
        raise NotFound
    if absence.last_day >= (today := days.today(zone)):
        absence.last_day = today - DAY
        _seal(session, person, absence, "ended", by)
        if absence.last_day < absence.first_day:
            session.delete(absence)


def _seal(session: Session, person: Person, absence: Absence, step: str, by: str) -> None:
    session.flush()
    facts = {"absence": absence.id, "first_day": str(absence.first_day), "last_day": str(absence.last_day), "by": by}
    decisions.record(session, person, "meter.absence", {"result": step}, facts)
