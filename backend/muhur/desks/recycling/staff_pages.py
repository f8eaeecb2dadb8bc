"""The approver's pages, for a phone at the drop-off point."""

from typing import Annotated, Any

from fastapi import Depends, Request, Response

from muhur.base import typed
from muhur.base.database.paging import newest_first
from muhur.base.database.queries import find
from muhur.base.platform import Platform
from muhur.base.refusals import N_, Refusal
from muhur.base.roles import RECORD_READERS, Actor, Role
from muhur.core.access.guards import staff_with, wallet_of
from muhur.core.web.context import Code, Cursor, Field, Id, IdFilter, PlatformOf, page_router
from muhur.desks.recycling import points, rewards, service
from muhur.desks.recycling.models import Declaration, DeclarationState
from muhur.desks.recycling.rulings import Fraud, Rejection
from muhur.desks.recycling.views import show
from muhur.shared.accounts.signing import Signing, SigningOf

router = page_router("/staff/recycling")

PAGE = "/app/staff/recycling"
DECLARATION_READERS = (Role.APPROVER, *RECORD_READERS)

Approver = Annotated[Actor, Depends(staff_with(Role.APPROVER))]
DeclarationReader = Annotated[Actor, Depends(staff_with(*DECLARATION_READERS))]


class OwnDeclaration(Refusal):
    status = 403
    message = N_("This is your own declaration, so a colleague has to decide it.")


class CitizenHasNoWallet(Refusal):
    status = 409
    message = N_("This person has no wallet.")


@router.get("")
def declaration_list(
    request: Request,
    platform: PlatformOf,
    _staff: DeclarationReader,
    state: Code = "waiting",
    point: IdFilter = None,
    cursor: Cursor = None,
) -> Response:
    query = service.matching(state=typed.choice(state, "state", DeclarationState) if state else None, point_id=point)
    with platform.db.read() as session:
        page = newest_first(session, Declaration, query, cursor)
        return show(request, "queue", page=page, points=points.every(session), state=state, chosen=point)


@router.get("/{declaration_id}")
def declaration_page(request: Request, platform: PlatformOf, staff: DeclarationReader, declaration_id: Id) -> Response:
    with platform.db.read() as session:
        declaration = find(session, Declaration, declaration_id)
        wallet = declaration.person.wallet
        return show(
            request,
            "review",
            declaration=declaration,
            is_banned=rewards.is_banned(session, wallet),
            rates=rewards.rates(session),
            left=rewards.left_today(session, wallet, staff.wallet),
            weight=_unambiguous(declaration.grams),
            rejections=list(Rejection),
            frauds=list(Fraud),
        )


@router.post("/{declaration_id}/approve")
def approve(
    platform: PlatformOf,
    signing: SigningOf,
    staff: Approver,
    declaration_id: Id,
    waste_type: Field = "",
    kilograms: Field = "",
) -> Response:
    with platform.db.read() as session:
        service.rate_of(session, waste_type)
    return _decide(
        platform, signing, staff, declaration_id, "approveDeclaration", waste_type, service.typed_grams(kilograms)
    )


@router.post("/{declaration_id}/reject")
def reject(
    platform: PlatformOf, signing: SigningOf, staff: Approver, declaration_id: Id, reason: Field = ""
) -> Response:
    return _decide(
        platform, signing, staff, declaration_id, "rejectDeclaration", typed.choice(reason, "reason", Rejection)
    )


@router.post("/{declaration_id}/fraud")
def report_fraud(
    platform: PlatformOf, signing: SigningOf, staff: Approver, declaration_id: Id, reason: Field = ""
) -> Response:
    return _decide(
        platform, signing, staff, declaration_id, "reportDeclarationFraud", typed.choice(reason, "reason", Fraud)
    )


def _decide(
    platform: Platform, signing: Signing, staff: Actor, declaration_id: int, function: str, *arguments: Any
) -> Response:
    with platform.db.read() as session:
        declaration = find(session, Declaration, declaration_id)
    citizen, wallet = declaration.person.wallet, wallet_of(staff)
    if citizen is None:
        raise CitizenHasNoWallet
    if citizen == wallet:
        raise OwnDeclaration
    call = platform.chain.call(rewards.REWARDS, function, declaration.reference, citizen, *arguments)
    return signing.send(wallet, call, then=f"{PAGE}/{declaration_id}")


def _unambiguous(grams: int) -> str:
    """Kilograms as text that a form will accept.

    1.125 would be refused, since it could mean 1125. With a fourth decimal, 1.1250 cannot.
    """
    return f"{rewards.kilograms(grams)}{'0' if grams % 10 else ''}"
