"""What a home's entries have said so far, and whether a decision's facts agree with that."""

from dataclasses import dataclass, field
from datetime import UTC, date, datetime, time, timedelta
from typing import Any

from muhur_oracle.ledger import indexes
from muhur_oracle.ledger.indexes import Index, Mark, moment
from muhur_oracle.ledger.lines import Contradiction, Sealed

IMPORTED = ("import", "usage")
FROM_A_READING = ("photo", "typed")
ZONES = timedelta(hours=14)
"""An absence is sealed as days, and judged as times in a zone that the ledger does not name."""

_ANY = (*IMPORTED, *FROM_A_READING, *indexes.BY_AN_INSPECTOR, "enrolment", "swap", "move_out")
CAUSES: dict[str, tuple[set[str], tuple[str, ...]]] = {
    "meter.corrected": ({"m3", "at"}, _ANY),
    "meter.changed": ({"wheels"}, ()),
    "meter.swapped": ({"meter", "wheels"}, ()),
    "meter.swap_undone": ({"meter", "wheels"}, ("swap",)),
    "meter.drop": (set(), FROM_A_READING),
    "citizen.stayed": (set(), ("move_out",)),
    "citizen.cancelled": (set(), _ANY),
    "inspection.verdict": (set(), indexes.BY_AN_INSPECTOR),
    "inspection.undone": (set(), indexes.BY_AN_INSPECTOR),
}
"""For each kind of entry that may rewrite a history: the fields that it may change, and the sources it may remove."""


