"""What staff may do on chain. A duty is a set of the contracts' roles, and the chain says who has them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from sqlalchemy.orm import Session

from muhur.base.platform import Platform
from muhur.base.roles import Role
from muhur.core.access import wallets
from muhur.core.access.models import Staff
from muhur.core.chain.connection import Chain, needing_the_chain
from muhur.core.chain.deployment import Deployment
from muhur.core.chain.models import ChainLog
from muhur.core.chain.role_holders import HASHES, NAMES, Held
from muhur.office.governance import admin_calls
from muhur.office.governance.calls import AdminCall
from muhur.shared.deeds import service as deeds
from muhur_oracle.chain.deployment import ACCOUNT_ROLES, ROLES

OF_ROLE: Mapping[str, Sequence[str]] = {
    Role.INSPECTOR: ("inspector", "second_officer"),
    Role.APPROVER: ("recycling_inspector",),
    Role.ARBITER: ("appeals", "wallet_approver"),
    Role.CLERK: ("wallet_proposer", "second_officer"),
}


@dataclass(frozen=True)
class Duty:
    name: str
    is_theirs: bool
    """Whether the duty belongs to the account's role in Mühür. Any other duty can only be revoked."""
    grants: list[AdminCall]
    revocations: list[AdminCall]

    @property
    def tone(self) -> str:
        return "approved" if not self.grants else "open" if self.revocations else "none"


def roles_by_duty(deployed: Deployment) -> Mapping[str, Sequence[tuple[str, str]]]:
    """The duties that these contracts have, each with its roles as (contract, role)."""
    return {**ROLES, **ACCOUNT_ROLES} if deployed.accounts else ROLES


def held_now(chain: Chain, wallet: str) -> Held:
    """The wallet's roles, read from the chain itself and not from the copy."""
    with needing_the_chain():
        return {
            (contract, name)
            for roles in roles_by_duty(chain.deployment).values()
            for contract, name in roles
            if chain.view(contract, "hasRole", HASHES[name], wallet)
        }


def of(deployed: Deployment, role: str | None, wallet: str | None, held: Held) -> list[Duty]:
    """The duties that go with the staff role, and any other duty of which the wallet holds a contract role."""
    duties = [
        Duty(
            name,
            name in OF_ROLE.get(role or "", ()),
            [AdminCall(part[0], "grantRole", (HASHES[part[1]], wallet)) for part in parts if part not in held],
            [AdminCall(part[0], "revokeRole", (HASHES[part[1]], wallet)) for part in parts if part in held],
        )
        for name, parts in roles_by_duty(deployed).items()
    ]
    return [duty for duty in duties if duty.is_theirs or duty.revocations]


def left_over(deployed: Deployment, account: Staff, held: Held) -> bool:
    """Whether the account's wallet holds a contract role that no duty of its present role has."""
    roles = roles_by_duty(deployed)
    own = () if account.withdrawn_at or account.closed_at else OF_ROLE.get(account.role, ())
    of_duties = {part for parts in roles.values() for part in parts}
    return bool((held & of_duties) - {part for name in own for part in roles.get(name, ())})


def record_change(_platform: Platform, session: Session, log: ChainLog) -> None:
    if admin_calls.is_of_deployment(session, log):
        return
    role, wallet = log.arguments["role"], log.arguments["account"]
    staff = wallets.staff_behind(session, wallet)
    change = "granted" if log.event == "RoleGranted" else "revoked"
    result = {"result": change, "contract": log.contract, "role": NAMES.get(role, role)}
    facts = {"wallet": wallet, "by": deeds.signer(session, log.arguments["sender"])}
    deeds.record(session, log, staff.actor.id if staff else deeds.UNENROLLED, "staff.role", result, facts)
