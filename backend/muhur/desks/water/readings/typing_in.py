"""A figure that a clerk takes by phone or at the counter. It has no photo, and is scored like any other."""

from datetime import date

from sqlalchemy import select
from sqlalchemy.orm import Session

from muhur.base import days
from muhur.base.database.queries import find
from muhur.base.days import Days
from muhur.base.platform import Platform
from muhur.base.refusals import N_, Refusal
from muhur.base.roles import Actor
from muhur.core.people.models import Person
from muhur.desks.water.homes import history
from muhur.desks.water.homes import service as homes
from muhur.desks.water.readings import drops, service
from muhur.desks.water.readings.models import Reading, ReadingState, Review
from muhur.shared.accounts import keeping


class BeforeTheMeter(Refusal):
    field = "date"
    message = N_("This subscriber has had this meter only since %(installed_at)s.")


def begin(platform: Platform, session: Session, person_id: int, figure: str, day: date | None) -> tuple[Reading, bool]:
    """A reading that waits to be counted, and whether it is new: the same figure for the same day is taken once."""
    person, zone = find(session, Person, person_id, lock=True), platform.settings.timezone
    meter = homes.required_meter(session, person_id)
    m3, at = history.typed_index(figure, "index", meter.wheels), history.moment_on(session, meter, day, zone)
    if at < meter.installed_at:
        raise BeforeTheMeter(installed_at=meter.installed_at)
    that_day = Days(zone, days.day_of(at, zone), days.day_of(at, zone)).cover(Reading.read_at)
    is_live = Reading.state.in_([ReadingState.COUNTED, ReadingState.REVIEW, ReadingState.CONFIRM])
    same = select(Reading).filter_by(person_id=person_id, photo="", claimed_m3=m3).where(that_day, is_live)
    if reading := session.scalar(same):
        return reading, False
    reading = Reading(person=person, meter=meter, read_at=at, photo="", has_position=False, claimed_m3=m3)
    service.to_staff(reading, Review.LOWER)
    session.add(reading)
    session.flush()
    return reading, True


def finish(platform: Platform, session: Session, reading: Reading, actor: Actor, *, is_checked: bool = False) -> None:
    """Count it. Unless a clerk has checked the figure with the citizen, a lower index is left in the queue."""
    if reading.claimed_m3 is None or (not is_checked and service.runs_backwards(session, reading, reading.claimed_m3)):
        return
    reading.review = None
    if is_checked and keeping.counter(session, reading.person) != "closed":
        drops.count_as_told(platform, session, reading, actor)
    else:
        service.settle(platform, session, reading, actor, str(reading.claimed_m3))
