"""The auditor's verifier. It trusts the chain and nothing else.

A file that is not what was sealed stops it at once. Faults in what was sealed are gathered, and raised at the end.
"""

from collections.abc import Iterable
from contextlib import closing
from functools import cache, partial
from typing import Any

from muhur_oracle.chain.ledger_client import LedgerClient
from muhur_oracle.ledger import entry, merkle
from muhur_oracle.ledger.audit import Audit
from muhur_oracle.ledger.entry import Entry, Line, PolicyReference, Receipt
from muhur_oracle.ledger.history import History
from muhur_oracle.ledger.packing import pack
from muhur_oracle.ledger.parts import check_parts, leaf_of
from muhur_oracle.ledger.policy_trail import SLACK_SECONDS, named, seconds
from muhur_oracle.ledger.replay import Replayer
from muhur_oracle.ledger.report import ExportReport, Faults, Report, VerificationError
from muhur_oracle.ledger.scratch import Scratch


class Proofs:
    """Checks entries against one checkpoint. The node is asked once about that, and once about each policy version."""

    def __init__(self, chain: LedgerClient, chain_id: int, ledger: str, epoch: int, size: int, what: str) -> None:
        """The chain, ledger and checkpoint are those that a file names. `what` is that file, as messages call it."""
        if chain_id != chain.chain_id:
            raise VerificationError(f"the {what} is for chain {chain_id}, but the node is on {chain.chain_id}")
        if ledger.lower() != chain.address.lower():
            raise VerificationError(f"the {what} is for the ledger {ledger}, not {chain.address}")
        root = chain.root_at(epoch, size)
        if root is None:
            raise VerificationError(f"the chain has no checkpoint of {size} entries in epoch {epoch}")
        self.root, self._size = root, size
        self._sealed_at = cache(partial(chain.sealed_at, epoch, size))
        self._anchor = cache(partial(chain.policy_anchor, epoch))
        self._anchored_at = cache(partial(chain.policy_anchored_at, epoch))

    def check(
        self, line: Entry, proof: list[str], body: dict[str, Any] | None, report: Report, faults: Faults
    ) -> bytes:
        """`body` is the policy that came with the entry. Returns the entry's leaf hash."""
        index, leaf, reference = line["index"], leaf_of(line), line["envelope"]["policy"]
        if not merkle.is_included(leaf, index, self._size, [bytes.fromhex(node) for node in proof], self.root):
            raise VerificationError(f"entry {index} is not in the checkpoint: it or its proof was changed")
        if body is not None and (reference is None or _policy_hash(body) != reference["hash"]):
            raise VerificationError(f"entry {index}: the policy beside it is not the one that it names")
        check_parts(line, report)
        if reference is not None and (fault := self._anchor_fault(reference, line["envelope"]["time"])):
            faults.add(f"entry {index}: {named(reference)} {fault}")
        return leaf

    def _anchor_fault(self, reference: PolicyReference, time: str) -> str | None:
        """What is wrong with an entry's policy version, or None.

        The policies' own entries are not at hand, so only the anchors' times tell which version was in force.
        """
        name, version = reference["name"], reference["version"]
        if self._anchor(name, version) != bytes.fromhex(reference["hash"]):
            return "does not match its anchor on the chain"
        if self._anchored_at(name, version) > self._sealed_at():
            return "was anchored only after the entry was sealed"
        replaced_at = self._anchored_at(name, version + 1)
        if replaced_at and seconds(time) > replaced_at + SLACK_SECONDS:
            return "had been replaced by then"
        return None


def verify_receipt(receipt: Receipt, chain: LedgerClient) -> Report:
    epoch, size, body = receipt["epoch"], receipt["size"], receipt.get("policy")
    proofs = Proofs(chain, receipt["chain_id"], receipt["ledger"], epoch, size, "receipt")
    report, faults = Report("receipt", epoch, chain.current_epoch(), size, proofs.root.hex(), checkpoints=1), Faults()
    proofs.check(receipt, receipt["proof"], body, report, faults)
    replayer = Replayer(report, faults)
    replayer.add(receipt, None if body is None else pack(body))
    replayer.finish()
    faults.raise_any()
    return report


def verify_export(
    lines: Iterable[Line], chain: LedgerClient, epoch: int | None = None, size: int | None = None
) -> ExportReport:
    """Check an export against every checkpoint up to `size`, by default the latest of the current epoch."""
    with closing(Scratch()) as scratch:
        audit = Audit(History(chain), scratch, epoch)
        audit.follow(lines, size)
        report = audit.conclude(is_latest=size is None)
    audit.faults.raise_any()
    return report


def _policy_hash(body: dict[str, Any]) -> str | None:
    try:
        return entry.policy_hash(body)
    except (ValueError, RecursionError):
        return None
