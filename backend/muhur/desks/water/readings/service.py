"""A reading's way from upload to a figure that a person has confirmed."""

from dataclasses import dataclass
from datetime import datetime

from sqlalchemy import Select, and_, func, or_, select, update
from sqlalchemy.orm import Session

from muhur.base import clock
from muhur.base.database.queries import find
from muhur.base.platform import Platform
from muhur.base.refusals import N_, NotFound, Refusal
from muhur.base.roles import Actor
from muhur.core.chain import copy
from muhur.core.ledger import decisions
from muhur.core.people.models import Person
from muhur.core.web import photos
from muhur.desks.water.homes import history
from muhur.desks.water.homes import service as homes
from muhur.desks.water.readings import scoring
from muhur.desks.water.readings.models import OPEN, Reading, ReadingState, Review
from muhur.shared.messages import service as messages


class AlreadySettled(Refusal):
    status = 409
    message = N_("This reading is not waiting for that any more. Reload the page.")


@dataclass(frozen=True)
class Upload:
    photo: str
    taken_at: datetime | None
    has_position: bool
    editor: str | None


def is_position(text: str) -> bool:
    """Whether the text is a browser's `latitude,longitude`. Only this answer is kept, never the position."""
    try:
        latitude, longitude = map(float, text.split(","))
    except ValueError:
        return False
    return abs(latitude) <= 90 and abs(longitude) <= 180


def take_in(platform: Platform, data: bytes, *, position_attached: bool = False) -> Upload:
    """Check and keep a file. This is slow, so it comes before any transaction."""
    metadata = photos.decode(data).metadata
    taken_at = metadata.taken_at
    if taken_at is not None:
        # A camera's unset clock can give a year that no zone conversion survives.
        taken_at = homes.moment_of(taken_at, platform.settings.timezone) if 1900 < taken_at.year < 3000 else None
    return Upload(platform.files.put(data), taken_at, metadata.has_gps or position_attached, metadata.editor)


def submit(session: Session, person_id: int, upload: Upload) -> Reading:
    """Create a reading for an upload. The same file, sent again while its reading is open, returns that reading."""
    find(session, Person, person_id, lock=True)
    same = select(Reading).where(Reading.photo == upload.photo, Reading.person_id == person_id, Reading.state.in_(OPEN))
    if reading := session.scalar(same):
        reading.has_position |= upload.has_position
        return reading
    reading = Reading(person_id=person_id, meter=homes.required_meter(session, person_id), **vars(upload))
    session.add(reading)
    replace_abandoned(session, person_id)
    return reading


def replace_abandoned(session: Session, person_id: int) -> None:
    """A newer photo takes the place of one that has no figure from the citizen yet."""
    session.flush()
    newest = session.scalar(select(func.max(Reading.id)).where(Reading.person_id == person_id))
    unread = and_(Reading.state == ReadingState.REVIEW, Reading.review == Review.UNREAD, Reading.claimed_m3.is_(None))
    abandoned = and_(
        Reading.person_id == person_id, Reading.id < newest, or_(Reading.state == ReadingState.CONFIRM, unread)
    )
    session.execute(update(Reading).where(abandoned).values(state=ReadingState.REPLACED))


def locked(session: Session, reading_id: int, person_id: int | None = None) -> Reading:
    """A reading, with its person locked, so that a home's readings change one at a time."""
    find(session, Person, own(session, reading_id, person_id).person_id, lock=True)
    return find(session, Reading, reading_id, lock=True)


def own(session: Session, reading_id: int, person_id: int | None) -> Reading:
    reading = find(session, Reading, reading_id)
    if person_id is not None and reading.person_id != person_id:
        raise NotFound
    return reading


def give_figure(session: Session, reading: Reading, figure: str, by: str = "citizen") -> None:
    """Take the citizen's figure. It counts without staff only if the reader was independently sure of the same one."""
    m3 = history.typed_index(figure, "m3", reading.meter.wheels)
    if reading.state == ReadingState.COUNTED and reading.claimed_m3 == m3:
        return
    if reading.state not in (ReadingState.CONFIRM, ReadingState.REVIEW):
        raise AlreadySettled
    reading.claimed_m3 = m3
    if reading.state == ReadingState.REVIEW:
        return
    if m3 != reading.read_m3:
        to_staff(reading, Review.CORRECTED)
    elif copy.standing(session, "DepositVault", reading.person.wallet).get("flagged"):
        to_staff(reading, Review.FLAGGED)
    else:
        scoring.count(session, reading, m3, by)


def to_staff(reading: Reading, why: Review) -> None:
    reading.state, reading.review = ReadingState.REVIEW, why


def settle(session: Session, reading: Reading, actor: Actor, figure: str) -> None:
    m3 = history.typed_index(figure, "m3", reading.meter.wheels)
    if reading.state != ReadingState.REVIEW:
        raise AlreadySettled
    messages.notify(session, reading.person_id, "reading_settled", link=reading.page, m3=str(m3))
    scoring.count(session, reading, m3, actor.id)


def reject(session: Session, reading: Reading, actor: Actor) -> None:
    if reading.state != ReadingState.REVIEW:
        raise AlreadySettled
    reading.state = ReadingState.REJECTED
    facts = {"bill": reading.id, "photo": reading.photo, "review": reading.review, "by": actor.id}
    reading.decision = decisions.record(session, reading.person, "meter.rejected", {}, facts)
    messages.notify(session, reading.person_id, "reading_rejected", link="/app/me/readings/new")


def ask_for_figure(reading: Reading) -> None:
    reading.state, reading.asked_at = ReadingState.CONFIRM, clock.now()


def matching(state: ReadingState | None = None, person_id: int | None = None) -> Select[Reading]:
    query = select(Reading)
    if state is not None:
        query = query.where(Reading.state == state)
    return query if person_id is None else query.where(Reading.person_id == person_id)
