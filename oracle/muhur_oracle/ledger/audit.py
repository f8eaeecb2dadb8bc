"""The check of a ledger from its first entry on. It can be concluded at any checkpoint, and then go on from there."""

from collections.abc import Iterable
from contextlib import closing
from copy import deepcopy

from muhur_oracle.ledger.conduct import Conduct
from muhur_oracle.ledger.entry import Line
from muhur_oracle.ledger.export_tree import ExportTree
from muhur_oracle.ledger.facts import Facts
from muhur_oracle.ledger.gaps import Gaps, erased_by
from muhur_oracle.ledger.history import Checkpoint, History
from muhur_oracle.ledger.lines import Sealed
from muhur_oracle.ledger.parts import check_parts
from muhur_oracle.ledger.policy_trail import PolicyTrail
from muhur_oracle.ledger.reconciling import Reconciliation
from muhur_oracle.ledger.replay import Replayer
from muhur_oracle.ledger.report import ExportReport, Faults, Trust, VerificationError
from muhur_oracle.ledger.scratch import Scratch
from muhur_oracle.ledger.short_policies import ShortPolicies


class Audit:
    """`Scratch.save` keeps it between runs, if its `History` has the same scratch file.

    After a `VerificationError` it cannot go on: the lines were not what was sealed.
    """

    def __init__(self, history: History, scratch: Scratch, epoch: int | None = None) -> None:
        self.history, self.faults = history, Faults()
        self.epoch = history.current_epoch if epoch is None else epoch
        report = self._report = ExportReport("export", self.epoch, history.current_epoch)
        self._tree, self._gaps = ExportTree(history, report), Gaps()
        self._policies = PolicyTrail(history, history.epochs[self.epoch], self.faults)
        self._short_policies = ShortPolicies(scratch, history, self._policies, report)
        self._reconciliation = Reconciliation(history, report, self.faults, scratch)
        self._facts, self._conduct = Facts(scratch, history, report, self.faults), Conduct(scratch, history, report)

    @property
    def size(self) -> int:
        """How many entries it has followed."""
        return self._tree.size

    def follow(self, lines: Iterable[Line], size: int | None = None) -> None:
        """Check the next entries, which end at the checkpoint of `size` entries, by default the epoch's latest."""
        self._report.size = self._checkpoint(size).size
        with closing(Replayer(self._report, self.faults)) as replayer:
            for line in lines:
                self._tree.add(line)
                check_parts(line, self._report)
                self._gaps.follow(line)
                policy = self._policies.follow(line)
                replayer.add(line, policy)
                self._reconciliation.follow(line, policy)
                self._facts.follow(sealed := Sealed.of(line, line["leaf"]))
                self._short_policies.follow(sealed)
                if erased := erased_by(line):
                    self._facts.erase(line["index"], erased, list(filter(self._gaps.is_whole, erased)))
            self._tree.require_complete()
            replayer.finish()

    def conclude(self, *, is_latest: bool = True, is_live: bool = False) -> ExportReport:
        """Compare all entries so far with the chain. The faults are then in `faults`.

        With `is_latest`, every deed up to now needs its entry, unless the epoch is over. With `is_live`, those of the
        last hour may still get theirs. With neither, deeds after the last checkpoint that was followed are left out.

        A later call gives the findings and faults that are new, and again those that later entries could have mended.
        """
        report, history = self._report, self.history
        self._gaps.finish(report)
        report.block, report.current_epoch = history.block, history.current_epoch
        report.unknown_contracts, report.policies = history.unknown_contracts, len(self._policies)
        report.latest_size = self._checkpoint(None).size
        horizon = None if is_latest and self.epoch == history.current_epoch else self._checkpoint(report.size).place
        self._tree.report_losses(self.faults)
        self._reconciliation.finish((history.block, 2**63) if is_live else horizon, self._facts.finish())
        self._short_policies.finish()
        self._conduct.finish()
        concluded, report.findings, report.findings_by_code = deepcopy(report), [], {}
        # A public export does not show which release sealed an entry. In a full one, every gap has its erasure.
        is_public = concluded.facts_withheld == concluded.entries
        said, meant = (Trust.OLDER_RELEASE, Trust.WITHHELD) if is_public else (Trust.WITHHELD, Trust.ERASED)
        for desk, reasons in concluded.facts_trusted.items():
            concluded.trust(desk, meant, reasons.pop(said, 0))
        return concluded

    def _checkpoint(self, size: int | None) -> Checkpoint:
        epoch = self.history.epochs[self.epoch]
        if size is None and epoch.checkpoints:
            return epoch.checkpoints[-1]
        if size is not None and (found := epoch.checkpoint_of(size)):
            return found
        named = f" of {size} entries" if size else ""
        raise VerificationError(f"the chain has no checkpoint{named} in epoch {self.epoch}")
