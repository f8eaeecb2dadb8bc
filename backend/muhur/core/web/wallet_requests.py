"""Answers to a form that need the visitor's wallet. `wallet.js` carries them out; the server holds no user's key."""

import json
from typing import Any, cast

from fastapi import Response
from fastapi.responses import JSONResponse
from web3.exceptions import ContractLogicError
from web3.types import TxParams

from muhur.base.platform import Platform
from muhur.base.refusals import N_, Refusal
from muhur.core.chain.connection import needing_the_chain


class ContractRefuses(Refusal):
    """The contract would revert the call. A feature can give the message for an error as the word `revert.<name>`."""

    status = 409
    message = N_("The contract would refuse this (%(error)s). Reload the page to see where things stand.")

    def __init__(self, platform: Platform, error: str) -> None:
        self.message = platform.words.get(f"revert.{error}", self.message)
        super().__init__(error=error)


class Ask(Exception):
    """Ends a request early with this answer, such as something to sign. The form then comes again with the result."""

    def __init__(self, answer: Response) -> None:
        self.answer = answer


def sign_text(wallet: str, message: str, **fields: str) -> Response:
    """Ask the wallet to sign a message. The form is then submitted again, with `fields` and a `signature`."""
    request = {"method": "personal_sign", "params": [f"0x{message.encode().hex()}", wallet]}
    return JSONResponse({"account": wallet, "sign": request, "fields": fields})


def sign_typed(wallet: str, typed_data: dict[str, Any], **fields: str) -> Response:
    request = {"method": "eth_signTypedData_v4", "params": [wallet, json.dumps(typed_data)]}
    return JSONResponse({"account": wallet, "sign": request, "fields": fields})


def transact(platform: Platform, wallet: str, call: dict[str, Any], *, then: str | None) -> Response:
    """Have the wallet send a call, and then go to the page `then`. With None, the form is submitted again.

    The call is simulated first, so that nobody pays gas for a call that reverts.
    """
    simulate(platform, wallet, call)
    return JSONResponse({"account": wallet, "transaction": {"from": wallet, **call}, "location": then})


def simulate(platform: Platform, sender: str, call: dict[str, Any]) -> None:
    """Raise `ContractRefuses` if the call would revert."""
    with needing_the_chain():
        try:
            platform.chain.w3.eth.call(cast(TxParams, {"from": sender, **call}), ccip_read_enabled=False)
        except ContractLogicError as error:
            raise ContractRefuses(platform, platform.chain.revert_name(error)) from None
