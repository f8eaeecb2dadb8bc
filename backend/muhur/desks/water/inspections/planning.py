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
from muhur.desks.water.homes import history, moving_out, reminders
from muhur.desks.water.homes import service as homes
from muhur.desks.water.inspections import causes, concerns, roster, vault
from muhur.desks.water.inspections.models import Cause, Inspection, InspectionState, PlanRequest
from muhur.desks.water.inspections.timetable import DAY, Timetable
from muhur.shared.cases import service as cases
from muhur.shared.cases.models import Outcome
from muhur.shared.messages import service as messages

CITIZENS_PAGE = "/app/me/inspections"
CASE_TYPE = "meter"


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
    inspection.number = number or None
    if any(finding.inspector_wallet == inspection.inspector_wallet for finding in inspection.findings):
        due = None if due is None or due.cause == Cause.HOLD_TO_RETURN else due  # What the inspector saw decides.
    elif _has_lost_its_cause(session, inspection, due):
        if due is None:
            _call_off(platform, session, inspection)
            return
        inspection.visit_on = inspection.visit_on if inspection.needs_visit else None
        inspection.cause, inspection.target_on = due.cause, _target(timetable, due)
    _staff(platform, session, inspection, standing)
    is_sooner = _tighten(session, timetable, inspection, due)
    if not inspection.needs_visit:
        key, amount = f"hold_to_return:{inspection.id}", str(standing.get("held", 0))
        messages.notify(session, person.id, "hold_to_return", link=deposits.PAGE, key=key, amount=amount)
    if inspection.inspector_wallet is None:
        return
    is_late = inspection.cause in roster.FIRST or (inspection.visit_on or date.max) > inspection.target_on
    if inspection.visit_on is None or (is_sooner and is_late):
        day = roster.free_day(session, timetable, inspection, inspection.inspector_id)
        announce(session, timetable, inspection, min(day, inspection.visit_on or day))
    if standing.get("inspector") != inspection.inspector_wallet:
        function = "reassignInspection" if number else "openInspection"
        inspection.action = outbox.order(session, VAULT, function, person.wallet, inspection.inspector_wallet)
    inspection.is_unsent = False


def begin(session: Session, timetable: Timetable, person: Person, due: causes.Due) -> Inspection:
    inspection = Inspection(person=person, cause=due.cause, due_on=due.on, target_on=_target(timetable, due))
    session.add(inspection)
    session.flush()
    return inspection


def choose(inspection: Inspection, inspector: Staff | None) -> None:
    inspection.inspector, inspection.is_unsent = inspector, inspector is not None
    inspection.inspector_id = inspector.id if inspector else None
    inspection.inspector_wallet = inspector.wallet if inspector else None


def announce(session: Session, timetable: Timetable, inspection: Inspection, day: date) -> None:
    if not inspection.needs_visit:
        inspection.visit_on, inspection.announced_on = day, None
    elif day != inspection.visit_on:
        code = "visit_moved" if inspection.visit_on else "visit"
        inspection.visit_on, inspection.announced_on = day, timetable.today
        visit_at = homes.moment_of(day, timetable.zone).isoformat()
        messages.notify(session, inspection.person_id, code, link=CITIZENS_PAGE, visit_at=visit_at)


def _has_lost_its_cause(session: Session, inspection: Inspection, due: causes.Due | None) -> bool:
    """By a correction, or because the citizen has moved out, or has not after all."""
    cause, order = Cause(inspection.cause), list(Cause)
    if due is not None and order.index(due.cause) <= order.index(cause):
        return False
    if cause == Cause.HOLD_TO_RETURN or homes.meter_to_inspect(session, inspection.person_id) is None:
        return True
    if cause == Cause.NOTICE and not vault.standing(session, inspection.person).get("noticeGivenAt"):
        undone = decisions.matching(inspection.person_id, moving_out.UNDONE)
        return any_row(session, undone.where(Decision.created_at >= inspection.created_at))
    if cause in roster.CAN_WAIT:
        return homes.active_meter(session, inspection.person_id) is None
    return cause in (Cause.UNANSWERED, Cause.CRITICAL) and bool(concerns.of(session, inspection.person_id).lifted_by)


def _call_off(platform: Platform, session: Session, inspection: Inspection) -> None:
    """One that is open in the vault is cancelled here once the vault's log says so."""
    lifted_by = concerns.of(session, inspection.person_id).lifted_by
    if lifted_by and (case := cases.open_case_of(session, inspection.person_id, CASE_TYPE)):
        cases.close_by(platform, session, case, lifted_by, Outcome.NOT_FRAUD)
    if inspection.number:
        inspection.action = outbox.order(session, VAULT, "cancelInspection", inspection.person.wallet)
    else:
        _cancelled(session, inspection)


def _cancelled(session: Session, inspection: Inspection) -> None:
    inspection.state = InspectionState.CANCELLED
    if inspection.visit_on and inspection.needs_visit:
        messages.notify(session, inspection.person_id, "visit_cancelled", link=CITIZENS_PAGE)


def _remind_if_silent(platform: Platform, session: Session, timetable: Timetable, person: Person) -> None:
    """Send the reminders that must come before an inspection, where no reading period has sent them."""
    silent = causes.silence(session, timetable, person)
    if silent is None or len(sent := silent.reminded) >= len(reminders.CODES):
        return
    after = [timetable.day_of(moment + reminders.TIME_TO_ANSWER) for moment in sent]
    is_due = max([timetable.remind_after(silent.since), *after]) <= timetable.today
    if is_due and not any(history.UNCOUNTED.call(platform, session, person.id, clock.now())):
        reminders.send(session, person.id, str(timetable.today), len(sent))


def _staff(platform: Platform, session: Session, inspection: Inspection, standing: dict[str, Any]) -> None:
    """Choose the inspector: the vault's, unless we have an unsent choice. One who is no longer eligible is replaced."""
    if standing.get("inspectionId") and not inspection.is_unsent:
        wallet = standing["inspector"]
        choose(inspection, session.scalar(select(Staff).where(Staff.wallet == wallet)))
        inspection.inspector_wallet = wallet
        # Another planner's key may give its inspection to any whitelisted wallet.
        if inspection.action is None and wallet in vault.whitelist(session) - {inspection.person.wallet}:
            return
    able = roster.inspectors(platform, session, inspection.person)
    choose(inspection, inspection.inspector if inspection.inspector in able else next(iter(able), None))


def _tighten(session: Session, timetable: Timetable, inspection: Inspection, due: causes.Due | None) -> bool:
    """Apply a more urgent cause, and the deadline of a hold or notice. Returns whether the visit is needed sooner."""
    before, order = inspection.target_on, list(Cause)
    if due is not None and order.index(due.cause) < order.index(Cause(inspection.cause)):
        inspection.cause, inspection.target_on = due.cause, min(before, _target(timetable, due))
        is_sooner = due.cause not in roster.CAN_WAIT
    else:
        is_sooner = False
    inspection.deadline_on = causes.deadline(session, timetable, inspection.person)
    inspection.target_on = min(inspection.target_on, inspection.deadline_on or date.max)
    return is_sooner or inspection.target_on < before


def _target(timetable: Timetable, due: causes.Due) -> date:
    if due.cause == Cause.HOLD_TO_RETURN:
        return timetable.today
    rules = timetable.rules
    return timetable.today + DAY * (rules.routine_days if due.cause in roster.CAN_WAIT else rules.urgent_days)
