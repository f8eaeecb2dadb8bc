"""Sending outgoing messages: at least once, and again after growing pauses.

One job at a time sends on a channel, and a slow carrier is given rests, so that it cannot take up every worker.
"""

from collections.abc import Sequence
from datetime import datetime

from sqlalchemy import Select, func, select
from sqlalchemy.orm import Session

from muhur.base import clock
from muhur.base.database.models import Memo
from muhur.base.database.queries import advisory_lock
from muhur.base.platform import Platform
from muhur.base.refusals import SetupError
from muhur.core.access import links
from muhur.core.people.models import Person
from muhur.shared.messages import announcing, carriers, gateways, retries, wording
from muhur.shared.messages.gateways import Failure
from muhur.shared.messages.models import Channel, Content, Notification, Outgoing, OutgoingState

CHANNELS = (Channel.TEXT, Channel.EMAIL, Channel.WEBHOOK)
REST_FACTOR = 3
"""After a failure a channel rests this many times as long as the attempt took."""
BACKLOG = select(func.count()).where(Outgoing.state == OutgoingState.WAITING)


def due(_platform: Platform, session: Session) -> list[int]:
    """The first due message of each channel. Its job also sends that channel's later messages."""
    waiting = [first for channel in CHANNELS if (first := session.scalar(_next_of(channel)))]
    return [first.id for first in waiting if not _is_resting(session, first.channel)]


def send(platform: Platform, first_id: int) -> None:
    started = rested_at = clock.now()
    with platform.db.write(quiet=True) as session:
        advisory_lock(session, "send messages")
        channel = session.scalar(select(Outgoing.channel).where(Outgoing.id == first_id))
        if channel is None or _is_resting(session, channel):
            return
        _rest(session, channel, started + retries.CLAIM)
    try:
        while (before := clock.now()) - started < retries.TURN:
            is_any, failure = _send_next(platform, channel)
            if failure:
                rested_at = clock.now() + REST_FACTOR * (clock.now() - before)
            if failure or not is_any:
                break
    finally:
        with platform.db.write() as session:
            _rest(session, channel, rested_at)


def notices_in(session: Session, outgoing_id: int) -> Sequence[Notification]:
    carried = select(Notification).join(Content).where(Content.outgoing_id == outgoing_id)
    return session.scalars(carried.order_by(Notification.id)).all()


def _send_next(platform: Platform, channel: str) -> tuple[bool, Failure | None]:
    """Whether a message was due, and why the carrier did not take it."""
    with platform.db.write(quiet=True) as session:
        outgoing = session.scalar(_next_of(channel).with_for_update())
        if outgoing is None:
            return False, None
        worded = _prepare(platform, session, outgoing)
    if worded is None or outgoing.recipient is None:
        return True, None
    try:
        if channel == Channel.TEXT:
            failure = gateways.send_text(platform.settings, outgoing.recipient, worded.text)
        else:
            failure = gateways.send_email(platform.settings, outgoing.recipient, worded.subject, worded.body)
    except SetupError as error:
        failure = Failure(str(error))
    with platform.db.write(quiet=True) as session:
        if stored := session.get(Outgoing, outgoing.id):  # Its reader may have been erased meanwhile.
            _record(stored, failure)
    return True, failure


def _prepare(platform: Platform, session: Session, outgoing: Outgoing) -> wording.Worded | None:
    """Count an attempt and word the message. None if there is nothing to hand to a gateway now."""
    person = session.get_one(Person, outgoing.person_id)
    outgoing.recipient = carriers.recipient(person, outgoing.channel)
    if outgoing.recipient is None or outgoing.channel not in carriers.available(platform, session):
        _record(outgoing, Failure("The address or the carrier was removed.", is_final=True))
        return None
    # What was asked for at night goes at once, but is not tried again until the morning if that fails twice.
    is_urgent = outgoing.at_once and outgoing.attempts < 2
    if not is_urgent and carriers.waits_for_daytime(person, outgoing.channel):
        outgoing.due_at = carriers.next_daytime(platform.settings)
        if outgoing.due_at > clock.now():
            return None
    outgoing.attempts, outgoing.due_at = outgoing.attempts + 1, clock.now() + retries.CLAIM
    notices = notices_in(session, outgoing.id)
    link = platform.url + links.issue(session, person.id, wording.destination(notices)) if person.wallet else None
    worded = wording.word(platform, person, notices, link)
    if outgoing.channel != Channel.WEBHOOK:
        return worded
    announcing.announce(session, carriers.endpoints(session), outgoing.message_id, person, worded, link)
    outgoing.state = OutgoingState.ANNOUNCED
    return None


def _record(outgoing: Outgoing, failure: Failure | None) -> None:
    outgoing.last_error = failure.reason if failure else None
    if failure and not failure.is_final and (due_at := retries.next_attempt(outgoing.attempts)):
        outgoing.due_at = due_at
    else:
        outgoing.state = OutgoingState.FAILED if failure else OutgoingState.HANDED_OVER
        outgoing.finished_at = clock.now()


def _next_of(channel: str) -> Select[Outgoing]:
    """What somebody is waiting for goes before a town's invitations."""
    waiting = select(Outgoing).where(Outgoing.state == OutgoingState.WAITING, Outgoing.channel == channel)
    return waiting.where(Outgoing.due_at <= clock.now()).order_by(Outgoing.at_once.desc(), Outgoing.due_at).limit(1)


def _is_resting(session: Session, channel: str) -> bool:
    memo = session.get(Memo, f"resting {channel}")
    return memo is not None and datetime.fromisoformat(memo.value["until"]) > clock.now()


def _rest(session: Session, channel: str, until: datetime) -> None:
    session.merge(Memo(name=f"resting {channel}", value={"until": until.isoformat()}))
