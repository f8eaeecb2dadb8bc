"""An inspector's own visits in the search box. Inspectors may see no other home."""

from collections.abc import Iterator

from sqlalchemy import exists, or_, select
from sqlalchemy.orm import Session

from muhur.base.feature import Found
from muhur.base.roles import Actor
from muhur.core.people import service as people
from muhur.core.people.models import Person
from muhur.desks.water.homes import usage
from muhur.desks.water.homes.models import Meter
from muhur.desks.water.inspections.models import Inspection, InspectionState
from muhur.desks.water.inspections.verdict_pages import PAGE


def find_visits(session: Session, actor: Actor, words: str, limit: int) -> Iterator[Found]:
    if actor.staff_id is None:
        return
    has_meter = exists().where(Meter.person_id == Person.id, usage.has_serial(words))
    own = select(Inspection).filter_by(inspector_id=actor.staff_id, state=InspectionState.OPEN).join(Person)
    found = own.where(or_(people.is_named(words), people.is_described(words), has_meter))
    for visit in session.scalars(found.order_by(Inspection.visit_on).limit(limit)):
        yield Found("visit", visit.id, visit.person.label, f"{PAGE}/{visit.id}")
