"""A reading's way from upload to a figure that a person has confirmed."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime

from sqlalchemy import Select, and_, func, or_, select, update
from sqlalchemy.orm import Session

from muhur.base import clock, typed
from muhur.base.database.queries import any_row, find
from muhur.base.platform import Platform
from muhur.base.refusals import N_, NotFound, Refusal
from muhur.base.roles import Actor
from muhur.core.ledger import decisions
from muhur.core.people.models import Person
from muhur.core.web import photos
from muhur.desks.water.homes import history, holders, requests
from muhur.desks.water.homes import service as homes
from muhur.desks.water.homes.contact import CITIZEN
from muhur.desks.water.homes.models import RequestKind
from muhur.desks.water.readings import scoring, weighing
from muhur.desks.water.readings.models import OPEN, Drop, Reading, ReadingState, Rejection, Review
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
    is_unread = Reading.review.in_([Review.UNREAD, Review.ELECTRONIC])
    unread = and_(Reading.state == ReadingState.REVIEW, is_unread, Reading.claimed_m3.is_(None))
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


def give_figure(
    platform: Platform, session: Session, reading: Reading, figure: str, by: str = CITIZEN, *, ask_first: bool = False
) -> None:
    """Take the citizen's figure. It counts without staff only if the reader was independently sure of the same one.

    With `ask_first`, a figure that shows a drop waits until the citizen has said whether they are sure.
    """
    m3 = history.typed_index(figure, "m3", reading.meter.wheels)
    if reading.state == ReadingState.COUNTED and reading.claimed_m3 == m3:
        return
    if reading.state not in (ReadingState.CONFIRM, ReadingState.REVIEW):
        raise AlreadySettled
    reading.claimed_m3 = m3
    if reading.state == ReadingState.REVIEW:
        return
    if reading.asks_about_drop and m3 == reading.asked_m3:
        _count_or_ask(platform, session, reading, m3, reading.asked_m3_by or by, ask_first)
    elif why := _needs_staff(session, reading, m3):
        to_staff(reading, why)
    else:
        _count_or_ask(platform, session, reading, m3, by, ask_first)


def _needs_staff(session: Session, reading: Reading, m3: int) -> Review | None:
    if session.scalar(requests.waiting(reading.person_id, RequestKind.NEW_METER)):
        return Review.NEW_METER
    if runs_backwards(session, reading, m3):
        return Review.LOWER
    if m3 != reading.read_m3 or reading.asks_about_drop:
        return Review.CORRECTED
    return Review.FLAGGED if holders.flagged(session, reading.person) else None


def runs_backwards(session: Session, reading: Reading, m3: int) -> bool:
    meter = reading.meter
    before, after = history.latest(session, meter, reading.read_at), history.next_after(session, meter, reading.read_at)
    steps = ([(before.m3, m3)] if before else []) + ([(m3, after.m3)] if after else [])
    return any(history.turned(*step, meter.wheels) < 0 for step in steps)


def to_staff(reading: Reading, why: Review) -> None:
    reading.state, reading.review, reading.drop = ReadingState.REVIEW, why, None


def settle(
    platform: Platform, session: Session, reading: Reading, actor: Actor, figure: str, *, ask_first: bool = False
) -> None:
    m3 = history.typed_index(figure, "m3", reading.meter.wheels)
    if reading.state != ReadingState.REVIEW:
        raise AlreadySettled
    code = "reading_settled" if reading.has_photo else "reading_typed"
    messages.notify(session, reading.person_id, code, link=reading.page, m3=str(m3))
    _count_or_ask(platform, session, reading, m3, actor.id, ask_first)


def recall(reading: Reading) -> None:
    """Put it back in the queue, when the figure that the citizen is asked about is a clerk's mistake."""
    if not reading.waits_on_staffs_figure:
        raise AlreadySettled
    to_staff(reading, Review(reading.review or Review.UNREAD))


def _count_or_ask(platform: Platform, session: Session, reading: Reading, m3: int, by: str, ask_first: bool) -> None:
    was_asked, weighed = reading.asks_about_drop, weighing.weigh(session, reading, m3, by, platform.settings.timezone)
    if ask_first and scoring.needs_asking(session, weighed):
        if not was_asked:
            reading.state, reading.drop, reading.asked_at = ReadingState.CONFIRM, Drop.ASKED, clock.now()
            reading.asked_m3, reading.asked_m3_by = m3, by
    else:
        scoring.count(platform, session, weighed)
    if reading.asks_about_drop and not was_asked and not (ask_first and by == CITIZEN):  # Their page asks.
        messages.notify(session, reading.person_id, "drop_asked", link=reading.page)


def reject(session: Session, reading: Reading, actor: Actor, why: Rejection, note: str | None = None) -> None:
    """The citizen is asked for a new photo, unless they have sent something since."""
    if reading.state != ReadingState.REVIEW:
        raise AlreadySettled
    reading.state = ReadingState.REJECTED
    facts = {"bill": reading.id, "photo": reading.photo, "review": reading.review, "by": actor.id}
    facts |= {"reason": why, "note": typed.optional_text(note, "note", requests.MAX_NOTE)}
    reading.decision = decisions.record(session, reading.person, "meter.rejected", {}, facts)
    if not is_superseded(session, reading):
        code = f"rejected.{why}" if reading.has_photo else "rejected.typed"
        messages.notify(session, reading.person_id, code, link=reading.page)


def is_superseded(session: Session, reading: Reading, by: Sequence[ReadingState] = OPEN) -> bool:
    """Whether the home has a later index, or a later reading in one of these states."""
    later = select(Reading.id).where(Reading.person_id == reading.person_id, Reading.read_at > reading.read_at)
    indexes = history.indexes(session, reading.person_id)
    return any(index.read_at > reading.read_at for index in indexes) or any_row(
        session, later.where(Reading.state.in_(by))
    )


def ask_for_figure(reading: Reading) -> None:
    reading.state, reading.asked_at = ReadingState.CONFIRM, clock.now()


def matching(state: ReadingState | None = None, person_id: int | None = None) -> Select[Reading]:
    query = select(Reading)
    if state is not None:
        query = query.where(Reading.state == state)
    return query if person_id is None else query.where(Reading.person_id == person_id)
