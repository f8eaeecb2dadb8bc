"""Correcting, removing and restoring an index, wherever it came from."""

from dataclasses import dataclass
from datetime import date, datetime
from itertools import pairwise, takewhile
from typing import Any

from sqlalchemy.orm import Session

from muhur.base import clock, days, typed
from muhur.base.database.queries import find
from muhur.base.platform import Platform
from muhur.base.refusals import N_, Refusal
from muhur.base.roles import Actor
from muhur.base.stale_pages import ChangedMeanwhile
from muhur.core.ledger import decisions
from muhur.core.ledger.models import Decision
from muhur.core.people.models import Person
from muhur.desks.water.corrections import entries
from muhur.desks.water.homes import history, requests, usage
from muhur.desks.water.homes import service as homes
from muhur.desks.water.homes.models import Ending, IndexSource, MeterIndex, RequestKind
from muhur.shared.messages import service as messages
from muhur.shared.messages.models import Told

BOUNDARIES = (IndexSource.ENROLMENT, IndexSource.SWAP, IndexSource.MOVE_OUT)
"""A meter begins or ends with these, so they go only with the enrolment, the swap or the move-out."""
HAS_TYPED_DATE = (IndexSource.ENROLMENT, IndexSource.MOVE_OUT, IndexSource.TYPED, IndexSource.IMPORT, IndexSource.USAGE)


class IsABoundary(Refusal):
    status = 409
    message = N_("This index belongs to an enrolment, a swap or a move-out. It goes and comes only with that.")


class DateIsFixed(Refusal):
    field = "date"
    message = N_("The date of a photo or an inspection stays. For a swap, undo it and record it again.")


class DateOutOfOrder(Refusal):
    field = "date"
    message = N_("That date would put it on the other side of the reading of %(other_at)s.")


class AboveTheNextTenants(Refusal):
    field = "index"
    message = N_("The next tenant began at %(m3)s. If that is wrong, correct it first.")


class RunsBackwards(Refusal):
    field = "index"
    message = N_("The meter would run backwards, from %(earlier)s to %(later)s. If that is right, send checked: true.")


@dataclass(frozen=True)
class Change:
    """What is None stays as it is."""

    reason: str
    m3: int | None = None
    day: date | None = None
    remove: bool = False


def locked(session: Session, index_id: int) -> MeterIndex:
    find(session, Person, find(session, MeterIndex, index_id).meter.person_id, lock=True)
    return find(session, MeterIndex, index_id, lock=True)


def version(session: Session, index: MeterIndex) -> int:
    return len(entries.corrections_of(session, index))


def correct(
    platform: Platform, session: Session, actor: Actor, index: MeterIndex, change: Change, seen: int | None = None
) -> None:
    """A change that changes nothing is not sealed. `seen` is the `version` that the clerk was shown."""
    reason, meter, before = typed.text(change.reason, "reason", requests.MAX_NOTE), index.meter, _state(index)
    m3 = index.m3 if change.m3 is None else history.whole_m3(change.m3, "index", meter.wheels)
    at = _moment(platform, session, index, change.day)
    if (m3, at, change.remove) == (index.m3, index.read_at, index.is_void):
        return
    if seen not in (None, version(session, index)):
        if index.is_void:
            raise ChangedMeanwhile(N_("Someone has removed this reading."))
        corrected = N_("Someone has corrected this reading to %(m3)s m³ on %(read_at)s.")
        raise ChangedMeanwhile(corrected, m3=index.m3, read_at=index.read_at)
    if meter.ended_as == Ending.CANCELLED or (change.remove != index.is_void and index.source in BOUNDARIES):
        raise IsABoundary
    _check_other_tenants(session, index, m3)
    corrects, since, old_m3 = entries.of_index(session, index), min(at, index.read_at), index.m3
    since = min([since, *(other.read_at for other in _shift_worked_out(session, index, m3 - old_m3))])
    index.first_m3 = old_m3 if index.first_m3 is None and m3 != old_m3 else index.first_m3
    index.first_at = index.read_at if index.first_at is None and at != index.read_at else index.first_at
    index.m3, index.read_at, index.is_void = m3, at, change.remove
    if index.source == IndexSource.ENROLMENT:
        meter.installed_at = at
    elif index.source == IndexSource.MOVE_OUT:
        meter.removed_at = at
    facts = {"corrects": corrects, "index": index.id, "before": before, "after": _state(index)}
    person = find(session, Person, meter.person_id)
    decision = decisions.record(session, person, entries.CORRECTED, {}, facts | {"reason": reason, "by": actor.id})
    requests.meet(session, person.id, RequestKind.OBJECTION, index.id)
    messages.tell_of(session, decision, _told(decision), link=f"/app/me/indexes/{index.id}")
    usage.announce_corrected(platform, session, index, old_m3)
    history.changed(platform, session, decision, since)


