"""Counters, worked out again from the sealed events. Events are stored as they come, and counted subject by subject."""

import json
from bisect import bisect_right, insort
from collections import defaultdict
from collections.abc import Callable
from decimal import Decimal
from functools import reduce
from heapq import heappop, heappush
from operator import itemgetter
from typing import Any

from muhur_oracle.ledger import sources
from muhur_oracle.ledger.counted import COLUMNS, Event, Measure, Outcomes, measure_of, microseconds
from muhur_oracle.ledger.lines import Contradiction, Sealed
from muhur_oracle.ledger.occurrences import BESIDE_THE_USER, GUEST, HISTORY_KIND, OUTCOME_KIND, UNSEALED_KIND
from muhur_oracle.ledger.policy_trail import seconds
from muhur_oracle.ledger.report import Faults, Finding, Report, Trust
from muhur_oracle.ledger.scratch import Scratch, StoredDict
from muhur_oracle.ledger.ties import EVENT_KINDS, MARK
from muhur_oracle.ledger.unseen_events import UnseenEvents
from muhur_oracle.ledger.windows import Window
from muhur_oracle.rules.counters import EXACT, FRAUDS
from muhur_oracle.rules.fields import Desk

KINDS = frozenset([*EVENT_KINDS, HISTORY_KIND, OUTCOME_KIND, UNSEALED_KIND, "import"])
STORED_TOGETHER = 5000


class Recounting:
    def __init__(
        self, scratch: Scratch, report: Report, faults: Faults, is_recent: Callable[[int, float], bool]
    ) -> None:
        self._scratch, self._report, self._faults = scratch, report, faults
        scratch.db.execute(f"CREATE TABLE events (turn INTEGER PRIMARY KEY AUTOINCREMENT, {COLUMNS})")
        self._outcomes = StoredDict[str, Outcomes](scratch, "outcomes")
        self._unseen = UnseenEvents(scratch, report, self._outcomes, is_recent)
        self._unstored, self._asked, self._checked = list[Event](), set[Measure](), 0
        self._may_have_unsealed, self._has_begun = False, False

    def follow(self, sealed: Sealed, *, is_older: bool) -> None:
        """`is_older` says that no entry so far is tied."""
        kind, facts = sealed.kind, sealed.facts
        if is_older and (kind in EVENT_KINDS or (kind == "import" and sealed.envelope["subject"] in tuple(Desk))):
            self._may_have_unsealed = True
        if facts is None:
            if kind in EVENT_KINDS or kind == HISTORY_KIND:
                self._unseen.blank[sealed.number] = int(sealed.envelope["outcome"].get("events", 1))
        elif kind in EVENT_KINDS:
            self._decided(sealed, facts)
        elif kind == HISTORY_KIND:
            for fields in facts["events"]:
                self._add(sealed, Desk(fields["desk"]), fields, "", None)
        elif kind == OUTCOME_KIND:
            known = self._outcomes.find(facts["id"]) or []
            insort(known, (microseconds(facts["at"]), sealed.number, facts["fraud"] is True))
            self._outcomes.put(facts["id"], known, sealed.number)
        elif kind == UNSEALED_KIND:
            if self._has_begun or not self._may_have_unsealed:
                raise Contradiction("says that an older release stored events, but the entries before it deny that")
            self._unseen.unsealed_until, self._has_begun = microseconds(facts["until"]), True
            if seconds(facts["until"]) > seconds(sealed.envelope["time"]) + 86_400:
                what = f"entry {sealed.number} says that counters cannot be checked until {facts['until'][:10]}"
                self._report.point_out(Finding("unsealed_events_ahead", what, [sealed.number]))

    def erase(self, erasure: int, entries: list[int], were_whole: list[int]) -> None:
        """Others' counters may have counted the erased events. Call it before the scratch file forgets them."""
        self._store()
        self._unseen.erase(erasure, entries, were_whole)

    def finish(self) -> None:
        """Check the decisions that have come since this was last called."""
        self._store()
        db = self._scratch.db
        self._replace_history()
        by_subject = defaultdict[str, list[Measure]](list)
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
            if measure := measure_of(desk, name):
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
        user, at = None if sealed.about == GUEST else sealed.about, microseconds(fields[f"{mark}at"])
        version = None if counters is None or policy is None else policy["version"]
        decided = version, sealed.envelope["time"], json.dumps(counters) if counters else None
        event = sealed.number, texts[0], str(desk), texts[1], at, value, user, *texts[2:], *decided, None
        self._unstored.append(Event._make(event))
        self._has_begun = True
        if len(self._unstored) == STORED_TOGETHER:
            self._store()

    def _store(self) -> None:
        unstored, self._unstored = self._unstored, []
        self._scratch.db.executemany(f"INSERT INTO events VALUES (NULL{', ?' * len(Event._fields)})", unstored)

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

    def _count(self, by: str, measures: list[Measure], span: tuple[str, int, int]) -> None:
        """Go through one subject's events in the order in which they were sealed."""
        windows = [(one, Window(one.counter, one.length)) for one in measures if one.counter.what != FRAUDS]
        of_frauds = [one for one in measures if one.counter.what == FRAUDS]
        leaving, labelled = list[tuple[int, int, Event]](), list[tuple[int, Event, Any]]()
        query = f"SELECT turn, {COLUMNS} FROM events WHERE {by} = ? AND at > ? AND at <= ? ORDER BY +turn"
        for turn, *row in self._scratch.db.execute(query, span):
            event = Event._make(row)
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

    def _compare(self, event: Event, measure: Measure, said: Decimal, found: int | Decimal) -> None:
        if said == found:
            self._report.derive(event.desk)
        elif why := self._unseen.explain(event, measure, said - found):
            self._report.trust(event.desk, why)
        else:
            name = measure.counter.name
            self._faults.add(f"entry {event.entry} has {said} as its {name}, but the sealed events give {found}")


def _frauds(measure: Measure, event: Event, labelled: list[tuple[int, Event, Any]]) -> int | Decimal:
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


def _is_number(text: str) -> bool:
    return len(text) < 100 and text.isascii() and text.removeprefix("-").replace(".", "", 1).isdigit()
