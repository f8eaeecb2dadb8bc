"""The auditor's verifier. It trusts the chain and nothing else.

A file that is not what was sealed stops it at once. Faults in what was sealed are gathered, and raised at the end.
"""

from collections.abc import Iterable
from contextlib import closing
from typing import Any

from muhur_oracle.chain.ledger_client import LedgerClient
from muhur_oracle.ledger import entry, merkle
from muhur_oracle.ledger.audit import Audit
from muhur_oracle.ledger.entry import Line, PolicyReference, Receipt
from muhur_oracle.ledger.history import History
from muhur_oracle.ledger.packing import pack
from muhur_oracle.ledger.parts import check_parts, leaf_of
from muhur_oracle.ledger.policy_trail import SLACK_SECONDS, named, seconds
from muhur_oracle.ledger.replay import Replayer
from muhur_oracle.ledger.report import ExportReport, Faults, Report, VerificationError
from muhur_oracle.ledger.scratch import Scratch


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
    if not merkle.is_included(leaf_of(receipt), receipt["index"], size, proof, root):
        raise VerificationError(f"entry {receipt['index']} is not in the checkpoint: it or its proof was changed")

    report, faults = Report("receipt", epoch, chain.current_epoch(), size, root.hex(), checkpoints=1), Faults()
    reference, body = envelope["policy"], receipt.get("policy")
    if body is not None and (reference is None or _policy_hash(body) != reference["hash"]):
        raise VerificationError(f"entry {receipt['index']}: the policy beside it is not the one that it names")
    check_parts(receipt, report)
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
    with closing(Scratch()) as scratch:
        audit = Audit(History(chain), scratch, epoch)
        audit.follow(lines, size)
        report = audit.conclude(is_latest=size is None)
    audit.faults.raise_any()
    return report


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


def _policy_hash(body: dict[str, Any]) -> str | None:
    try:
        return entry.policy_hash(body)
    except (ValueError, RecursionError):
        return None
