"""Keeping a home's plan, and the vault's open inspection, in line with what is due."""

from datetime import date
from typing import Any

from sqlalchemy import select
from sqlalchemy.orm import Session

from muhur.base import clock
from muhur.base.database.queries import any_row
from muhur.base.platform import Platform
from muhur.core.access.models import Staff
from muhur.core.chain import outbox
from muhur.core.ledger import decisions
from muhur.core.ledger.models import Decision
from muhur.core.people.models import Person
from muhur.desks.water.deposits import service as deposits
from muhur.desks.water.deposits.service import VAULT
from muhur.desks.water.homes import absences, history, moving_out, reminders
from muhur.desks.water.homes import service as homes
from muhur.desks.water.inspections import booking, causes, concerns, vault
from muhur.desks.water.inspections.models import (
    CAN_WAIT,
    CAUSE_ORDER,
    CHOSEN,
    NEED_NO_VISIT,
    Cause,
    Inspection,
    InspectionState,
    PlanRequest,
)
from muhur.desks.water.inspections.timetable import DAY, Timetable
from muhur.desks.water.ranks import service as ranks
from muhur.shared.cases import service as cases
from muhur.shared.cases.models import Outcome
from muhur.shared.messages import service as messages

CASE_TYPE = "meter"
NOT_TO_CANCEL = (*NEED_NO_VISIT, Cause.UNANSWERED, Cause.CRITICAL)
"""Only a verdict, or a correction of the reading, ends these."""


def open_of(session: Session, person_id: int) -> Inspection | None:
    return session.scalar(
        select(Inspection).where(Inspection.person_id == person_id, Inspection.state == InspectionState.OPEN)
    )


def ask_for_plan(session: Session, person_id: int) -> None:
    session.add(PlanRequest(person_id=person_id))


def plan(platform: Platform, session: Session, person: Person) -> None:
    """Open, update or cancel the home's inspection, so that it matches what is due.

    The caller ensures that the person is locked, the copy of the chain is current, and no call about them is pending.
    """
    timetable, standing = Timetable.of(platform, session), vault.standing(session, person)
    inspection, number = open_of(session, person.id), standing.get("inspectionId", 0)
    if inspection is not None and inspection.number and not number:
        _cancelled(session, inspection)
        return
    due = causes.due(session, timetable, person)
    if inspection is None:
        if due is None and not (number and homes.active_meter(session, person.id)):
            _remind_if_silent(platform, session, timetable, person)
            return
        inspection = begin(session, timetable, person, due or causes.Due(Cause.REQUESTED, timetable.today))
    elif due is not None and due.cause == Cause.MARK_TO_CLEAR and inspection.needs_visit:
        due = None
    inspection.number = number or None
    if due is not None and due.cause in NOT_TO_CANCEL:
        inspection.called_off_at = None
    is_begun = inspection.is_begun
    if inspection.called_off_at is not None:
        _call_off(platform, session, inspection)
        return
    if is_begun:
        due = None if due is None or due.cause in NEED_NO_VISIT else due  # What the inspector saw decides.
    elif _has_lost_its_cause(session, inspection, due):
        if due is None:
            _call_off(platform, session, inspection)
            return
        give_cause(inspection, due.cause)
        inspection.target_on = _target(timetable, due)
    is_sooner = _tighten(session, timetable, inspection, due)
    inspection.priority = ranks.priority_of(session, person.id)
    if inspection.cause == Cause.HOLD_TO_RETURN:
        key, amount = f"hold_to_return:{inspection.id}", str(standing.get("held", 0))
        messages.notify(session, person.id, "hold_to_return", link=deposits.PAGE, key=key, amount=amount)
    _book(
        platform,
        session,
        timetable,
        inspection,
        _who_may_go(platform, session, inspection, standing),
        is_sooner,
        is_begun,
    )
    # The chain is public, so a visit that the citizen is not to know of yet stays off it.
    is_firm = number or is_begun or inspection.is_known_to_citizen or not inspection.needs_visit
    if inspection.inspector_wallet is not None and is_firm:
        if standing.get("inspector") != inspection.inspector_wallet:
            function = "reassignInspection" if number else "openInspection"
            inspection.action = outbox.order(session, VAULT, function, person.wallet, inspection.inspector_wallet)
        inspection.is_unsent = False


def begin(session: Session, timetable: Timetable, person: Person, due: causes.Due) -> Inspection:
    inspection = Inspection(person=person, cause=due.cause, due_on=due.on, target_on=_target(timetable, due))
    give_cause(inspection, due.cause)
    session.add(inspection)
    session.flush()
    return inspection


def give_cause(inspection: Inspection, cause: Cause) -> None:
    if inspection.needs_visit == (cause in NEED_NO_VISIT):
        inspection.visit_on = None
    inspection.cause = cause
    inspection.is_unannounced = bool(inspection.is_unannounced) and cause in CHOSEN
    if cause not in CAN_WAIT:
        inspection.forewarned_at = inspection.forewarned_at or (None if cause == Cause.MARK_TO_CLEAR else clock.now())


