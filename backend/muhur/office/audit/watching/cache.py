"""The verifier's state between rounds and runs. It can always be worked out again from the copy and the chain."""

import sys
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache
from hashlib import sha256
from pathlib import Path

import muhur_oracle
from muhur.office.audit.watching.chain import Block, WatchedChain
from muhur.office.audit.watching.own_copy import Copy, Tip
from muhur.office.audit.watching.troubles import NodeAway
from muhur_oracle.ledger.audit import Audit
from muhur_oracle.ledger.history import History
from muhur_oracle.ledger.scratch import Scratch


@dataclass
class State:
    scratch: Scratch
    history: History
    block: Block
    """The last one that the history has read."""
    tip: Tip
    copy_stamp: object = None
    audit: Audit | None = None
    followed_bytes: int = 0
    """How much of the copy the audit has followed."""
    erasures: dict[int, list[int]] = field(default_factory=dict)
    """Those that it has followed, and that the copy has not yet carried out."""

    def is_sealed_in(self, epoch: int) -> bool:
        """Whether the copy ends at one of this epoch's checkpoints."""
        checkpoint = self.history.epochs[epoch].checkpoint_of(self.tip.size)
        return checkpoint is not None and checkpoint.root == self.tip.tree.root()


class Cache:
    def __init__(self, folder: Path, copy: Copy) -> None:
        self._folder, self._copy, self._path = folder, copy, folder / f"state-{code_version()}.sqlite"
        self._scratch: Scratch | None = None
        self._state: State | None = None

    def resume(self, chain: WatchedChain) -> State | None:
        """None if there is no state that fits this code, the copy and the chain."""
        state = self._state = self._state or self._load(chain)
        if state is None or not chain.has(state.block):
            return None
        if state.copy_stamp != self._copy.stamp():
            if not self._copy.finish_append(state.tip):
                return None
            self.save()
        return state

    def rebuild(self, chain: WatchedChain) -> State:
        self.delete()
        tip = self._copy.read_tip()
        scratch = self._scratch = Scratch(self._path)
        history = History(chain, scratch)
        state = self._state = State(scratch, history, chain.last_head, tip)
        _require_same_chain(chain, state.block)
        self.save()
        return state

    def read_on(self, state: State, chain: WatchedChain) -> None:
        state.history.read_on()
        before, state.block = state.block, max(state.block, chain.last_head, key=lambda block: block.number)
        if state.block != before:
            _require_same_chain(chain, before, state.block)

    def save(self) -> None:
        assert self._state
        self._state.copy_stamp = self._copy.stamp()
        self._state.scratch.save(self._state, self._state.history.chain)

    def close(self) -> None:
        """Drop all that has happened since `save`."""
        if self._scratch:
            self._scratch.close()
        self._scratch = self._state = None

    def delete(self) -> None:
        self.close()
        for file in self._folder.glob("state-*.sqlite*"):
            file.unlink()

    def _load(self, chain: WatchedChain) -> State | None:
        if self._path.exists():
            with suppress(Exception):  # A damaged pickle can raise anything.
                self._scratch = Scratch(self._path)
                if isinstance(state := self._scratch.load(chain), State):
                    return state
        return None


@cache
def code_version() -> str:
    """It is in the file's name, so that a state which other code made is never unpickled."""
    oracle, digest = Path(muhur_oracle.__file__).parent, sha256(str(sys.version_info[:2]).encode())
    for file in sorted([*oracle.rglob("*.py"), *oracle.glob("chain/artifacts/*"), *Path(__file__).parent.glob("*.py")]):
        digest.update(sha256(file.read_bytes()).digest())
    return digest.hexdigest()[:16]


def _require_same_chain(chain: WatchedChain, *blocks: Block) -> None:
    if not all(map(chain.has, blocks)):
        raise NodeAway("the chain was reorganised while it was being read")
