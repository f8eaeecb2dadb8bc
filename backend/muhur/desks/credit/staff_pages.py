from datetime import date
from typing import Annotated

from fastapi import Depends, Query, Request, Response
from sqlalchemy import func, select

from muhur.base.database.paging import newest_first
from muhur.base.database.queries import find
from muhur.base.roles import Actor, Role
from muhur.core.access.guards import Admin, staff_with
from muhur.core.web.context import Cursor, Id, PlatformOf, page_router
from muhur.core.web.rendering import phrasing, redirect, render
from muhur.desks.credit import explaining, pages, runs, service
from muhur.desks.credit.models import Account, Run
from muhur.desks.credit.tally import RunReport

router = page_router("/staff/credit")

CREDIT_READERS = (Role.ANALYST, Role.AUDITOR)
CreditReader = Annotated[Actor, Depends(staff_with(*CREDIT_READERS))]


@router.get("")
def overview(
    request: Request,
    platform: PlatformOf,
    _staff: CreditReader,
    days: Annotated[int, Query(ge=1, le=365)] = 7,
    cursor: Cursor = None,
) -> Response:
    with platform.db.read() as session:
        last = session.scalar(select(func.max(Run.day)))
        page = newest_first(session, Run, select(Run), cursor, limit=10)
        return render(
            request,
            "credit/overview.html",
            accounts=session.scalar(select(func.count(Account.id))),
            bands=service.distribution(session),
            days=days,
            moves=service.largest_moves(session, last, days) if last else [],
            page=page,
            reports=[RunReport.of(run) for run in page.items],
        )


@router.get("/accounts")
def account_list(
    request: Request,
    platform: PlatformOf,
    _staff: CreditReader,
    q: str = "",
    band: Annotated[int | None, Query(ge=0, le=90, multiple_of=10)] = None,
    cursor: Cursor = None,
) -> Response:
    with platform.db.read() as session:
        page = newest_first(session, Account, service.matching(q, band), cursor)
        return render(request, "credit/accounts.html", page=page, q=q, band=band)


@router.get("/accounts/{account_id}")
def account_page(
    request: Request,
    platform: PlatformOf,
    _staff: CreditReader,
    account_id: Id,
    cursor: pages.LogCursor = 0,
    day: date | None = None,
) -> Response:
    with platform.db.read() as session:
        account = find(session, Account, account_id)
        explained = explaining.explain(session, phrasing(request), account, day)
        return render(request, "credit/account.html", **explained, **pages.log(request, session, account, cursor))


@router.get("/policy")
def policy_page(request: Request, _staff: CreditReader) -> Response:
    """For links that people hold. Their query names a ready policy, or has the settings of a draft."""
    return redirect(request, f"/app/staff/policies/credit/draft?{request.url.query}".rstrip("?"))


@router.post("/runs")
def start_run(request: Request, platform: PlatformOf, staff: Admin) -> Response:
    with platform.db.write() as session:
        run = runs.request(session, runs.today(platform), staff.id)
    return redirect(request, f"/app/staff/credit/runs/{run.id}")


@router.get("/runs/{run_id}")
def run_page(request: Request, platform: PlatformOf, _staff: CreditReader, run_id: Id) -> Response:
    with platform.db.read() as session:
        run = find(session, Run, run_id)
        return render(request, "credit/run.html", run=RunReport.of(run), total=runs.count_accounts(session, run.day))
