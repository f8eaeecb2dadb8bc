"""The inspection jobs. Logs and the daily schedule only add a row; a job acts on it once the indexer has caught up."""

from collections.abc import Iterable
from datetime import datetime

from sqlalchemy import Select, delete, select
from sqlalchemy.orm import Session

from muhur.base.database.queries import advisory_lock, find
from muhur.base.platform import Platform
from muhur.core.access.wallets import person_behind
from muhur.core.chain import copy, outbox
from muhur.core.chain.models import ChainAction, ChainLog
from muhur.core.ledger.models import Decision
from muhur.core.people.models import Person
from muhur.desks.water.inspections import causes, planning, vault, verdicts
from muhur.desks.water.inspections.models import Inspection, InspectionState, PlanRequest, Verdict
from muhur.desks.water.inspections.timetable import Timetable

AT_A_TIME = 50


def plan_all(platform: Platform) -> None:
    with platform.db.read() as session:
        person_ids = causes.homes_to_check(session, Timetable.of(platform, session))
    with platform.db.write() as session:
        _ask_for_plans(session, person_ids)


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
    query = _ready_requests().order_by(PlanRequest.id).limit(AT_A_TIME)
    return session.scalars(query).all() if copy.is_caught_up(session) else []


def plan(platform: Platform, request_id: int) -> None:
    with platform.db.write() as session:
        advisory_lock(session, "inspections:plan")
        request = session.get(PlanRequest, request_id)
        if request is None:
            return
        person = find(session, Person, request.person_id, lock=True)
        # A listener's row has a foreign key to the locked person, so no log about them is stored until this commits.
        served = session.scalars(_ready_requests().where(PlanRequest.person_id == person.id)).all()
        if served and copy.is_caught_up(session):
            planning.plan(platform, session, person)
            session.execute(delete(PlanRequest).where(PlanRequest.id.in_(served)))


def verdicts_due(_platform: Platform, session: Session) -> Iterable[int]:
    query = select(Verdict.id).where(verdicts.UNSETTLED).order_by(Verdict.id).limit(AT_A_TIME)
    return session.scalars(query).all() if copy.is_caught_up(session) else []


def settle_verdict(platform: Platform, verdict_id: int) -> None:
    with platform.db.write() as session:
        person_id = session.scalar(select(Verdict.person_id).where(Verdict.id == verdict_id, verdicts.UNSETTLED))
        if person_id is not None and copy.is_caught_up(session):
            verdicts.settle(platform, session, find(session, Person, person_id, lock=True))


def _ask_for_plans(session: Session, person_ids: set[int]) -> None:
    for person_id in sorted(person_ids):
        planning.ask_for_plan(session, person_id)


def _ready_requests() -> Select[int]:
    ordered = select(Inspection.person_id).join(ChainAction).where(ChainAction.state.in_(outbox.OPEN))
    unsettled = select(Verdict.person_id).where(verdicts.UNSETTLED)
    return select(PlanRequest.id).where(PlanRequest.person_id.not_in(ordered), PlanRequest.person_id.not_in(unsettled))
