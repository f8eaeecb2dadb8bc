"""Keeping a home's plan, and the vault's open inspection, in line with what is due."""

from datetime import date
from typing import Any

from sqlalchemy import select
from sqlalchemy.orm import Session

from muhur.base.platform import Platform
from muhur.core.access.models import Staff
from muhur.core.chain import outbox
from muhur.core.people.models import Person
from muhur.desks.water.deposits.service import VAULT
from muhur.desks.water.homes import service as homes
from muhur.desks.water.inspections import causes, roster, vault
from muhur.desks.water.inspections.models import Cause, Inspection, InspectionState, PlanRequest
from muhur.desks.water.inspections.timetable import DAY, Timetable
from muhur.shared.messages import service as messages

CITIZENS_PAGE = "/app/me/inspections"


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
        inspection.state = InspectionState.CANCELLED
        messages.notify(session, person.id, "visit_cancelled", link=CITIZENS_PAGE)
        return
    due = causes.due(session, timetable, person)
    if inspection is None:
        if due is None and not (number and homes.active_meter(session, person.id)):
            return
        inspection = begin(session, timetable, person, due or causes.Due(Cause.REQUESTED, timetable.today))
    inspection.number = number or None
    _staff(platform, session, inspection, standing)
    is_sooner = _tighten(session, timetable, inspection, due)
    if inspection.inspector_wallet is None:
        return
    if inspection.visit_on is None or (is_sooner and inspection.visit_on > inspection.target_on):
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
    if day != inspection.visit_on:
        code = "visit_moved" if inspection.visit_on else "visit"
        inspection.visit_on, inspection.announced_on = day, timetable.today
        visit_at = homes.moment_of(day, timetable.zone).isoformat()
        messages.notify(session, inspection.person_id, code, link=CITIZENS_PAGE, visit_at=visit_at)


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
    rules = timetable.rules
    return timetable.today + DAY * (rules.routine_days if due.cause in roster.CAN_WAIT else rules.urgent_days)