def require_forward(session: Session, index: MeterIndex) -> None:
    """For a program, which cannot be asked as a page asks. Call it after `correct`, which may shift the neighbours."""
    for earlier, later in pairwise(history.of_meter(session, index.meter)):
        if index in (earlier, later) and history.turned(earlier.m3, later.m3, index.meter.wheels) < 0:
            raise RunsBackwards(earlier=earlier.m3, later=later.m3)


def _check_other_tenants(session: Session, index: MeterIndex, m3: int) -> None:
    """Two tenants are never billed for the same water."""
    meter = index.meter
    if index.source == IndexSource.MOVE_OUT and (later := homes.next_tenants(session, meter)):
        first = history.latest(session, later, later.installed_at)
        if first is not None and history.turned(m3, first.m3, meter.wheels) < 0:
            raise AboveTheNextTenants(m3=first.m3)
    if index.source == IndexSource.ENROLMENT and (left := homes.last_tenants(session, meter.serial, before=meter)):
        homes.check_not_below(session, left, m3, meter.wheels, "index")


def from_entry(_code: str, decision: Decision) -> Told | None:
    return _told(decision) if decision.entry.envelope["kind"] == entries.CORRECTED else None


def _told(correction: Decision) -> Told:
    after = correction.facts["after"]
    code = "reading_removed" if after["void"] else "reading_corrected"
    return Told(code, {"read_at": after["at"], "m3": str(after["m3"])})


def _state(index: MeterIndex) -> dict[str, Any]:
    return {"m3": index.m3, "at": index.read_at.isoformat(), "void": index.is_void}


def _shift_worked_out(session: Session, index: MeterIndex, by: int) -> list[MeterIndex]:
    """Indexes that were counted from this one by the use on bills move with it."""
    if not by or index.is_void:
        return []
    known = history.of_meter(session, index.meter)
    place = known.index(index)
    counted_back = known[:place] if all(other.source == IndexSource.USAGE for other in known[:place]) else []
    counted_on = takewhile(lambda other: other.source == IndexSource.USAGE, known[place + 1 :])
    shifted = [] if index.source == IndexSource.USAGE else [*counted_back, *counted_on]
    for other in shifted:
        other.m3 = (other.m3 + by) % 10**index.meter.wheels
    return shifted


def _moment(platform: Platform, session: Session, index: MeterIndex, day: date | None) -> datetime:
    """The index keeps its place among its neighbours, which include the tenants before and after."""
    zone, meter = platform.settings.timezone, index.meter
    if day is None or day == days.day_of(index.read_at, zone):
        return index.read_at
    if index.source not in HAS_TYPED_DATE:
        raise DateIsFixed
    if (at := days.start_of(day, zone)) > clock.now():
        raise history.InTheFuture("date")
    earlier, later = homes.last_tenants(session, meter.serial, before=meter), homes.next_tenants(session, meter)
    others = [other.read_at for other in history.of_meter(session, meter) if other is not index]
    low = [moment for moment in others if moment <= index.read_at]
    high = others[len(low) :] + ([later.installed_at] if later and index.source == IndexSource.MOVE_OUT else [])
    if earlier and earlier.removed_at and index.source == IndexSource.ENROLMENT:
        low.append(earlier.removed_at)
    if low and days.day_of(max(low), zone) > day:
        raise DateOutOfOrder(other_at=max(low))
    if high and days.day_of(min(high), zone) < day:
        raise DateOutOfOrder(other_at=min(high))
    return min([max([at, *(moment + datetime.resolution for moment in low)]), *high])
