"""The facts that follow from earlier entries or from the chain: each entry is handed to the checks of its kind."""

from collections.abc import Callable
from typing import Any

from muhur_oracle.ledger import cash, erasures, for_citizens, homes, recounting, scores, sources
from muhur_oracle.ledger.deeds import VERDICT_KIND, Deed, Place
from muhur_oracle.ledger.history import History
from muhur_oracle.ledger.lines import UNUSABLE, Contradiction, Sealed
from muhur_oracle.ledger.occurrences import UNSEALED_KIND
from muhur_oracle.ledger.policy_trail import SLACK_SECONDS, seconds
from muhur_oracle.ledger.report import ExportReport, Faults, Report, Trust
from muhur_oracle.ledger.scratch import Scratch

AHEAD_SECONDS = 86_400
"""How far a time may lie ahead of the chain's: a day begins earlier in the operator's zone, and clocks differ."""

_DATED = (homes.READING, homes.REJUDGED, VERDICT_KIND, scores.KIND)
_ALWAYS_TIED = (homes.KINDS | recounting.KINDS | {scores.KIND}) - {"import", UNSEALED_KIND}


def must_be_tied(kind: str) -> bool:
    """Whether an entry of this kind must say whom it is about, once any earlier entry does."""
    return kind in _ALWAYS_TIED or kind.startswith(cash.PREFIX)


def check(sealed: Sealed, follow: Callable[[Sealed], None], report: Report, faults: Faults) -> None:
    """Have `follow` check an entry, note what it refuses as a fault, and count a decision's facts."""
    try:
        follow(sealed)
    except Contradiction as error:
        faults.add(f"entry {sealed.number} {error}")
    except UNUSABLE:
        if sealed.is_tied:  # Older releases promised no form for most kinds.
            faults.add(f"entry {sealed.number} has facts that are not in the form of a {sealed.kind}")
    if sealed.envelope["judge"] is not None:
        is_unrevised = sealed.kind == VERDICT_KIND and "revision" not in (sealed.facts or {})
        is_older = (not sealed.is_tied or is_unrevised) and sealed.kind != scores.KIND
        sources.count(sealed, report, Trust.OLDER_RELEASE if is_older else None)


class Facts:
    def __init__(self, scratch: Scratch, history: History, report: ExportReport, faults: Faults) -> None:
        self._scratch, self._history, self._report, self._faults = scratch, history, report, faults
        self._epoch = history.epochs[report.epoch]
        self._homes, self._scores = homes.Homes(scratch, report, history), scores.Scores(scratch)
        self._counters = recounting.Recounting(scratch, report, faults, self._is_recent)
        self._cash = cash.Cash(scratch, history, report, faults)
        self._for_citizens = for_citizens.ForCitizens(scratch, history, report)
        self._erasures = erasures.Erasures(scratch, history, self._epoch, self._homes, faults)
        self._first_tied: int | None = None

    def follow(self, sealed: Sealed) -> None:
        if sealed.is_tied and self._first_tied is None:
            self._first_tied = sealed.number
        check(sealed, self._follow, self._report, self._faults)

    def erase(self, erasure: int, entries: list[int], were_whole: list[int]) -> None:
        """`were_whole` are those that were followed with their facts, as by someone who keeps watch."""
        self._erasures.erase(erasure, entries)
        self._counters.erase(erasure, entries, were_whole)
        if were_whole:
            self._scratch.forget(were_whole)

    def finish(self) -> list[Deed]:
        """Returns the deeds on the chain that no entry orders."""
        self._counters.finish()
        self._erasures.finish()
        unordered = [*self._for_citizens.unordered(), *self._cash.unordered(*self._upgraded())]
        self._for_citizens.finish()
        self._cash.finish()
        return unordered

    def _follow(self, sealed: Sealed) -> None:
        kind, facts = sealed.kind, sealed.facts
        if kind in erasures.KINDS:
            self._erasures.follow(sealed)
        if facts is not None and not sealed.is_tied and self._first_tied is not None and must_be_tied(kind):
            raise Contradiction(f"does not say whom it is about, as every {kind} since entry {self._first_tied} must")
        if kind in recounting.KINDS:
            self._counters.follow(sealed, is_older=self._first_tied is None)
        elif kind.startswith(cash.PREFIX):
            self._cash.follow(sealed, is_older=self._first_tied is None)
            if kind == cash.ORDER_KIND and facts is not None:
                self._homes.check_order(sealed, facts["wallet"])
        elif kind == scores.KIND and facts is not None:
            self._scores.follow(sealed, facts)
        elif kind in homes.KINDS and facts is not None:
            self._homes.follow(sealed, facts)
        if kind in for_citizens.KINDS:
            self._for_citizens.follow(sealed)
        if sealed.is_tied and kind in _DATED and facts is not None:
            self._check_dates(sealed, facts)

    def _check_dates(self, sealed: Sealed, facts: dict[str, Any]) -> None:
        """The same figure on a later day is a lower use, and each later day moves a credit score by another step."""
        block = self._epoch.checkpoint_over(sealed.number).place[0]
        dated = [sealed.envelope["time"], facts.get("visited_at"), (facts.get("reading") or {}).get("at")]
        dated += [f"{facts['day']}T00:00Z"] if sealed.kind == scores.KIND else []
        latest = max(seconds(time) for time in dated if time)
        if not self._history.is_after(block, latest - AHEAD_SECONDS):
            raise Contradiction("is dated, or judges something that is dated, after the checkpoint that sealed it")

    def _upgraded(self) -> tuple[Place, Place]:
        """The last checkpoint that an older release may have made, and the first that it cannot have."""
        if self._first_tied is None:
            return (self._history.block + 1, 0), (self._history.block, 0)
        before = self._epoch.count_up_to(self._first_tied)
        return self._epoch.checkpoints[before - 1].place if before else (0, 0), self._epoch.checkpoints[before].place

    def _is_recent(self, entry: int, time: float) -> bool:
        return self._history.is_after(self._epoch.checkpoint_over(entry).place[0], time - SLACK_SECONDS)
