"""Starting runs, and seeing that each is finished whoever started it."""

from collections.abc import Callable, Sequence
from datetime import date, timedelta

from sqlalchemy import func, or_, select
from sqlalchemy.orm import Session

from muhur import clock
from muhur.credit import batch
from muhur.credit.models import Account, Run
from muhur.credit.tally import RunReport, Tally
from muhur.database.queries import take_turn
from muhur.platform import Platform
from muhur.refusals import N_, Refusal

SCHEDULE = "schedule"
ABANDONED_AFTER = timedelta(minutes=1)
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
    platform: Platform, by: str, day: date | None = None, progress: Callable[[Run], None] | None = None
) -> RunReport:
    if day is not None and day > today(platform):
        raise FutureDay(today=today(platform).isoformat())
    with platform.db.write() as session:
        run = request(session, day or today(platform), by)
        run.alive_at = clock.now()
    finish(platform, run.id, progress)
    with platform.db.read() as session:
        return RunReport.of(session.get_one(Run, run.id))


def finish(platform: Platform, run_id: int, progress: Callable[[Run], None] | None = None) -> None:
    """Unfinished runs of earlier days go first, since an account that is scored for a day cannot go back."""
    with platform.db.read() as session:
        earlier = _unfinished(session, before=session.get_one(Run, run_id).day)
    for key in (*earlier, run_id):
        while True:
            run = batch.advance(platform.db, key)
            if progress:
                progress(run)
            if run.finished_at is not None:
                break


def waiting(session: Session) -> Sequence[int]:
    """Runs that nobody has taken up, or whose process has died."""
    is_left = or_(Run.alive_at.is_(None), Run.alive_at < clock.now() - ABANDONED_AFTER)
    return session.scalars(select(Run.id).where(Run.finished_at.is_(None), is_left).order_by(Run.day).limit(1)).all()


def catch_up(platform: Platform) -> None:
    """A run for each midnight that has passed with accounts to score and no run since."""
    last = today(platform)
    with platform.db.write() as session:
        take_turn(session, "credit")
        first_sent = session.scalar(select(Account.created_at).order_by(Account.id).limit(1))
        if first_sent is None:
            return
        done = session.scalar(select(func.max(Run.day))) or date.min
        missed = (last - max(done, first_sent.astimezone(platform.settings.timezone).date())).days
        for days_ago in reversed(range(min(missed, MAX_CATCH_UP_DAYS))):
            request(session, last - timedelta(days=days_ago), SCHEDULE).alive_at = clock.now()
        unfinished = _unfinished(session)
    for key in unfinished:
        finish(platform, key)


def count_accounts(session: Session, day: date) -> int:
    return session.scalars(select(func.count()).where(Account.opened_on <= day)).one()


def _unfinished(session: Session, before: date = date.max) -> Sequence[int]:
    query = select(Run.id).where(Run.finished_at.is_(None), Run.day < before)
    return session.scalars(query.order_by(Run.day, Run.id)).all()
