"""`linked_frauds`, worked out again from the sealed events and outcomes."""

from bisect import bisect_left
from collections import OrderedDict
from collections.abc import Callable, Iterator
from fractions import Fraction

from muhur_oracle.ledger import counted
from muhur_oracle.ledger.counted import COLUMNS, Event, Outcomes
from muhur_oracle.ledger.policy_trail import seconds
from muhur_oracle.ledger.report import Trust
from muhur_oracle.ledger.scratch import Scratch, StoredDict
from muhur_oracle.ledger.unseen_events import UnseenEvents
from muhur_oracle.rules import links

KEPT_SUBJECTS = 10_000

_FirstUse = tuple[str, int, int]
"""A user, and the time and the entry before which they had not used the card or the device."""
_IS_SEEN = "at <= :at AND entry < :entry AND (replaced_by IS NULL OR replaced_by > :entry)"


class LinkedFrauds:
    def __init__(
        self,
        scratch: Scratch,
        outcomes: StoredDict[str, Outcomes],
        unseen: UnseenEvents,
        is_recent: Callable[[int, float], bool],
    ) -> None:
        self._scratch, self._outcomes, self._unseen, self._is_recent = scratch, outcomes, unseen, is_recent
        scratch.db.execute("CREATE TABLE called_fraud (id, entry INTEGER)")
        self._kept = OrderedDict[tuple[str, str], list[_FirstUse]]()

    def note_fraud(self, event_id: str, entry: int) -> None:
        self._scratch.db.execute("INSERT INTO called_fraud VALUES (?, ?)", (event_id, entry))

    def recount(self, checked: int) -> Iterator[tuple[Event, str, str | None]]:
        """The decisions after the turn `checked` that have the field: what each says, and what the ledger gives."""
        db = self._scratch.db
        for by in links.BY:
            db.execute(f"CREATE INDEX IF NOT EXISTS users_by_{by} ON events ({by}, user, at) WHERE {by} IS NOT NULL")
        db.execute("DROP TABLE IF EXISTS suspected")
        frauds = "SELECT user, id, at, entry, replaced_by FROM events WHERE id IN (SELECT id FROM called_fraud)"
        db.execute(f"CREATE TABLE suspected AS {frauds}")
        db.execute("CREATE INDEX suspected_by_user ON suspected (user, at)")
        value = f"json_extract(counters, '$.{links.FIELD}')"
        for said, *row in db.execute(
            f"SELECT {value}, {COLUMNS} FROM events WHERE turn > ? AND {value} IS NOT NULL", (checked,)
        ):
            event = Event._make(row)
            users = [self._users(event, by, event.entry) for by in _linking(event)]
            found = sum(self._is_fraud(other, event) for other in links.linked(event.user, users))
            yield event, said, str(found) if users else None
        self._kept.clear()

    def explain(self, event: Event, said: str | None, found: str | None) -> Trust | None:
        """Why the value may honestly differ from what the ledger gives, if it may."""
        if said is None or found is None or (value := Fraction(said)) < 0 or value.denominator != 1:
            return None
        if self._unseen.unsealed_until is not None:
            return Trust.OLDER_RELEASE
        time = seconds(event.time or "")
        erased = len(self._unseen.erasures_around(event.entry, time))
        if erased and int(value) in self._possible(event, erased, event.entry):
            return Trust.ERASED
        settled = bisect_left(range(event.entry), True, key=lambda entry: self._is_recent(entry, time))
        if int(value) not in self._possible(event, erased, settled):
            return None
        return self._unseen.note_race(event, links.FIELD)

    def _possible(self, event: Event, erased: int, settled: int) -> range:
        """The values that it can have had beside some erased people, if it may have missed the entries from `settled`.

        One more person can be one more fraud, or the one with whom a card links nobody.
        """
        own, surely, possibly = {event.user} - {None}, set[str](), set[str]()
        for by in _linking(event):
            if len(own.union(seen := set(self._users(event, by, settled)))) <= links.MOST_SHARING:
                possibly.update(sealed := set(self._users(event, by, event.entry)))
                surely.update(seen if len(own.union(sealed)) + erased <= links.MOST_SHARING else ())
        answers = {other: self._answers(other, event, settled) for other in possibly - own}
        least = sum(answers[other] == {True} for other in surely - own)
        return range(least, sum(True in each for each in answers.values()) + erased + 1)

    def _users(self, event: Event, by: str, settled: int) -> Iterator[str]:
        """From the entry `settled` on, only decisions under the event's own version of the rules count."""
        subject, db = getattr(event, by), self._scratch.db
        used = f"SELECT 1 FROM events INDEXED BY users_by_{by} WHERE {by} = :subject AND user = :user AND {_IS_SEEN}"
        used += " AND (entry < :settled OR version = :version) LIMIT 1"
        asked = {"subject": subject, "at": event.at, "entry": event.entry, "version": event.version, "settled": settled}
        for user, first_at, first_entry in self._first_uses(by, subject):
            if first_at > event.at:
                break
            if first_entry < event.entry and db.execute(used, asked | {"user": user}).fetchone():
                yield user

    def _first_uses(self, by: str, subject: str) -> list[_FirstUse]:
        """Everyone whom the ledger has with a card or a device, the earliest first."""
        if (known := self._kept.pop((by, subject), None)) is None:
            uses = f"FROM events INDEXED BY users_by_{by} WHERE {by} = ? AND user IS NOT NULL GROUP BY user ORDER BY 2"
            known = self._scratch.db.execute(f"SELECT user, min(at), min(entry) {uses}", (subject,)).fetchall()
        self._kept[by, subject] = known
        if len(self._kept) > KEPT_SUBJECTS:
            self._kept.popitem(last=False)
        return known

    def _is_fraud(self, user: str, event: Event) -> bool:
        return any(counted.is_fraud(known, event) for known in self._outcomes_of(user, event))

    def _answers(self, user: str, event: Event, settled: int) -> set[bool]:
        """Whether the user was a known fraud, with or without each outcome from the entry `settled` on."""
        is_sure = may_be = False
        for known in self._outcomes_of(user, event):
            said = {False}
            for at, entry, is_fraud in known:
                if at <= event.at and entry < event.entry:
                    said = {is_fraud} if entry < settled else said | {is_fraud}
            is_sure, may_be = is_sure or said == {True}, may_be or True in said
        return {is_sure, may_be}

    def _outcomes_of(self, user: str, event: Event) -> Iterator[Outcomes]:
        """Those of each of the user's events that was ever called fraud."""
        asked = {"user": user, "at": event.at, "entry": event.entry}
        for (event_id,) in self._scratch.db.execute(
            f"SELECT id FROM suspected WHERE user = :user AND {_IS_SEEN}", asked
        ):
            yield self._outcomes.find(event_id) or []


def _linking(event: Event) -> list[str]:
    return [by for by in links.BY if getattr(event, by) is not None]
