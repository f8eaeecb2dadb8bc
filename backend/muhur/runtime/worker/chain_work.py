"""One round of everything that talks to the chain."""

from muhur.base.platform import Platform
from muhur.base.refusals import SetupError
from muhur.core.chain.indexer import Indexer
from muhur.core.chain.sender import Sender
from muhur.core.ledger.sealing import Sealer


class ChainWork:
    def __init__(self, platform: Platform) -> None:
        self._chain = platform.chain
        self._indexer, self._sealer = Indexer(platform), Sealer(platform)
        self._senders = [Sender(platform, signer) for signer in platform.chain.keys]

    def step(self) -> bool:
        """Returns whether anything moved, in which case another round is worth it at once."""
        placed = self._sealer.place()
        # If the node's URL now led to another chain, that would look like a reorg of every block.
        if (found := self._chain.w3.eth.chain_id) != self._chain.id:
            raise SetupError(f"the node is on chain {found}, not on {self._chain.id}")
        return any([placed, self._indexer.step(), self._sealer.step(), *(sender.step() for sender in self._senders)])
