"""One person's entries in one file: its format, and its check. docs/own-entries.md specifies both."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, Final, Literal, NotRequired

from pydantic import ConfigDict, Field, TypeAdapter, with_config
from typing_extensions import TypedDict

from muhur_oracle.chain.ledger_client import LedgerClient
from muhur_oracle.ledger import files, homes, scores, sources
from muhur_oracle.ledger.entry import Count, Entry, Hash
from muhur_oracle.ledger.facts import check, must_be_tied
from muhur_oracle.ledger.lines import Contradiction, Sealed
from muhur_oracle.ledger.packing import Packed, pack
from muhur_oracle.ledger.replay import Replayer
from muhur_oracle.ledger.report import Faults, Report, Trust, VerificationError
from muhur_oracle.ledger.scratch import Scratch
from muhur_oracle.ledger.ties import EVENT_KINDS
from muhur_oracle.ledger.verifier import Proofs
from muhur_oracle.rules import links
from muhur_oracle.rules.counters import Counter

FORMAT: Final = 1
MARK: Final = "own_entries"
"""The header's field that tells this file from a receipt or an export."""

_exact = with_config(ConfigDict(strict=True, extra="forbid"))


@_exact
class Header(TypedDict):
    own_entries: Literal[1]
    chain_id: Count
    ledger: Annotated[str, Field(pattern=r"^0x[0-9a-fA-F]{40}$")]
    epoch: Count
    size: Count
    entries: Count
    unsealed: Count


@_exact
class OwnEntry(Entry):
    proof: list[Hash]
    policy: NotRequired[dict[str, Any]]
    """Only beside the first entry that names it."""


_HEADER, _ENTRY = TypeAdapter(Header), TypeAdapter(OwnEntry)


@dataclass
class OwnReport(Report):
    unsealed: int = 0
    """How many more entries waited for a checkpoint when the file was made. It is the operator's word."""
    untied: int = 0
    """How many entries do not say whom they are about, because an older release sealed them."""


def read_header(path: Path) -> Header | None:
    """None where the file is something else than a person's entries."""
    with closing(files.read_lines(path)) as lines:
        try:
            _, document = next(lines, (0, None))
        except VerificationError:
            return None
    if not isinstance(document, dict) or not document.keys() & {MARK, "unsealed"}:
        return None
    if type(version := document.get(MARK)) is not int:  # The validator would take `true` for 1.
        raise VerificationError(f"the first line is not in the ledger format: {MARK!r} is not a number")
    if version > FORMAT:
        raise VerificationError(f"the file is in format {version}, which this release does not know; try the newest")
    return files.validate(_HEADER, document, "the first line")


def read_entries(path: Path, progress: Callable[[int], None] | None = None) -> Iterator[OwnEntry]:
    lines = files.read_lines(path, progress)
    next(lines, None)
    for number, document in lines:
        yield files.validate(_ENTRY, document, f"line {number}")


def verify(header: Header, entries: Iterable[OwnEntry], chain: LedgerClient) -> OwnReport:
    """Check each entry as a receipt, and its facts against the entries before it."""
    epoch, size = header["epoch"], header["size"]
    proofs = Proofs(chain, header["chain_id"], header["ledger"], epoch, size, "file")
    report, faults = OwnReport("own_entries", epoch, chain.current_epoch(), size, proofs.root.hex()), Faults()
    report.checkpoints, report.unsealed = 1, header["unsealed"]
    policies, last = dict[str, Packed](), -1
    with closing(Scratch()) as scratch, closing(Replayer(report, faults)) as replayer:
        person = _Person(scratch, report, faults)
        for entry in entries:
            index, reference, body = entry["index"], entry["envelope"]["policy"], entry.get("policy")
            leaf = proofs.check(entry, entry["proof"], body, report, faults)
            if index <= last:
                raise VerificationError(f"entry {index} is in the file twice, or out of order")
            if "facts" not in entry or "reasons" not in entry:
                raise VerificationError(f"entry {index}: its facts or reasons were taken out")
            if reference is not None and body is not None:
                policies[reference["hash"]] = pack(body)
            replayer.add(entry, None if reference is None else policies.get(reference["hash"]))
            person.follow(Sealed.of(entry, leaf.hex()))
            last = index
        replayer.finish()
    if report.entries != header["entries"]:
        raise VerificationError(f"the file has {report.entries} entries, but its first line says {header['entries']}")
    if not report.entries:
        raise VerificationError("the file has no entries")
    faults.raise_any()
    return report


class _Person:
    """The checks of facts that need nobody else's entries."""

    def __init__(self, scratch: Scratch, report: OwnReport, faults: Faults) -> None:
        self._report, self._faults = report, faults
        self._homes, self._scores = homes.Homes(scratch, report), scores.Scores(scratch)
        self._first_named: Sealed | None = None
        self._has_tied = False

    def follow(self, sealed: Sealed) -> None:
        self._check_person(sealed)
        check(sealed, self._follow, self._report, self._faults)

    def _check_person(self, sealed: Sealed) -> None:
        """An older release named the person in an enrolment's subject, but not in that of every other entry."""
        self._has_tied |= sealed.is_tied
        self._report.untied += not sealed.is_tied
        if sealed.is_tied or sealed.kind == homes.ENROLLED:
            first = self._first_named = self._first_named or sealed
            if sealed.about != first.about:
                raise VerificationError(f"entry {sealed.number} is about another person than entry {first.number}")

    def _follow(self, sealed: Sealed) -> None:
        kind, facts = sealed.kind, sealed.facts or {}
        if self._has_tied and not sealed.is_tied and must_be_tied(kind):
            raise Contradiction("does not say whom it is about, though an earlier entry does")
        if kind in EVENT_KINDS:
            desk, names = sources.DESKS[kind], list(facts["values"])
            others = [name for name in names if Counter.named(name) is None and name != links.FIELD]
            sources.count_fields(desk, others, self._report)
            self._report.trust(desk, Trust.WITHHELD, len(names) - len(others))
        elif kind == scores.KIND:
            self._scores.follow(sealed, facts)
        elif kind in homes.KINDS:
            self._homes.follow(sealed, facts)
