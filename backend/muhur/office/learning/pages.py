from typing import Any

from fastapi import Request, Response
from sqlalchemy import select
from sqlalchemy.orm import Session

from muhur.base import typed
from muhur.base.database.paging import newest_first
from muhur.core.access.guards import Analyst
from muhur.core.ledger import policies
from muhur.core.web.context import Cursor, Field, PlatformOf, page_router
from muhur.core.web.rendering import phrasing, redirect, render
from muhur.office.backtests.models import Backtest
from muhur.office.backtests.period import typed_day
from muhur.office.backtests.results import Result
from muhur.office.learning import scoring, service
from muhur.office.learning.models import Aim, Study
from muhur.shared.changes import differences
from muhur.shared.changes.access import PolicyReader
from muhur.shared.changes.models import Change
from muhur.shared.changes.showing import Showing
from muhur_oracle.learning import suggestions
from muhur_oracle.rules.fields import Desk

router = page_router("/staff/learning")


@router.get("")
def study_list(request: Request, platform: PlatformOf, _staff: PolicyReader, cursor: Cursor = None) -> Response:
    with platform.db.read() as session:
        page = newest_first(session, Study, select(Study), cursor, 6)
        drafts = {study.id: [_suggestion(session, key) for key in study.change_ids] for study in page.items}
        jobs = [*page.items, *(each["backtest"] for found in drafts.values() for each in found)]
        return render(
            request,
            "learning/list.html",
            page=page,
            drafts=drafts,
            running=sum(job.finished_at is None for job in jobs),
            desks=list(reversed(Desk)),
            least={"frauds": suggestions.MIN_FRAUDS, "payments": scoring.MIN_PAYMENTS},
            show=Showing(session, phrasing(request)),
        )


@router.post("")
def ask(
    request: Request,
    platform: PlatformOf,
    staff: Analyst,
    aim: Field = "",
    desk: Field = "",
    since: Field = "",
    test_from: Field = "",
    until: Field = "",
) -> Response:
    days = typed_day(since, "since"), typed_day(test_from, "test_from"), typed_day(until, "until")
    service.request(platform, staff, typed.choice(aim, "aim", Aim), typed.choice(desk, "desk", Desk), *days)
    return redirect(request, "/app/staff/learning")


def _suggestion(session: Session, change_id: int) -> dict[str, Any]:
    """A suggestion for the page, with its first backtest: the one on the days that it did not learn from."""
    change = session.get_one(Change, change_id)
    backtest = session.scalars(select(Backtest).filter_by(change_id=change_id).order_by(Backtest.id).limit(1)).one()
    added = differences.between(policies.version(session, change.policy, change.base_version).body, change.body)
    card = Result.model_validate(backtest.results[0]).changed_rules if backtest.results else None
    return {"change": change, "backtest": backtest, "rules": [each.after for each in added], "card": card}
