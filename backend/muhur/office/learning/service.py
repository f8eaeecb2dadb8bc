"""Asking for a study, and running one."""

from datetime import date, timedelta

from sqlalchemy import func, select

from muhur.base.database.queries import advisory_lock, find
from muhur.base.long_runs import Progress
from muhur.base.platform import Platform
from muhur.base.refusals import N_, Refusal
from muhur.base.roles import Actor
from muhur.desks.screening.engine.models import StoredEvent
from muhur.office.backtests import service as backtests
from muhur.office.backtests.period import Period
from muhur.office.learning import scoring, suggesting
from muhur.office.learning.models import Aim, Study
from muhur_oracle.rules.fields import Desk

USUAL_DAYS = 90
TEST_SHARE = 0.25


class StillLearning(Refusal):
    status = 409
    message = N_("The same study is running already. Wait for it to finish.")


class NothingToLearnFrom(Refusal):
    field = "test_from"
    message = N_(
        "The test has to start after the first day and no later than the last. There must be two days of data."
    )


def request(
    platform: Platform,
    actor: Actor,
    aim: Aim,
    desk: Desk,
    since: date | None,
    test_from: date | None,
    until: date | None,
) -> Study:
    """Ask for a study. By default it covers the last 90 days with data, and keeps their last quarter for the test."""
    zone = platform.settings.timezone
    with platform.db.read() as session:
        days = Period.of(since, until, until or backtests.last_day(platform, session, [desk]), USUAL_DAYS)
        start, end = days.span(zone)
        first = select(func.min(StoredEvent.at)).where(StoredEvent.desk == desk, StoredEvent.at.between(start, end))
        since = since or min((session.scalar(first) or start).astimezone(zone).date(), days.until)
    if aim is Aim.SUGGESTIONS:
        test_from = test_from or days.until - timedelta(days=int(TEST_SHARE * (days.until - since).days))
        if not since < test_from <= days.until:
            raise NothingToLearnFrom
    with platform.db.write() as session:
        advisory_lock(session, "studies")
        if session.scalar(select(Study.id).filter_by(aim=aim, desk=desk, finished_at=None)):
            raise StillLearning
        test_from = test_from if aim is Aim.SUGGESTIONS else None
        study = Study(asked_by=actor.id, aim=aim, desk=desk, since=since, test_from=test_from, until=days.until)
        session.add(study)
        session.flush()
        return study


def run(platform: Platform, study_id: int, progress: Progress) -> None:
    with platform.db.read() as session:
        study = find(session, Study, study_id)
        learn = suggesting.learn if study.aim == Aim.SUGGESTIONS else scoring.learn
        keep = learn(session, study, platform.settings.timezone, progress)
    with platform.db.write() as session:
        if (study := find(session, Study, study_id, lock=True)).finished_at is None:
            keep(session, study)
            study.finish()
