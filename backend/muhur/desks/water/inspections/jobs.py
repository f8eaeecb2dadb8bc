"""The inspection jobs. Logs and the daily schedule only add a row; a job acts on it once the indexer has caught up."""

from collections.abc import Iterable
from datetime import datetime

from sqlalchemy import Select, delete, func, select
from sqlalchemy.orm import Session

from muhur.base.database.queries import find
from muhur.base.platform import Platform
from muhur.core.access.models import Staff
from muhur.core.access.wallets import person_behind
from muhur.core.chain import copy, outbox
from muhur.core.chain.models import ChainAction, ChainLog
from muhur.core.ledger.models import Decision
from muhur.core.people.models import Person
from muhur.desks.water.inspections import booking, planning, runs, vault, verdicts
from muhur.desks.water.inspections.models import Inspection, InspectionState, PlanRequest, PlanRun, RunStage, Verdict

AT_A_TIME = 50
PLANS_BACKLOG = select(func.count()).select_from(PlanRequest)


def hear_of_home(_platform: Platform, session: Session, log: ChainLog) -> None:
    if log.wallet and (person := person_behind(session, log.wallet)):
        planning.ask_for_plan(session, person.id)


def hear_of_change(_platform: Platform, session: Session, cause: Decision, _since: datetime | None) -> None:
    planning.ask_for_plan(session, cause.person_id)


def hear_of_role(_platform: Platform, session: Session, log: ChainLog) -> None:
    if log.arguments["role"] == vault.INSPECTOR_ROLE:
        _ask_for_plans(
            session, set(session.scalars(select(Inspection.person_id).where(Inspection.state == InspectionState.OPEN)))
        )


def is_planning(session: Session, person_id: int) -> bool:
    return session.scalar(select(PlanRequest.id).where(PlanRequest.person_id == person_id).limit(1)) is not None


def plans_due(_platform: Platform, session: Session) -> Iterable[int]:
    """One job, for the first block of ids. It names the block's last request, and so stays the same while it runs."""
    ready = session.scalars(_ready_requests().order_by(PlanRequest.id).limit(AT_A_TIME)).all()
    block = [request_id for request_id in ready if request_id // AT_A_TIME == ready[0] // AT_A_TIME]
    return block[-1:] if copy.is_caught_up(session) else []


def plan(platform: Platform, request_id: int) -> None:
    """Serve this request and all before it. Jobs can overtake each other, and the first home gets the first day."""
    while _plan_next(platform, request_id):
        pass


def _plan_next(platform: Platform, last_id: int) -> bool:
    with platform.db.write() as session:
        booking.lock_calendar(session)
        first = session.scalar(_ready_requests().where(PlanRequest.id <= last_id).order_by(PlanRequest.id).limit(1))
        if first is None:
            return False
        person = find(session, Person, session.get_one(PlanRequest, first).person_id, lock=True)
        # A listener's row has a foreign key to the locked person, so no log about them is stored until this commits.
        served = session.scalars(_ready_requests().where(PlanRequest.person_id == person.id)).all()
        if not (served and copy.is_caught_up(session)):
            return False
        run_id = session.scalar(select(func.max(PlanRequest.run_id)).where(PlanRequest.id.in_(served)))
        if run_id is None:
            planning.plan(platform, session, person)
        else:
            runs.plan_home(platform, session, run_id, person)
        session.execute(delete(PlanRequest).where(PlanRequest.id.in_(served)))
        return True


def runs_to_choose(_platform: Platform, session: Session) -> Iterable[int]:
    return session.scalars(select(PlanRun.id).where(PlanRun.stage == RunStage.CHOOSING)).all()


def runs_to_draw(_platform: Platform, session: Session) -> Iterable[int]:
    is_booking = _ready_requests().where(PlanRequest.run_id == PlanRun.id).exists()
    return session.scalars(select(PlanRun.id).where(PlanRun.stage == RunStage.BOOKING, ~is_booking)).all()


def closed_inspectors(_platform: Platform, session: Session) -> Iterable[int]:
    """Those whose sign-in is closed, and who have visits that the plan has yet to be asked about."""
    has_visits = _unasked().where(Inspection.inspector_id == Staff.id).exists()
    return session.scalars(select(Staff.id).where(Staff.closed_at.is_not(None), has_visits)).all()


def hand_on_visits(platform: Platform, staff_id: int) -> None:
    with platform.db.write() as session:
        theirs = _unasked().where(Inspection.inspector_id == staff_id)
        for person_id in session.scalars(theirs.order_by(Inspection.visit_on, Inspection.id)).all():
            planning.ask_for_plan(session, person_id)


def verdicts_due(_platform: Platform, session: Session) -> Iterable[int]:
    query = select(Verdict.id).where(verdicts.UNSETTLED).order_by(Verdict.id).limit(AT_A_TIME)
    return session.scalars(query).all() if copy.is_caught_up(session) else []


def settle_verdict(platform: Platform, verdict_id: int) -> None:
    with platform.db.write() as session:
        booking.lock_calendar(session)
        person_id = session.scalar(select(Verdict.person_id).where(Verdict.id == verdict_id, verdicts.UNSETTLED))
        if person_id is not None and copy.is_caught_up(session):
            verdicts.settle(platform, session, find(session, Person, person_id, lock=True))


def _ask_for_plans(session: Session, person_ids: set[int]) -> None:
    for person_id in sorted(person_ids):
        planning.ask_for_plan(session, person_id)


def _unasked() -> Select[int]:
    is_open = (Inspection.state == InspectionState.OPEN) & Inspection.called_off_at.is_(None)
    return select(Inspection.person_id).where(is_open, Inspection.person_id.not_in(select(PlanRequest.person_id)))


def _ready_requests() -> Select[int]:
    ordered = select(Inspection.person_id).join(ChainAction).where(ChainAction.state.in_(outbox.OPEN))
    unsettled = select(Verdict.person_id).where(verdicts.UNSETTLED)
    return select(PlanRequest.id).where(PlanRequest.person_id.not_in(ordered), PlanRequest.person_id.not_in(unsettled))
