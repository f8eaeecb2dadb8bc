from typing import Any, Literal

from eth_utils.address import to_checksum_address
from fastapi import Request, Response
from sqlalchemy.orm import Session
from web3.types import RPCEndpoint

from muhur.base.database.paging import newest_first
from muhur.base.platform import Platform
from muhur.base.refusals import N_, NotFound, Refusal
from muhur.core.access.guards import Clerk, SignedInCitizen
from muhur.core.chain import copy
from muhur.core.chain.connection import needing_the_chain
from muhur.core.chain.models import ChainLog
from muhur.core.people.models import Person
from muhur.core.web import wallet_requests
from muhur.core.web.context import Cursor, Field, Id, PlatformOf, page_router
from muhur.core.web.rendering import redirect, render
from muhur.desks.water.deposits import paying, service
from muhur.desks.water.deposits.service import PAGE, VAULT
from muhur.desks.water.homes import service as homes
from muhur.shared.accounts import keeping
from muhur.shared.accounts import service as accounts
from muhur.shared.accounts.signing import SigningOf

router = page_router("/me/deposit")
counter_router = page_router("/staff/people")

STEPS = {"notice": "giveNotice", "cancel-notice": "cancelNotice", "withdraw": "withdraw", "claim": "claimHold"}
TEST_LIRA = 1000


class BelowMinimum(Refusal):
    field = "amount"
    message = N_("A deposit is at least %(amount)s.")


@router.get("")
def deposit_page(request: Request, platform: PlatformOf, citizen: SignedInCitizen, cursor: Cursor = None) -> Response:
    with platform.db.read() as session:
        page = newest_first(session, ChainLog, service.movements(platform, session, citizen.wallet), cursor)
        return render(
            request,
            "deposits/deposit.html",
            page=page,
            minimum=service.minimum(session),
            pays_in_lira=paying.is_in_lira(platform, session, citizen.wallet),
            **_state(session, citizen.wallet),
        )


@router.post("")
def pay_in(platform: PlatformOf, citizen: SignedInCitizen, amount: Field = "") -> Response:
    units = service.typed_units(amount, "amount", platform.chain.deployment.token)
    with needing_the_chain():
        minimum = platform.chain.view(VAULT, "terms")[0]
        standing = platform.chain.view(VAULT, "standing", citizen.wallet)
    if standing.deposit + standing.held + units < minimum:
        raise BelowMinimum(amount=platform.chain.deployment.token.rounded_up(minimum))
    return paying.pay(platform, citizen.wallet, "deposit", units, then=PAGE)


@router.post("/test-lira")
def get_test_lira(platform: PlatformOf, citizen: SignedInCitizen) -> Response:
    chain = platform.chain
    if not chain.is_local:
        raise NotFound
    paying.require_own_tokens(platform, citizen.wallet)
    with needing_the_chain():
        if chain.w3.eth.get_balance(to_checksum_address(citizen.wallet)) < 10**18:
            chain.w3.provider.make_request(RPCEndpoint("anvil_setBalance"), [citizen.wallet, hex(10 * 10**18)])
    call = chain.call("DepositToken", "mint", citizen.wallet, TEST_LIRA * 10**chain.deployment.token.decimals)
    return wallet_requests.transact(platform, citizen.wallet, call, then=f"{PAGE}?minted={TEST_LIRA}")


@router.post("/{step}")
def take_step(
    platform: PlatformOf,
    citizen: SignedInCitizen,
    signing: SigningOf,
    step: Literal["notice", "cancel-notice", "withdraw", "claim"],
) -> Response:
    return signing.send(citizen.wallet, platform.chain.call(VAULT, STEPS[step]), then=PAGE)


@counter_router.post("/{person_id}/deposit/{step}")
def take_step_at_the_counter(
    request: Request,
    platform: PlatformOf,
    staff: Clerk,
    person_id: Id,
    step: Literal["notice", "cancel-notice", "withdraw"],
) -> Response:
    keeping.act_for(platform, staff, person_id, platform.chain.call(VAULT, STEPS[step]), step.replace("-", "_"))
    return redirect(request, f"/app/staff/people/{person_id}")


def summary(_platform: Platform, session: Session, person: Person) -> dict[str, Any]:
    return {**_state(session, person.wallet), "meter": homes.active_meter(session, person.id)}


def account(platform: Platform, session: Session, person: Person) -> dict[str, Any]:
    return {
        **_state(session, person.wallet),
        "counter": keeping.counter(session, person),
        "confirmed": copy.standing(session, VAULT, person.wallet).get("anomalyConfirmed", False),
        "page": newest_first(session, ChainLog, service.movements(platform, session, person.wallet), None, limit=10),
    }


def _state(session: Session, wallet: str | None) -> dict[str, Any]:
    return {"deposit": service.of(session, wallet), "has_account": accounts.at(session, wallet) is not None}
