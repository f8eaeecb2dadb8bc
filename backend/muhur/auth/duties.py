"""What staff may do on chain. A duty is a set of the contracts' roles, and the chain says who has them."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from eth_utils.crypto import keccak
from sqlalchemy import select
from sqlalchemy.orm import Session

from muhur.auth import acts, admin_calls, wallets
from muhur.auth.admin_calls import Call
from muhur.auth.roles import Role
from muhur.chain.connection import Chain, needing_the_chain
from muhur.chain.models import ChainLog
from muhur.platform import Platform
from muhur_oracle.chain.deployment import ROLES

OF_ROLE: Mapping[str, Sequence[str]] = {
    Role.INSPECTOR: ("inspector",),
    Role.APPROVER: ("recycling_inspector",),
    Role.ARBITER: ("appeals", "wallet_approver"),
    Role.CLERK: ("wallet_proposer",),
}
NAMES = {f"0x{keccak(text=name).hex()}": name for roles in ROLES.values() for _, name in roles}
NAMES[admin_calls.ADMIN_ROLE] = "DEFAULT_ADMIN_ROLE"
_HASHES = {name: role for role, name in NAMES.items()}

Held = set[tuple[str, str]]
"""A wallet's roles, as (contract, role)."""


@dataclass(frozen=True)
class Duty:
    name: str
    is_theirs: bool
    """Whether it goes with their role here. Any other can only be revoked."""
    grants: list[Call]
    revocations: list[Call]

    @property
    def tone(self) -> str:
        return "approved" if not self.grants else "open" if self.revocations else "none"


def holders(session: Session) -> defaultdict[str, Held]:
    """From the copy of the chain."""
    held = defaultdict[str, Held](set)
    changes = select(ChainLog).where(ChainLog.event.in_(("RoleGranted", "RoleRevoked"))).order_by(ChainLog.id)
    for log in session.scalars(changes):
        roles, role = held[log.arguments["account"]], log.arguments["role"]
        (roles.add if log.event == "RoleGranted" else roles.discard)((log.contract, NAMES.get(role, role)))
    return held


def held_now(chain: Chain, wallet: str) -> Held:
    """From the chain itself."""
    with needing_the_chain():
        return {
            (contract, name)
            for roles in ROLES.values()
            for contract, name in roles
            if chain.view(contract, "hasRole", _HASHES[name], wallet)
        }


def of(role: str | None, wallet: str | None, held: Held) -> list[Duty]:
    """The duties that go with the role, and any other that the wallet has a part of."""
    duties = [
        Duty(
            name,
            name in OF_ROLE.get(role or "", ()),
            [Call(part[0], "grantRole", (_HASHES[part[1]], wallet)) for part in parts if part not in held],
            [Call(part[0], "revokeRole", (_HASHES[part[1]], wallet)) for part in parts if part in held],
        )
        for name, parts in ROLES.items()
    ]
    return [duty for duty in duties if duty.is_theirs or duty.revocations]


def record_change(_platform: Platform, session: Session, log: ChainLog) -> None:
    if admin_calls.is_of_deployment(session, log):
        return
    role, wallet = log.arguments["role"], log.arguments["account"]
    staff = wallets.staff_behind(session, wallet)
    result = "granted" if log.event == "RoleGranted" else "revoked"
    outcome = {"result": result, "contract": log.contract, "role": NAMES.get(role, role)}
    facts = {"wallet": wallet, "by": acts.signer(session, log.arguments["sender"])}
    acts.record(session, log, staff.actor.id if staff else acts.UNENROLLED, "staff.role", outcome, facts)
