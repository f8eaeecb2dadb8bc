"""Having the visitor sign, whether they have a wallet of their own or an account.

A route is called once to say what is to be signed, and again with the signature, so it must ask the same both times.
"""

import secrets
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import timedelta
from typing import Annotated, Any
from urllib.parse import urlencode

from eth_account.messages import encode_typed_data
from fastapi import Depends, Request, Response
from sqlalchemy.orm import Session

from muhur.base.database.queries import find
from muhur.base.refusals import N_, Refusal
from muhur.core.chain import copy, outbox
from muhur.core.chain.connection import Chain
from muhur.core.chain.models import ChainAction, Signer
from muhur.core.chain.signatures import check_signature
from muhur.core.web import wallet_requests
from muhur.core.web.context import platform_of
from muhur.core.web.rendering import redirect
from muhur.core.web.wallet_requests import Ask
from muhur.shared.accounts import keys, relays, service
from muhur.shared.accounts.models import Account
from muhur.shared.accounts.passkeys import Passkeys, form_of
from muhur.shared.accounts.service import ACCOUNTS
from muhur_oracle.chain import accounts

CALL_LASTS = timedelta(days=3)
"""Long enough for a second officer's weekend, and for the chain to come back."""
TIME_TO_SIGN = timedelta(hours=1)
NONCE_BITS = 52


class StaleSignature(Refusal):
    status = 409
    message = N_("That signature is out of date. Press the button again.")


@dataclass(frozen=True)
class SignedCall:
    call: dict[str, Any]
    """The fields of `IAccounts.Call`."""
    signature: str

    @property
    def arguments(self) -> list[Any]:
        return [[self.call[part] for part in ("account", "target", "data", "nonce", "deadline")], self.signature]

    @property
    def inner(self) -> dict[str, Any]:
        return {"to": self.call["target"], "data": self.call["data"]}

    def to_sign(self, chain: Chain, bound_to: int = 0) -> Any:
        return accounts.call_to_sign(chain.id, chain.deployment.addresses[ACCOUNTS], self.call, bound_to)


class Signing:
    def __init__(self, request: Request, form: Mapping[str, str]) -> None:
        self._request, self._platform, self._form = request, platform_of(request), form
        self._passkeys = Passkeys(request, form)

    @property
    def has_answer(self) -> bool:
        return bool(self._form.get("signature")) or self._passkeys.has_answer

    def account_at(self, wallet: str) -> Account | None:
        with self._platform.db.read() as session:
            return service.at(session, wallet)

    def send(self, wallet: str, call: dict[str, Any], *, then: str, bound_to: int = 0) -> Response:
        """Have the visitor's wallet or account make a call, and then go to the page `then`."""
        if (account := self.account_at(wallet)) is None:
            return wallet_requests.transact(self._platform, wallet, call, then=then)
        signed = self.sign_call(account, call, back=then, bound_to=bound_to)
        self.try_relay("execute", *signed.arguments)
        with self._platform.db.write() as session:
            self.relay(session, signed, "execute")
        return redirect(self._request, then)

    def sign_call(self, account: Account, call: dict[str, Any], *, back: str, bound_to: int = 0) -> SignedCall:
        """A call that the account has signed. One that is on its way already leads straight to the page `back`."""
        with self._platform.db.read() as session:
            if relays.is_on_its_way(session, account, call):
                raise Ask(redirect(self._request, back))
            relays.check_allowance(self._platform, session, account)
            terms = self._terms(copy.chain_time(session))
        wallet_requests.simulate(self._platform, account.address, call)
        unsigned = SignedCall({"account": account.address, "target": call["to"], "data": call["data"], **terms}, "")
        fields = {name: str(value) for name, value in terms.items()}
        return SignedCall(unsigned.call, self._by_key(account, unsigned.to_sign(self._chain, bound_to), back, fields))

    def sign_typed(self, wallet: str, typed_data: Any, *, back: str) -> str:
        """A signature of an EIP-712 message, which a contract will accept as this wallet's or account's."""
        if (account := self.account_at(wallet)) is None:
            return self._by_wallet(wallet, typed_data, {})
        contract = self._chain.deployment.addresses[ACCOUNTS]
        wrapped = accounts.message_to_sign(self._chain.id, contract, wallet, typed_data)
        signature = self._by_key(account, wrapped, back, {})
        with self._platform.db.read() as session:
            if not any(key.state is keys.KeyState.ACTIVE for key in keys.of(session, account)):
                raise wallet_requests.ContractRefuses(self._platform, "InvalidSignature")
        return signature

    def try_relay(self, function: str, *arguments: Any) -> None:
        relayer = self._chain.keys[Signer.RELAYER].address
        wallet_requests.simulate(self._platform, relayer, self._chain.call(ACCOUNTS, function, *arguments))

    def relay(self, session: Session, signed: SignedCall, function: str, *more: Any) -> ChainAction | None:
        """Order `function` with the signed call. None if the same call is on its way."""
        account = service.at(session, signed.call["account"])
        account = find(session, Account, account.id if account else 0, lock=True)
        if relays.is_on_its_way(session, account, signed.inner):
            return None
        relays.check_allowance(self._platform, session, account)
        action = outbox.order(session, ACCOUNTS, function, *signed.arguments, *more, signer=Signer.RELAYER)
        relays.follow(session, account, signed.inner, action)
        return action

    @property
    def _chain(self) -> Chain:
        return self._platform.chain

    def _terms(self, now: int) -> dict[str, int]:
        """We choose them. They come back with the form, so a deadline that could pass before mining is refused."""
        deadline = now + int(CALL_LASTS.total_seconds())
        if not self.has_answer:
            return {"nonce": secrets.randbits(NONCE_BITS), "deadline": deadline}
        try:
            terms = {name: int(self._form[name]) for name in ("nonce", "deadline")}
        except (KeyError, ValueError):
            raise StaleSignature from None
        if abs(deadline - terms["deadline"]) > TIME_TO_SIGN.total_seconds() or terms["nonce"] >> NONCE_BITS:
            raise StaleSignature
        return terms

    def _by_key(self, account: Account, typed_data: Any, back: str, fields: dict[str, str]) -> str:
        """By the wallet with which the visitor signed in, if that is a key; otherwise by a passkey, if there is one."""
        with self._platform.db.read() as session:
            usable = keys.usable(session, account)
        if not usable:
            page = keys.PAGE if account.salt else keys.STAFF_PAGE
            raise Ask(redirect(self._request, f"{page}?{urlencode({'back': back})}"))
        own = getattr(getattr(self._request.state, "citizen", None), "key", None)
        key = min(usable, key=lambda key: (key.value != own, key.wallet is not None))
        if key.wallet is None:
            return f"0x{self._passkeys.sign(accounts.digest(typed_data), usable, fields).hex()}"
        proof = self._by_wallet(key.wallet, typed_data, fields)
        return f"0x{accounts.signature(bytes.fromhex(key.value[2:]), bytes.fromhex(proof[2:])).hex()}"

    def _by_wallet(self, wallet: str, typed_data: Any, fields: dict[str, str]) -> str:
        if not (signature := self._form.get("signature")):
            raise Ask(wallet_requests.sign_typed(wallet, typed_data, **fields))
        return check_signature(self._chain, encode_typed_data(full_message=typed_data), signature, wallet)


async def _signing(request: Request) -> Signing:
    return Signing(request, await form_of(request))


SigningOf = Annotated[Signing, Depends(_signing)]
