"""A case as one ZIP: its layout, and its check. docs/cases.md describes both."""

import zlib
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass, field
from hashlib import sha256
from pathlib import Path
from typing import Any, Final, Literal
from zipfile import BadZipFile, ZipFile

from pydantic import ConfigDict, TypeAdapter, with_config
from typing_extensions import TypedDict

from muhur_oracle.chain.ledger_client import LedgerClient
from muhur_oracle.ledger import files, ties
from muhur_oracle.ledger.entry import Count, Receipt
from muhur_oracle.ledger.packing import Packed, pack
from muhur_oracle.ledger.replay import Replayer
from muhur_oracle.ledger.report import Faults, Report, VerificationError
from muhur_oracle.ledger.verifier import Proofs

FORMAT: Final = 1
CONTENTS, REPORT = "case.json", "report.html"
RECEIPTS, POLICIES = "receipts/", "policies/"
ATTACHMENTS, ORIGINALS, PICTURES = "attachments/", "originals/", "pictures/"
STEP_KIND, CLOSING_KIND = "case.step", "case.closed"
_OF_DECISIONS = ("opened", "joined", "closed", "blocked", "block_lifted")
"""The steps that a decision can stand for. Only a block's has a note, which is its end."""
MAX_MEMBER_BYTES = 256_000_000

_exact = with_config(ConfigDict(strict=True, extra="forbid"))


@_exact
class Step(TypedDict):
    time: str
    action: str
    by: str | None
    note: str | None
    entry: Count | None
    """The index of its receipt's entry, if it has one."""


@_exact
class Contents(TypedDict):
    case_file: Literal[1]
    case_id: Count
    history: list[Step]
    attachments: dict[str, bool]
    """By path, whether its step is sealed."""
    unsealed: Count


_CONTENTS = TypeAdapter(Contents)


@dataclass
class CaseReport(Report):
    case_id: int = 0
    steps: int = 0
    files: int = 0
    unsealed: int = 0
    """It is the operator's word."""
    unproved_steps: list[str] = field(default_factory=list)
    """The lines of the history that name a person or have a note, and have no receipt."""
    unsealed_files: list[str] = field(default_factory=list)


