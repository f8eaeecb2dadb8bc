"""The events that a counter may honestly have seen, or missed, although the ledger says otherwise."""

import json
from collections.abc import Callable
from fractions import Fraction

from muhur_oracle.ledger import counted
from muhur_oracle.ledger.counted import COLUMNS, Event, Outcomes
from muhur_oracle.ledger.occurrences import GUEST
from muhur_oracle.ledger.policy_trail import seconds
from muhur_oracle.ledger.report import Finding, Report, Trust
from muhur_oracle.ledger.scratch import Scratch, StoredDict
from muhur_oracle.rules import counter_parts
from muhur_oracle.rules.counters import FRAUDS, SUBJECTS, Counter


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

    def explain(self, counter: Counter, event: Event, said: str | None, found: str | None) -> Trust | None:
        """Why a counter may honestly differ from the sealed events, if it may."""
        excess, time = _excess(event, counter, said, found), seconds(event.time or "")
        after, is_unbounded = event.at - counted.length_of(counter), excess is None or counter.measure == "sum"
        more = 0 if excess is None else excess
        erased = 0 if counter.by == "user" else sum(self.erasures_around(event.entry, time))
        if self.unsealed_until is not None and after < self.unsealed_until and (is_unbounded or more > 0):
            return Trust.OLDER_RELEASE
        if erased and (is_unbounded or 0 < more <= erased):
            return Trust.ERASED
        if (is_unbounded or more > 0) and self._has_uncounted(event, counter, after):
            return Trust.OWN_RECORDS
        # History with the event's own time counts only if it came first in its file, which the ledger does not say.
        tied = [other for other in self._before(event, counter, event.at - 1) if other.version is None]
        if tied and self._takes_the_place_of_history(event) and _could_explain(excess, counter, tied):
            return Trust.CONCURRENT
        racing = [other for other in self._before(event, counter, after) if self._races(other, event, counter, time)]
        if not _could_explain(excess, counter, racing):
            return None
        return self.note_race(event, counter.name)

    def note_race(self, event: Event, name: str) -> Trust:
        what = f"entry {event.entry} did not count, in {name}, what was sealed just before it"
        self._report.point_out(Finding("counter_raced", what, [event.entry], [event.user or GUEST]))
        return Trust.CONCURRENT

    def _has_uncounted(self, event: Event, counter: Counter, after: int) -> bool:
        """Whether the window has an event that was sealed while no rule counted one of the counter's fields."""
        if not counter.other_subjects:
            return False
        db, unknown = self._scratch.db, " OR ".join(map(counted.was_not_counted, counter.other_subjects))
        query, values = f"SELECT 1 FROM events WHERE at > ? AND at <= ? AND entry < ? AND ({unknown})", []
        if counter.by in SUBJECTS:
            query, values = f"{query} AND {counter.by} = ?", [getattr(event, counter.by)]
        else:
            db.execute("CREATE INDEX IF NOT EXISTS events_by_time ON events (at)")
        return db.execute(query, (after, event.at, event.entry, *values)).fetchone() is not None

    def erasures_around(self, entry: int, time: float) -> list[int]:
        """For each erased person whose events this decision may have counted, how many events they had."""
        counts = []
        for erasure, first, events in reversed(self._erasures):
            if erasure < entry and not self._is_recent(erasure, time):
                break
            if first < entry:
                counts.append(events)
        return counts

    def _before(self, event: Event, counter: Counter, after: int) -> list[Event]:
        """The earlier entries' events from which the counter takes anything."""
        subjects = counted.subjects_of(counter)
        present = event.occurrence(subjects)
        if (recipe := counter_parts.recipe(counter, present.desk, present)) is None:
            return []
        within = f"{counted.column(counter.by)} = ? AND at > ? AND at <= ? AND entry < ? AND id != ?"
        values = present.subjects[counter.by], after, event.at, event.entry, event.id
        others = map(Event._make, self._scratch.db.execute(f"SELECT {COLUMNS} FROM events WHERE {within}", values))
        return [
            other
            for other in others
            if any(part.taken_from(other.occurrence(subjects, is_answered=True)) is not None for part in recipe.parts)
        ]

    def _takes_the_place_of_history(self, event: Event) -> bool:
        query = "SELECT 1 FROM events WHERE id = ? AND replaced_by = ?"
        return self._scratch.db.execute(query, (event.id, event.entry)).fetchone() is not None

    def _races(self, other: Event, event: Event, counter: Counter, time: float) -> bool:
        """Decisions under one version of the rules wait for each other. Imports and outcomes wait for none."""
        known = (self._outcomes.find(other.id) if counter.reads_outcomes else None) or []
        if any(entry < event.entry and self._is_recent(entry, time) for _, entry, _ in known):
            return True
        return counter.what != FRAUDS and other.version != event.version and self._is_recent(other.entry, time)


def _excess(event: Event, counter: Counter, said: str | None, found: str | None) -> Fraction | None:
    """How many more events, or lira, the decision saw. None where the difference does not tell, as for an average."""
    if said is None or found is None:
        return None
    if counter.measure == "new":
        return Fraction(1 if said == "false" else -1)
    is_lira = counter.measure == "sum" and (counter.in_lira or event.currency is None)
    return Fraction(said) - Fraction(found) if is_lira or counter.measure in ("count", "distinct") else None


def _could_explain(excess: Fraction | None, counter: Counter, events: list[Event]) -> bool:
    """Whether leaving some of these events out could make this difference. An outcome can also make one count."""
    if excess is None:
        return bool(events)
    is_sum = counter.measure == "sum"
    parts = [Fraction(each.value or 0) * Fraction(each.rate or 1) if is_sum else Fraction(1) for each in events]
    parts += [-part for part in parts] if counter.reads_outcomes else []
    return -sum(part for part in parts if part > 0) <= excess <= -sum(part for part in parts if part < 0)
