"""Correcting what was typed about a meter, and undoing a swap or an enrolment that should not have been recorded."""

from sqlalchemy import select, update
from sqlalchemy.orm import Session

from muhur.base import clock, typed
from muhur.base.database.queries import any_row, find
from muhur.base.platform import Platform
from muhur.base.refusals import N_, Refusal
from muhur.base.roles import Actor
from muhur.base.stale_pages import ChangedMeanwhile
from muhur.core.access import links
from muhur.core.ledger import decisions
from muhur.core.ledger.models import Decision
from muhur.core.people import service as people
from muhur.core.people.models import Person
from muhur.core.web.phrasing import Phrasing
from muhur.desks.water.corrections import entries
from muhur.desks.water.deposits import service as deposits
from muhur.desks.water.homes import contact, history, requests, usage
from muhur.desks.water.homes import service as homes
from muhur.desks.water.homes.models import Ending, IndexSource, Meter, key_of
from muhur.desks.water.inspections.models import Inspection, InspectionState
from muhur.shared.accounts.models import Account
from muhur.shared.messages import service as messages


class IndexTooLong(Refusal):
    field = "wheels"
    message = N_("This meter has the reading %(m3)s, which needs more digits. Correct that first.")


class NoSwapToUndo(Refusal):
    status = 409
    message = N_("Only the swap that put in a citizen's present meter can be undone.")


class TooLongForTheOld(Refusal):
    status = 409
    message = N_("The old meter cannot show the reading %(m3)s. Correct or remove that first.")


class EnrolmentInUse(Refusal):
    status = 409
    message = N_("This enrolment cannot be cancelled. Record a move-out instead. %(obstacles)s")


def locked(session: Session, meter_id: int) -> Meter:
    find(session, Person, find(session, Meter, meter_id).person_id, lock=True)
    return find(session, Meter, meter_id, lock=True)


def change(
    platform: Platform, session: Session, actor: Actor, meter: Meter, reason: str, seen: str | None, **given: object
) -> None:
    """`given` has some of `serial`, `wheels` and `is_electronic`. `seen` is the entry that the clerk was shown."""
    if "serial" in given:
        given["serial"] = homes.serial_form(str(given["serial"]))
    after = {name: value for name, value in given.items() if value != getattr(meter, name)}
    if not after:
        return
    reason, corrects = typed.text(reason, "reason", requests.MAX_NOTE), entries.of_meter(session, meter)
    if meter.ended_as == Ending.CANCELLED:
        raise ChangedMeanwhile(N_("This meter's enrolment or swap has been taken back."))
    if seen not in (None, corrects):
        changed = N_("Someone has changed this meter. It now has the serial %(serial)s and %(wheels)s digits.")
        raise ChangedMeanwhile(changed, serial=meter.serial, wheels=meter.wheels)
    if meter.removed_at is None and key_of(serial := str(after.get("serial", meter.serial))) != meter.serial_key:
        homes.require_free(session, serial)
    before, known = {name: getattr(meter, name) for name in after}, history.of_meter(session, meter)
    for name, value in after.items():
        setattr(meter, name, value)
    if meter.wheels not in homes.WHEELS:
        raise homes.OddWheels
    if (highest := max(index.m3 for index in known)) >= 10**meter.wheels:
        raise IndexTooLong(m3=highest)
    facts = {"corrects": corrects, "meter": meter.id, "before": before, "after": after}
    person = find(session, Person, meter.person_id)
    decision = decisions.record(session, person, entries.CHANGED, {}, facts | {"reason": reason, "by": actor.id})
    history.changed(platform, session, decision, known[0].read_at if after.keys() & {"serial", "wheels"} else None)


def replaced_by(session: Session, meter: Meter) -> Meter | None:
    """The meter that a swap took out for this one, if this one is still in use."""
    earlier = select(Meter).where(Meter.person_id == meter.person_id, Meter.id < meter.id, homes.WAS_THERE)
    return None if meter.removed_at else session.scalar(earlier.order_by(Meter.id.desc()).limit(1))


