"""The ledger against the contracts' logs, both ways."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import Any, NamedTuple

from muhur_oracle.judges import inspection_figures
from muhur_oracle.ledger.deeds import RECORDED_KINDS, Deed, Hold, Place
from muhur_oracle.ledger.entry import Line
from muhur_oracle.ledger.history import History
from muhur_oracle.ledger.packing import Packed, unpack
from muhur_oracle.ledger.report import ExportReport, Faults, Item

READING_KIND = "meter.reading"
UNDOING_KINDS = ("chain.undone", "inspection.undone")
RECORDING_SECONDS = 3600
"""A deed done up to this long before a checkpoint may have its entry after that checkpoint."""


class _Claim(NamedTuple):
    """A ledger entry's claim that a transaction did something."""

    entry: int
    key: tuple[str, str, str]
    deeds: list[Deed] | None
    """The deeds that match the entry's facts. None if the export lacks those facts, or they have a fault."""
    fault: str | None


class Reconciliation:
    def __init__(self, history: History, report: ExportReport, faults: Faults) -> None:
        self._history, self._deeds, self._report, self._faults = history, history.deeds, report, faults
        self._claims: dict[str, _Claim] = {}
        self._unordered = dict(self._deeds.holds)
        self._reconciled = Counter[str]()

    def follow(self, line: Line, policy: Packed | None) -> None:
        envelope, leaf = line["envelope"], line["leaf"]
        kind = envelope["kind"]
        if kind == READING_KIND and envelope["outcome"].get("level") == "critical":
            self._order(line)
        elif leaf in self._unordered:
            where = self._unordered.pop(leaf).transaction
            self._faults.add(f"entry {line['index']} orders no hold, but transaction {where} makes one in its name")
        if kind in UNDOING_KINDS:
            self._claims.pop(str(envelope["outcome"].get("leaf")), None)
        elif "transaction" in envelope:
            self._claims[leaf] = self._claim(line, envelope["transaction"], policy)
        elif kind in RECORDED_KINDS:
            self._faults.add(f"entry {line['index']} records a deed on the chain, but names no transaction")

    def finish(self, horizon: Place | None) -> None:
        """Report the deeds that have no entry.

        `horizon` is the checkpoint that the auditor named. Without one, every deed up to now needs an entry.
        """
        for deed, may_follow in sorted(self._unrecorded(), key=lambda pair: pair[0].place):
            what = f"{deed.what} on {deed.facts['wallet']}"
            if horizon is not None and deed.place > horizon:
                self._report.later_deeds += 1
            elif deed.place < self._history.epochs[self._report.epoch].opened:
                self._report.unexplained.append(Item(what, transaction=deed.transaction))
            elif may_follow and horizon is not None and self._is_recent(deed, horizon):
                self._report.pending.append(Item(what, transaction=deed.transaction))
            else:
                is_new = may_follow and self._is_recent(deed, (self._history.block, 0))
                advice = " (if it was only just mined, export again)" if is_new else ""
                self._faults.add(f"the {what}, in transaction {deed.transaction}, has no entry{advice}")
        self._report.reconciled = dict(sorted(self._reconciled.items()))

    def _order(self, line: Line) -> None:
        hold, outcome = self._deeds.holds.get(line["leaf"]), line["envelope"]["outcome"]
        if hold is None:
            self._report.pending.append(Item("hold", entry=line["index"]))
            return
        self._unordered.pop(line["leaf"], None)
        self._reconciled["hold"] += 1
        facts, share = _facts(line), outcome.get("hold_bps")
        if facts is not None and facts.get("wallet") not in hold.wallets:
            fault = f"is on another wallet, {hold.wallets[0]}"
        elif hold.score != outcome.get("score"):
            fault = f"gives another score, {hold.score}"
        elif not isinstance(share, int) or not hold.fits(share):
            fault = f"takes another share: {hold.amount} of {hold.stake}"
        else:
            return
        self._faults.add(f"entry {line['index']} orders a hold, but the one in transaction {hold.transaction} {fault}")

    def _claim(self, line: Line, transaction: str, policy: Packed | None) -> _Claim:
        envelope, facts = line["envelope"], _facts(line)
        key = (transaction, envelope["kind"], str(envelope["outcome"].get("result")))
        deeds, fault = self._deeds.recorded.get(key, []), None
        if not deeds and (envelope["kind"] in RECORDED_KINDS or transaction not in self._deeds.settings):
            fault = f"records what transaction {transaction} did not do, or the chain does not have it"
        elif deeds and facts is not None:
            first = deeds[0].facts
            deeds = [deed for deed in deeds if all(facts.get(name) == said for name, said in deed.facts.items())]
            if not deeds:
                name = next(name for name, said in first.items() if facts.get(name) != said)
                fault = f"has {facts.get(name)!r} as its {name}, but transaction {transaction} has {first[name]!r}"
            elif policy is not None and not _has_figures(envelope["judge"], facts, policy):
                fault = f"leads to other figures than those of its verdict, in transaction {transaction}"
        return _Claim(line["index"], key, None if facts is None or fault else deeds, fault)

    def _unrecorded(self) -> Iterator[tuple[Deed, bool]]:
        """The deeds that have no entry, each with whether a later entry could still record it."""
        standing = defaultdict[tuple[str, str, str], list[_Claim]](list)
        for claim in self._claims.values():
            standing[claim.key].append(claim)
            if claim.fault:
                self._faults.add(f"entry {claim.entry} {claim.fault}")
        for key, deeds in self._deeds.recorded.items():
            left = list(deeds)
            for claim in sorted(standing.get(key, ()), key=lambda claim: claim.deeds is None):
                if deed := next((deed for deed in left if claim.deeds is None or deed in claim.deeds), None):
                    left.remove(deed)
                    self._count(deed)
            yield from ((deed, True) for deed in left)
        yield from ((_as_deed(hold), True) for hold in self._unordered.values())
        yield from ((_as_deed(hold), False) for hold in self._deeds.bare_holds)

    def _count(self, deed: Deed) -> None:
        self._reconciled[deed.what] += 1
        if "effects" in deed.facts and int(deed.facts["effects"]["base"]):
            self._reconciled["debt"] += 1

    def _is_recent(self, deed: Deed, then: Place) -> bool:
        return self._history.time_of(then[0]) - self._history.time_of(deed.place[0]) <= RECORDING_SECONDS


def _as_deed(hold: Hold) -> Deed:
    return Deed(f"slash of {hold.amount} units", hold.place, hold.transaction, {"wallet": hold.wallets[0]})


def _facts(line: Line) -> dict[str, Any] | None:
    if "facts" not in line:
        return None
    return line["facts"]["value"] if isinstance(line["facts"]["value"], dict) else {}


def _has_figures(judge: str | None, facts: dict[str, Any], policy: Packed) -> bool:
    """Whether the facts lead to the real and the reported use that the verdict has on the chain.

    The debt follows from these two figures, and the judge's outcome does not include them.
    """
    if judge is None or judge not in inspection_figures.NAMES:
        return True
    try:
        working = inspection_figures.work_out(judge, facts, unpack(policy))
    except ValueError:
        return False
    figures = (working.real, working.reported) if working else (0, 0)
    return figures == (int(facts["effects"]["real"]), int(facts["effects"]["reported"]))
