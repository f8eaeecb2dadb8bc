"""Visits at which the inspector did not get in, and what follows from several."""

from datetime import date

from sqlalchemy.orm import Session

from muhur.base import clock, days, typed
from muhur.base.platform import Platform
from muhur.base.refusals import N_, Refusal
from muhur.base.roles import Actor
from muhur.core.ledger import decisions, policies
from muhur.desks.water.homes import absences
from muhur.desks.water.inspections import booking, planning, service, visits
from muhur.desks.water.inspections.models import NEAR_DEADLINE, Inspection, InspectionKind, Miss, MissedVisit
from muhur.desks.water.inspections.timetable import DAY, Timetable
from muhur.shared.accounts.signing import CALL_LASTS
from muhur.shared.cases import service as cases
from muhur.shared.cases.models import Priority
from muhur.shared.messages import service as messages
from muhur_oracle.judges import inspection as first_judge

CASE_TYPE = "no_access"


class NotTheDay(Refusal):
    status = 409
    message = N_("This visit is planned for %(visit_at)s. A missed visit cannot be entered before then.")


class AlreadyMissed(Refusal):
    status = 409
    message = N_("This visit is already recorded as missed.")


class TooFewRefusals(Refusal):
    status = 409
    message = N_("This verdict needs access refused at %(visits)s announced visits.")


class VisitPromised(Refusal):
    status = 409
    message = N_("The citizen was promised another visit, on %(visit_at)s. Make that visit first.")


class TimeToCall(Refusal):
    status = 409
    message = N_("The citizen has until %(until_at)s to ask for another visit. A verdict is possible from that day.")


class CannotWarn(Refusal):
    status = 409
    message = N_("A last warning needs %(visits)s missed visits, or one if a hold or a notice is running out.")


class WarningNeedsNewJudge(Refusal):
    status = 409
    message = N_("The policy in force knows no last warning. Ask an admin to publish the inspection policy again.")


def record(
    platform: Platform, session: Session, inspector: Actor, inspection: Inspection, why: str, entry: visits.Entry
) -> None:
    """Tell the citizen, and announce another visit unless this one allows a verdict."""
    has_left = service.meter_to_inspect(session, inspection.person_id).removed_at is not None
    timetable, missed = Timetable.of(platform, session), typed.choice(why, "why", Miss)
    day = timetable.day_of(at := entry.checked_time(inspection))
    if inspection.visit_on is None or day < inspection.visit_on:
        raise NotTheDay(visit_at=inspection.visit_on or "")
    if inspection.is_last_visit_missed:
        raise AlreadyMissed
    is_answerable = inspection.is_announced_for(day) and not has_left
    counts = is_answerable and (missed == Miss.REFUSED or _was_warned(session, inspection, day))
    visit = {"visit_on": inspection.visit_on, "created_at": at, "sent_key": entry.key}
    session.add(MissedVisit(inspection_id=inspection.id, why=missed, counts=counts, **visit))
    session.flush()
    session.expire(inspection, ["missed"])
    facts = {"inspection": inspection.id, "why": missed, "counts": counts, "by": inspector.id}
    decision = decisions.record(session, inspection.person, "inspection.missed", {}, facts)
    needed = visits.rules(session).refused_visits
    is_last = (until := verdict_from(session, timetable, inspection)) is not None
    code = "no_access" if is_last else f"access_{missed}" if counts else f"visit_{missed}"
    values = {"visits": str(needed), "visit_at": at.isoformat()}
    values |= {"until_at": days.start_of(until, timetable.zone).isoformat()} if until else {}
    messages.notify(session, inspection.person_id, code, link=booking.CITIZENS_PAGE, key=None, **values)
    if is_last or needs_the_office(timetable, inspection):
        priority = Priority.MEDIUM if inspection.can_wait else Priority.HIGH
        cases.raise_case(session, decision.person_id, decision.id, CASE_TYPE, priority)
    inspection.is_unannounced = inspection.is_pinned = False
    inspection.forewarned_at = inspection.forewarned_at or at
    if not is_last:
        booking.book_again(platform, session, timetable, inspection)
        planning.ask_for_plan(session, inspection.person_id)


