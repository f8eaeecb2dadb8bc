"""The auditor's verifier. It trusts the chain and nothing else.

A file that is not what was sealed stops it at once. Faults in what was sealed are gathered, and raised at the end.
"""

from collections import defaultdict
from collections.abc import Iterable
from contextlib import closing
from typing import Any

from muhur_oracle.chain.ledger_client import LedgerClient
from muhur_oracle.ledger import entry, merkle
from muhur_oracle.ledger.entry import Entry, Line, PolicyReference, Receipt
from muhur_oracle.ledger.gaps import Gaps
from muhur_oracle.ledger.history import Checkpoint, History
from muhur_oracle.ledger.packing import pack
from muhur_oracle.ledger.policy_trail import SLACK_SECONDS, PolicyTrail, named, seconds
from muhur_oracle.ledger.reconciling import Reconciliation
from muhur_oracle.ledger.replay import Replayer
from muhur_oracle.ledger.report import EarlierEpoch, ExportReport, Faults, Report, VerificationError


def verify_receipt(receipt: Receipt, chain: LedgerClient) -> Report:
    epoch, size, envelope = receipt["epoch"], receipt["size"], receipt["envelope"]
    if receipt["chain_id"] != chain.chain_id:
        raise VerificationError(f"the receipt is for chain {receipt['chain_id']}, but the node is on {chain.chain_id}")
    if receipt["ledger"].lower() != chain.address.lower():
        raise VerificationError(f"the receipt is for the ledger {receipt['ledger']}, not {chain.address}")
    root = chain.root_at(epoch, size)
    if root is None:
        raise VerificationError(f"the chain has no checkpoint of {size} entries in epoch {epoch}")
    proof = [bytes.fromhex(node) for node in receipt["proof"]]
    if not merkle.is_included(_leaf(receipt), receipt["index"], size, proof, root):
        raise VerificationError(f"entry {receipt['index']} is not in the checkpoint: it or its proof was changed")

    report, faults = Report("receipt", epoch, chain.current_epoch(), size, root.hex(), checkpoints=1), Faults()
    reference, body = envelope["policy"], receipt.get("policy")
    if body is not None and (reference is None or _policy_hash(body) != reference["hash"]):
        raise VerificationError(f"entry {receipt['index']}: the policy beside it is not the one that it names")
    _check_parts(receipt, report)
    if reference is not None and (fault := _anchor_fault(receipt, reference, chain)):
        faults.add(f"entry {receipt['index']}: {named(reference)} {fault}")
    replayer = Replayer(report, faults)
    replayer.add(receipt, None if body is None else pack(body))
    replayer.finish()
    faults.raise_any()
    return report


def verify_export(
    lines: Iterable[Line], chain: LedgerClient, epoch: int | None = None, size: int | None = None
) -> ExportReport:
    """Check an export against every checkpoint up to `size`, by default the latest of the current epoch."""
    history, faults = History(chain), Faults()
    report = ExportReport("export", history.current_epoch if epoch is None else epoch, history.current_epoch)
    report.block, report.unknown_contracts = history.block, history.unknown_contracts
    last = _last_checkpoint(history, report.epoch, size)
    report.size = last.size
    tree, gaps = _Tree(history, report), Gaps()
    policies = PolicyTrail(history, history.epochs[report.epoch], faults)
    reconciliation = Reconciliation(history, report, faults)
    with closing(Replayer(report, faults)) as replayer:
        for line in lines:
            tree.add(line)
            _check_parts(line, report)
            gaps.follow(line)
            policy = policies.follow(line)
            replayer.add(line, policy)
            reconciliation.follow(line, policy)
        tree.finish()
        gaps.finish(report)
        replayer.finish()
    report.policies = len(policies)
    reconciliation.finish(None if size is None and report.epoch == report.current_epoch else last.place)
    faults.raise_any()
    return report


