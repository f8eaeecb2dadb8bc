"""The ledger against the contracts' logs, both ways."""

from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import chain
from typing import Any, NamedTuple

from muhur_oracle.judges import inspection_figures
from muhur_oracle.ledger.deeds import RECORDED_KINDS, VERDICT_KIND, Deed, Hold, Key, Place
from muhur_oracle.ledger.entry import Line
from muhur_oracle.ledger.history import History
from muhur_oracle.ledger.packing import Packed, unpack
from muhur_oracle.ledger.policy_trail import seconds
from muhur_oracle.ledger.report import ExportReport, Faults, Finding, Item
from muhur_oracle.ledger.scratch import Backlog, Scratch, StoredDict

READING_KIND = "meter.reading"
UNDOING_KINDS = ("chain.undone", "inspection.undone")
RECORDING_SECONDS = 3600
"""A deed done up to this long before a checkpoint may have its entry after that checkpoint."""
HELD_WITHIN_SECONDS = 86_400


class _Claim(NamedTuple):
    """A ledger entry's claim that a transaction did something."""

    entry: int
    leaf: str
    deeds: list[Place] | None
    """The deeds that match the entry's facts. None if the export lacks those facts, or they have a fault."""


class _Order(NamedTuple):
    """A critical reading."""

    entry: int
    time: str
    outcome: dict[str, Any]
    wallets: tuple[Any, ...]
    """The one that its facts name, unless the export lacks them."""


