"""Counters, worked out again from the sealed events. Events are stored as they come, and counted subject by subject."""

import json
import re
from bisect import insort
from collections import defaultdict
from collections.abc import Callable
from fractions import Fraction
from functools import partial
from heapq import heappop, heappush
from typing import Any

from muhur_oracle.ledger import counted, sources
from muhur_oracle.ledger.counted import COLUMNS, Event, Outcomes, microseconds
from muhur_oracle.ledger.lines import Contradiction, Sealed
from muhur_oracle.ledger.linked_frauds import LinkedFrauds
from muhur_oracle.ledger.occurrences import BESIDE_THE_USER, FIELD, GUEST, HISTORY_KIND, OUTCOME_KIND, UNSEALED_KIND
from muhur_oracle.ledger.policy_trail import seconds
from muhur_oracle.ledger.report import Faults, Finding, Report, Trust
from muhur_oracle.ledger.scratch import Scratch, StoredDict
from muhur_oracle.ledger.ties import EVENT_KINDS, MARK
from muhur_oracle.ledger.unseen_events import UnseenEvents
from muhur_oracle.rules import counter_parts, links
from muhur_oracle.rules.counters import MAX_WINDOW, PLACE, Counter
from muhur_oracle.rules.fields import TRUTHS, Desk
from muhur_oracle.rules.timeline import Entry, Timeline

KINDS = frozenset([*EVENT_KINDS, HISTORY_KIND, OUTCOME_KIND, UNSEALED_KIND, "import"])
STORED_TOGETHER = 5000

_DECIMAL = re.compile(r"-?[0-9]{1,150}(\.[0-9]{1,150})?")
_COUNTED = re.compile(rf"{_DECIMAL.pattern}|-?[0-9]{{1,300}}/[1-9][0-9]{{0,299}}")
_Explain = Callable[[Event, str | None, str | None], Trust | None]


