"""What staff do with a case before they close it.

`version` is that of the page from which they act. A step is refused if it would undo what was done since.
"""

from datetime import datetime, timedelta

from sqlalchemy import exists, select
from sqlalchemy.orm import Session

from muhur.base import clock, typed
from muhur.base.database.queries import find
from muhur.base.refusals import N_, Refusal
from muhur.base.roles import CASE_WORKERS, Actor, Role
from muhur.base.stale_pages import ChangedMeanwhile
from muhur.core.access.models import Staff
from muhur.shared.cases import deadlines, history
from muhur.shared.cases.models import Case, Priority, Status

LONGEST_SNOOZE = timedelta(days=90)
SECOND_PRESS = timedelta(minutes=1)
IS_WORKER = Staff.role.in_([Role.ADMIN, *CASE_WORKERS]) & Staff.closed_at.is_(None) & Staff.withdrawn_at.is_(None)
IS_NOBODYS = ~exists().where(Staff.id == Case.assignee_id, IS_WORKER)
"""Also true of a case whose assignee has left or has another role now, which would otherwise wait for ever."""


class NotACaseWorker(Refusal):
    field = "assignee"
    message = N_("Choose a member of staff who works on cases.")


class BadSnooze(Refusal):
    field = "snoozed_until"
    message = N_("Choose a time in the next %(days)s days.")


def workers(session: Session) -> list[Staff]:
    return list(session.scalars(select(Staff).where(IS_WORKER).order_by(Staff.username)))


def worker_called(session: Session, username: str) -> Staff:
    found = next((staff for staff in workers(session) if staff.username == typed.search_form(username)), None)
    if found is None:
        raise NotACaseWorker
    return found


def id_of(session: Session, username: str) -> int:
    """For a filter, so also of somebody who no longer works on cases. 0, which matches nothing, for an unknown name."""
    return session.scalar(select(Staff.id).filter_by(username=typed.search_form(username))) or 0


def take(session: Session, case_id: int, actor: Actor, version: int | None = None, action: str = "taken") -> Case:
    """A colleague's case is taken over only from a page that showed it as theirs."""
    case = history.unclosed(session, case_id)
    if actor.staff_id and case.assignee and case.assignee_id != actor.staff_id and case.assignee in workers(session):
        given = history.last(session, case, history.ASSIGNING)
        if version is None or (given and given.id > version):
            raise ChangedMeanwhile(N_("%(name)s has this case now."), name=case.assignee.name)
    assignee = session.get(Staff, actor.staff_id) if actor.staff_id else case.assignee
    if (case.assignee, case.status) != (assignee, Status.IN_PROGRESS):
        history.add(session, case, actor, action, case.assignee.name if case.assignee else None)
        case.assignee, case.status = assignee, Status.IN_PROGRESS
    return case


def assign(session: Session, case_id: int, actor: Actor, username: str | None, version: int | None = None) -> Case:
    """With no name, the case goes back to the queue."""
    case = history.unclosed(session, case_id)
    assignee = worker_called(session, username) if username else None
    if assignee is not case.assignee or (assignee is None and case.status != Status.OPEN):
        history.require_unchanged(session, case, version, history.ASSIGNING)
        case.assignee, case.status = assignee, Status.IN_PROGRESS if assignee else Status.OPEN
        history.add(session, case, actor, "assigned" if assignee else "unassigned", assignee.name if assignee else None)
    return case


def prioritise(session: Session, case_id: int, actor: Actor, priority: Priority, version: int | None = None) -> Case:
    case = history.unclosed(session, case_id)
    if case.priority != priority:
        history.require_unchanged(session, case, version, ["prioritised"])
        case.priority, case.due_at = priority, deadlines.in_force(session).due_at(priority, case.waits_since)
        history.add(session, case, actor, "prioritised", priority)
    return case


def snooze(session: Session, case_id: int, actor: Actor, until: datetime | None, version: int | None = None) -> Case:
    """Keep a case out of the queue until then, or with no time, bring it back. Its deadline stays."""
    case = history.unclosed(session, case_id)
    if until is None:
        if case.is_snoozed:
            history.require_unchanged(session, case, version, ["snoozed"])
            history.add(session, case, actor, "woken")
    elif not clock.now() < until <= clock.now() + LONGEST_SNOOZE:
        raise BadSnooze(days=LONGEST_SNOOZE.days)
    elif until != case.snoozed_until:
        history.require_unchanged(session, case, version, ["joined", "snoozed", *history.ASSIGNING])
        history.add(session, case, actor, "snoozed", until.isoformat(timespec="seconds"))
    case.snoozed_until = until
    return case


def add_note(session: Session, case_id: int, actor: Actor, note: str) -> Case:
    case, note = find(session, Case, case_id, lock=True), typed.text(note, "note", history.MAX_NOTE)
    step = history.last(session, case)
    is_just_now = actor.staff_id is not None and step is not None and step.created_at > clock.now() - SECOND_PRESS
    if not (is_just_now and history.is_repeat(session, case, actor, "noted", note)):
        history.add(session, case, actor, "noted", note)
    return case
