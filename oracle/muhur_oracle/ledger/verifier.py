"""The auditor's verifier. It trusts the chain and nothing else."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Protocol

from muhur_oracle.judges import JUDGES
from muhur_oracle.ledger import entry, merkle
from muhur_oracle.ledger.entry import Envelope, Line, PolicyReference, Receipt
from muhur_oracle.ledger.files import VerificationError


class Anchors(Protocol):
    """What the verifier reads from the `Ledger` contract."""

    chain_id: int
    address: str

    def current_epoch(self) -> int: ...
    def checkpoints(self, epoch: int) -> dict[int, bytes]: ...
    def root_at(self, epoch: int, size: int) -> bytes | None: ...
    def policy_anchor(self, epoch: int, name: str, version: int) -> bytes | None: ...


@dataclass
class Report:
    kind: str
    epoch: int
    current_epoch: int
    size: int = 0
    root: str = ""
    entries: int = 0
    checkpoints: int = 0
    replayed: int = 0
    not_replayed: int = 0
    facts_withheld: int = 0
    reasons_withheld: int = 0


def verify_receipt(receipt: Receipt, chain: Anchors) -> Report:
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

    report = Report("receipt", epoch, chain.current_epoch(), size, root.hex(), checkpoints=1)
    reference, body = envelope["policy"], receipt.get("policy")
    if reference is not None:
        _check_anchor(receipt, reference, chain, epoch)
    if body is not None and (reference is None or _policy_hash(body) != reference["hash"]):
        raise VerificationError(f"entry {receipt['index']}: the policy beside it is not the one that it names")
    _check_parts(receipt, report)
    _replay(receipt, body, report)
    return report


def verify_export(lines: Iterable[Line], chain: Anchors, epoch: int | None = None, size: int | None = None) -> Report:
    """Check an export against every checkpoint up to `size`, by default the latest of the current epoch."""
    current_epoch = chain.current_epoch()
    report = Report("export", current_epoch if epoch is None else epoch, current_epoch)
    checkpoints = chain.checkpoints(report.epoch)
    if not checkpoints:
        raise VerificationError(f"the chain has no checkpoint in epoch {report.epoch}")
    report.size = max(checkpoints) if size is None else size
    if report.size not in checkpoints:
        raise VerificationError(f"the chain has no checkpoint of {report.size} entries in epoch {report.epoch}")

    tree, proven = merkle.Frontier(), 0
    policies: dict[tuple[str, int, str], dict[str, Any] | None] = {}
    for line in lines:
        if line["index"] != tree.size:
            raise VerificationError(
                f"entry {line['index']} stands where entry {tree.size} should: one was removed, doubled or moved"
            )
        if tree.size == report.size:
            raise VerificationError(f"entry {tree.size} lies past the checkpoint of {report.size} entries")
        tree.append(_leaf(line))
        if tree.size in checkpoints:
            if tree.root() != checkpoints[tree.size]:
                which = f"entry {proven}" if proven == tree.size - 1 else f"one of entries {proven} to {tree.size - 1}"
                raise VerificationError(f"{which} was changed: the checkpoint of {tree.size} entries has another root")
            proven = tree.size
            report.checkpoints += 1
        _check_parts(line, report)
        _replay(line, _follow_policies(line, policies, chain, report.epoch), report)

    if tree.size == 0:
        raise VerificationError("the export is empty")
    if tree.size < report.size:
        raise VerificationError(
            f"entry {tree.size} is missing: the export ends there, and the chain's checkpoint has {report.size} "
            "entries (--size names an earlier checkpoint)"
        )
    report.root = tree.root().hex()
    return report


def _follow_policies(
    line: Line, policies: dict[tuple[str, int, str], dict[str, Any] | None], chain: Anchors, epoch: int
) -> dict[str, Any] | None:
    """Remember the policy that an entry publishes, or find the body of the one that it was judged by."""
    envelope = line["envelope"]
    reference = envelope["policy"]
    if reference is None:
        return None
    key = (reference["name"], reference["version"], reference["hash"])
    if envelope["kind"] == entry.POLICY_KIND:
        _check_anchor(line, reference, chain, epoch)
        body = line["facts"]["value"] if "facts" in line else None
        if body is not None and _policy_hash(body) != reference["hash"]:
            raise VerificationError(f"entry {line['index']}: the policy's text does not match its hash")
        policies[key] = body
    elif key not in policies:
        raise VerificationError(f"entry {line['index']} names a policy that no earlier entry published")
    return policies[key]


def _check_anchor(line: Line, reference: PolicyReference, chain: Anchors, epoch: int) -> None:
    if chain.policy_anchor(epoch, reference["name"], reference["version"]) != bytes.fromhex(reference["hash"]):
        raise VerificationError(
            f"entry {line['index']}: version {reference['version']} of the policy {reference['name']!r} "
            "does not match its anchor on the chain"
        )


def _check_parts(line: Line, report: Report) -> None:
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


def _replay(line: Line, policy: dict[str, Any] | None, report: Report) -> None:
    envelope: Envelope = line["envelope"]
    if envelope["judge"] is None:
        return
    judge = JUDGES.get(envelope["judge"])
    if judge is None or policy is None or "facts" not in line:
        report.not_replayed += 1
        return
    try:
        judgement = judge(line["facts"]["value"], policy)
    except (ValueError, ArithmeticError) as error:
        raise VerificationError(f"entry {line['index']}: its judge cannot use its facts and policy") from error
    if judgement.outcome != envelope["outcome"]:
        raise VerificationError(
            f"entry {line['index']} says {envelope['outcome']}, but its facts and policy give {judgement.outcome}"
        )
    if "reasons" in line and judgement.reasons != line["reasons"]["value"]:
        raise VerificationError(f"entry {line['index']}: its reasons do not follow from its facts and policy")
    report.replayed += 1


def _leaf(line: Line) -> bytes:
    try:
        return entry.leaf(line["envelope"])
    except (ValueError, RecursionError) as error:
        raise VerificationError(f"entry {line['index']}: its envelope has no canonical form") from error


def _policy_hash(body: dict[str, Any]) -> str | None:
    try:
        return entry.policy_hash(body)
    except (ValueError, RecursionError):
        return None
