"""Starting runs, and seeing that each is finished whoever started it."""

from collections.abc import Callable, Sequence
from datetime import date, timedelta

from sqlalchemy import func, select
from sqlalchemy.orm import Session

from muhur.base import clock, long_runs
from muhur.base.database.queries import advisory_lock
from muhur.base.platform import Platform
from muhur.base.refusals import N_, Refusal
from muhur.desks.credit import batch
from muhur.desks.credit.models import Account, Run
from muhur.desks.credit.tally import RunReport, Tally

SCHEDULE = "schedule"
MAX_CATCH_UP_DAYS = 31


class FutureDay(Refusal):
    message = N_("That day has not come yet. Today is %(today)s.")


def today(platform: Platform) -> date:
    return clock.now().astimezone(platform.settings.timezone).date()


def request(session: Session, day: date, by: str) -> Run:
    """A run that a worker will take up."""
    run = Run(day=day, started_by=by, tally=Tally().model_dump())
    session.add(run)
    session.flush()
    return run


def run_now(
    platform: Platform, by: str, day: date | None = None, progress: Callable[[Run], None] = lambda _run: None
) -> RunReport:
    if day is not None and day > today(platform):
        raise FutureDay(today=today(platform).isoformat())
    with platform.db.write() as session:
        run = request(session, day or today(platform), by)
        run.alive_at = clock.now()
    long_runs.carry_out(platform, Run, run.id, lambda *this: progress(step(*this)))
    with platform.db.read() as session:
        return RunReport.of(session.get_one(Run, run.id))


def step(platform: Platform, run_id: int, _progress: long_runs.Progress) -> Run:
    """Advance a run. Unfinished runs of earlier days go first, since an account's days must be scored in order."""
    with platform.db.read() as session:
        earlier = _unfinished(session, before=session.get_one(Run, run_id).day)
    return batch.advance(platform.db, earlier[0] if earlier else run_id)


def catch_up(platform: Platform) -> None:
    """Start a run for each missed day since there were accounts to score, and finish all unfinished runs."""
    last = today(platform)
    with platform.db.write() as session:
        advisory_lock(session, "credit")
        first_sent = session.scalar(select(Account.created_at).order_by(Account.id).limit(1))
        if first_sent is None:
            return
        done = session.scalar(select(func.max(Run.day))) or date.min
        missed = (last - max(done, first_sent.astimezone(platform.settings.timezone).date())).days
        for days_ago in reversed(range(min(missed, MAX_CATCH_UP_DAYS))):
            request(session, last - timedelta(days=days_ago), SCHEDULE).alive_at = clock.now()
        unfinished = _unfinished(session)
    for key in unfinished:
        long_runs.carry_out(platform, Run, key, step)


def count_accounts(session: Session, day: date) -> int:
    return session.scalars(select(func.count()).where(Account.opened_on <= day)).one()


def _unfinished(session: Session, before: date = date.max) -> Sequence[int]:
    query = select(Run.id).where(Run.finished_at.is_(None), Run.day < before)
    return session.scalars(query.order_by(Run.day, Run.id)).all()
