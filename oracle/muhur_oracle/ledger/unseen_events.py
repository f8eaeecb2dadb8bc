"""The events that a counter may honestly have seen, or missed, although the ledger says otherwise."""

import json
from collections.abc import Callable
from decimal import Decimal

from muhur_oracle.ledger.counted import COLUMNS, Event, Measure, Outcomes
from muhur_oracle.ledger.occurrences import GUEST
from muhur_oracle.ledger.policy_trail import seconds
from muhur_oracle.ledger.report import Finding, Report, Trust
from muhur_oracle.ledger.scratch import Scratch, StoredDict
from muhur_oracle.rules.counters import FRAUDS


class UnseenEvents:
    def __init__(
        self,
        scratch: Scratch,
        report: Report,
        outcomes: StoredDict[str, Outcomes],
        is_recent: Callable[[int, float], bool],
    ) -> None:
        """`is_recent` says whether an entry may have been on its way into the database at a time."""
        self._scratch, self._report, self._outcomes, self._is_recent = scratch, report, outcomes, is_recent
        self.blank = StoredDict[int, int](scratch, "blank_events")
        """The entries with events, but with no facts, and how many events each has."""
        self.unsealed_until: int | None = None
        """The time of the newest event that an older release stored."""
        self._erasures: list[tuple[int, int, int]] = []
        """For each erasure of events: its entry, the first entry with one of them, and how many there were."""

    def erase(self, erasure: int, entries: list[int], were_whole: list[int]) -> None:
        counts = {entry: count for entry in entries if (count := self.blank.pop(entry, 0))}
        if were_whole:
            seen = "SELECT entry, count(*) FROM events WHERE entry IN (SELECT value FROM json_each(?)) GROUP BY entry"
            counts |= self._scratch.db.execute(seen, (json.dumps(were_whole),))
        if counts:
            self._erasures.append((erasure, min(counts), sum(counts.values())))

    def explain(self, event: Event, measure: Measure, excess: Decimal) -> Trust | None:
        """Why a counter may honestly differ from the sealed events, if it may."""
        is_sum, time = measure.counter.measure == "sum", seconds(event.time or "")
        is_older = self.unsealed_until is not None and event.at - measure.length < self.unsealed_until
        erased = 0 if measure.counter.by == "user" else self._erased_around(event.entry, time)
        if is_older and (is_sum or excess > 0):
            return Trust.OLDER_RELEASE
        if erased and (is_sum or 0 < excess <= erased):
            return Trust.ERASED
        # History with the event's own time counts only if it came first in its file, which the ledger does not say.
        tied = [other for other in self._before(event, measure, event.at - 1) if other.version is None]
        if tied and self._takes_the_place_of_history(event) and _could_explain(excess, measure, tied):
            return Trust.CONCURRENT
        racing = [
            other
            for other in self._before(event, measure, event.at - measure.length)
            if self._races(other, event, measure, time)
        ]
        if not _could_explain(excess, measure, racing):
            return None
        what = f"entry {event.entry} did not count, in {measure.counter.name}, what was sealed just before it"
        self._report.point_out(Finding("counter_raced", what, [event.entry], [event.user or GUEST]))
        return Trust.CONCURRENT

    def _erased_around(self, entry: int, time: float) -> int:
        count = 0
        for erasure, first, events in reversed(self._erasures):
            if erasure < entry and not self._is_recent(erasure, time):
                break
            count += events * (first < entry)
        return count

    def _before(self, event: Event, measure: Measure, after: int) -> list[Event]:
        by = measure.counter.by
        query = f"SELECT {COLUMNS} FROM events WHERE {by} = ? AND at > ? AND at <= ? AND entry < ? AND id != ?"
        rows = self._scratch.db.execute(query, (getattr(event, by), after, event.at, event.entry, event.id))
        return [other for other in map(Event._make, rows) if measure.taken_from(other) is not None]

    def _takes_the_place_of_history(self, event: Event) -> bool:
        query = "SELECT 1 FROM events WHERE id = ? AND replaced_by = ?"
        return self._scratch.db.execute(query, (event.id, event.entry)).fetchone() is not None

    def _races(self, other: Event, event: Event, measure: Measure, time: float) -> bool:
        """Decisions under one version of the rules wait for each other. Imports and outcomes wait for none."""
        if measure.counter.what == FRAUDS:
            known = self._outcomes.find(other.id) or []
            return any(entry < event.entry and self._is_recent(entry, time) for _, entry, _ in known)
        return other.version != event.version and self._is_recent(other.entry, time)


def _could_explain(excess: Decimal, measure: Measure, events: list[Event]) -> bool:
    """Whether leaving some of these events out could make this difference. An outcome can also make one count."""
    parts = [measure.taken_from(each) if measure.counter.measure == "sum" else 1 for each in events]
    parts += [-part for part in parts] if measure.counter.what == FRAUDS else []
    return bool(-sum(part for part in parts if part > 0) <= excess <= -sum(part for part in parts if part < 0))
