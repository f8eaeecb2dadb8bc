"""Replacing a meter. Photos of the new one often arrive before the clerk hears of the swap."""

from dataclasses import replace
from datetime import datetime, timedelta
from decimal import Decimal

from sqlalchemy.orm import Session

from muhur.base import days
from muhur.base.database.queries import find
from muhur.base.platform import Platform
from muhur.base.refusals import N_, Refusal
from muhur.base.roles import Actor
from muhur.base.stale_pages import ChangedMeanwhile
from muhur.core.ledger import decisions
from muhur.core.people.models import Person
from muhur.desks.water.homes import history, requests, service, usage
from muhur.desks.water.homes.models import IndexSource, Meter, MeterIndex, RequestKind, key_of
from muhur.shared.messages import service as messages

LOOK_BACK = timedelta(days=14)
"""How far before the swap's date a reading may turn out to be of the new meter."""
FAR_ABOVE_M3 = 100
"""A higher reading from before the swap is the new meter's only if that starts this far above the old one."""


class SwapTooEarly(Refusal):
    field = "date"
    message = N_("The old meter has a reading after that date.")


class SwappedOtherwise(Refusal):
    status = 409
    field = "last_index"
    message = N_("This swap is already recorded, with another last index. Correct that index, or undo the swap.")


def check_seen(session: Session, person_id: int, seen: int | None) -> None:
    """`seen` is the id of the meter that a page showed. A figure of that meter must not go to another."""
    find(session, Person, person_id, lock=True)
    if (meter := service.active_meter(session, person_id)) and seen not in (None, meter.id):
        raise ChangedMeanwhile(N_("The meter has been swapped. Its serial is now %(serial)s."), serial=meter.serial)


def swap(
    platform: Platform,
    session: Session,
    actor: Actor,
    person_id: int,
    last_index: Decimal | int | None,
    new: service.NewMeter,
    seen: int | None = None,
) -> None:
    """Without `last_index`, the days since the old meter's last reading give no rate of use.

    `seen` is the id of the meter that the clerk meant to take out. The same swap again changes nothing.
    """
    person = find(session, Person, person_id, lock=True)
    old = service.required_meter(session, person_id)
    check_seen(session, person_id, seen)
    if _is_repeated(session, old, last_index, new):
        return
    staying, moving = _divided(history.of_meter(session, old), last_index, new, old)
    at = min([new.at, *(index.read_at - datetime.resolution for index in moving)])
    if staying and staying[-1].read_at > at:
        if len({days.day_of(moment, platform.settings.timezone) for moment in (at, staying[-1].read_at)}) > 1:
            raise SwapTooEarly
        at = staying[-1].read_at
    last = None if last_index is None else history.whole_m3(last_index, "last_index", old.wheels)
    if last is not None and staying:
        history.check_forward(staying[-1].m3, last, old, "last_index")
    old.removed_at = at
    final = None if last is None else history.add(session, old, at, last, IndexSource.SWAP)
    session.flush()
    meter, facts = service.install(session, person, replace(new, at=at), IndexSource.SWAP)
    for index in moving:
        index.meter = meter
        usage.announce_corrected(platform, session, index, index.m3)
    if final is not None:
        usage.announce_counted(platform, session, final)
    facts |= {"last_index": last, "moved": [index.id for index in moving], "by": actor.id}
    decision = decisions.record(session, person, "meter.swapped", {}, facts)
    if requests.meet(session, person.id, RequestKind.NEW_METER) or moving:
        messages.notify(session, person.id, "meter_swapped", link="/app/me/readings", serial=meter.serial)
    history.changed(platform, session, decision, at)


def is_of_new_meter(m3: int, old_last: int, new_first: int, *, is_after_swap: bool) -> bool:
    is_nearer = new_first <= m3 and m3 - new_first < abs(m3 - old_last)
    return is_nearer and (is_after_swap or m3 < old_last or new_first - old_last > FAR_ABOVE_M3)


def _is_repeated(session: Session, present: Meter, last_index: Decimal | int | None, new: service.NewMeter) -> bool:
    if present.serial_key != key_of(new.serial) or abs(new.at - present.installed_at) > LOOK_BACK + days.DAY:
        return False
    swapped = [index for index in history.indexes(session, present.person_id) if index.source == IndexSource.SWAP]
    if not swapped or int(new.first_index) not in (swapped[-1].m3, swapped[-1].first_m3):
        return False
    lasts = [m3 for one in swapped[:-1] if one.read_at == present.installed_at for m3 in (one.m3, one.first_m3)]
    if last_index is not None and int(last_index) not in lasts:
        raise SwappedOtherwise
    return True


def _divided(
    indexes: list[MeterIndex], last_index: Decimal | int | None, new: service.NewMeter, old: Meter
) -> tuple[list[MeterIndex], list[MeterIndex]]:
    """The old meter's own indexes, and those after them that only the new meter can have shown."""
    first = int(new.first_index)
    for place in range(1, len(indexes)):
        last, rest = indexes[place - 1].m3, indexes[place:]
        m3, read_at = rest[0].m3, rest[0].read_at
        goes_back = history.turned(last, m3, old.wheels) < 0
        jumps = first > last and (last_index is None or m3 > last_index)
        is_near = (goes_back or jumps) and is_of_new_meter(m3, last, first, is_after_swap=read_at >= new.at + days.DAY)
        is_new = (goes_back and read_at >= new.at) or (is_near and read_at >= new.at - LOOK_BACK)
        if is_new and all(first <= index.m3 < 10**new.wheels for index in rest):
            return indexes[:place], rest
    return indexes, []
