"""The node, the contracts and the server's keys, together."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import cached_property
from typing import Any

from eth_account.signers.local import LocalAccount
from eth_utils.address import to_checksum_address
from web3 import Web3
from web3.contract import Contract
from web3.exceptions import ContractLogicError

from muhur.base.refusals import N_, Refusal
from muhur.core.chain.deployment import Deployment
from muhur.core.chain.models import Signer
from muhur_oracle.chain import artifacts, node
from muhur_oracle.chain.anvil import LOCAL_CHAIN_ID

_TEST_TOKEN_ONLY = ("mint",)


class ChainUnavailable(Refusal):
    status = 503
    message = N_("The chain cannot be reached right now. Nothing was changed; try again in a few minutes.")


class Chain:
    def __init__(
        self,
        w3: Web3,
        deployment: Deployment,
        oracle: LocalAccount,
        public_url: str | None,
        other_keys: Mapping[Signer, LocalAccount] | None = None,
    ) -> None:
        self.w3 = w3
        self.deployment = deployment
        self.oracle = oracle
        self.public_url = public_url
        self.keys = {Signer.ORACLE: oracle, **(other_keys or {})}

    @property
    def id(self) -> int:
        return self.deployment.chain_id

    @property
    def is_local(self) -> bool:
        return self.id == LOCAL_CHAIN_ID

    @property
    def own_addresses(self) -> set[str]:
        """The server's keys and the contracts. None of them can be a person's wallet."""
        return {*(key.address for key in self.keys.values()), *self.deployment.addresses.values()}

    @cached_property
    def abis(self) -> dict[str, list[Any]]:
        known = {name: artifacts.abi(name) for name in self.deployment.addresses if name in artifacts.ALL_NAMES}
        token = [
            item for item in artifacts.abi("TestLira") if self.is_local or item.get("name") not in _TEST_TOKEN_ONLY
        ]
        if (accounts := self.deployment.accounts) and not accounts.token_is_transferable:
            token = artifacts.abi("LiraReceipt")
        return {**known, "DepositToken": token}

    @cached_property
    def contracts(self) -> dict[str, Contract]:
        return {
            name: self.w3.eth.contract(
                to_checksum_address(self.deployment.addresses[name]), abi=abi, decode_tuples=True
            )
            for name, abi in self.abis.items()
        }

    def call(self, contract: str, function: str, *arguments: Any) -> dict[str, Any]:
        """The `to` and `data` of a transaction."""
        target = self.contracts[contract]
        return {"to": target.address, "data": target.encode_abi(function, arguments)}

    def view(self, contract: str, function: str, *arguments: Any, block: int | None = None) -> Any:
        bound = self.contracts[contract].functions[function](*arguments)
        return bound.call(block_identifier="latest" if block is None else block)

    def revert_name(self, error: ContractLogicError) -> str:
        return node.revert_name(error, self.abis.values())


@contextmanager
def needing_the_chain() -> Iterator[None]:
    """Turn a node's errors into `ChainUnavailable`, for a request that cannot continue without the node."""
    try:
        yield
    except node.NODE_ERRORS as error:
        raise ChainUnavailable from error
