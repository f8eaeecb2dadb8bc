"""The second officer's pages."""

from typing import Annotated

from fastapi import Depends, Request, Response
from sqlalchemy.orm import Session

from muhur.base.database.queries import find
from muhur.base.platform import Platform
from muhur.base.roles import Actor, Role
from muhur.core.access.guards import NotAllowed, staff_with, wallet_of
from muhur.core.web import photos
from muhur.core.web.context import Field, Id, PlatformOf, page_router
from muhur.core.web.rendering import redirect, render
from muhur.core.web.wallet_requests import ContractRefuses
from muhur.desks.water.homes import history
from muhur.desks.water.inspections import countersigning, proposals, visits
from muhur.desks.water.inspections.countersigning import OFFICERS, Stage
from muhur.desks.water.inspections.models import SignedVerdict
from muhur.shared.accounts.signing import SignedCall, SigningOf

router = page_router("/staff/countersign")

PAGE = "/app/staff/countersign"
SHOWN_READINGS = 12

Officer = Annotated[Actor, Depends(staff_with(*OFFICERS))]


@router.get("")
def waiting_list(request: Request, platform: PlatformOf, staff: Officer) -> Response:
    with platform.db.read() as session:
        has_duty = _has_duty(session, staff)
        found = countersigning.unfinished(session) if has_duty or staff.has([Role.CLERK]) else []
        rows = [one for one in found if countersigning.stage(session, one) is Stage.WAITING]
        may_answer = has_duty or any(countersigning.may_answer(session, staff, one) for one in rows)
        return render(request, "inspections/countersign_list.html", rows=rows, may_answer=may_answer)


@router.get("/{signed_id}")
def verdict_page(request: Request, platform: PlatformOf, staff: Officer, signed_id: Id) -> Response:
    with platform.db.read() as session:
        signed = countersigning.waiting(session, _shown_to(session, staff, signed_id).id)
        proposal = proposals.propose(platform, session, signed.inspection)
        stakes = proposals.stakes(platform.chain, proposal)
        return render(
            request,
            "inspections/countersign.html",
            signed=signed,
            proposal=proposal,
            stakes=stakes,
            shown=proposals.fingerprint(proposal, stakes),
            is_as_signed=_is_as_signed(platform, signed, proposal),
            may_sign=countersigning.may_answer(session, staff, signed),
            points=history.points(session, signed.inspection.person_id)[-SHOWN_READINGS:],
        )


@router.get("/{signed_id}/photo")
def photo(platform: PlatformOf, staff: Officer, signed_id: Id) -> Response:
    with platform.db.read() as session:
        signed = _shown_to(session, staff, signed_id)
        return photos.show(platform, visits.photo_of(signed.inspection, signed.finding_id))


@router.post("/{signed_id}/sign")
def countersign(
    request: Request, platform: PlatformOf, staff: Officer, signing: SigningOf, signed_id: Id, shown: Field = ""
) -> Response:
    with platform.db.read() as session:
        signed = _to_answer(platform, session, staff, signed_id)
        proposal = proposals.propose(platform, session, signed.inspection)
    stakes = proposals.stakes(platform.chain, proposal)
    if shown != proposals.fingerprint(proposal, stakes) or not _is_as_signed(platform, signed, proposal):
        raise proposals.FiguresChanged
    if not signed.signature:
        with platform.db.write() as session:
            countersigning.record_answer(session, staff, _to_answer(platform, session, staff, signed_id, lock=True))
        return redirect(request, PAGE)
    call, wallet = SignedCall(signed.call, signed.signature), wallet_of(staff)
    second = signing.sign_typed(wallet, call.to_sign(platform.chain, signed.number), back=PAGE)
    signing.try_relay("executeCountersigned", *call.arguments, wallet, second)
    with platform.db.write() as session:
        signed = countersigning.waiting(session, signed_id, lock=True)
        if (action := signing.relay(session, call, "executeCountersigned", wallet, second)) is None:
            raise countersigning.AlreadySent
        signed.action = action
        countersigning.record_answer(session, staff, signed)
    return redirect(request, PAGE)


@router.post("/{signed_id}/send-back")
def send_back(request: Request, platform: PlatformOf, staff: Officer, signed_id: Id, note: Field = "") -> Response:
    with platform.db.write() as session:
        countersigning.record_answer(session, staff, _to_answer(platform, session, staff, signed_id, lock=True), note)
    return redirect(request, PAGE)


def _has_duty(session: Session, staff: Actor) -> bool:
    return any(officer.id == staff.staff_id for officer in countersigning.officers(session))


def _shown_to(session: Session, staff: Actor, signed_id: int) -> SignedVerdict:
    """An inspector sees other people's visits only with this duty."""
    signed = find(session, SignedVerdict, signed_id)
    if not (staff.has([Role.CLERK]) or _has_duty(session, staff)):
        raise NotAllowed
    return signed


def _to_answer(
    platform: Platform, session: Session, staff: Actor, signed_id: int, *, lock: bool = False
) -> SignedVerdict:
    signed = countersigning.waiting(session, signed_id, lock=lock)
    if not countersigning.may_answer(session, staff, signed):
        raise ContractRefuses(platform, "SecondOfficerNeeded")
    return signed


def _is_as_signed(platform: Platform, signed: SignedVerdict, proposal: proposals.Proposal) -> bool:
    """A reading or a policy that came after the inspector's signature can change the figures."""
    is_ready = proposal.is_explained and not proposal.waits_for_reading
    return is_ready and proposal.call(platform.chain)["data"] == signed.call["data"]
