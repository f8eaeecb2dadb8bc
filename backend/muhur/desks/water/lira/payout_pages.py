"""The list of payouts, the files for the bank, and marking payouts as paid."""

from typing import Annotated

from fastapi import Path, Request, Response
from sqlalchemy import func, select

from muhur.base import typed
from muhur.base.database.paging import newest_first
from muhur.base.database.queries import find
from muhur.base.refusals import N_, NotFound
from muhur.base.stale_pages import ChangedMeanwhile
from muhur.core.access.guards import Clerk, RecordReader
from muhur.core.tables import exports
from muhur.core.web.context import Code, Cursor, Field, Id, PlatformOf, page_router
from muhur.core.web.rendering import redirect, render
from muhur.desks.water.lira import amounts, books, payout_table, payouts
from muhur.desks.water.lira.models import Method, Payment, Payout, PayoutState
from muhur.desks.water.lira.pages import Seen

router = page_router("/staff/lira")

PAGE = "/app/staff/lira/payouts"

Batch = Annotated[str, Path(pattern=r"^[0-9a-f]{1,16}$")]


@router.get("/payouts")
def payout_list(
    request: Request, platform: PlatformOf, _staff: RecordReader, status: Code = "", q: str = "", cursor: Cursor = None
) -> Response:
    batches = select(Payout.batch, func.count().label("payouts"), func.sum(Payout.kurus).label("kurus"))
    batches = batches.filter_by(state=PayoutState.AT_BANK).group_by(Payout.batch).order_by(func.min(Payout.id))
    with platform.db.read() as session:
        amounts.units_per_kurus(session)
        page = newest_first(session, Payout, payouts.matching(status, q), cursor)
        return render(
            request,
            "lira/payouts.html",
            page=page,
            q=q,
            statuses=payouts.STATUSES,
            ibans={payout.id: payouts.iban_for(session, payout) for payout in page.items},
            batches=session.execute(batches).all(),
            for_bank=session.scalar(payouts.for_bank().with_only_columns(func.count(Payout.id))),
        )


@router.post("/batches")
def send_to_bank(request: Request, platform: PlatformOf, staff: Clerk) -> Response:
    with platform.db.write() as session:
        payouts.send_to_bank(session, staff)
    return redirect(request, f"{PAGE}?status=at_bank")


@router.get("/batches/{batch}/{form}")
def bank_file(request: Request, platform: PlatformOf, _staff: Clerk, batch: Batch, form: exports.Form) -> Response:
    with platform.db.read() as session:
        if not (found := payouts.at_bank(session, batch)):
            raise NotFound
        return exports.download(
            request, f"payouts-{batch}", payout_table.COLUMNS, payout_table.rows(session, found), form
        )


@router.post("/batches/{batch}/paid")
def mark_batch_paid(
    request: Request, platform: PlatformOf, staff: Clerk, batch: Batch, reference: Field = ""
) -> Response:
    with platform.db.write() as session:
        books.lock(session)
        if not (found := payouts.at_bank(session, batch)):
            raise ChangedMeanwhile(N_("No payout of this file is at the bank any more."))
        for payout in found:
            payouts.mark_paid(platform, session, staff, payout.id, Method.BANK, reference)
    return redirect(request, f"{PAGE}?status=paid")


@router.get("/payouts/{payout_id}")
def payout_page(request: Request, platform: PlatformOf, _staff: RecordReader, payout_id: Id) -> Response:
    with platform.db.read() as session:
        payout = find(session, Payout, payout_id)
        payment = session.get(Payment, payout.payment_id) if payout.payment_id else None
        return render(
            request, "lira/payout.html", payout=payout, payment=payment, iban=payouts.iban_for(session, payout)
        )


@router.post("/payouts/{payout_id}/paid")
def mark_paid(
    request: Request,
    platform: PlatformOf,
    staff: Clerk,
    payout_id: Id,
    method: Field = "",
    reference: Field = "",
    seen: Seen = None,
) -> Response:
    with platform.db.write() as session:
        payouts.mark_paid(platform, session, staff, payout_id, typed.choice(method, "method", Method), reference, seen)
    return redirect(request, f"{PAGE}/{payout_id}")


@router.post("/payouts/{payout_id}/undo")
def undo(
    request: Request, platform: PlatformOf, staff: Clerk, payout_id: Id, reason: Field = "", seen: Seen = None
) -> Response:
    with platform.db.write() as session:
        payouts.undo(session, staff, payout_id, reason, seen)
    return redirect(request, f"{PAGE}/{payout_id}")
