"""The citizen's pages: appeals, refunds, and objecting to the replacement of their wallet."""

from typing import Any

from fastapi import Request, Response
from sqlalchemy.orm import Session

from muhur.base.platform import Platform
from muhur.core.access.guards import SignedInCitizen
from muhur.core.chain import copy
from muhur.core.people.models import Person
from muhur.core.web.context import Field, PlatformOf, page_router
from muhur.core.web.rendering import render, show
from muhur.desks.remedies import appeals, penalties, replacements, telling
from muhur.desks.remedies.appeals import PAGE
from muhur.desks.remedies.penalties import VAULT, PenaltyState
from muhur.shared.accounts import keeping
from muhur.shared.accounts import service as accounts
from muhur.shared.accounts.signing import SigningOf
from muhur.shared.messages import told

router = page_router("/me")


@router.get("/appeals")
def appeals_page(request: Request, platform: PlatformOf, citizen: SignedInCitizen) -> Response:
    with platform.db.read() as session:
        standing, own = copy.standing(session, VAULT, citizen.wallet), penalties.of(session, citizen.wallet)
        for penalty in own:
            told.mark_seen(platform, told.about(citizen.id, penalty.topic))
        return render(
            request,
            "remedies/own.html",
            files=[appeals.file_of(session, penalty) for penalty in own],
            has_account=accounts.at(session, citizen.wallet) is not None,
            refund=standing.get("refund", 0),
            debt=standing.get("debt", 0),
        )


@router.post("/appeals/refund")
def claim_refund(platform: PlatformOf, citizen: SignedInCitizen, signing: SigningOf) -> Response:
    return signing.send(citizen.wallet, platform.chain.call(VAULT, "claimRefund"), then=PAGE)


@router.post("/appeals/{name}")
def appeal(
    request: Request,
    platform: PlatformOf,
    citizen: SignedInCitizen,
    signing: SigningOf,
    name: str,
    statement: Field = "",
    ask_if_empty: Field = "",
    checked: Field = "",
) -> Response:
    """Our page sends `ask_if_empty`. A program that does not is never asked."""
    with platform.db.write(quiet=True) as session:
        penalty = penalties.named(session, citizen.wallet, name)
        if ask_if_empty and not (statement.strip() or checked) and penalty.state is PenaltyState.OPEN:
            return show(request, "remedies/no_statement.html")
        appeals.keep_statement(session, citizen.id, penalty, statement)
    call = platform.chain.call(penalty.contract, penalty.appeal_function, *penalty.ids)
    return signing.send(citizen.wallet, call, then=PAGE)


@router.post("/wallet/keep")
def cancel_replacement(platform: PlatformOf, citizen: SignedInCitizen, signing: SigningOf) -> Response:
    call = platform.chain.call(VAULT, "cancelReplacement", citizen.wallet)
    return signing.send(citizen.wallet, call, then="/app/me")


def summary(_platform: Platform, session: Session, person: Person) -> dict[str, Any]:
    return {
        "penalties": penalties.of(session, person.wallet),
        "refund": copy.standing(session, VAULT, person.wallet).get("refund", 0),
        "replacement": replacements.of(session, person.wallet),
        "has_account": accounts.at(session, person.wallet) is not None,
    }


def for_staff(platform: Platform, session: Session, person: Person) -> dict[str, Any]:
    shown = summary(platform, session, person)
    untold = [one.name for one in shown["penalties"] if not (one.is_ban or telling.is_known(session, one))]
    statements = {
        one.name: appeals.file_of(session, one).statement
        for one in shown["penalties"]
        if one.state is PenaltyState.OPEN
    }
    return {**shown, "untold": untold, "statements": statements, "counter": keeping.counter(session, person)}
