"""The inspector's pages from a finding to its signature."""

from typing import Annotated

from fastapi import Depends, Request, Response

from muhur.base.refusals import N_, Refusal
from muhur.base.roles import Actor, Role
from muhur.core.access.guards import staff_with, wallet_of
from muhur.core.web import photos
from muhur.core.web.context import Field, Id, PlatformOf, page_router
from muhur.core.web.rendering import redirect, render
from muhur.desks.water.deposits.service import VAULT
from muhur.desks.water.inspections import causes, countersigning, doubts, misses, proposals, visits
from muhur.desks.water.inspections.countersigning import Stage
from muhur.desks.water.inspections.models import CleanReason, InspectionState
from muhur.desks.water.inspections.timetable import Timetable
from muhur.shared.accounts import service as accounts
from muhur.shared.accounts.passkeys import form_of
from muhur.shared.accounts.signing import SigningOf

router = page_router("/staff/visits")

PAGE = "/app/staff/visits"

Inspector = Annotated[Actor, Depends(staff_with(Role.INSPECTOR))]
Fields = Annotated[dict[str, str], Depends(form_of)]


class VisitNeeded(Refusal):
    status = 409
    message = N_("This hold cannot be returned without a visit any more. Reload the page.")


class NotOpenYet(Refusal):
    status = 409
    message = N_("This inspection is not open for you on the chain yet. Sign in a moment.")


@router.post("/{inspection_id}/access-refused")
def find_access_refused(request: Request, platform: PlatformOf, staff: Inspector, inspection_id: Id) -> Response:
    with platform.db.write() as session:
        misses.find_access_refused(platform, session, visits.own(session, inspection_id, staff, lock=True))
    return redirect(request, f"{PAGE}/{inspection_id}/verdict")


@router.post("/{inspection_id}/explain")
def explain(request: Request, platform: PlatformOf, staff: Inspector, inspection_id: Id, form: Fields) -> Response:
    with platform.db.write() as session:
        doubts.explain(session, visits.own(session, inspection_id, staff, lock=True), form)
    return redirect(request, f"{PAGE}/{inspection_id}/verdict")


@router.post("/{inspection_id}/reason")
def state_reason(
    request: Request, platform: PlatformOf, staff: Inspector, inspection_id: Id, reason: Field = "", note: Field = ""
) -> Response:
    with platform.db.write() as session:
        visits.state_reason(session, visits.own(session, inspection_id, staff, lock=True), reason, note)
    return redirect(request, f"{PAGE}/{inspection_id}/verdict")


@router.get("/{inspection_id}/verdict")
def verdict_page(request: Request, platform: PlatformOf, staff: Inspector, inspection_id: Id) -> Response:
    with platform.db.read() as session:
        inspection = visits.own(session, inspection_id, staff)
        if inspection.state != InspectionState.OPEN or visits.current(session, inspection) is None:
            return redirect(request, f"{PAGE}/{inspection_id}")
        proposal = proposals.propose(platform, session, inspection)
        stakes = proposals.stakes(platform.chain, proposal)
        if inspection.number not in (None, stakes.number):
            # The inspection has ended on the chain, but the indexer has not seen that yet.
            return render(request, "inspections/done.html", inspection=inspection, result=None)
        return render(
            request,
            "inspections/verdict.html",
            inspection=inspection,
            proposal=proposal,
            stakes=stakes,
            shown=proposals.fingerprint(proposal, stakes),
            has_account=accounts.at(session, staff.wallet) is not None,
            stage=countersigning.stage_of(session, inspection, proposal.call(platform.chain)),
            clean_reasons=list(CleanReason),
            reading_waits=proposals.ReadingWaits.message,
            not_open_yet=proposals.NotOpenYet.message,
        )


@router.post("/{inspection_id}/sign")
def sign(
    request: Request, platform: PlatformOf, staff: Inspector, signing: SigningOf, inspection_id: Id, shown: Field = ""
) -> Response:
    with platform.db.read() as session:
        inspection = visits.own(session, inspection_id, staff)
        if countersigning.is_on_its_way(session, inspection):
            raise countersigning.AlreadySent
        proposal = proposals.propose(platform, session, inspection)
    stakes = proposals.stakes(platform.chain, proposal)
    with platform.db.write() as session:
        inspection = visits.own(session, inspection_id, staff, lock=True)
        proposal = proposals.offer(platform, session, inspection, stakes, shown)
        stage = countersigning.stage_of(session, inspection, call := proposal.call(platform.chain))
    wallet, page = wallet_of(staff), f"{PAGE}/{inspection_id}"
    if not proposal.is_fraud or stage is Stage.AGREED:
        return signing.send(wallet, call, then=page, bound_to=stakes.number)
    if stage is Stage.WAITING:
        return redirect(request, page)
    account = signing.account_at(wallet)
    signed = signing.sign_call(account, call, back=page, bound_to=stakes.number) if account else None
    with platform.db.write() as session:
        inspection = visits.own(session, inspection_id, staff, lock=True)
        countersigning.ask(
            session, inspection, proposal, stakes.number, signed or countersigning.unsigned(session, wallet, call)
        )
    return redirect(request, page)


@router.post("/{inspection_id}/return-hold")
def return_hold(platform: PlatformOf, staff: Inspector, signing: SigningOf, inspection_id: Id) -> Response:
    """A clean verdict with no visit and no figures."""
    with platform.db.read() as session:
        inspection = visits.own(session, inspection_id, staff)
        due = causes.due(session, Timetable.of(platform, session), inspection.person)
        if (
            inspection.state != InspectionState.OPEN
            or inspection.needs_visit
            or not due
            or due.cause != inspection.cause
        ):
            raise VisitNeeded
        if inspection.number is None:
            raise NotOpenYet
        call = platform.chain.call(VAULT, "recordPhysicalInspectionFull", inspection.person.wallet, False, 0, 0)
    return signing.send(wallet_of(staff), call, then=f"{PAGE}/{inspection_id}", bound_to=inspection.number)


@router.get("/{inspection_id}/photos/{finding_id}")
def finding_photo(platform: PlatformOf, staff: Inspector, inspection_id: Id, finding_id: Id) -> Response:
    with platform.db.read() as session:
        return photos.show(platform, visits.photo_of(visits.own(session, inspection_id, staff), finding_id))
