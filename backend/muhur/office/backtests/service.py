"""Asking for a backtest, and running one. It writes its own row and nothing else."""

from collections.abc import Sequence
from datetime import date

from pydantic import BaseModel
from sqlalchemy import Select, func, select
from sqlalchemy.orm import Session

from muhur.base import clock
from muhur.base.database.queries import find
from muhur.base.long_runs import Progress
from muhur.base.platform import Platform
from muhur.base.policy_kind import Backtesting
from muhur.base.refusals import N_, Refusal
from muhur.core.ledger import policies, policy_drafts
from muhur.core.ledger.models import Decision
from muhur.desks.screening.engine import store
from muhur.desks.screening.engine.models import StoredEvent
from muhur.office.backtests import of_facts, of_rules
from muhur.office.backtests.models import Backtest
from muhur.office.backtests.period import Period
from muhur.office.backtests.results import Result
from muhur.shared.changes import service as changes
from muhur.shared.changes.models import OPEN, Change
from muhur_oracle.rules.fields import Desk
from muhur_oracle.rules.policy import RulePolicy

MAX_WAITING = 50


class NoBacktest(Refusal):
    field = "policy"
    message = N_("Only these policies can be backtested: %(names)s.")


class TooManyWaiting(Refusal):
    status = 429
    message = N_("%(limit)s backtests are waiting already. Try again when some have finished.")


def testable(platform: Platform) -> dict[str, Backtesting]:
    """By policy. The screening rules come first, as the one that is tried most."""
    kinds = sorted(platform.policies.values(), key=lambda kind: kind.name != store.POLICY)
    return {kind.name: kind.backtest for kind in kinds if kind.backtest}


def period(platform: Platform, session: Session, name: str, since: date | None, until: date | None) -> Period:
    """The days to backtest. By default, the policy's `usual_days` up to the last day with an event or a decision."""
    if (how := testable(platform).get(name)) is None:
        raise NoBacktest(names=", ".join(testable(platform)))
    if until is not None:
        return Period.of(since, until, until, how.usual_days)
    if how.replay is None:
        return Period.of(since, None, last_day(platform, session, list(Desk)), how.usual_days)
    newest = select(Decision.created_at).filter_by(kind=how.replay.decision_kind).order_by(Decision.id.desc()).limit(1)
    last = (session.scalar(newest) or clock.now()).astimezone(platform.settings.timezone).date()
    return Period.of(since, None, last, how.usual_days)


def last_day(platform: Platform, session: Session, desks: Sequence[Desk]) -> date:
    """The day of the newest stored event. This reads every event, so do not call it in a write transaction."""
    last = session.scalar(
        select(func.max(StoredEvent.at)).where(StoredEvent.desk.in_(desks), StoredEvent.at <= clock.now())
    )
    return (last or clock.now()).astimezone(platform.settings.timezone).date()


def request(
    session: Session, by: str | None, name: str, draft: BaseModel, days: Period, change_id: int | None = None
) -> Backtest:
    if by and session.scalars(select(func.count()).where(Backtest.finished_at.is_(None))).one() >= MAX_WAITING:
        raise TooManyWaiting(limit=MAX_WAITING)
    columns = policy_drafts.columns(policies.ready(session, name, draft))
    backtest = Backtest(asked_by=by, change_id=change_id, **columns, **days._asdict())
    session.add(backtest)
    session.flush()
    return backtest


def of_change(change_id: int) -> Select[Backtest]:
    return select(Backtest).filter_by(change_id=change_id).order_by(Backtest.id.desc()).limit(1)


def untested(platform: Platform, session: Session) -> Sequence[int]:
    is_tested = select(Backtest.id).filter_by(change_id=Change.id).exists()
    return session.scalars(
        select(Change.id).where(Change.state.in_(OPEN), Change.policy.in_(testable(platform)), ~is_tested)
    ).all()


def request_for_change(platform: Platform, change_id: int) -> None:
    """Ask for a change's backtest unless it has one, so that whoever approves the change sees it there."""
    with platform.db.read() as session:
        days = period(platform, session, find(session, Change, change_id).policy, None, None)
    with platform.db.write() as session:
        change = find(session, Change, change_id, lock=True)
        if session.scalar(of_change(change_id)) is None:
            session.add(Backtest(change_id=change_id, **policy_drafts.copied(change), **days._asdict()))


def request_again(platform: Platform, by: str, change_id: int, since: date | None, until: date | None) -> Backtest:
    """Ask for a new backtest of a change, as it would apply to the version now in force."""
    with platform.db.read() as session:
        days = period(platform, session, find(session, Change, change_id).policy, since, until)
    with platform.db.write() as session:
        change = find(session, Change, change_id)
        return request(session, by, change.policy, changes.as_of_now(platform, session, change), days, change_id)


def run(platform: Platform, backtest_id: int, progress: Progress) -> None:
    with platform.db.read() as session:
        asked, zone = find(session, Backtest, backtest_id), platform.settings.timezone
        base = policies.version(session, asked.policy, asked.base_version)
        span = Period(asked.since, asked.until).span(zone)
        if replay := testable(platform)[asked.policy].replay:
            found = [of_facts.run(platform, session, asked.policy, replay, base, asked.body, span, progress)]
        else:
            before, after = (RulePolicy.model_validate(body) for body in (base.body, asked.body))
            found = list(of_rules.run(session, before, after, span, zone, progress))
    with platform.db.write() as session:
        backtest = find(session, Backtest, backtest_id)
        backtest.results = [result.model_dump(mode="json") for result in found]
        backtest.finish()


def results(session: Session, backtest: Backtest) -> list[Result]:
    """A backtest's results, with the sender's id filled in for each example whose event is still stored."""
    found = [Result.model_validate(result) for result in backtest.results or ()]
    for example in (example for result in found for example in result.examples if example.stored_as):
        example.reference = session.scalar(select(StoredEvent.reference).filter_by(id=example.stored_as, at=example.at))
    return found