def needs_the_office(timetable: Timetable, inspection: Inspection) -> bool:
    is_running_out = (inspection.deadline_on or date.max) <= timetable.today + NEAR_DEADLINE
    return len(inspection.missed) >= (1 if is_running_out else timetable.rules.missed_visits)


def warn(platform: Platform, session: Session, actor: Actor, inspection: Inspection) -> None:
    """From tomorrow, being out on an announced day counts as refusing. A second warning changes nothing."""
    timetable = Timetable.of(platform, session)
    if policies.in_force(session, visits.POLICY).judge == first_judge.NAME:
        raise WarningNeedsNewJudge
    if not needs_the_office(timetable, inspection):
        raise CannotWarn(visits=timetable.rules.missed_visits)
    if inspection.warned_on is None:
        inspection.warned_on = timetable.today
        decisions.record(
            session, inspection.person, "inspection.warned", {}, {"inspection": inspection.id, "by": actor.id}
        )
        needed = str(visits.rules(session).refused_visits)
        messages.notify(session, inspection.person_id, "last_warning", link=booking.CITIZENS_PAGE, visits=needed)


def withdraw_warning(platform: Platform, session: Session, actor: Actor, inspection: Inspection) -> None:
    """The absences that counted because of it count no more."""
    if inspection.warned_on is not None:
        inspection.warned_on = None
        for missed in inspection.missed:
            missed.counts = missed.counts and missed.why == Miss.REFUSED
        facts = {"inspection": inspection.id, "by": actor.id}
        decisions.record(session, inspection.person, "inspection.warning_withdrawn", {}, facts)
        messages.notify(session, inspection.person_id, "warning_withdrawn", link=booking.CITIZENS_PAGE)
        timetable = Timetable.of(platform, session)
        if inspection.is_last_visit_missed and verdict_from(session, timetable, inspection) is None:
            booking.book_again(platform, session, timetable, inspection)


def refusals(inspection: Inspection, why: Miss | None = None) -> int:
    return sum(visit.counts for visit in inspection.missed if why in (None, visit.why))


def verdict_from(session: Session, timetable: Timetable, inspection: Inspection) -> date | None:
    """The first day for a verdict on refused access. Until then the citizen can ask for another visit."""
    if refusals(inspection) < visits.rules(session).refused_visits or not inspection.is_last_visit_missed:
        return None
    missed_on = timetable.day_of(inspection.missed[-1].created_at)
    in_time = max(missed_on, inspection.deadline_on - CALL_LASTS) if inspection.deadline_on else date.max
    return min(missed_on + DAY * timetable.rules.announce_days, in_time)


def require_enough(platform: Platform, session: Session, inspection: Inspection) -> None:
    timetable = Timetable.of(platform, session)
    if refusals(inspection) < (needed := visits.rules(session).refused_visits):
        raise TooFewRefusals(visits=needed)
    if (first_day := verdict_from(session, timetable, inspection)) is None:
        raise VisitPromised(visit_at=inspection.visit_on or "")
    if timetable.today < first_day:
        raise TimeToCall(until_at=first_day)


def find_access_refused(platform: Platform, session: Session, inspection: Inspection) -> None:
    require_enough(platform, session, inspection)
    visits.add(session, inspection, InspectionKind.ACCESS_REFUSED, clock.now())


def _was_warned(session: Session, inspection: Inspection, day: date) -> bool:
    """An absence that was declared before the inspection began is respected. One that answers it is not."""
    if inspection.warned_on is None or inspection.warned_on >= day:
        return False
    declared = absences.of(session, inspection.person_id)
    return not any(one.covers(day) and one.created_at < inspection.created_at for one in declared)
