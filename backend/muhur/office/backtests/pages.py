"""Backtests, and the page of a change: its difference beside its backtest."""

from datetime import date
from typing import Any

from fastapi import Request, Response
from sqlalchemy import select
from sqlalchemy.orm import Session

from muhur.base.database.paging import newest_first
from muhur.base.database.queries import find
from muhur.base.refusals import Refusal
from muhur.core.access.guards import Analyst
from muhur.core.ledger import policies
from muhur.core.web import charts
from muhur.core.web.context import Cursor, Field, Id, PlatformOf, page_router
from muhur.core.web.rendering import phrasing, redirect, render
from muhur.office.backtests import service
from muhur.office.backtests.models import Backtest
from muhur.office.backtests.period import typed_day
from muhur.office.backtests.results import Result
from muhur.shared.changes import differences, replacing
from muhur.shared.changes import service as changes
from muhur.shared.changes.access import PolicyReader
from muhur.shared.changes.editor_pages import preview_context
from muhur.shared.changes.models import OPEN, Change
from muhur.shared.changes.showing import Showing

router = page_router("/staff")


@router.get("/backtests")
def backtest_list(request: Request, platform: PlatformOf, _staff: PolicyReader, cursor: Cursor = None) -> Response:
    with platform.db.read() as session:
        page, show = newest_first(session, Backtest, select(Backtest), cursor, 25), Showing(session, phrasing(request))
        return render(request, "backtests/list.html", page=page, show=show, names=list(service.testable(platform)))


@router.post("/backtests")
def try_in_force(
    request: Request, platform: PlatformOf, staff: Analyst, policy: Field = "", since: Field = "", until: Field = ""
) -> Response:
    with platform.db.read() as session:
        days = service.period(platform, session, policy, *_days(since, until))
    with platform.db.write() as session:
        in_force = policies.model_of(platform, policy).model_validate(policies.in_force(session, policy).body)
        backtest = service.request(session, staff.id, policy, in_force, days)
    return redirect(request, f"/app/staff/backtests/{backtest.id}")


@router.get("/backtests/{backtest_id}")
def backtest_page(request: Request, platform: PlatformOf, _staff: PolicyReader, backtest_id: Id) -> Response:
    with platform.db.read() as session:
        backtest = find(session, Backtest, backtest_id)
        base = policies.version(session, backtest.policy, backtest.base_version)
        difference = differences.between(base.body, backtest.body)
        return render(request, "backtests/backtest.html", difference=difference, **_context(request, session, backtest))


@router.get("/changes/{change_id}")
def change_page(request: Request, platform: PlatformOf, staff: PolicyReader, change_id: Id) -> Response:
    with platform.db.read() as session:
        change, obstacle, preview_parts = find(session, Change, change_id), None, {}
        kind, backtest = policies.kind_of(platform, change.policy), session.scalar(service.of_change(change_id))
        # The page reloads itself until its backtest ends, and a preview is too costly to work out each time.
        is_settled = kind.backtest is None or (backtest is not None and backtest.finished_at is not None)
        try:
            if change.state in OPEN:
                draft = changes.as_of_now(platform, session, change)
                preview_parts = preview_context(platform, session, kind, draft) if is_settled else {}
        except Refusal as refusal:
            obstacle = phrasing(request).sentence(refusal.message, refusal.values)
        difference = changes.difference(session, change)
        return render(
            request,
            "backtests/change.html",
            change=change,
            is_open=change.state in OPEN,
            obstacle=obstacle,
            difference=difference,
            rivals=replacing.newer_rivals(session, change, difference),
            may_change=changes.may_change(platform, staff, change.policy),
            latest=policies.in_force(session, change.policy).version,
            kind=kind,
            has_preview=bool(preview_parts),
            **preview_parts,
            **_context(request, session, backtest),
        )


@router.post("/changes/{change_id}/backtest")
def try_again(
    request: Request, platform: PlatformOf, staff: Analyst, change_id: Id, since: Field = "", until: Field = ""
) -> Response:
    service.request_again(platform, staff.id, change_id, *_days(since, until))
    return redirect(request, f"/app/staff/changes/{change_id}")


def _days(since: str, until: str) -> tuple[date | None, date | None]:
    return typed_day(since, "since"), typed_day(until, "until")


def _context(request: Request, session: Session, backtest: Backtest | None) -> dict[str, Any]:
    def chart(of: Backtest, result: Result) -> charts.OverTime:
        days = {hits.day: hits.model_dump(exclude={"day"}) for hits in result.days}
        return charts.over_time(days, of.since, of.until, ["fraud", "not_fraud", "unknown"])

    results = [(result, chart(backtest, result)) for result in service.results(session, backtest)] if backtest else []
    return {"backtest": backtest, "results": results, "show": Showing(session, phrasing(request))}
