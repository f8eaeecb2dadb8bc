"""Paying into the vault from a citizen's own wallet."""

from fastapi import Response

from muhur.base.platform import Platform
from muhur.base.refusals import N_, Refusal
from muhur.core.chain.connection import needing_the_chain
from muhur.core.web.wallet_requests import transact
from muhur.desks.water.deposits.service import VAULT


class NotEnoughTokens(Refusal):
    field = "amount"
    message = N_("Your wallet holds only %(amount)s.")


def pay(platform: Platform, wallet: str, function: str, units: int, *, then: str) -> Response:
    """Have the wallet pay into the vault by `function(units)`, after allowing exactly that amount where needed."""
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
