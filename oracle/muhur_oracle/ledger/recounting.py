"""Counters, worked out again from the sealed events. Events are stored as they come, and counted subject by subject."""

import json
from bisect import bisect_right, insort
from collections import defaultdict
from collections.abc import Callable
from datetime import UTC, datetime, timedelta
from decimal import Decimal
from functools import lru_cache, reduce
from heapq import heappop, heappush
from operator import itemgetter
from typing import Any, NamedTuple

from muhur_oracle.ledger import sources
from muhur_oracle.ledger.indexes import moment
from muhur_oracle.ledger.lines import Contradiction, Sealed
from muhur_oracle.ledger.occurrences import BESIDE_THE_USER, GUEST, HISTORY_KIND, OUTCOME_KIND, UNSEALED_KIND
from muhur_oracle.ledger.policy_trail import seconds
from muhur_oracle.ledger.report import Faults, Finding, Report, Trust
from muhur_oracle.ledger.scratch import Scratch, StoredDict
from muhur_oracle.ledger.ties import EVENT_KINDS, MARK
from muhur_oracle.ledger.windows import Window
from muhur_oracle.rules.counters import EXACT, FRAUDS, MAX_WINDOW, Counter
from muhur_oracle.rules.fields import Desk

KINDS = frozenset([*EVENT_KINDS, HISTORY_KIND, OUTCOME_KIND, UNSEALED_KIND, "import"])
STORED_TOGETHER = 5000

_EPOCH, _MICROSECOND = datetime(1970, 1, 1, tzinfo=UTC), timedelta(microseconds=1)


class _Event(NamedTuple):
    entry: int
    id: str
    desk: str
    type: str
    at: int
    value: str | None
    user: str | None
    card: str | None
    device: str | None
    ip: str | None
    merchant: str | None
    version: int | None
    """Of the rules that decided it. None for imported history."""
    time: str | None
    counters: str | None
    """What its decision says that the counters were, as JSON."""
    replaced_by: int | None = None
    """For history, the entry that decided the same event later, and took its place."""


class _Measure(NamedTuple):
    asking: str
    counter: Counter
    desk: str
    type: str | None
    length: int

    def taken_from(self, event: _Event) -> Any:
        """What the event adds: 1, its value, or the subject whose different values are counted. None for nothing."""
        if event.desk != self.desk or self.type not in (None, event.type):
            return None
        if self.counter.of is not None:
            return getattr(event, self.counter.of)
        return event.value and Decimal(event.value) if self.counter.measure == "sum" else 1


_COLUMNS = ", ".join(_Event._fields)


