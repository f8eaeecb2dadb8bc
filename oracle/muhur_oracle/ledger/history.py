"""All that an export is checked against, read up to one block, so that the chain can grow meanwhile."""

from bisect import bisect_right
from typing import NamedTuple

from muhur_oracle.chain.ledger_client import LedgerClient, Log
from muhur_oracle.ledger.deeds import CASH_DESK, REWARDS, VAULT, Deeds, Place
from muhur_oracle.ledger.scratch import Scratch, StoredList

TOKENS = ("DepositToken", "RewardToken")
FOLLOWED = (VAULT, REWARDS, "Accounts", CASH_DESK)
KEPT_BLOCK_TIMES = 100_000
_NOTABLE = {
    *("RoleGranted", "RoleRevoked", "TermsSet", "DebtRecorded", "DeclarationReported", "RecyclingFraudConfirmed"),
    *("PhysicalInspectionRecorded", "FraudEvidenceSubmitted"),
}


class IncompleteLogs(Exception):
    pass


class Checkpoint(NamedTuple):
    size: int
    root: bytes
    place: Place


class Anchor(NamedTuple):
    hash: str
    place: Place


class Epoch:
    def __init__(self, scratch: Scratch | None = None, number: int = 0) -> None:
        self.opened: Place = (0, 0)
        self.reason = ""
        self.checkpoints = StoredList[Checkpoint](scratch or Scratch(), f"checkpoints_{number}")
        self.anchors: dict[tuple[str, int], Anchor] = {}
        self._last_asked = (0, Checkpoint(0, b"", (0, 0)))

    def checkpoint_over(self, index: int) -> Checkpoint:
        start, found = self._last_asked
        if not start <= index < found.size:
            found = self.checkpoints[self.count_up_to(index)]
            self._last_asked = index, found
        return found

    def count_up_to(self, size: int) -> int:
        """How many checkpoints have at most this size."""
        return bisect_right(self.checkpoints, size, key=lambda checkpoint: checkpoint.size)

    def checkpoint_of(self, size: int) -> Checkpoint | None:
        found = self.checkpoints[count - 1] if (count := self.count_up_to(size)) else None
        return found if found and found.size == size else None


class _Epochs(dict[int, Epoch]):
    def __init__(self, scratch: Scratch) -> None:
        self._scratch = scratch

    def __missing__(self, number: int) -> Epoch:
        return self.setdefault(number, Epoch(self._scratch, number))


class _BlockTimes:
    """A cache that can be saved with an audit, which `functools.cache` cannot."""

    def __init__(self, chain: LedgerClient) -> None:
        self._chain, self._known = chain, dict[int, int]()

    def __call__(self, block: int) -> int:
        if block not in self._known:
            if len(self._known) == KEPT_BLOCK_TIMES:
                self._known.clear()
            self._known[block] = self._chain.time_of(block)
        return self._known[block]


class History:
    def __init__(self, chain: LedgerClient, scratch: Scratch | None = None) -> None:
        scratch = scratch or Scratch()
        self.chain, self.epochs, self.deeds = chain, _Epochs(scratch), Deeds(scratch)
        self.notable = StoredList[Log](scratch, "notable")
        """The logs of roles, terms, debts, bans, holds and verdicts, which are looked at without the ledger."""
        self.unknown_contracts: list[str] = []
        self.block = self.current_epoch = -1
        self._first_block, self.time_of = chain.deployed_at_block(), _BlockTimes(chain)
        self.read_on()

    def read_on(self) -> None:
        """Read the logs from where the last reading stopped, up to the chain's newest block."""
        chain = self.chain
        counts = [chain.checkpoint_count(epoch) for epoch in range(chain.current_epoch() + 1)]
        register, head = chain.register(), max(self.block, chain.head())
        self.unknown_contracts = sorted(register.keys() - {*FOLLOWED, *TOKENS})
        contracts = {"Ledger": chain.address, **{name: register[name] for name in FOLLOWED if name in register}}
        for log in chain.logs(contracts, head, max(self.block + 1, self._first_block)):
            self.current_epoch += log.event == "EpochOpened"
            self._follow(log)
            self.deeds.follow(log)
        self.block = head
        # A node that has forgotten old logs answers as if there had been none.
        is_short = any(len(self.epochs[number].checkpoints) < count for number, count in enumerate(counts))
        if is_short or self.current_epoch + 1 < len(counts):
            raise IncompleteLogs("the node does not have all of the ledger's logs; use one that keeps its history")

    def first_sealed_at(self, index: int) -> int:
        """The time of the first checkpoint over this index. A new epoch seals every entry again."""
        epochs = (self.epochs[number] for number in range(self.current_epoch + 1))
        first = next(epoch for epoch in epochs if epoch.count_up_to(index) < len(epoch.checkpoints))
        return self.time_of(first.checkpoint_over(index).place[0])

    def first_anchored_at(self, name: str, version: int) -> int | None:
        anchors = (self.epochs[number].anchors.get((name, version)) for number in range(self.current_epoch + 1))
        return next((self.time_of(anchor.place[0]) for anchor in anchors if anchor), None)

    def is_after(self, block: int, moment: float) -> bool:
        """Whether the block was mined after that time.

        Times never fall, so it is enough to find a block between the two. Halving the same ranges each time, it asks
        the node for few blocks, however many are compared.
        """
        low, span = 0, 1 << self.block.bit_length()
        while True:
            middle = low + (span := span // 2)
            is_late = middle > self.block or (middle >= self._first_block and self.time_of(middle) > moment)
            if middle == block or is_late == (middle < block):
                return is_late
            low = middle if middle < block else low

    def _follow(self, log: Log) -> None:
        said, place = log.said, (log.block, log.place)
        if log.event == "EpochOpened":
            epoch = self.epochs[said["epoch"]]
            epoch.opened, epoch.reason = place, said["reason"]
        elif log.event == "Checkpointed":
            root = bytes.fromhex(said["root"][2:])
            self.epochs[said["epoch"]].checkpoints.append(Checkpoint(said["size"], root, place))
        elif log.event == "PolicyAnchored":
            self.epochs[said["epoch"]].anchors[said["name"], said["version"]] = Anchor(said["hash"][2:], place)
        elif log.event in _NOTABLE:
            self.notable.append(log)
