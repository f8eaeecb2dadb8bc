"""Deciding again, from an entry's facts and its policy."""

import gc
import os
import threading
from collections import deque
from concurrent.futures import Future, ProcessPoolExecutor
from multiprocessing import get_context, parent_process
from signal import SIG_IGN, SIGINT, signal
from typing import Any, NamedTuple

from muhur_oracle.judges import JUDGES, KINDS_BY_JUDGE
from muhur_oracle.ledger import occurrences
from muhur_oracle.ledger.entry import PATCH_FORMAT, POLICY_KIND, Entry, Part
from muhur_oracle.ledger.packing import Packed, unpack
from muhur_oracle.ledger.report import Faults, Report

FAMILIES = {kind: name.partition("/")[0] for name, kinds in KINDS_BY_JUDGE.items() for kind in kinds}
"""For each kind of decision that a judge makes, the judge's name without its version."""
AUTOMATIC = {
    kind: FAMILIES[kind] for kinds in KINDS_BY_JUDGE.values() for kind, by_hand in kinds.items() if not by_hand
}
"""The same for the kinds that no human decides."""
BATCH = 250
BATCH_BYTES = 2_000_000
"""A batch ends early once its packed policies are this large, as where each decision has a version of its own."""
ENTRIES_ALONE = 10_000
"""Fewer are done before other processes would have started."""
WORKERS = min(4, os.cpu_count() or 1)


class _Case(NamedTuple):
    """No more of an entry than its judge needs, since it is copied to another process."""

    entry: int
    judge: str
    facts: Any
    policy: Packed
    outcome: dict[str, Any]
    reasons: Part | None


class Replayer:
    """A long export's decisions go to other processes in batches: a judge can cost more than all the hashing."""

    def __init__(self, report: Report, faults: Faults) -> None:
        self._report, self._faults = report, faults
        self._batch: list[_Case] = []
        self._policies: set[Packed] = set()
        self._sent = deque[tuple[list[_Case], Future[list[str | None]]]]()
        self._pool: ProcessPoolExecutor | None = None

    def add(self, entry: Entry, policy: Packed | None) -> None:
        name = entry["envelope"]["judge"]
        if fault := _misjudged(entry):
            self._faults.add(f"entry {entry['index']} {fault}")
        elif name is not None and (policy is None or "facts" not in entry):
            self._report.not_replayed += 1
        elif name is not None and policy is not None:
            facts, outcome = entry["facts"]["value"], entry["envelope"]["outcome"]
            self._batch.append(_Case(entry["index"], name, facts, policy, outcome, entry.get("reasons")))
            self._policies.add(policy)
            if len(self._batch) == BATCH or sum(map(len, self._policies)) > BATCH_BYTES:
                self._send()

    def finish(self) -> None:
        while self._sent:
            self._receive()
        self._count(self._batch, _judge_all(self._batch))

    def close(self) -> None:
        if self._pool is not None:
            self._pool.shutdown(cancel_futures=True)

    def _send(self) -> None:
        batch, self._batch, self._policies = self._batch, [], set()
        if WORKERS == 1 or self._report.entries < ENTRIES_ALONE:
            self._count(batch, _judge_all(batch))
            return
        self._pool = self._pool or ProcessPoolExecutor(WORKERS, get_context("spawn"), _start_worker)
        self._sent.append((batch, self._pool.submit(_judge_all, batch)))
        if len(self._sent) > 2 * WORKERS:
            self._receive()

    def _receive(self) -> None:
        batch, future = self._sent.popleft()
        try:
            found = future.result()
        except RecursionError:  # Facts that are nested too deeply to be sent.
            found = _judge_all(batch)
        self._count(batch, found)

    def _count(self, batch: list[_Case], found: list[str | None]) -> None:
        by_judge = self._report.replayed_by_judge
        for case, fault in zip(batch, found, strict=True):
            if fault:
                self._faults.add(f"entry {case.entry} {fault}")
            else:
                self._report.replayed += 1
                by_judge[case.judge] = by_judge.get(case.judge, 0) + 1


def _misjudged(entry: Entry) -> str | None:
    envelope = entry["envelope"]
    name, kind = envelope["judge"], envelope["kind"]
    if envelope["format"] == PATCH_FORMAT and kind != POLICY_KIND:
        return f"is of the kind {kind}, but in the format of a policy's patch"
    if name is None:
        return f"is of the kind {kind}, which a judge decides, but names no judge" if kind in AUTOMATIC else None
    if name not in JUDGES:
        return f"names the judge {name!r}, which this release does not have; try the newest"
    family = name.partition("/")[0]
    if FAMILIES.get(kind, family) != family:
        return f"is of the kind {kind}, which {name} does not decide"
    if envelope["policy"] is None or envelope["policy"]["name"] != family:
        return f"was judged by {name}, but not by the policy {family!r}"
    return None


def collect_rarely() -> None:
    """Makes Python look for garbage less often. Mühür does not call this; it stays because the name is public."""
    gc.set_threshold(100_000)


def _start_worker() -> None:
    signal(SIGINT, SIG_IGN)
    threading.Thread(target=_end_with_parent, daemon=True).start()


def _end_with_parent() -> None:
    """A pool's processes would wait for ever for a parent that was killed."""
    if parent := parent_process():
        parent.join()
        os._exit(1)


def _judge_all(batch: list[_Case]) -> list[str | None]:
    return [_judge(case) for case in batch]


def _judge(case: _Case) -> str | None:
    try:
        outcome, reasons = JUDGES[case.judge](case.facts, policy := unpack(case.policy))
        is_of_rules = case.judge in occurrences.JUDGES
        differing = next(occurrences.disagreements(case.facts, policy, case.judge), None) if is_of_rules else None
    except (ValueError, ArithmeticError, LookupError, TypeError):
        return "has facts or a policy that its judge cannot use"
    if outcome != case.outcome:
        return f"says {case.outcome}, but its facts and policy give {outcome}"
    if case.reasons is not None and reasons != case.reasons["value"]:
        return "gives reasons that do not follow from its facts and policy"
    return differing and f"gives the rules another {differing} than its sealed event calls for"