class Recounting:
    def __init__(
        self, scratch: Scratch, report: Report, faults: Faults, is_recent: Callable[[int, float], bool]
    ) -> None:
        self._scratch, self._report, self._faults = scratch, report, faults
        scratch.db.execute(f"CREATE TABLE events (turn INTEGER PRIMARY KEY AUTOINCREMENT, {COLUMNS})")
        self._outcomes = StoredDict[str, Outcomes](scratch, "outcomes")
        self._unseen = UnseenEvents(scratch, report, self._outcomes, is_recent)
        self._linked = LinkedFrauds(scratch, self._outcomes, self._unseen, is_recent)
        self._unstored, self._asked, self._checked = list[Event](), set[str](), 0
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
            if facts["fraud"] is True:
                self._linked.note_fraud(facts["id"], sealed.number)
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
        by_subject = defaultdict[str, dict[str, Counter]](dict)
        for counter in filter(None, map(Counter.named, self._asked)):
            by_subject[counter.by][counter.name] = counter
        for by, counters in by_subject.items():
            index, column = counted.index_name(by), counted.column(by)
            db.execute(f"CREATE INDEX IF NOT EXISTS {index} ON events ({column}, at) WHERE {column} IS NOT NULL")
            longest = max(map(counted.length_of, counters.values()))
            new = f"turn > ? AND counters IS NOT NULL AND {column} IS NOT NULL"
            spans = f"SELECT {column}, min(at), max(at) FROM events NOT INDEXED WHERE {new} GROUP BY 1"
            subjects = {subject for counter in counters.values() for subject in counted.subjects_of(counter)}
            for subject, first, last in db.execute(spans, (self._checked,)):
                self._count(by, counters, subjects, (subject, first - longest, last))
        for event, said, found in self._linked.recount(self._checked) if links.FIELD in self._asked else ():
            self._compare(event, links.FIELD, said, found, self._linked.explain)
        self._asked, self._checked = set(), db.execute("SELECT coalesce(max(turn), 0) FROM events").fetchone()[0]

    def _decided(self, sealed: Sealed, facts: dict[str, Any]) -> None:
        desk, values, counters, others = Desk(facts["desk"]).value, facts["values"], dict[str, str | None](), []
        for name in values:
            if name == links.FIELD:
                counters[name] = values[name]
                self._asked.add(name)
            elif (counter := Counter.named(name.removeprefix(MARK))) is None or counter.of == PLACE:
                others.append(name)
            elif counter.window > MAX_WINDOW:
                raise ValueError("not a counter")
            else:
                counters[counter.name] = values.get(counter.name)
                self._asked.add(counter.name)
        sources.count_fields(desk, others, self._report)
        if not sealed.is_tied:
            self._report.trust(desk, Trust.OLDER_RELEASE, len(counters))
        elif desk != sources.DESKS[sealed.kind] or sealed.envelope["policy"] is None:
            raise Contradiction(f"is of the kind {sealed.kind}, but was not decided by that desk's rules")
        else:
            self._add(sealed, desk, values, MARK, counters)

    def _add(
        self, sealed: Sealed, desk: str, fields: dict[str, str], mark: str, counters: dict[str, str | None] | None
    ) -> None:
        """A counter that its decision says had no value is None."""
        envelope, money = sealed.envelope, [fields.get(mark + name) for name in ("value", "currency", "rate")]
        subjects = [fields.get(mark + by) for by in BESIDE_THE_USER]
        others = {
            name.removeprefix(mark + FIELD): text for name, text in fields.items() if name.startswith(mark + FIELD)
        }
        texts = [fields[f"{mark}id"], fields[f"{mark}type"], *subjects, *others.values()]
        are_counted = all(_is_counted(*each) for each in (counters or {}).items())
        if not (all(text is None or text.isascii() for text in texts) and _is_money(*money) and are_counted):
            raise ValueError("not an event")
        user, at = None if sealed.about == GUEST else sealed.about, microseconds(fields[f"{mark}at"])
        version = None if counters is None or envelope["policy"] is None else envelope["policy"]["version"]
        is_rejected = counters is not None and envelope["outcome"].get("result") == "reject"
        decided = is_rejected, version, envelope["time"], json.dumps(counters) if counters else None
        event = sealed.number, texts[0], str(desk), texts[1], at, *money, user, *subjects, counted.stored_fields(others)
        self._unstored.append(Event._make((*event, *decided, None)))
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

    def _count(self, by: str, counters: dict[str, Counter], subjects: set[str], span: tuple[str, int, int]) -> None:
        """Go through one subject's events in the order in which they were sealed."""
        timeline, leaving = Timeline(), list[tuple[int, int, Entry]]()
        reads_outcomes = any(counter.reads_outcomes for counter in counters.values())
        within = f"{counted.column(by)} = ? AND at > ? AND at <= ?"
        for turn, *row in self._scratch.db.execute(
            f"SELECT turn, {COLUMNS} FROM events WHERE {within} ORDER BY +turn", span
        ):
            event = Event._make(row)
            while leaving and leaving[0][0] <= event.entry:
                timeline.remove(heappop(leaving)[2])
            known = (self._outcomes.find(event.id) if reads_outcomes else None) or []
            timeline.add(
                present := Entry(event.occurrence(subjects), turn, known),
                min((entry for _, entry, _ in known), default=None),
            )
            if event.replaced_by is not None:
                heappush(leaving, (event.replaced_by, turn, present))
            if event.counters and turn > self._checked:
                timeline.advance(event.entry)
                for name, said in json.loads(event.counters).items():
                    if name in counters:
                        found = _value(counters[name], event, present, timeline)
                        self._compare(event, name, said, found, partial(self._unseen.explain, counters[name]))
            if event.is_rejected:
                timeline.replace(present, event.occurrence(subjects, is_answered=True))

    def _compare(self, event: Event, name: str, said: str | None, found: str | None, explain: _Explain) -> None:
        are_numbers = said is not None and found is not None and found not in TRUTHS
        if said == found or (are_numbers and Fraction(str(said)) == Fraction(str(found))):
            self._report.derive(event.desk)
        elif why := explain(event, said, found):
            self._report.trust(event.desk, why)
        else:
            said, found = said or "no value", found or "no value"
            self._faults.add(f"entry {event.entry} has {said} as its {name}, but the sealed events give {found}")


def _value(counter: Counter, event: Event, present: Entry, timeline: Timeline) -> str | None:
    is_fraud = partial(counted.is_fraud, present=event)
    if (recipe := counter_parts.recipe(counter, present.event.desk, present.event)) is None:
        return None
    return recipe.value(present.event, {part: timeline.read(part, present, is_fraud) for part in recipe.parts})


def _is_money(value: str | None, currency: str | None, rate: str | None) -> bool:
    if rate is not None and not (currency and _DECIMAL.fullmatch(rate) and float(rate) > 0):
        return False
    return (value is None or bool(_DECIMAL.fullmatch(value))) and (currency is None or bool(currency.encode()))


def _is_counted(name: str, text: str | None) -> bool:
    return text is None or (text in TRUTHS if name.startswith("is_new(") else bool(_COUNTED.fullmatch(text)))