class _Tree:
    """The export's Merkle tree. Its root is compared with each checkpoint when it reaches that checkpoint's size."""

    def __init__(self, history: History, report: ExportReport) -> None:
        self._report, self._frontier, self._proven = report, merkle.Frontier(), 0
        self._roots = {size: root for size, root, _ in history.epochs[report.epoch].checkpoints}
        self._earlier = defaultdict[int, list[tuple[EarlierEpoch, bytes]]](list)
        for number in range(report.epoch):
            checkpoints, reason = history.epochs[number].checkpoints, history.epochs[number + 1].reason
            report.earlier_epochs.append(EarlierEpoch(number, checkpoints[-1].size if checkpoints else 0, 0, reason))
            for size, root, _ in checkpoints:
                self._earlier[size].append((report.earlier_epochs[-1], root))

    def add(self, line: Line) -> None:
        index, tree = line["index"], self._frontier
        if index != tree.size:
            raise VerificationError(
                f"entry {index} stands where entry {tree.size} should: one was removed, doubled or moved"
            )
        if index == self._report.size:
            raise VerificationError(f"entry {index} lies past the checkpoint of {self._report.size} entries")
        leaf = _leaf(line)
        if leaf.hex() != line["leaf"]:
            raise VerificationError(f"entry {index} was changed: its envelope does not have its leaf hash")
        tree.append(leaf)
        if tree.size in self._roots:
            if tree.root() != self._roots[tree.size]:
                which = f"entry {index}" if self._proven == index else f"one of entries {self._proven} to {index}"
                raise VerificationError(
                    f"{which} was changed or moved: the checkpoint of {tree.size} entries has another root"
                )
            self._proven = tree.size
            self._report.checkpoints += 1
        for earlier, root in self._earlier.get(tree.size, ()):
            if tree.root() == root:
                earlier.agrees = tree.size

    def finish(self) -> None:
        size = self._frontier.size
        if size == 0:
            raise VerificationError("the export is empty")
        if size < self._report.size:
            raise VerificationError(
                f"entry {size} is missing: the export ends there, and the chain's checkpoint has {self._report.size} "
                "entries (--size names an earlier checkpoint)"
            )
        self._report.root = self._frontier.root().hex()


def _last_checkpoint(history: History, epoch: int, size: int | None) -> Checkpoint:
    for checkpoint in reversed(history.epochs[epoch].checkpoints):
        if size in (None, checkpoint.size):
            return checkpoint
    raise VerificationError(f"the chain has no checkpoint{f' of {size} entries' if size else ''} in epoch {epoch}")


def _anchor_fault(receipt: Receipt, reference: PolicyReference, chain: LedgerClient) -> str | None:
    """What is wrong with the receipt's policy version, or None.

    A receipt shows no other entry, so only the anchors' times tell which version was in force.
    """
    epoch, name, version = receipt["epoch"], reference["name"], reference["version"]
    if chain.policy_anchor(epoch, name, version) != bytes.fromhex(reference["hash"]):
        return "does not match its anchor on the chain"
    if chain.policy_anchored_at(epoch, name, version) > chain.sealed_at(epoch, receipt["size"]):
        return "was anchored only after the entry was sealed"
    replaced_at = chain.policy_anchored_at(epoch, name, version + 1)
    if replaced_at and seconds(receipt["envelope"]["time"]) > replaced_at + SLACK_SECONDS:
        return "had been replaced by then"
    return None


def _check_parts(line: Entry, report: Report) -> None:
    envelope = line["envelope"]
    for name, part, sealed in (
        ("facts", line.get("facts"), envelope["facts_hash"]),
        ("reasons", line.get("reasons"), envelope["reasons_hash"]),
    ):
        try:
            intact = part is None or entry.part_hash(part) == sealed
        except (ValueError, RecursionError):
            intact = False
        if not intact:
            raise VerificationError(f"entry {line['index']}: its {name} were changed")
    report.entries += 1
    report.facts_withheld += "facts" not in line
    report.reasons_withheld += "reasons" not in line


def _leaf(line: Entry) -> bytes:
    try:
        return entry.leaf(line["envelope"])
    except (ValueError, RecursionError) as error:
        raise VerificationError(f"entry {line['index']}: its envelope has no canonical form") from error


def _policy_hash(body: dict[str, Any]) -> str | None:
    try:
        return entry.policy_hash(body)
    except (ValueError, RecursionError):
        return None
