"""An export's Merkle tree, against the checkpoints of its own epoch and of the epochs before."""

from muhur_oracle.ledger import merkle
from muhur_oracle.ledger.entry import Line
from muhur_oracle.ledger.history import Checkpoint, Epoch, History
from muhur_oracle.ledger.parts import leaf_of
from muhur_oracle.ledger.report import EarlierEpoch, ExportReport, Faults, Finding, VerificationError


class _Checkpoints:
    """An epoch's checkpoints, handed out as a growing tree reaches their sizes."""

    def __init__(self, epoch: Epoch) -> None:
        self._all, self._passed = epoch.checkpoints, 0
        self._next: Checkpoint | None = None

    def root_at(self, size: int) -> bytes | None:
        if self._next is None and self._passed < len(self._all):
            self._next = self._all[self._passed]
        if self._next is None or self._next.size != size:
            return None
        root, self._next, self._passed = self._next.root, None, self._passed + 1
        return root


class ExportTree:
    def __init__(self, history: History, report: ExportReport) -> None:
        self._history, self._report, self._frontier, self._proven = history, report, merkle.Frontier(), 0
        self._own = _Checkpoints(history.epochs[report.epoch])
        self._earlier = [_Checkpoints(history.epochs[number]) for number in range(report.epoch)]
        for number in range(report.epoch):
            checkpoints, reason = history.epochs[number].checkpoints, history.epochs[number + 1].reason
            report.earlier_epochs.append(EarlierEpoch(number, checkpoints[-1].size if checkpoints else 0, 0, reason))

    @property
    def size(self) -> int:
        return self._frontier.size

    def add(self, line: Line) -> None:
        index, tree = line["index"], self._frontier
        if index != tree.size:
            raise VerificationError(
                f"entry {index} stands where entry {tree.size} should: one was removed, doubled or moved"
            )
        if index == self._report.size:
            raise VerificationError(f"entry {index} lies past the checkpoint of {self._report.size} entries")
        leaf = leaf_of(line)
        if leaf.hex() != line["leaf"]:
            raise VerificationError(f"entry {index} was changed: its envelope does not have its leaf hash")
        tree.append(leaf)
        if root := self._own.root_at(tree.size):
            if tree.root() != root:
                which = f"entry {index}" if self._proven == index else f"one of entries {self._proven} to {index}"
                raise VerificationError(
                    f"{which} was changed or moved: the checkpoint of {tree.size} entries has another root"
                )
            self._proven = tree.size
            self._report.checkpoints += 1
        for earlier, checkpoints in zip(self._report.earlier_epochs, self._earlier, strict=True):
            if (root := checkpoints.root_at(tree.size)) and tree.root() == root:
                earlier.agrees = tree.size

    def require_complete(self) -> None:
        size, wanted = self._frontier.size, self._report.size
        if size == 0:
            raise VerificationError("the export is empty")
        if size < wanted and size == self._proven:
            raise VerificationError(
                f"entry {size} is missing: the file is whole up to the checkpoint of {size} entries, but the chain has "
                f"one of {wanted}. To check it up to there, add --size {size}"
            )
        if size < wanted:
            raise VerificationError(
                f"entry {size} is missing: the export ends there, and the chain's checkpoint has {wanted} "
                "entries (--size names an earlier checkpoint)"
            )
        self._report.root = self._frontier.root().hex()

    def report_losses(self, faults: Faults) -> None:
        """An old backup or a thief's checkpoint loses the end of an epoch. Nothing honest loses all of the past."""
        lost = [earlier for earlier in self._report.earlier_epochs if earlier.agrees < earlier.sealed]
        self._report.lost_entries = sum(earlier.sealed - earlier.agrees for earlier in lost)
        # The service anchors its policies first. An epoch with no anchor was a thief's from its first checkpoint.
        used = [earlier for earlier in lost if self._history.epochs[earlier.epoch].anchors]
        if used and not any(earlier.agrees for earlier in self._report.earlier_epochs):
            faults.add(
                f"the history is lost: epoch {used[0].epoch} sealed {used[0].sealed} entries, and this ledger agrees "
                "with none of its checkpoints"
            )
        for earlier in lost:
            what = (
                f"epoch {earlier.epoch} sealed {earlier.sealed} entries, and this ledger is known to have only the "
                f"first {earlier.agrees} of them"
            )
            self._report.point_out(Finding("lost_history", what))
