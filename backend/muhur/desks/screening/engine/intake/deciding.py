"""Deciding on new arrivals together. Each gets the answer that it would get alone, after those before it.

All that they need is read at once, and all that they cause is written at once, so a thousand take few more statements
than one.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime, tzinfo

from pydantic_core import to_jsonable_python
from sqlalchemy import delete
from sqlalchemy.orm import Session

from muhur.core.ledger import decisions
from muhur.core.people.models import GUEST
from muhur.desks.screening.engine import money, store
from muhur.desks.screening.engine.counting import history, linked_frauds
from muhur.desks.screening.engine.counting.measures import Seen
from muhur.desks.screening.engine.counting.service import Counts
from muhur.desks.screening.engine.intake import anomalies, responses, rows
from muhur.desks.screening.engine.intake.arrivals import KINDS, Answer, Arrival, warnings_of
from muhur.desks.screening.engine.intake.tallies import Tallying
from muhur.desks.screening.engine.lookups import service as lookups
from muhur.desks.screening.engine.models import REJECTED, StoredEvent
from muhur.desks.screening.engine.outcomes import service as outcomes
from muhur.shared.messages import webhooks
from muhur.shared.risk import blocks
from muhur.shared.risk import service as risk
from muhur_oracle.judges import rules_2 as judge
from muhur_oracle.ledger import occurrences
from muhur_oracle.rules import anomaly, derived, links
from muhur_oracle.rules.counters import Counter
from muhur_oracle.rules.input_warnings import InputWarning
from muhur_oracle.rules.rulebook import Verdict


@dataclass
class _Pending:
    """An arrival on its way to a decision."""

    arrival: Arrival
    person: decisions.Subject
    seen: Seen
    derived: dict[str, str]
    warnings: list[InputWarning]
    answer: Answer = field(default_factory=dict)
    event_id: int = 0

    @property
    def user(self) -> int | None:
        return self.seen.user


_Judged = tuple[_Pending, Verdict, decisions.Draft]


class Deciding:
    def __init__(self, session: Session, rules: store.Rules, zone: tzinfo, judged_at: datetime, key: bytes) -> None:
        self._session, self._rules, self._zone, self._judged_at = session, rules, zone, judged_at
        self._forests = {
            desk: anomalies.forest(session, desk) for desk, book in rules.books.items() if anomaly.FIELD in book.fields
        }
        self._reads_risk = any("risk_score" in book.fields for book in rules.books.values())
        self._key, self.tallying = key, Tallying()

    def new(self, arrivals: Sequence[Arrival]) -> list[Answer]:
        """Only the last may be a chargeback, since one changes what the counters of frauds see."""
        if not arrivals:
            return []
        group = self._group(arrivals)
        seen, asked = [one.seen for one in group], [self._asked_by(one) for one in group]
        self._decide(group, Counts.of_new(self._session, seen, asked, self._rules.parts_in_use))
        last = group[-1]
        outcomes.note_chargeback(self._session, last.seen, last.arrival.values, last.user)
        return [one.answer for one in group]

    def imported(self, arrival: Arrival, earlier: rows.Earlier) -> Answer:
        """Decide on an event that is stored as history. Its new row takes the old one's place and outcomes."""
        [one], labels = self._group([arrival]), outcomes.of_event(self._session, earlier.id)
        gone = delete(StoredEvent).where(StoredEvent.id == earlier.id).returning(StoredEvent.ip, StoredEvent.rate)
        ip, rate = self._session.execute(gone).one()
        # An earlier release may have read no address where there is one now, and the rate may have come since.
        is_same = (earlier.at, ip, rate) == (arrival.at, one.seen.subjects.get("ip"), one.derived.get("rate"))
        history.note_replaced(self._session, one.seen, has_moved=not is_same)
        self._decide([one], Counts.of_history(self._session, one.seen, self._asked_by(one), earlier.id))
        outcomes.hand_over(self._session, labels, one.event_id)
        return one.answer

    def _group(self, arrivals: Sequence[Arrival]) -> list[_Pending]:
        connection, group = self._session.connection(), []
        people = rows.people(connection, (arrival.values.get("user_id") for arrival in arrivals))
        looked_up = lookups.look_up(connection, [(arrival.values, arrival.day) for arrival in arrivals])
        for arrival, found, warnings in zip(
            arrivals, looked_up, warnings_of(connection, arrivals, looked_up), strict=True
        ):
            person = people[arrival.values.get("user_id")]
            present = derived.occurrence(arrival.desk, found | arrival.values, arrival.at, self._rules.other_subjects)
            seen = Seen.of(present, None if person.subject == GUEST else person.id)
            group.append(_Pending(arrival, person, seen, found, warnings))
        return group

    def _asked_by(self, one: _Pending) -> list[Counter]:
        read = self._rules.books[one.arrival.desk].counters
        return read if self._forests.get(one.arrival.desk) is None else read + anomaly.counters_for(one.arrival.values)

    def _decide(self, group: list[_Pending], counts: Counts) -> None:
        """What is judged is written early only when a user comes again whose block or risk score it has changed."""
        standing = _Standing(self._session, self._reads_risk)
        standing.read({one.user for one in group if one.user is not None})
        desks, connection = self._rules.desks_with_links, self._session.connection()
        linked = linked_frauds.of_new(connection, [one.seen for one in group], desks) if desks else {}
        judged, changed = list[_Judged](), set[int]()
        for place, one in enumerate(group):
            if one.user in changed:
                self._write(judged)
                standing.read(changed)
                judged, changed = [], set()
            counted = counts.values(place)
            if place in linked:
                counted[links.FIELD] = str(linked[place])
            verdict, draft = self._judge(one, counted, standing)
            if verdict.action == REJECTED:
                counts.note_rejected(place)
            judged.append((one, verdict, draft))
            if one.user is not None and verdict.winner and (self._reads_risk or verdict.action == responses.BLOCK):
                changed.add(one.user)
        self._write(judged)

    def _judge(
        self, one: _Pending, counted: dict[str, str | None], standing: "_Standing"
    ) -> tuple[Verdict, decisions.Draft]:
        arrival, user, known = one.arrival, one.user, one.derived
        book, kind = self._rules.books[arrival.desk], KINDS[arrival.desk]
        counters = {name: text for name, text in counted.items() if text is not None}
        known |= derived.of_time(arrival.at, self._zone)
        if user is not None:
            known["blocked"] = "true" if user in standing.blocks else "false"
            if "risk_score" in book.fields:
                known["risk_score"] = str(standing.scores[user])
        if (forest := self._forests.get(arrival.desk)) is not None:
            known |= anomalies.score(forest, arrival.values | counters)
        values = known | arrival.values | counters
        verdict = book.decide(values)
        one.answer = {
            "decision_id": None,
            f"{kind}_id": arrival.reference,
            "user_id": arrival.values.get("user_id"),
            **({"action": verdict.action} if kind == "payment" else {}),
            "triggered_rules": [rule.rule_id for rule in verdict.fired],
            "selected_rule": verdict.winner and verdict.winner.rule_id,
            "selected_action": verdict.action,
            "suppressed_actions": verdict.suppressed,
            "shadow_rules": [rule.rule_id for rule in verdict.shadowed],
            "timestamp": arrival.at,
            "case_id": None,
            "blocked_until": None if user is None else standing.blocks.get(user),
            "points": verdict.points,
            "point_shares": verdict.shares,
            "warnings": one.warnings,
        }
        self.tallying.note(arrival.desk, arrival.at, verdict)
        sealed = occurrences.sealed(self._key, arrival.reference, one.seen, self._rules.other_subjects)
        event = occurrences.marked(sealed | {name: "" for name in counted if name not in counters})
        facts, judgement = {"desk": arrival.desk.value, "values": book.facts(values) | event}, judge.judgement(verdict)
        policy, at = self._rules.reference, self._judged_at
        return verdict, decisions.draft(one.person, kind, facts, judgement, judge.NAME, policy, at=at)

    def _write(self, judged: list[_Judged]) -> None:
        session, won, events, news = self._session, [], [], []
        decision_ids = decisions.store(session, [draft for _, _, draft in judged])
        for (one, verdict, _), decision_id in zip(judged, decision_ids, strict=True):
            one.answer["decision_id"] = decision_id
            action = verdict.winner.action if verdict.winner and one.user is not None else None
            if action or verdict.opens_case:
                about = one.person.id, decision_id, one.seen.type
                lira = money.lira_of(one.seen, one.arrival.values)
                won.append(responses.Won(*about, action, verdict.fired, one.answer, one.user is None, lira))
        told = responses.respond(session, won)
        for one, verdict, _ in judged:
            if verdict.winner and one.answer["decision_id"] in told:
                self.tallying.note_message(one.arrival.desk, one.arrival.at, verdict.winner.action)
            one.answer = to_jsonable_python(one.answer)
            if verdict.winner is not None or verdict.is_blocked:
                news.append((f"{KINDS[one.arrival.desk]}.decided", one.answer.copy))
            decided = {"decision_id": one.answer["decision_id"], "action": verdict.action, "answer": one.answer}
            events.append(rows.of_event(one.arrival, one.seen, one.derived) | decided)
        webhooks.announce_all(session, news)
        for (one, _, _), event_id in zip(judged, rows.add(session.connection(), events), strict=True):
            one.event_id = event_id


class _Standing:
    """Users' blocks and, if rules read them, their risk scores."""

    def __init__(self, session: Session, with_scores: bool) -> None:
        self._session, self._with_scores = session, with_scores
        self.blocks, self.scores = dict[int, datetime](), dict[int, int]()

    def read(self, person_ids: set[int]) -> None:
        self.blocks |= blocks.in_force(self._session, person_ids)
        if self._with_scores:
            self.scores |= {each: found.score for each, found in risk.profiles(self._session, person_ids).items()}
