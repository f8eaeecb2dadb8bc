"""Making an admin's calls from a page: by their own wallet, or on the local chain by its development key."""

import logging
from collections.abc import Sequence
from typing import cast

from fastapi import Request, Response
from sqlalchemy import delete, select
from sqlalchemy.orm import Session
from web3.exceptions import ContractLogicError
from web3.types import RPCEndpoint, TxParams

from muhur.base.platform import Platform
from muhur.base.refusals import N_, Refusal
from muhur.base.roles import Actor
from muhur.core.chain.connection import Chain, needing_the_chain
from muhur.core.chain.local import LOCAL_ADMIN
from muhur.core.chain.models import ChainLog
from muhur.core.ledger import decisions
from muhur.core.web import wallet_requests
from muhur.core.web.context import platform_of
from muhur.core.web.rendering import redirect
from muhur.office.governance import safe_batch, terms
from muhur.office.governance.calls import AdminCall, is_admin
from muhur.office.governance.models import LocalAdminCall
from muhur.shared.accounts import service as accounts
from muhur.shared.deeds import service as deeds
from muhur_oracle.chain.anvil import development_account

log = logging.getLogger(__name__)

GAS_MONEY = 10 * 10**18


class NotTheChainsAdmin(Refusal):
    status = 409
    message = N_(
        "No wallet of yours is the contracts' admin. Record that wallet on your own account, or download the batch "
        "file for the admin's multisig."
    )


class NothingToSend(Refusal):
    status = 409
    message = N_("The contracts already have that change, so there is nothing to send.")


def make(request: Request, admin: Actor, calls: Sequence[AdminCall], *, then: str) -> Response:
    """Have the admin's wallet send the calls, or on the local chain queue them for the development key.

    A wallet sends one call at a time. The form is then submitted again, and the caller passes the calls that remain.
    """
    platform = platform_of(request)
    chain = platform.chain
    if not calls:
        return redirect(request, then)
    if admin.wallet and _is_admin(chain, admin.wallet, calls):
        return wallet_requests.transact(
            platform, admin.wallet, calls[0].encoded(chain.contracts), then=None if calls[1:] else then
        )
    if not (chain.is_local and _is_admin(chain, development_account(LOCAL_ADMIN).address, calls)):
        raise NotTheChainsAdmin
    with platform.db.write() as session:
        for call in calls:
            session.add(LocalAdminCall(contract=call.contract, function=call.function, arguments=list(call.arguments)))
            facts = {"by": admin.id, **call.encoded(chain.contracts)}
            decisions.append_about(session, "admin.ordered", admin.id, {"function": call.function}, facts)
    return redirect(request, then)


def batch(platform: Platform, name: str, calls: Sequence[AdminCall]) -> Response:
    """The calls as a download, for an admin that is a Safe."""
    if not calls:
        raise NothingToSend
    text = safe_batch.as_text(name, platform.chain.id, platform.chain.contracts, calls)
    headers = {"Content-Disposition": f'attachment; filename="muhur-{name}.json"'}
    return Response(text, media_type="application/json", headers=headers)


def progress(platform: Platform, session: Session) -> str | None:
    """A value that a page polls: it changes as calls on the local chain are sent and indexed. None on other chains."""
    if not platform.chain.is_local:
        return None
    changes = select(ChainLog.id).where(ChainLog.event.in_(("RoleGranted", "RoleRevoked", *terms.EVENTS)))
    return f"{next_local(platform, session)}{session.scalar(changes.order_by(ChainLog.id.desc()).limit(1))}"


def next_local(_platform: Platform, session: Session) -> list[int]:
    """The oldest waiting call. Calls are sent one at a time, so that a grant and its revocation keep their order."""
    return list(session.scalars(select(LocalAdminCall.id).order_by(LocalAdminCall.id).limit(1)))


def send_local(platform: Platform, call_id: int) -> None:
    """Send a call with the development admin's key. Sending any of these calls twice has no further effect."""
    with platform.db.read() as session:
        row = session.get(LocalAdminCall, call_id)
        if row is None:
            return
        pays_gas = row.function == "grantRole" and accounts.at(session, row.arguments[1]) is None
    w3, call = platform.chain.w3, AdminCall(row.contract, row.function, row.arguments)
    if pays_gas and w3.eth.get_balance(call.arguments[1]) < GAS_MONEY:
        w3.provider.make_request(RPCEndpoint("anvil_setBalance"), [call.arguments[1], hex(GAS_MONEY)])
    transaction = {"from": development_account(LOCAL_ADMIN).address, **call.encoded(platform.chain.contracts)}
    try:
        w3.eth.wait_for_transaction_receipt(w3.eth.send_transaction(cast(TxParams, transaction)), poll_latency=0.02)
    except ContractLogicError as error:
        log.warning("%s refuses %s: %s", call.contract, call.function, platform.chain.revert_name(error))
    with platform.db.write() as session:
        session.execute(delete(LocalAdminCall).where(LocalAdminCall.id == call_id))


def is_of_deployment(session: Session, chain_log: ChainLog) -> bool:
    """Whether the log is part of the contracts' deployment, whose last step is to register the vault."""
    registered = select(ChainLog).where(ChainLog.event == "ContractRegistered", ChainLog.id < chain_log.id)
    return all(earlier.arguments["name"] != "DepositVault" for earlier in session.scalars(registered))


def record_setting(_platform: Platform, session: Session, chain_log: ChainLog) -> None:
    if not is_of_deployment(session, chain_log):
        values = {name: str(value) for name, value in chain_log.arguments.items()}
        deeds.record(session, chain_log, chain_log.contract, "admin.setting", {"event": chain_log.event}, values)


def _is_admin(chain: Chain, wallet: str, calls: Sequence[AdminCall]) -> bool:
    with needing_the_chain():
        return is_admin(chain.contracts, wallet, calls)