def undo_swap(platform: Platform, session: Session, actor: Actor, new: Meter, reason: str) -> None:
    """The readings since the swap go back to the old meter."""
    reason, old = typed.text(reason, "reason", requests.MAX_NOTE), replaced_by(session, new)
    if old is None or (swapped_at := old.removed_at) is None:
        raise NoSwapToUndo
    facts = {"corrects": entries.of_meter(session, new), "meter": new.id, "reason": reason, "by": actor.id}
    new.removed_at, new.ended_as = clock.now(), Ending.CANCELLED
    session.flush()
    homes.require_free(session, old.serial)
    old.removed_at = None
    ends = [one for one in history.of_meter(session, old) if one.source in (IndexSource.ENROLMENT, IndexSource.SWAP)]
    for index in [*ends[1:], *history.of_meter(session, new)]:
        if index.source == IndexSource.SWAP:
            index.is_void = True
        elif index.m3 >= 10**old.wheels:
            raise TooLongForTheOld(m3=index.m3)
        else:
            index.meter = old
        usage.announce_corrected(platform, session, index, index.m3)
    person = find(session, Person, new.person_id)
    messages.notify(session, person.id, "swap_undone", link="/app/me/readings", serial=old.serial)
    history.changed(platform, session, decisions.record(session, person, "meter.swap_undone", {}, facts), swapped_at)


def cancel_enrolment(
    platform: Platform, session: Session, actor: Actor, person_id: int, reason: str, say: Phrasing
) -> None:
    """Free the serial, the wallet and the subscriber number. Only an enrolment that no money rests on can go."""
    person, reason = contact.enrolled(session, person_id), typed.text(reason, "reason", requests.MAX_NOTE)
    if found := _obstacles(platform, session, person):
        raise EnrolmentInUse(obstacles=" ".join(say.word(f"obstacle.{code}") for code in found))
    meters = session.scalars(
        select(Meter).where(Meter.person_id == person.id, homes.WAS_THERE).order_by(Meter.id)
    ).all()
    enrolment = entries.installation_of(session, meters[0]) if meters else None
    for index in history.indexes(session, person.id):
        index.is_void = True
        if index.source not in (IndexSource.ENROLMENT, IndexSource.IMPORT, IndexSource.USAGE):
            usage.announce_corrected(platform, session, index, index.m3)
    for meter in meters:
        meter.removed_at, meter.ended_as = meter.removed_at or clock.now(), Ending.CANCELLED
    for request in session.scalars(requests.waiting(person.id)):
        request.answered_at = clock.now()
    links.revoke(session, person)
    session.execute(update(Account).where(Account.person_id == person.id).values(person_id=None))
    # Someone whom another desk knew first keeps the number by which it knows them.
    cleared = [
        "wallet",
        "customer",
        *contact.FIELDS,
        *(() if _was_known(session, person, enrolment) else ["reference"]),
    ]
    before = {field: getattr(person, field) for field in cleared}
    facts = {"corrects": enrolment and enrolment.entry.leaf.hex(), "before": before, "reason": reason, "by": actor.id}
    for field in cleared:
        setattr(person, field, None)
    history.changed(platform, session, decisions.record(session, person, "citizen.cancelled", {}, facts))


def _obstacles(platform: Platform, session: Session, person: Person) -> list[str]:
    inspections = select(Inspection.id).where(Inspection.person_id == person.id)
    own = {
        "deposit": deposits.of(session, person.wallet).free,
        "inspected": any_row(session, inspections.where(Inspection.state != InspectionState.CANCELLED)),
    }
    matters = [code for code in people.open_matters(platform, session, person) if code != "lira_deposit"]
    return [*(code for code, stands in own.items() if stands), *matters]


def _was_known(session: Session, person: Person, enrolment: Decision | None) -> bool:
    if enrolment is None or enrolment.facts.get("was_known"):
        return True
    return any_row(session, decisions.matching(person.id).where(Decision.id < enrolment.id))
