"""Reading the `Ledger` contract."""

from eth_utils.address import to_checksum_address
from web3 import Web3

from muhur_oracle.chain import artifacts

EMPTY = bytes(32)


class NoLedger(Exception):
    pass


class LedgerClient:
    def __init__(self, w3: Web3, address: str) -> None:
        checksummed = to_checksum_address(address)
        self.chain_id = w3.eth.chain_id
        self.address: str = checksummed
        if not w3.eth.get_code(checksummed):
            raise NoLedger(f"there is no contract at {self.address} on chain {self.chain_id}")
        self._views = w3.eth.contract(checksummed, abi=artifacts.abi("Ledger")).functions

    def current_epoch(self) -> int:
        return int(self._views.currentEpoch().call())

    def checkpoints(self, epoch: int) -> dict[int, bytes]:
        count = self._views.checkpointCount(epoch).call()
        found = (self._views.checkpointAt(epoch, index).call() for index in range(count))
        return {size: root for size, root, _sealed_at in found}

    def root_at(self, epoch: int, size: int) -> bytes | None:
        root: bytes = self._views.rootAt(epoch, size).call()
        return None if root == EMPTY else root

    def policy_anchor(self, epoch: int, name: str, version: int) -> bytes | None:
        anchor: bytes = self._views.policyAnchor(epoch, name, version).call()
        return None if anchor == EMPTY else anchor

    def register(self) -> dict[str, str]:
        return dict(zip(*self._views.registered().call(), strict=True))

    def deployed_at_block(self) -> int:
        return int(self._views.deployedAtBlock().call())
