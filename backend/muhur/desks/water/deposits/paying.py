"""Paying into the vault from a citizen's own wallet."""

from fastapi import Response
from sqlalchemy.orm import Session

from muhur.base.platform import Platform
from muhur.base.refusals import N_, Refusal
from muhur.core.chain.connection import needing_the_chain
from muhur.core.web.wallet_requests import transact
from muhur.desks.water.deposits.service import VAULT
from muhur.shared.accounts import service as accounts


class NotEnoughTokens(Refusal):
    field = "amount"
    message = N_("Your wallet holds only %(amount)s.")


class PaidInLira(Refusal):
    status = 409
    message = N_("You pay in lira, at the bank or the cash desk. Reload the page to see how.")


def is_in_lira(platform: Platform, session: Session, wallet: str) -> bool:
    """An account holds no tokens. Where the token is only a receipt, a wallet too gets it by paying lira."""
    deployed = platform.chain.deployment.accounts
    return deployed is not None and (not deployed.token_is_transferable or accounts.at(session, wallet) is not None)


def require_own_tokens(platform: Platform, wallet: str) -> None:
    with platform.db.read() as session:
        if accounts.at(session, wallet):
            raise PaidInLira


def pay(platform: Platform, wallet: str, function: str, units: int, *, then: str) -> Response:
    """Have the wallet pay into the vault by `function(units)`, after allowing exactly that amount where needed."""
    require_own_tokens(platform, wallet)
    chain, vault = platform.chain, platform.chain.deployment.addresses[VAULT]
    with needing_the_chain():
        balance = chain.view("DepositToken", "balanceOf", wallet)
        allowance = chain.view("DepositToken", "allowance", wallet, vault)
    if balance < units:
        raise NotEnoughTokens(amount=balance)
    if allowance < units:
        # Some tokens require an allowance to be set to zero before it is changed.
        return transact(
            platform, wallet, chain.call("DepositToken", "approve", vault, 0 if allowance else units), then=None
        )
    return transact(platform, wallet, chain.call(VAULT, function, units), then=then)