def is_zip(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(4) == b"PK\x03\x04"


def receipt_path(index: int) -> str:
    return f"{RECEIPTS}{index}.json"


def policy_path(policy_hash: str) -> str:
    return f"{POLICIES}{policy_hash}.json"


def verify(path: Path, chain: LedgerClient, look_in: Callable[[Receipt], None] = lambda _receipt: None) -> CaseReport:
    """Check every receipt, and every note and file against the hash that a receipt has of it."""
    with _opened(path) as archive:
        contents = files.validate(_CONTENTS, files.parse(_read(archive, CONTENTS), CONTENTS), CONTENTS)
        report = CaseReport(
            "case", 0, chain.current_epoch(), case_id=contents["case_id"], unsealed=contents["unsealed"]
        )
        faults, found = Faults(), _Found(contents)
        with closing(Replayer(report, faults)) as replayer:
            for receipt, policy in _checked(archive, found.indexes, chain, report, faults):
                replayer.add(receipt, policy)
                found.add(receipt, report)
                look_in(receipt)
            replayer.finish()
        _check_files(archive, contents, found, report)
    unproved = (step for step in contents["history"] if step["entry"] is None and (step["by"] or step["note"]))
    report.unproved_steps = [f"{step['time']} {step['action']}" for step in unproved]
    if not report.entries:
        raise VerificationError("the file has no receipts: nothing of the case was sealed yet")
    faults.raise_any()
    return report


class _Found:
    """What the receipts say of the case's person, steps and files."""

    def __init__(self, contents: Contents) -> None:
        self._case_id = contents["case_id"]
        self._steps = dict[int, list[Step]]()
        for step in contents["history"]:
            if step["entry"] is not None:
                self._steps.setdefault(step["entry"], []).append(step)
        self._about: str | None = None
        self.indexes, self.attached, self.originals = sorted(self._steps), set[str](), set[str]()

    def add(self, receipt: Receipt, report: CaseReport) -> None:
        index, kind, outcome = receipt["index"], receipt["envelope"]["kind"], receipt["envelope"]["outcome"]
        if "facts" not in receipt or not isinstance(facts := receipt["facts"]["value"], dict):
            raise VerificationError(f"entry {index}: its facts were taken out")
        self._about = self._about or ties.about(receipt)
        if ties.about(receipt) not in (None, self._about):
            raise VerificationError(f"entry {index} is about another person than the entries before it")
        is_others_closing = kind == CLOSING_KIND and all(step["action"] == "joined" for step in self._steps[index])
        if is_others_closing or kind not in (STEP_KIND, CLOSING_KIND):
            for step in self._steps[index]:
                if step["action"] not in _OF_DECISIONS or step["note"] not in (None, facts.get("until")):
                    raise VerificationError(f"entry {index} seals a decision, and not the step that {CONTENTS} says")
            self.originals.add(str(facts.get("photo")))
            return
        for step in self._steps[index]:
            if facts.get("case") != self._case_id:
                raise VerificationError(f"entry {index} is a step of another case")
            if step["action"] != (outcome.get("step") if kind == STEP_KIND else "closed"):
                raise VerificationError(f"entry {index} seals another step than {CONTENTS} says")
            if facts.get("note") != (step["note"] and sha256(step["note"].encode(errors="replace")).hexdigest()):
                raise VerificationError(f"entry {index}: the note in {CONTENTS} is not the one that was sealed")
        report.steps += 1
        if outcome.get("step") == "attached":
            self.attached.add(str(facts.get("file")))


def _checked(
    archive: ZipFile, indexes: list[int], chain: LedgerClient, report: CaseReport, faults: Faults
) -> Iterator[tuple[Receipt, Packed | None]]:
    """All receipts are against one checkpoint. A policy is in the file once, or not at all."""
    names, policies, proofs, first = set(archive.namelist()), dict[str, Packed](), None, None
    for index in indexes:
        receipt = files.parse_receipt(_read(archive, name := receipt_path(index)), name)
        checkpoint = receipt["chain_id"], receipt["ledger"], receipt["epoch"], receipt["size"]
        if proofs is None:
            proofs, first = Proofs(chain, *checkpoint, "case"), checkpoint
            report.epoch, report.size, report.root, report.checkpoints = *checkpoint[2:], proofs.root.hex(), 1
        if receipt["index"] != index or checkpoint != first or "policy" in receipt:
            raise VerificationError(f"{name} is not the receipt that the case's file was made with")
        policy_hash = reference["hash"] if (reference := receipt["envelope"]["policy"]) else ""
        is_new = policy_hash not in policies and policy_path(policy_hash) in names
        body = _policy(archive, policy_path(policy_hash)) if is_new else None
        proofs.check(receipt, receipt["proof"], body, report, faults)
        if body is not None:
            policies[policy_hash] = pack(body)
        yield receipt, policies.get(policy_hash)


def _policy(archive: ZipFile, name: str) -> dict[str, Any]:
    if not isinstance(body := files.parse(_read(archive, name), name), dict):
        raise VerificationError(f"{name} is no policy")
    return body


def _check_files(archive: ZipFile, contents: Contents, found: _Found, report: CaseReport) -> None:
    names = [name for name in archive.namelist() if not name.endswith("/")]
    if len(set(names)) != len(names):
        raise VerificationError("the ZIP has two files of one name")
    expected = {CONTENTS, REPORT, *map(receipt_path, found.indexes), *contents["attachments"]}
    for name in names:
        if name not in expected and not name.startswith((POLICIES, ORIGINALS, PICTURES)):
            raise VerificationError(f"{name} does not belong to the case's file")
    sealed = dict.fromkeys((name for name in names if name.startswith(ORIGINALS)), found.originals)
    for name, is_sealed in contents["attachments"].items():
        if is_sealed:
            sealed[name] = found.attached
        else:
            report.unsealed_files.append(name)
    for name, hashes in sealed.items():
        if sha256(_read(archive, name)).hexdigest() not in hashes:
            raise VerificationError(f"{name} is not a file that was sealed with this case")
    report.files = len(sealed)


@contextmanager
def _opened(path: Path) -> Iterator[ZipFile]:
    try:
        with ZipFile(path) as archive:
            yield archive
    except BadZipFile as error:
        raise VerificationError(f"the ZIP is cut off or damaged: {error}") from None


def _read(archive: ZipFile, name: str) -> bytes:
    try:
        if archive.getinfo(name).file_size > MAX_MEMBER_BYTES:
            raise VerificationError(f"{name} is larger than the limit of {MAX_MEMBER_BYTES // 10**6} MB")
        with archive.open(name) as member:
            return member.read(MAX_MEMBER_BYTES)
    except KeyError:
        raise VerificationError(f"the ZIP lacks {name}, so it is not a whole case's file") from None
    except (zlib.error, EOFError, NotImplementedError, RuntimeError) as error:
        raise VerificationError(f"{name} cannot be unpacked: {error}") from None