class Recounting:
    def __init__(
        self, scratch: Scratch, report: Report, faults: Faults, is_recent: Callable[[int, float], bool]
    ) -> None:
        """`is_recent` says whether an entry may have been on its way into the database at a time."""
        self._scratch, self._report, self._faults, self._is_recent = scratch, report, faults, is_recent
        scratch.db.execute(f"CREATE TABLE events (turn INTEGER PRIMARY KEY AUTOINCREMENT, {_COLUMNS})")
        self._outcomes = StoredDict[str, list[tuple[int, int, bool]]](scratch, "outcomes")
        """By event: when each became known, its entry, and whether it says fraud."""
        self._blank = StoredDict[int, int](scratch, "blank_events")
        """The entries with events, but with no facts, and how many events each has."""
        self._erasures: list[tuple[int, int, int]] = []
        """For each erasure of events: its entry, the first entry with one of them, and how many there were."""
        self._unstored, self._asked, self._checked = list[_Event](), set[_Measure](), 0
        self._may_have_unsealed, self._has_begun = False, False
        self._unsealed_until: int | None = None

    def follow(self, sealed: Sealed) -> None:
        kind, facts = sealed.kind, sealed.facts
        if kind == "import" or (kind in EVENT_KINDS and not sealed.is_tied):
            self._may_have_unsealed = True
        if facts is None:
            if kind in EVENT_KINDS or kind == HISTORY_KIND:
                self._blank[sealed.number] = int(sealed.envelope["outcome"].get("events", 1))
        elif kind in EVENT_KINDS:
            self._decided(sealed, facts)
        elif kind == HISTORY_KIND:
            for fields in facts["events"]:
                self._add(sealed, Desk(fields["desk"]), fields, "", None)
        elif kind == OUTCOME_KIND:
            known = self._outcomes.find(facts["id"]) or []
            insort(known, (_microseconds(facts["at"]), sealed.number, facts["fraud"] is True))
            self._outcomes.put(facts["id"], known, sealed.number)
        elif kind == UNSEALED_KIND:
            if self._has_begun or not self._may_have_unsealed:
                raise Contradiction("says that an older release stored events, but the entries before it deny that")
            self._unsealed_until, self._has_begun = _microseconds(facts["until"]), True

    def erase(self, erasure: int, entries: list[int], were_whole: list[int]) -> None:
        """Others' counters may have counted the erased events. Call it before the scratch file forgets them."""
        self._store()
        counts = {entry: count for entry in entries if (count := self._blank.pop(entry, 0))}
        if were_whole:
            seen = "SELECT entry, count(*) FROM events WHERE entry IN (SELECT value FROM json_each(?)) GROUP BY entry"
            counts |= self._scratch.db.execute(seen, (json.dumps(were_whole),))
        if counts:
            self._erasures.append((erasure, min(counts), sum(counts.values())))

    def finish(self) -> None:
        """Check the decisions that have come since this was last called."""
        self._store()
        db = self._scratch.db
        self._replace_history()
        by_subject = defaultdict[str, list[_Measure]](list)
        for measure in self._asked:
            by_subject[measure.counter.by].append(measure)
        for by, measures in by_subject.items():
            db.execute(f"CREATE INDEX IF NOT EXISTS events_by_{by} ON events ({by}, at) WHERE {by} IS NOT NULL")
            longest = max(measure.length for measure in measures)
            new = f"turn > ? AND counters IS NOT NULL AND {by} IS NOT NULL"
            spans = f"SELECT {by}, min(at), max(at) FROM events NOT INDEXED WHERE {new} GROUP BY {by}"
            for subject, first, last in db.execute(spans, (self._checked,)):
                self._count(by, measures, (subject, first - longest, last))
        self._asked, self._checked = set(), db.execute("SELECT coalesce(max(turn), 0) FROM events").fetchone()[0]

    def _decided(self, sealed: Sealed, facts: dict[str, Any]) -> None:
        desk, values, counters, others = Desk(facts["desk"]).value, facts["values"], {}, []
        for name, text in values.items():
            if measure := _measure(desk, name):
                counters[name] = text
                self._asked.add(measure)
            else:
                others.append(name)
        sources.count_fields(desk, others, self._report)
        if not sealed.is_tied:
            self._report.trust(desk, Trust.OLDER_RELEASE, len(counters))
        elif desk != sources.DESKS[sealed.kind] or sealed.envelope["policy"] is None:
            raise Contradiction(f"is of the kind {sealed.kind}, but was not decided by that desk's rules")
        else:
            self._add(sealed, desk, values, MARK, counters)

    def _add(
        self, sealed: Sealed, desk: str, fields: dict[str, str], mark: str, counters: dict[str, str] | None
    ) -> None:
        value, policy = fields.get(f"{mark}value"), sealed.envelope["policy"]
        texts = [fields[f"{mark}id"], fields[f"{mark}type"], *(fields.get(mark + by) for by in BESIDE_THE_USER)]
        numbers = [*([] if value is None else [value]), *(counters or {}).values()]
        if not all(text is None or text.isascii() for text in texts) or not all(map(_is_number, numbers)):
            raise ValueError("not an event")
        user, at = None if sealed.about == GUEST else sealed.about, _microseconds(fields[f"{mark}at"])
        version = None if counters is None or policy is None else policy["version"]
        decided = version, sealed.envelope["time"], json.dumps(counters) if counters else None
        event = sealed.number, texts[0], str(desk), texts[1], at, value, user, *texts[2:], *decided, None
        self._unstored.append(_Event._make(event))
        self._has_begun = True
        if len(self._unstored) == STORED_TOGETHER:
            self._store()

    def _store(self) -> None:
        unstored, self._unstored = self._unstored, []
        self._scratch.db.executemany(f"INSERT INTO events VALUES (NULL{', ?' * len(_Event._fields)})", unstored)

    def _replace_history(self) -> None:
        """An event is stored once. Only one that was imported as history can come again, to be decided."""
        db = self._scratch.db
        db.execute("CREATE INDEX IF NOT EXISTS events_by_id ON events (id)")
        before = "SELECT max(turn) FROM events WHERE id = new.id AND turn < new.turn"
        repeats = (
            "SELECT old.turn, old.entry, old.version, new.entry, new.version FROM events new CROSS JOIN events old"
        )
        for turn, first, old, second, new in db.execute(
            f"{repeats} ON old.turn = ({before}) WHERE new.turn > ?", (self._checked,)
        ).fetchall():
            db.execute("UPDATE events SET replaced_by = ? WHERE turn = ?", (second, turn))
            if old is not None or new is None:
                self._faults.add(f"entry {second} has the event of entry {first} a second time")

    def _count(self, by: str, measures: list[_Measure], span: tuple[str, int, int]) -> None:
        """Go through one subject's events in the order in which they were sealed."""
        windows = [(one, Window(one.counter, one.length)) for one in measures if one.counter.what != FRAUDS]
        of_frauds = [one for one in measures if one.counter.what == FRAUDS]
        leaving, labelled = list[tuple[int, int, _Event]](), list[tuple[int, _Event, Any]]()
        query = f"SELECT turn, {_COLUMNS} FROM events WHERE {by} = ? AND at > ? AND at <= ? ORDER BY +turn"
        for turn, *row in self._scratch.db.execute(query, span):
            event = _Event._make(row)
            while leaving and leaving[0][0] <= event.entry:
                _, _, gone = heappop(leaving)
                for measure, window in windows:
                    if (taken := measure.taken_from(gone)) is not None:
                        window.remove(gone.at, taken)
            if event.replaced_by is not None:
                heappush(leaving, (event.replaced_by, turn, event))
            said = json.loads(event.counters) if event.counters and turn > self._checked else {}
            for measure, window in windows:
                if (taken := measure.taken_from(event)) is not None:
                    window.add(event.at, taken)
                if measure.counter.name in said and measure.asking == event.desk:
                    self._compare(event, measure, Decimal(said[measure.counter.name]), window.read(event.at))
            for measure in of_frauds:
                if measure.counter.name in said and measure.asking == event.desk:
                    self._compare(
                        event, measure, Decimal(said[measure.counter.name]), _frauds(measure, event, labelled)
                    )
            if of_frauds and (known := self._outcomes.find(event.id)) and any(is_fraud for *_, is_fraud in known):
                insort(labelled, (event.at, event, known), key=itemgetter(0))

    def _compare(self, event: _Event, measure: _Measure, said: Decimal, found: int | Decimal) -> None:
        if said == found:
            self._report.derive(event.desk)
        elif why := self._unseen(event, measure, said - found):
            self._report.trust(event.desk, why)
        else:
            name = measure.counter.name
            self._faults.add(f"entry {event.entry} has {said} as its {name}, but the sealed events give {found}")

    def _unseen(self, event: _Event, measure: _Measure, excess: Decimal) -> Trust | None:
        """Why a counter may honestly differ from the sealed events, if it may."""
        is_sum, time = measure.counter.measure == "sum", seconds(event.time or "")
        is_older = self._unsealed_until is not None and event.at - measure.length < self._unsealed_until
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

    def _before(self, event: _Event, measure: _Measure, after: int) -> list[_Event]:
        by = measure.counter.by
        query = f"SELECT {_COLUMNS} FROM events WHERE {by} = ? AND at > ? AND at <= ? AND entry < ? AND id != ?"
        rows = self._scratch.db.execute(query, (getattr(event, by), after, event.at, event.entry, event.id))
        return [other for other in map(_Event._make, rows) if measure.taken_from(other) is not None]

    def _takes_the_place_of_history(self, event: _Event) -> bool:
        query = "SELECT 1 FROM events WHERE id = ? AND replaced_by = ?"
        return self._scratch.db.execute(query, (event.id, event.entry)).fetchone() is not None

    def _races(self, other: _Event, event: _Event, measure: _Measure, time: float) -> bool:
        """Decisions under one version of the rules wait for each other. Imports and outcomes wait for none."""
        if measure.counter.what == FRAUDS:
            known = self._outcomes.find(other.id) or []
            return any(entry < event.entry and self._is_recent(entry, time) for _, entry, _ in known)
        return other.version != event.version and self._is_recent(other.entry, time)


