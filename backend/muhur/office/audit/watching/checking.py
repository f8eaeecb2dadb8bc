"""Running the verifier over what is new in the copy and on the chain, and carrying out the erasures that it passes."""

import re
from collections.abc import Iterator

from muhur.office.audit.watching.cache import State
from muhur.office.audit.watching.chain import latest_checkpoint
from muhur.office.audit.watching.journal import Journal
from muhur.office.audit.watching.notices import Kind, Notice
from muhur.office.audit.watching.own_copy import Copy, lines_of
from muhur_oracle.ledger.audit import Audit
from muhur_oracle.ledger.entry import Line
from muhur_oracle.ledger.gaps import erased_by
from muhur_oracle.ledger.report import MOST_FAULTS_KEPT, ExportReport

_ENTRY = re.compile(r"\bentry ([0-9]{1,15})\b")
_TRANSACTION = re.compile(r"\btransaction (0x[0-9a-f]{64})\b")


def check(state: State, copy: Copy, journal: Journal) -> ExportReport:
    """The copy must end at a checkpoint. Faults and findings go into the journal."""
    audit = state.audit = state.audit or Audit(state.history, state.scratch, copy.epoch)
    if audit.size < state.tip.size:
        audit.follow(_new_lines(state, copy), state.tip.size)
        state.followed_bytes = state.tip.length
    of_entries = audit.faults.take()
    # While the copy is behind, a deed's entry may be among those that have not been fetched.
    latest = latest_checkpoint(state.history)
    is_current = latest is not None and (latest[0], latest[1].size) == (audit.epoch, audit.size)
    report = audit.conclude(is_latest=is_current, is_live=is_current)
    with journal.transaction():
        for faults in (of_entries, audit.faults.take()):
            _record(faults, state, journal)
        for finding in report.findings:
            notice = Notice(Kind.FINDING, finding.code, finding.what, finding.entries, finding.transaction)
            journal.add(notice, f"{finding.what} {finding.transaction}")
    return report


def carry_out_erasures(state: State, copy: Copy, journal: Journal, report: ExportReport) -> int:
    """Blank the erased entries in the copy, and return how many there were.

    An erasure is left undone if a fault names it or one of its entries. One that takes a reading whose hold is not on
    the chain waits, since it becomes a fault when the hold arrives.
    """
    if not state.erasures:
        return 0
    evidence, awaited, due = journal.evidence(), {item.entry for item in report.pending}, set[int]()
    for erasure, entries in list(state.erasures.items()):
        if not evidence.isdisjoint([erasure, *entries]):
            del state.erasures[erasure]
        elif awaited.isdisjoint(entries):
            due.update(state.erasures.pop(erasure))
    if not due:
        return 0
    count = copy.blank(due)
    state.followed_bytes = state.tip.length = copy.path.stat().st_size
    return count


def _new_lines(state: State, copy: Copy) -> Iterator[Line]:
    for line in lines_of(copy.path, state.followed_bytes):
        if entries := erased_by(line):
            state.erasures[line["index"]] = entries
        yield line


def _record(faults: list[str], state: State, journal: Journal) -> None:
    for fault in faults:
        entries = [entry for entry in dict.fromkeys(map(int, _ENTRY.findall(fault))) if entry < state.tip.size]
        transaction = _TRANSACTION.search(fault)
        journal.add(Notice(Kind.FAULT, "not_valid", fault, entries, transaction[1] if transaction else None), fault)
        journal.keep_as_evidence(entries)
    if len(faults) == MOST_FAULTS_KEPT:
        what = f"the verifier names only {MOST_FAULTS_KEPT} faults at a time, and there may be more"
        journal.add(Notice(Kind.FAULT, "too_many_faults", what), f"more after {faults[-1]}")
        journal.keep_as_evidence(state.erasures)
