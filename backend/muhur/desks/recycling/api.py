from datetime import datetime
from typing import Annotated

from fastapi import APIRouter, Depends
from pydantic import Field

from muhur.base.database.paging import newest_first
from muhur.base.database.queries import find
from muhur.base.roles import Actor
from muhur.core.access.guards import key_with
from muhur.core.people.models import Person
from muhur.core.web.context import Cursor, Id, IdFilter, Limit, PlatformOf
from muhur.core.web.schemas import Listing, View
from muhur.desks.recycling import points, rewards, rulings, service
from muhur.desks.recycling.models import Declaration, DeclarationState
from muhur.desks.recycling.staff_pages import DECLARATION_READERS

router = APIRouter(prefix="/recycling", tags=["recycling"])

DeclarationReaderKey = Annotated[Actor, Depends(key_with(*DECLARATION_READERS))]


class PointView(View):
    point_id: int
    name: str
    address: str | None
    valid_codes: int


class DeclarationView(View):
    declaration_id: int
    reference: str = Field(description="The bytes32 by which the contract knows it.")
    person_id: int
    point_id: int
    declared_at: datetime
    waste_type: str
    grams: int
    state: DeclarationState
    approved_waste_type: str | None
    approved_grams: int | None
    reward: str | None = Field(description="In whole reward tokens, as a decimal.")
    transaction_hash: str | None

    @classmethod
    def of(cls, declaration: Declaration) -> "DeclarationView":
        ruling = declaration.ruling
        approval = ruling.arguments if ruling and declaration.state == DeclarationState.APPROVED else {}
        return cls(
            declaration_id=declaration.id,
            reference=declaration.reference,
            person_id=declaration.person_id,
            point_id=declaration.code.point_id,
            declared_at=declaration.created_at,
            waste_type=declaration.waste_type,
            grams=declaration.grams,
            state=DeclarationState(declaration.state),
            approved_waste_type=approval.get("wasteType"),
            approved_grams=approval.get("grams"),
            reward=f"{rewards.tokens(approval['reward']):f}" if approval else None,
            transaction_hash=ruling.transaction_hash if ruling else None,
        )


class RecyclerView(View):
    person_id: int
    earned: str = Field(description="In whole reward tokens, as a decimal.")
    banned: bool
    ban_reason: str | None


@router.get("/points")
def list_points(platform: PlatformOf, _key: DeclarationReaderKey) -> Listing[PointView]:
    """Every collection point, with how many of its codes are valid."""
    with platform.db.read() as session:
        items = [
            PointView(point_id=point.id, name=point.name, address=point.address, valid_codes=len(point.valid_codes))
            for point in points.every(session)
        ]
    return Listing(items=items, next=None)


@router.get("/declarations")
def list_declarations(
    platform: PlatformOf,
    _key: DeclarationReaderKey,
    person_id: IdFilter = None,
    state: DeclarationState | None = None,
    point_id: IdFilter = None,
    cursor: Cursor = None,
    limit: Limit = 50,
) -> Listing[DeclarationView]:
    """The waste that citizens have declared, newest first, with the approver's ruling and the reward."""
    with platform.db.read() as session:
        page = newest_first(session, Declaration, service.matching(person_id, state, point_id), cursor, limit)
        return Listing(items=[DeclarationView.of(declaration) for declaration in page.items], next=page.next)


@router.get("/declarations/{declaration_id}")
def get_declaration(platform: PlatformOf, _key: DeclarationReaderKey, declaration_id: Id) -> DeclarationView:
    """One declaration: what was declared, what was approved, and the transaction that rewarded it."""
    with platform.db.read() as session:
        return DeclarationView.of(find(session, Declaration, declaration_id))


@router.get("/citizens/{person_id}")
def get_recycler(platform: PlatformOf, _key: DeclarationReaderKey, person_id: Id) -> RecyclerView:
    """What a citizen has earned by recycling, and whether they are banned from it."""
    with platform.db.read() as session:
        account = rewards.account_of(session, find(session, Person, person_id).wallet)
    return RecyclerView(
        person_id=person_id,
        earned=f"{rewards.tokens(account.earned):f}",
        banned=account.ban is not None,
        ban_reason=rulings.known_reason(account.ban.arguments["reason"]) if account.ban else None,
    )