def _could_explain(excess: Decimal, measure: _Measure, events: list[_Event]) -> bool:
    """Whether leaving some of these events out could make this difference. An outcome can also make one count."""
    parts = [measure.taken_from(each) if measure.counter.measure == "sum" else 1 for each in events]
    parts += [-part for part in parts] if measure.counter.what == FRAUDS else []
    return bool(-sum(part for part in parts if part > 0) <= excess <= -sum(part for part in parts if part < 0))


def _frauds(measure: _Measure, event: _Event, labelled: list[tuple[int, _Event, Any]]) -> int | Decimal:
    start, end = (bisect_right(labelled, at, key=itemgetter(0)) for at in (event.at - measure.length, event.at))
    taken = []
    for _, other, outcomes in labelled[start:end]:
        known = [is_fraud for at, entry, is_fraud in outcomes if at <= event.at and entry < event.entry]
        is_there = other.replaced_by is None or other.replaced_by > event.entry
        if known and known[-1] and is_there and (part := measure.taken_from(other)) is not None:
            taken.append(part)
    if measure.counter.measure == "sum":
        return reduce(EXACT.add, taken, Decimal(0))
    return len(set(taken) if measure.counter.of else taken)


@lru_cache(maxsize=10_000)
def _measure(asking: str, name: str) -> _Measure | None:
    if (counter := Counter.named(name)) is None:
        return None
    desk, kind = counter.source(Desk(asking))
    return _Measure(asking, counter, desk.value, kind, min(counter.window, MAX_WINDOW) // _MICROSECOND)


def _microseconds(text: str) -> int:
    return (moment(text) - _EPOCH) // _MICROSECOND


def _is_number(text: str) -> bool:
    return len(text) < 100 and text.isascii() and text.removeprefix("-").replace(".", "", 1).isdigit()
