"""Routes that exist only in the demo: a wallet for the sample people, and photos of their meters."""

import json
import secrets
from contextlib import suppress
from typing import Any, Literal

from fastapi import Request, Response
from pydantic import BaseModel
from web3.types import RPCEndpoint

from muhur.core.access.guards import NotAllowed, SignedInCitizen
from muhur.core.chain.connection import needing_the_chain
from muhur.core.web.context import PlatformOf, page_router
from muhur.runtime.demo import meters

router = page_router("/demo")


class WalletCall(BaseModel):
    method: Literal[
        "eth_accounts",
        "eth_requestAccounts",
        "eth_chainId",
        "eth_getTransactionReceipt",
        "personal_sign",
        "eth_signTypedData_v4",
        "eth_sendTransaction",
    ]
    params: list[Any] = []

    @property
    def signer(self) -> object:
        with suppress(LookupError, TypeError):
            first = self.params[0]
            return (
                first["from"] if self.method == "eth_sendTransaction" else self.params[self.method == "personal_sign"]
            )
        return None


@router.post("/wallet")
def wallet(request: Request, platform: PlatformOf, call: WalletCall) -> dict[str, Any]:
    """Anvil signs for its own accounts. The admin's and the oracle's are not on offer."""
    wallets = request.app.state.demo.wallets
    if call.method in ("eth_accounts", "eth_requestAccounts"):
        return {"result": wallets}
    if call.method not in ("eth_chainId", "eth_getTransactionReceipt") and call.signer not in wallets:
        raise NotAllowed
    if call.method == "eth_signTypedData_v4":
        with suppress(LookupError, TypeError, ValueError):
            call.params[1] = json.loads(call.params[1])
    with needing_the_chain():
        return dict(platform.chain.w3.provider.make_request(RPCEndpoint(call.method), call.params))


@router.get("/photo/{use}")
def photo(platform: PlatformOf, citizen: SignedInCitizen, use: Literal["usual", "low"]) -> Response:
    data, _ = meters.draw(platform, citizen.id, meters.USUAL if use == "usual" else meters.LOW, secrets.randbits(31))
    headers = {"Content-Disposition": f'attachment; filename="sample-meter-{use}.jpg"'}
    return Response(data, media_type="image/jpeg", headers=headers)
