"""The citizen's pages."""

from typing import Any

from fastapi import Request, Response
from sqlalchemy.orm import Session

from muhur.base.database.paging import newest_first
from muhur.base.database.queries import find
from muhur.base.platform import Platform
from muhur.base.refusals import N_, NotFound, Refusal
from muhur.core.access.guards import SignedInCitizen
from muhur.core.chain import copy
from muhur.core.chain.connection import needing_the_chain
from muhur.core.people.models import Person
from muhur.core.web import photos
from muhur.core.web.context import Cursor, Field, Id, PlatformOf, page_router
from muhur.core.web.rendering import render
from muhur.desks.water.deposits import paying
from muhur.desks.water.deposits import service as deposits
from muhur.desks.water.deposits.service import VAULT
from muhur.desks.water.homes import holders
from muhur.desks.water.inspections import booking, causes, planning, results, service, vault, verdicts, visits
from muhur.desks.water.inspections.models import DECIDED, Inspection
from muhur.desks.water.inspections.timetable import Timetable
from muhur.shared.accounts import service as accounts
from muhur.shared.messages import told

router = page_router("/me/inspections")


class NoDebt(Refusal):
    status = 409
    message = N_("You owe nothing. Reload the page.")


class DebtChanged(Refusal):
    status = 409
    message = N_("Your debt is now %(amount)s. Reload the page.")


class MoreThanOwed(Refusal):
    field = "amount"
    message = N_("You owe only %(amount)s.")


@router.get("")
def own_inspections(
    request: Request, platform: PlatformOf, citizen: SignedInCitizen, cursor: Cursor = None
) -> Response:
    with platform.db.read() as session:
        shown = summary(platform, session, find(session, Person, citizen.id))
        ended = service.matching(shown["today"], person_id=citizen.id).where(Inspection.state.in_(DECIDED))
        page = newest_first(session, Inspection, ended, cursor, limit=10)
        told.mark_seen(platform, told.about(citizen.id, verdicts.TOPIC))
        return render(
            request,
            "inspections/own.html",
            page=page,
            results=[(inspection, result) for inspection in page.items if (result := results.of(session, inspection))],
            now=copy.chain_time(session),
            pays_in_lira=paying.is_in_lira(platform, session, citizen.wallet),
            has_account=accounts.at(session, citizen.wallet) is not None,
            refused_visits=visits.rules(session).refused_visits,
            **shown,
        )


@router.get("/{inspection_id}/photo")
def photo(platform: PlatformOf, citizen: SignedInCitizen, inspection_id: Id) -> Response:
    with platform.db.read() as session:
        inspection = find(session, Inspection, inspection_id)
        result = results.of(session, inspection) if inspection.person_id == citizen.id else None
        if result is None or result.finding is None:
            raise NotFound
        return photos.show(platform, result.finding.preview)


@router.post("/debt")
def pay_part(platform: PlatformOf, citizen: SignedInCitizen, amount: Field = "") -> Response:
    """The debt is shown rounded up, and the vault refuses more than it is owed. So that figure pays the exact debt."""
    token = platform.chain.deployment.token
    units, owed = deposits.typed_units(amount, "amount", token), _owed(platform, citizen.wallet)
    if units > token.rounded_up(owed):
        raise MoreThanOwed(amount=token.rounded_up(owed))
    return paying.pay(platform, citizen.wallet, "payDebt", min(units, owed), then=booking.CITIZENS_PAGE)


@router.post("/debt/all")
def pay_all(platform: PlatformOf, citizen: SignedInCitizen, shown: Field = "") -> Response:
    """Only the amount on the button is paid: another verdict may have come since."""
    if shown != str(owed := _owed(platform, citizen.wallet)):
        raise DebtChanged(amount=platform.chain.deployment.token.rounded_up(owed))
    return paying.pay(platform, citizen.wallet, "payDebt", owed, then=booking.CITIZENS_PAGE)


def summary(platform: Platform, session: Session, person: Person) -> dict[str, Any]:
    timetable, standing = Timetable.of(platform, session), vault.standing(session, person)
    coming = planning.open_of(session, person.id)
    return {
        "today": timetable.today,
        "coming": coming if coming and coming.is_known_to_citizen and not coming.called_off_at else None,
        "next_routine": causes.next_routine(session, timetable, person),
        "is_flagged": standing.get("flagged", False),
        "is_flagged_elsewhere": any(one is not person for one in holders.flagged(session, person)),
        "owed": standing.get("debt", 0),
    }


def _owed(platform: Platform, wallet: str) -> int:
    with needing_the_chain():
        owed: int = platform.chain.view(VAULT, "pendingDebt", wallet)
    if owed == 0:
        raise NoDebt
    return owed
