"""The watcher's view of the chain, which can be reorganised between two readings or during one."""

from typing import NamedTuple

from muhur.office.audit.watching.troubles import NodeAway
from muhur_oracle.chain.anvil import LOCAL_CHAIN_ID
from muhur_oracle.chain.ledger_client import LedgerClient
from muhur_oracle.ledger.history import Checkpoint, History


class Block(NamedTuple):
    number: int
    hash: str


class WatchedChain(LedgerClient):
    last_head = Block(-1, "")

    def head(self) -> int:
        """`History` asks this just before it reads logs, so `last_head` tells later whether those logs still stand."""
        number = super().head()
        self.last_head = Block(number, self.hash_of(number))
        return number

    def has(self, block: Block) -> bool:
        """A missing block is a reorg only on the local chain, which can lose its last blocks."""
        if super().head() >= block.number:
            return self.hash_of(block.number) == block.hash
        if self.chain_id == LOCAL_CHAIN_ID:
            return False
        raise NodeAway(f"the node lags: it does not have block {block.number}, which it had before")

    def identity(self) -> dict[str, object]:
        """Two local chains have the same id and addresses, so the time of the deployment is a part of it."""
        deployed = self.time_of(self.deployed_at_block())
        return {"chain_id": self.chain_id, "ledger": self.address, "deployed_at": deployed}


def latest_checkpoint(history: History) -> tuple[int, Checkpoint] | None:
    """With its epoch. An epoch that has sealed nothing yet does not count."""
    for epoch in range(history.current_epoch, -1, -1):
        if checkpoints := history.epochs[epoch].checkpoints:
            return epoch, checkpoints[-1]
    return None
