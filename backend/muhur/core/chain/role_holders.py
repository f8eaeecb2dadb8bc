"""Which wallet has which role on the contracts."""

from collections import defaultdict

from eth_utils.crypto import keccak
from sqlalchemy import select
from sqlalchemy.orm import Session

from muhur.core.chain.models import ChainLog
from muhur_oracle.chain.deployment import ACCOUNT_ROLES, ADMIN_ROLE, ROLES

NAMES = {
    f"0x{keccak(text=name).hex()}": name for roles in (*ROLES.values(), *ACCOUNT_ROLES.values()) for _, name in roles
}
NAMES[f"0x{ADMIN_ROLE.hex()}"] = "DEFAULT_ADMIN_ROLE"
HASHES = {name: role for role, name in NAMES.items()}


Held = set[tuple[str, str]]
"""A wallet's roles, as (contract, role)."""


def holders(session: Session) -> defaultdict[str, Held]:
    """Each wallet's roles, according to the copy of the chain."""
    held = defaultdict[str, Held](set)
    changes = select(ChainLog).where(ChainLog.event.in_(("RoleGranted", "RoleRevoked"))).order_by(ChainLog.id)
    for log in session.scalars(changes):
        roles, role = held[log.arguments["account"]], log.arguments["role"]
        (roles.add if log.event == "RoleGranted" else roles.discard)((log.contract, NAMES.get(role, role)))
    return held
