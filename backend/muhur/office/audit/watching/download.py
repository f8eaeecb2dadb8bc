"""Fetching lines into a file of their own, and proving them against the chain before anything else sees them."""

from copy import deepcopy
from pathlib import Path

from muhur.office.audit.watching.own_copy import Tip, encoded
from muhur.office.audit.watching.service import Service
from muhur.office.audit.watching.troubles import NotSealedYet, ServiceFault
from muhur_oracle.ledger.history import Checkpoint, History
from muhur_oracle.ledger.report import VerificationError


class Download:
    def __init__(self, service: Service, path: Path, history: History, epoch: int, start: Tip) -> None:
        self._service, self._checkpoints, self._tip = service, history.epochs[epoch], deepcopy(start)
        self.path, self.epoch, self._start = path, epoch, start.length
        self.proved: Tip | None = None
        """The last checkpoint up to which all lines are what was sealed, and every gap has its erasure."""
        path.write_bytes(b"")

    @property
    def proved_bytes(self) -> int:
        return self.proved.length - self._start if self.proved else 0

    @property
    def is_complete(self) -> bool:
        return self._tip.size == self._checkpoints.checkpoints[-1].size

    def fetch(self) -> None:
        """Go on to the epoch's latest checkpoint, which must not be smaller than what is there already."""
        tip, checkpoints = self._tip, self._checkpoints.checkpoints
        lines = self._service.lines(tip.size, checkpoints[-1].size)
        with self.path.open("ab") as file:
            for place in range(self._checkpoints.count_up_to(tip.size - 1), len(checkpoints)):
                checkpoint, first = checkpoints[place], tip.size
                try:
                    while tip.size < checkpoint.size:
                        if (line := next(lines, None)) is None:
                            raise self._fault("checkpoint_not_backed", checkpoint, f"it has no entry {tip.size}")
                        tip.add(line, file.write(encoded(line)))
                except VerificationError as error:
                    raise self._fault("not_what_was_sealed", checkpoint, str(error)) from None
                if tip.tree.root() != checkpoint.root:
                    raise self._fault("not_what_was_sealed", checkpoint, "its entries have another root", first)
                if not tip.unexplained:
                    self.proved = deepcopy(tip)
        if tip.unexplained:
            entry = min(tip.unexplained)
            what = f"the service gives entry {entry} without its facts, and no sealed erasure names that entry"
            raise NotSealedYet("facts_withheld", what, entry, f"facts of {entry}")

    def _fault(self, code: str, checkpoint: Checkpoint, why: str, entry: int | None = None) -> ServiceFault:
        named = f"the checkpoint of {checkpoint.size} entries in epoch {self.epoch}"
        entry = self._tip.size if entry is None else entry
        return ServiceFault(code, f"the service cannot back {named}: {why}", entry, f"root {checkpoint.root.hex()}")