class Reconciliation:
    def __init__(self, history: History, report: ExportReport, faults: Faults, scratch: Scratch | None = None) -> None:
        scratch = scratch or Scratch()
        self._history, self._deeds, self._report, self._faults = history, history.deeds, report, faults
        self._claims = StoredDict[str, list[_Claim]](scratch, "claims")
        self._keys = StoredDict[str, Key](scratch, "claimed_keys")
        """What each entry claims, by its leaf hash."""
        self._doubted = StoredDict[str, str](scratch, "doubted")
        """By leaf hash, the faults that count unless a later entry undoes theirs."""
        self._reopened = StoredDict[str, Key](scratch, "reopened")
        self._unsent = StoredDict[str, _Order](scratch, "unsent_holds")
        self._named = StoredDict[str, bool](scratch, "named_holds")
        self._recorded = Backlog(self._deeds.recorded.in_order, scratch, "unrecorded")
        self._held = Backlog(self._deeds.held_for, scratch, "unordered_holds")
        self._reconciled = Counter[str]()

    def follow(self, line: Line, policy: Packed | None) -> None:
        envelope, leaf = line["envelope"], line["leaf"]
        kind = envelope["kind"]
        if kind == READING_KIND and envelope["outcome"].get("level") == "critical":
            wallets = () if (facts := _facts(line)) is None else (facts.get("wallet"),)
            self._unsent[leaf] = _Order(line["index"], envelope["time"], envelope["outcome"], wallets)
        elif hold := self._deeds.holds.find(leaf):
            self._named[leaf] = True
            self._faults.add(
                f"entry {line['index']} orders no hold, but transaction {hold.transaction} makes one in its name"
            )
        if kind in UNDOING_KINDS:
            self._undo(str(envelope["outcome"].get("leaf")))
        elif "transaction" in envelope:
            self._claim(line, envelope["transaction"], policy)
        elif kind in RECORDED_KINDS:
            self._faults.add(f"entry {line['index']} records a deed on the chain, but names no transaction")

    def finish(self, horizon: Place | None, others: Iterable[Deed] = ()) -> None:
        """Report the deeds that have no entry, and the `others` that lack theirs. It can be called again later.

        `horizon` is the checkpoint that the auditor named. Without one, every deed up to now needs an entry.
        """
        report = self._report
        report.pending, report.unexplained, report.later_deeds = [], [], 0
        self._match_holds()
        for _, fault in self._doubted.each():
            self._faults.add(fault)
        partly, lacking = Counter[str](), []
        for deed, may_follow in chain(self._unrecorded(partly), ((deed, True) for deed in others)):
            if horizon is not None and deed.place > horizon:
                report.later_deeds += 1
            else:
                lacking.append((deed, may_follow))
        for deed, may_follow in sorted(lacking, key=lambda pair: pair[0].place):
            what = f"{deed.what} on {deed.facts['wallet']}"
            if deed.place < self._history.epochs[report.epoch].opened:
                report.unexplained.append(Item(what, transaction=deed.transaction))
            elif may_follow and horizon is not None and self._is_recent(deed, horizon):
                report.pending.append(Item(what, transaction=deed.transaction))
            else:
                is_new = may_follow and self._is_recent(deed, (self._history.block, 0))
                advice = " (if it was only just mined, export again)" if is_new else ""
                self._faults.add(f"the {what}, in transaction {deed.transaction}, has no entry{advice}")
        for item in report.unexplained:
            what = f"the {item.what} has no entry, and was made before epoch {report.epoch} was opened"
            report.point_out(Finding("unexplained_deed", what, transaction=item.transaction))
        report.reconciled = dict(sorted((self._reconciled + partly).items()))

    def _match_holds(self) -> None:
        for leaf, order in self._unsent.each():
            hold, due = self._deeds.holds.find(leaf), seconds(order.time) + HELD_WITHIN_SECONDS
            people = [str(wallet) for wallet in order.wallets]
            if hold is None:
                self._report.pending.append(Item("hold", entry=order.entry))
                if self._history.is_after(self._history.block, due):
                    what = f"the hold that entry {order.entry} ordered on {order.time[:10]} has not been sent"
                    self._report.point_out(Finding("hold_not_sent", what, [order.entry], people))
                continue
            del self._unsent[leaf]
            self._named[leaf] = True
            self._reconciled["hold"] += 1
            if fault := _hold_fault(order, hold):
                self._faults.add(
                    f"entry {order.entry} orders a hold, but the one in transaction {hold.transaction} {fault}"
                )
            elif self._history.is_after(hold.place[0], due):
                what = f"the hold that entry {order.entry} ordered on {order.time[:10]} was sent over a day later"
                self._report.point_out(Finding("hold_sent_late", what, [order.entry], people, hold.transaction))

    def _claim(self, line: Line, transaction: str, policy: Packed | None) -> None:
        envelope, facts = line["envelope"], _facts(line)
        key = (transaction, envelope["kind"], str(envelope["outcome"].get("result")))
        deeds, fault = self._deeds.recorded[key], None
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
        if fault:
            self._doubted[line["leaf"]] = f"entry {line['index']} {fault}"
        elif key[1:] == (VERDICT_KIND, "fraud") and envelope["judge"] is None:
            self._point_out_unjudged(line["index"], deeds[0])
        claim = _Claim(line["index"], line["leaf"], None if facts is None or fault else [deed.place for deed in deeds])
        self._claims[" ".join(key)] = [*(self._claims.find(" ".join(key)) or []), claim]
        self._keys[line["leaf"]] = key

    def _point_out_unjudged(self, entry: int, verdict: Deed) -> None:
        wallet, effects = verdict.facts["wallet"], verdict.facts["effects"]
        debt = int(effects["base"]) + int(effects["interest"])
        cost = f"forfeited {effects['forfeited']} units and made a debt of {debt}"
        what = f"no judge decided the fraud verdict on {wallet} in entry {entry}, which {cost}"
        self._report.point_out(Finding("penalty_without_judge", what, [entry], [wallet], verdict.transaction))

    def _undo(self, leaf: str) -> None:
        if key := self._keys.pop(leaf, None):
            name = " ".join(key)
            self._claims[name] = [claim for claim in self._claims[name] if claim.leaf != leaf]
            self._doubted.discard(leaf)
            if self._recorded.has_begun:
                self._reopened[name] = key

    def _unrecorded(self, partly: Counter[str]) -> Iterator[tuple[Deed, bool]]:
        """The deeds that have no entry, each with whether a later entry could still record it."""
        for key in self._recorded.unsettled(self._settle):
            self._reopened.discard(" ".join(key))
            recorded, left = self._match(key)
            partly.update(_counted(recorded))
            yield from ((deed, True) for deed in left)
        for name, key in self._reopened.each():
            if not (left := self._match(key)[1]):
                del self._reopened[name]
            yield from ((deed, True) for deed in left)
        for leaf in self._held.unsettled(self._named.discard):
            yield _as_deed(self._deeds.holds[leaf]), True
        yield from ((_as_deed(hold), False) for hold in self._deeds.bare_holds)

    def _settle(self, key: Key) -> bool:
        recorded, left = self._match(key)
        if not left:
            self._reconciled.update(_counted(recorded))
        return not left

    def _match(self, key: Key) -> tuple[list[Deed], list[Deed]]:
        """The deeds that have an entry, and those that have none."""
        recorded, left = [], self._deeds.recorded[key]
        for claim in sorted(self._claims.find(" ".join(key)) or (), key=lambda claim: claim.deeds is None):
            if deed := next((deed for deed in left if claim.deeds is None or deed.place in claim.deeds), None):
                left.remove(deed)
                recorded.append(deed)
        return recorded, left

    def _is_recent(self, deed: Deed, then: Place) -> bool:
        return self._history.is_after(deed.place[0], self._history.time_of(then[0]) - RECORDING_SECONDS - 1)


def _hold_fault(order: _Order, hold: Hold) -> str | None:
    if any(wallet not in hold.wallets for wallet in order.wallets):
        return f"is on another wallet, {hold.wallets[0]}"
    if hold.score != order.outcome.get("score"):
        return f"gives another score, {hold.score}"
    if not isinstance(share := order.outcome.get("hold_bps"), int) or not hold.fits(share):
        return f"takes another share: {hold.amount} of {hold.stake}"
    return None


def _counted(deeds: list[Deed]) -> Iterator[str]:
    for deed in deeds:
        yield deed.what
        if "effects" in deed.facts and int(deed.facts["effects"]["base"]):
            yield "debt"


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
