"""All that an export is checked against, read once, so that the chain can grow meanwhile."""

from bisect import bisect_right
from collections import defaultdict
from functools import cache
from typing import NamedTuple

from muhur_oracle.chain.ledger_client import LedgerClient, Log
from muhur_oracle.ledger.deeds import REWARDS, VAULT, Deeds, Place

TOKENS = ("DepositToken", "RewardToken")
FOLLOWED = (VAULT, REWARDS, "Accounts", "CashDesk")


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
    def __init__(self) -> None:
        self.opened: Place = (0, 0)
        self.reason = ""
        self.checkpoints: list[Checkpoint] = []
        self.anchors: dict[tuple[str, int], Anchor] = {}

    def checkpoint_over(self, index: int) -> Checkpoint:
        return self.checkpoints[bisect_right(self.checkpoints, index, key=lambda checkpoint: checkpoint.size)]


class History:
    def __init__(self, chain: LedgerClient) -> None:
        self.time_of = cache(chain.time_of)
        self.epochs = defaultdict[int, Epoch](Epoch)
        self.deeds = Deeds()
        counts = [chain.checkpoint_count(epoch) for epoch in range(chain.current_epoch() + 1)]
        register, self.block = chain.register(), chain.head()
        self.unknown_contracts = sorted(register.keys() - {*FOLLOWED, *TOKENS})
        contracts = {"Ledger": chain.address, **{name: register[name] for name in FOLLOWED if name in register}}
        opened = 0
        for log in chain.logs(contracts, self.block):
            opened += log.event == "EpochOpened"
            self._follow(log)
            self.deeds.follow(log)
        # A node that has forgotten old logs answers as if there had been none.
        if opened < len(counts) or any(len(self.epochs[n].checkpoints) < count for n, count in enumerate(counts)):
            raise IncompleteLogs("the node does not have all of the ledger's logs; use one that keeps its history")
        self.current_epoch = opened - 1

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