@dataclass(slots=True)
class Home:
    enrolled: int
    """The entry of its first enrolment."""
    is_older: bool
    """Whether an older release enrolled it, and so may have stored indexes that it did not seal."""
    wallets: list[str] = field(default_factory=list)
    revision: int = 0
    rows: dict[int, tuple[Any, ...]] = field(default_factory=dict)
    """Its indexes by id. These are plain tuples, which are stored several times as fast."""
    undoing: list[tuple[int, int, tuple[Any, ...] | None]] = field(default_factory=list)
    """For each change of an index: the revision, the index's id, and what it was before."""
    causes: dict[str, tuple[str, int | None]] = field(default_factory=dict)
    """By leaf hash, the entries that may yet rewrite the history: the kind, and for a correction its index."""
    corrected: dict[int, tuple[int, dict[str, Any]]] = field(default_factory=dict)
    """By index, the corrections that the history has yet to show: the entry, and what it says of the index."""
    absences: dict[int, tuple[datetime, datetime]] = field(default_factory=dict)
    missed: dict[int, int] = field(default_factory=dict)
    """By inspection, the visits at which the inspector was not let in."""
    older_readings: list[tuple[datetime, int]] = field(default_factory=list)
    """What an older release judged, as long as nothing has happened that could change it."""
    was_judged: bool = False
    rewritten: tuple[int, str] | None = None
    """The last entry that changed or added to the history of a home that had been judged, and its time."""
    inspected: tuple[str, int | None] | None = None
    """A verdict whose index may come next: its leaf hash, and the m³ if a judge was given them."""
    wallet_from: int | None = None
    """The enrolment of another home that had its wallet before, until a penalty has pointed that out."""

    def note_cause(self, sealed: Sealed, facts: dict[str, Any]) -> None:
        if sealed.kind == "meter.drop" and sealed.result != "declined":
            return
        self.older_readings = []
        if sealed.is_tied:
            self.causes[sealed.leaf] = sealed.kind, facts["index"] if sealed.kind == "meter.corrected" else None
            if sealed.kind == "meter.corrected":
                self.corrected[facts["index"]] = sealed.number, facts["after"]
            elif sealed.kind == "inspection.verdict":
                self.inspected = sealed.leaf, (facts.get("real") or {}).get("index")

    def note_absence(self, facts: dict[str, Any]) -> None:
        first, last = (
            datetime.combine(date.fromisoformat(facts[name]), time(), UTC) for name in ("first_day", "last_day")
        )
        self.absences[facts["absence"]] = first, last + timedelta(days=1)
        if last < first:
            del self.absences[facts["absence"]]

    def revise(self, sealed: Sealed, facts: dict[str, Any]) -> list[Index]:
        """Apply an entry's changes to the history, and return the indexes that are new.

        Even changes that are refused are applied, so that one lie does not make every later entry fail.
        """
        given, expected = [Index.of(row) for row in facts["indexes"]], self.revision + 1
        new, before = [index for index in given if index.id not in self.rows], dict(self.rows)
        is_carried_over, self.revision = self.is_older and not self.revision, facts["revision"] + 0
        for key, row in [*((index.id, tuple(index)) for index in given), *((key, None) for key in _removed(facts))]:
            self.undoing.append((self.revision, key, self.rows.pop(key, None)))
            self.rows |= {key: row} if row else {}
        is_expected = is_carried_over or sealed.kind != indexes.KIND or self._is_inspectors(facts, given, new)
        if self.was_judged and not is_expected:
            self.rewritten = sealed.number, sealed.envelope["time"]
        if self.revision != expected:
            raise Contradiction(f"is revision {self.revision} of its home's history, where {expected} should follow")
        if not is_expected and any(one.source in FROM_A_READING and one.id not in self.corrected for one in new):
            raise Contradiction("adds a photo's or a typed index to its home's history, with no reading behind it")
        self._check_cause(facts, given, before)
        self._check_corrections()
        readings, self.older_readings = self.older_readings, []
        if lacking := sorted(set(readings) - {(row[0], row[3]) for row in self.rows.values()}):
            raise Contradiction(
                f"leaves the reading of {lacking[0][1]} m³, which was judged, out of its home's history"
            )
        return new

    def check_reading(self, facts: dict[str, Any], own_id: int) -> None:
        self._check_corrections()
        reading, ordered = Mark.of(facts["reading"]), self.in_order()
        history = indexes.before_a_reading(ordered, reading.at, own_id)
        _check_history(facts["history"], history)
        if own_id in self.rows and (own := Index(*self.rows[own_id])) and own.mark != reading:
            raise Contradiction(f"judges {reading.m3} m³, but its home's history has {own.m3} m³ or another time")
        if _moment_or_none(facts.get("inspected_at")) != indexes.last_inspected(ordered, reading.at):
            raise Contradiction("gives another time of the last inspection than its home's earlier entries")
        spans = [(moment(span["start"]), moment(span["end"])) for span in facts.get("absences", ())]
        if not all(any(_is_near(span, days) for days in self.absences.values()) for span in spans):
            raise Contradiction("has an absence that no earlier entry of its home declares")
        for days in self.absences.values():
            is_within = history and history[0].at < days[1] - ZONES and days[0] + ZONES < reading.at
            if is_within and not any(_is_near(span, days) for span in spans):
                raise Contradiction(f"leaves out the absence from {days[0].date()}, which its home had declared")

    def check_verdict(self, facts: dict[str, Any]) -> bool:
        """Returns whether the history still was the same when the verdict was sealed as when it was signed."""
        if facts["finding"] == "access_refused":
            counted, missed = (
                facts["refused_visits"] + facts.get("absent_visits", 0),
                self.missed.get(facts["inspection"], 0),
            )
            if counted > missed:
                raise Contradiction(f"counts {counted} refused visits, but earlier entries record {missed}")
            return True
        seen_at, real = moment(facts["visited_at"]), facts["real"] and Mark.of(facts["real"])
        if not 0 <= facts["revision"] <= self.revision or (real and real.at != seen_at):
            raise Contradiction("names a revision or a time that its home's history does not have")
        history, since = indexes.before_a_verdict(self.in_order(facts["revision"]), seen_at, real)
        _check_history(facts["history"], history)
        said = _moment_or_none(facts["since"])
        # Tampering counts from an earlier finding of tampering too, which leaves no index.
        if said != since and (real or said is None or (since and said < since)):
            raise Contradiction("counts the use from another time than the last inspector's reading")
        return indexes.before_a_verdict(self.in_order(), seen_at, real)[0] == history

    def in_order(self, revision: int | None = None) -> list[Index]:
        rows: dict[int, tuple[Any, ...] | None] = dict(self.rows)
        for changed_in, key, before in reversed(self.undoing if revision is not None else []):
            if revision is not None and changed_in > revision:
                rows[key] = before
        return sorted(Index._make(row) for row in rows.values() if row)

    def _is_inspectors(self, facts: dict[str, Any], given: list[Index], new: list[Index]) -> bool:
        """Whether all that the entry adds is the index of the verdict before it."""
        (leaf, m3), self.inspected = self.inspected or ("", None), None
        is_one = len(new) == len(given) == 1 and not _removed(facts)
        return (
            is_one
            and facts.get("cause") == leaf
            and new[0].source in indexes.BY_AN_INSPECTOR
            and m3 in (None, new[0].m3)
        )

    def _check_cause(self, facts: dict[str, Any], given: list[Index], before: dict[int, tuple[Any, ...]]) -> None:
        pairs = [(Index(*before[index.id]), index) for index in given if index.id in before]
        changes = {(old.id, name) for old, new in pairs for name in _differing(old, new) if name != "is_break"}
        removed = [Index(*before[key]) for key in _removed(facts)]
        if not changes and not removed:
            return
        # An older release tied its verdicts to no home, and one of them can be overturned later.
        older = ("inspection.verdict", None) if self.is_older and facts.get("cause") else None
        if (cause := self.causes.pop(facts.get("cause") or "", older)) is None:
            raise Contradiction("rewrites its home's history, but names no correction that does so")
        (kind, corrected), (may_change, may_remove) = cause, CAUSES[cause[0]]
        touched = [*(Index(*before[key]) for key, _ in changes), *removed]
        # Indexes that were worked out from bills move with the one that they were counted from.
        others = [
            one for one in touched if corrected not in (None, one.id) and (one.source != "usage" or one in removed)
        ]
        if (
            others
            or any(name not in may_change for _, name in changes)
            or any(i.source not in may_remove for i in removed)
        ):
            raise Contradiction(f"changes more of its home's history than its cause, a {kind}, can")

    def _check_corrections(self) -> None:
        waiting, self.corrected = self.corrected, {}
        for key, (entry, after) in waiting.items():
            index = Index(*self.rows[key]) if key in self.rows else None
            if (index and (index.m3, index.at)) != (None if after["void"] else (after["m3"], moment(after["at"]))):
                raise Contradiction(f"has a history that ignores the correction in entry {entry}")


def _check_history(said: list[dict[str, Any]], history: list[Mark]) -> None:
    if (points := [Mark.of(point) for point in said]) == history:
        return
    if invented := next((point for point in points if point not in history), None):
        differs = f"none gives {invented.m3} m³ on {invented.at.date()} as it does"
    elif lacking := next((point for point in history if point not in points), None):
        differs = f"it leaves out {lacking.m3} m³ on {lacking.at.date()}"
    else:
        differs = "it has their indexes twice or in another order"
    raise Contradiction(f"has a history that disagrees with its home's earlier entries: {differs}")


def _removed(facts: dict[str, Any]) -> list[int]:
    return list(facts.get("removed", ()))


def _differing(old: Index, new: Index) -> list[str]:
    return [name for name, one, other in zip(Index._fields, old, new, strict=True) if one != other]


def _moment_or_none(text: str | None) -> datetime | None:
    return None if text is None else moment(text)


def _is_near(span: tuple[datetime, datetime], days: tuple[datetime, datetime]) -> bool:
    return abs(span[0] - days[0]) <= ZONES and abs(span[1] - days[1]) <= ZONES
