"""A call that only the contracts' admin may make, whether it is asked for on a page or by a command."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from web3.contract import Contract

from muhur.core.chain.role_holders import NAMES
from muhur_oracle.chain.deployment import ADMIN_ROLE


@dataclass(frozen=True)
class AdminCall:
    contract: str
    function: str
    arguments: Sequence[Any]

    @property
    def in_words(self) -> str:
        """For a grant or a revocation, this includes the role and the key."""
        named = f"({NAMES[self.arguments[0]]}, {self.arguments[1]})" if self.function.endswith("Role") else ""
        return f"{self.contract}.{self.function}{named}"

    def encoded(self, contracts: Mapping[str, Contract]) -> dict[str, Any]:
        """The `to` and `data` of its transaction, as a wallet or a multisig takes them."""
        target = contracts[self.contract]
        return {"to": target.address, "data": target.encode_abi(self.function, self.arguments)}


def is_admin(contracts: Mapping[str, Contract], wallet: str, calls: Iterable[AdminCall]) -> bool:
    names = {call.contract for call in calls}
    return all(contracts[name].functions.hasRole(ADMIN_ROLE, wallet).call() for name in names)
