"""A tenant leaves. The subscription keeps its history and its deposit, and the meter is free for the next one."""

from datetime import date, tzinfo
from decimal import Decimal

from sqlalchemy import select
from sqlalchemy.orm import Session

from muhur.base import days
from muhur.base.platform import Platform
from muhur.base.refusals import N_, Refusal
from muhur.base.roles import Actor
from muhur.base.stale_pages import ChangedMeanwhile
from muhur.core.ledger import decisions
from muhur.core.ledger.models import Decision
from muhur.desks.water.homes import contact, history, requests, service, usage
from muhur.desks.water.homes.models import Ending, IndexSource, Meter, MeterIndex, RequestKind
from muhur.shared.messages import service as messages

KIND, UNDONE = service.MOVED_OUT, "citizen.stayed"


class ReadLater(Refusal):
    field = "date"
    message = N_("This meter has a reading of %(later_at)s. Give that day or a later one, or remove that reading.")


class NotMovedOut(Refusal):
    status = 409
    message = N_("This subscriber has not moved out. Reload the page.")


class HasNextTenant(Refusal):
    status = 409
    message = N_("The next tenant is enrolled on this meter. Cancel that enrolment first.")


def record(
    platform: Platform, session: Session, actor: Actor, person_id: int, index: Decimal | int, day: date | None
) -> bool:
    """Returns False if this move-out was recorded before."""
    person, zone = contact.enrolled(session, person_id), platform.settings.timezone
    final = final_index(session, left) if (left := service.left_meter(session, person_id)) else None
    if final and _says(final, index, day, zone):
        return False
    meter = service.required_meter(session, person_id)
    m3, at = history.whole_m3(index, "index", meter.wheels), history.moment_on(session, meter, day, zone)
    if later := history.next_after(session, meter, at):
        raise ReadLater(later_at=(history.latest(session, meter) or later).read_at)
    if (last := history.latest(session, meter)) and history.turned(last.m3, m3, meter.wheels) < 0:
        raise history.IndexGoesBack("index", earlier=last.m3, later=m3)
    final = history.add(session, meter, at, m3, IndexSource.MOVE_OUT)
    meter.removed_at, meter.ended_as = at, Ending.MOVE_OUT
    requests.meet(session, person_id, RequestKind.NEW_METER)
    facts = {"meter": meter.id, "index": final.id, "m3": m3, "at": at.isoformat(), "by": actor.id}
    decision = decisions.record(session, person, KIND, {}, facts)
    messages.notify(session, person_id, "moved_out", link="/app/me", left_at=at.isoformat(), m3=str(m3))
    usage.announce_counted(platform, session, final)
    history.changed(platform, session, decision)
    return True


def was_undone(session: Session, person_id: int, index: Decimal, day: date, zone: tzinfo) -> bool:
    """Whether staff have undone this move-out, which an old file must then not record again."""
    own = select(MeterIndex).join(Meter).where(Meter.person_id == person_id, MeterIndex.source == IndexSource.MOVE_OUT)
    same = [final for final in session.scalars(own) if _says(final, index, day, zone)]
    return bool(same) and all(final.is_void for final in same)


def _says(final: MeterIndex, index: Decimal | int, day: date | None, zone: tzinfo) -> bool:
    dated = [days.day_of(at, zone) for at in (final.read_at, final.first_at) if at]
    return int(index) in (final.m3, final.first_m3) and day in (None, *dated)


def undo(
    platform: Platform, session: Session, actor: Actor, person_id: int, reason: str, seen: int | None = None
) -> None:
    """`seen` is the id of the final index that the clerk was shown."""
    person, meter = contact.enrolled(session, person_id), service.left_meter(session, person_id)
    if meter is None:
        raise NotMovedOut
    if service.next_tenants(session, meter):
        raise HasNextTenant
    service.require_free(session, meter.serial)
    meter.removed_at = meter.ended_as = None
    if final := final_index(session, meter):
        if seen not in (None, final.id):
            raise ChangedMeanwhile(N_("The move-out has been recorded anew, with %(m3)s m³."), m3=final.m3)
        final.is_void = True
        usage.announce_corrected(platform, session, final, final.m3)
    recorded = last_recorded(session, person_id)
    facts = {"corrects": recorded and recorded.entry.leaf.hex(), "meter": meter.id, "reason": reason, "by": actor.id}
    decision = decisions.record(session, person, UNDONE, {}, facts)
    messages.notify(session, person_id, "stayed", link="/app/me")
    history.changed(platform, session, decision)


def final_index(session: Session, meter: Meter) -> MeterIndex | None:
    return session.scalar(
        select(MeterIndex).filter_by(meter_id=meter.id, source=IndexSource.MOVE_OUT).where(history.COUNTS)
    )


def last_recorded(session: Session, person_id: int) -> Decision | None:
    return session.scalar(decisions.matching(person_id, KIND).order_by(Decision.id.desc()).limit(1))