def _book(
    platform: Platform,
    session: Session,
    timetable: Timetable,
    inspection: Inspection,
    able: list[int | None],
    is_sooner: bool,
    is_begun: bool,
) -> None:
    day = inspection.visit_on
    if not able:
        booking.choose(inspection, None)
        if day is not None and day >= timetable.today and not inspection.is_last_visit_missed:
            booking.put_off(session, inspection)
    elif inspection.inspector_wallet is None or inspection.inspector_id not in able:
        booking.choose(inspection, None)
        booking.book(platform, session, timetable, inspection, able, rather_on=day)
    elif day is None:
        booking.book(platform, session, timetable, inspection, able)
    elif is_begun or not inspection.needs_visit:
        return
    elif _has_gone_stale(session, timetable, inspection, day):
        booking.book(platform, session, timetable, inspection, able)
    else:
        if is_sooner and not (inspection.is_pinned and day <= inspection.target_on):
            booking.book(platform, session, timetable, inspection, able, only_before=day)
        booking.announce_if_due(session, timetable, inspection)


def _has_gone_stale(session: Session, timetable: Timetable, inspection: Inspection, day: date) -> bool:
    """Whether the citizen will be away on the day, or a day that nobody was told of can no longer be kept."""
    if inspection.is_pinned or inspection.is_last_visit_missed:
        return False
    if day >= timetable.today and inspection.spares(day) and absences.on(session, inspection.person_id, day):
        return True
    is_too_soon = not inspection.is_unannounced and day < timetable.today + DAY * timetable.rules.announce_days
    return inspection.announced_on is None and (is_too_soon or not timetable.is_working_day(day))


def _has_lost_its_cause(session: Session, inspection: Inspection, due: causes.Due | None) -> bool:
    """By a correction, or because the citizen has moved out, or has not after all."""
    cause = inspection.cause
    if due is not None and CAUSE_ORDER[due.cause] <= CAUSE_ORDER[cause]:
        return False
    if cause in NEED_NO_VISIT or homes.meter_to_inspect(session, inspection.person_id) is None:
        return True
    if cause == Cause.NOTICE and not vault.standing(session, inspection.person).get("noticeGivenAt"):
        undone = decisions.matching(inspection.person_id, moving_out.UNDONE)
        return any_row(session, undone.where(Decision.created_at >= inspection.created_at))
    if cause in CAN_WAIT:
        return homes.active_meter(session, inspection.person_id) is None
    return cause in (Cause.UNANSWERED, Cause.CRITICAL) and bool(concerns.of(session, inspection.person_id).lifted_by)


def _call_off(platform: Platform, session: Session, inspection: Inspection) -> None:
    """One that is open in the vault is cancelled here once the vault's log says so."""
    lifted_by = concerns.of(session, inspection.person_id).lifted_by
    if (
        lifted_by
        and not inspection.called_off_at
        and (case := cases.open_case_of(session, inspection.person_id, CASE_TYPE))
    ):
        cases.close_by(platform, session, case, lifted_by, Outcome.NOT_FRAUD)
    if inspection.number:
        inspection.action = outbox.order(session, VAULT, "cancelInspection", inspection.person.wallet)
    else:
        _cancelled(session, inspection)


def _cancelled(session: Session, inspection: Inspection) -> None:
    inspection.state = InspectionState.CANCELLED
    if inspection.announced_on and inspection.needs_visit:
        messages.notify(session, inspection.person_id, "visit_cancelled", link=booking.CITIZENS_PAGE)


def _remind_if_silent(platform: Platform, session: Session, timetable: Timetable, person: Person) -> None:
    """Send the reminders that must come before an inspection, where no reading period has sent them."""
    silent = causes.silence(session, timetable, person)
    if silent is None or len(sent := silent.reminded) >= len(reminders.CODES):
        return
    after = [timetable.day_of(moment + reminders.TIME_TO_ANSWER) for moment in sent]
    is_due = max([timetable.remind_after(silent.since), *after]) <= timetable.today
    if is_due and not any(history.UNCOUNTED.call(platform, session, person.id, clock.now())):
        reminders.send(session, person.id, str(timetable.today), len(sent))


def _who_may_go(
    platform: Platform, session: Session, inspection: Inspection, standing: dict[str, Any]
) -> list[int | None]:
    """First take over the vault's inspector, unless we have an unsent choice."""
    if standing.get("inspectionId") and not inspection.is_unsent:
        wallet = standing["inspector"]
        booking.choose(inspection, staff := session.scalar(select(Staff).where(Staff.wallet == wallet)))
        inspection.inspector_wallet = wallet
        # Another planner's key may give its inspection to any whitelisted wallet.
        is_able = wallet in vault.whitelist(session) - {inspection.person.wallet} and not (staff and staff.closed_at)
        if inspection.action is None and is_able:
            return [inspection.inspector_id]
    return booking.candidates(platform, session, inspection)


def _tighten(session: Session, timetable: Timetable, inspection: Inspection, due: causes.Due | None) -> bool:
    """Apply a more urgent cause, and the deadline of a hold or notice. Returns whether the visit is needed sooner."""
    before, is_sooner = inspection.target_on, False
    if due is not None and CAUSE_ORDER[due.cause] < CAUSE_ORDER[inspection.cause]:
        give_cause(inspection, due.cause)
        inspection.target_on, is_sooner = min(before, _target(timetable, due)), due.cause not in CAN_WAIT
    inspection.deadline_on = causes.deadline(session, timetable, inspection.person)
    inspection.target_on = min(inspection.target_on, inspection.deadline_on or date.max)
    return is_sooner or inspection.target_on < before


def _target(timetable: Timetable, due: causes.Due) -> date:
    if due.cause in NEED_NO_VISIT:
        return timetable.today
    rules = timetable.rules
    return timetable.today + DAY * (rules.routine_days if due.cause in CAN_WAIT else rules.urgent_days)
