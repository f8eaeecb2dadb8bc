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
from muhur.desks.screening.engine import store
from muhur.desks.screening.engine.counting import history
from muhur.desks.screening.engine.counting import service as counting
from muhur.desks.screening.engine.counting.measures import Measure, Seen, measure
from muhur.desks.screening.engine.intake import anomalies, responses, rows
from muhur.desks.screening.engine.intake.arrivals import KINDS, Answer, Arrival, warnings_of
from muhur.desks.screening.engine.intake.tallies import Tallying
from muhur.desks.screening.engine.lookups import service as lookups
from muhur.desks.screening.engine.models import StoredEvent
from muhur.desks.screening.engine.outcomes import service as outcomes
from muhur.shared.messages import webhooks
from muhur.shared.risk import blocks
from muhur.shared.risk import service as risk
from muhur_oracle.judges import rules as judge
from muhur_oracle.ledger import occurrences
from muhur_oracle.rules import anomaly, evidence
from muhur_oracle.rules.rulebook import Verdict


@dataclass
class _Pending:
    """An arrival on its way to a decision."""

    arrival: Arrival
    person: decisions.Subject
    seen: Seen
    derived: dict[str, str] = field(default_factory=dict)
    answer: Answer = field(default_factory=dict)
    event_id: int = 0

    @property
    def user(self) -> int | None:
        return self.seen.user


_Judged = tuple[_Pending, Verdict, decisions.Draft]


def measures_in_use(rules: store.Rules) -> set[Measure]:
    return {
        measure(desk, counter.name)
        for desk, book in rules.books.items()
        for counter in [*book.counters, *(anomaly.COUNTERS if anomaly.FIELD in book.fields else ())]
    }


class Deciding:
    def __init__(self, session: Session, rules: store.Rules, zone: tzinfo, judged_at: datetime, key: bytes) -> None:
        self._session, self._rules, self._zone, self._judged_at = session, rules, zone, judged_at
        self._read_by_rules = {
            desk: {measure(desk, counter.name) for counter in book.counters} for desk, book in rules.books.items()
        }
        self._forests = {
            desk: anomalies.forest(session, desk) for desk, book in rules.books.items() if anomaly.FIELD in book.fields
        }
        self._reads_risk = any("risk_score" in book.fields for book in rules.books.values())
        self._key, self.tallying = key, Tallying()

    def new(self, arrivals: Sequence[Arrival]) -> list[Answer]:
        """Only the last may be a chargeback, since one changes what the counters of frauds see."""
        if not arrivals:
            return []
        group, in_use = self._group(arrivals), measures_in_use(self._rules)
        asked = [self._asked_by(one) for one in group]
        self._decide(group, counting.count(self._session, [one.seen for one in group], asked, in_use))
        last = group[-1]
        outcomes.note_chargeback(self._session, last.seen, last.arrival.values, last.user)
        return [one.answer for one in group]

    def imported(self, arrival: Arrival, earlier: rows.Earlier) -> Answer:
        """Decide on an event that is stored as history. Its new row takes the old one's place and outcomes."""
        [one], labels = self._group([arrival]), outcomes.of_event(self._session, earlier.id)
        ip = self._session.scalar(delete(StoredEvent).where(StoredEvent.id == earlier.id).returning(StoredEvent.ip))
        # An earlier release may have read no address where there is one now.
        has_moved = arrival.at != earlier.at or ip != one.seen.subjects.get("ip")
        history.note_replaced(self._session, one.seen, has_moved=has_moved)
        self._decide([one], [counting.count_again(self._session, one.seen, self._asked_by(one), earlier.id)])
        outcomes.hand_over(self._session, labels, one.event_id)
        return one.answer

    def _group(self, arrivals: Sequence[Arrival]) -> list[_Pending]:
        people = rows.people(self._session.connection(), (arrival.values.get("user_id") for arrival in arrivals))
        looked_up = lookups.look_up(self._session.connection(), [(each.values, each.day) for each in arrivals])
        group, warned = [], warnings_of(self._session.connection(), arrivals, looked_up)
        for arrival, derived, warnings in zip(arrivals, looked_up, warned, strict=True):
            person = people[arrival.values.get("user_id")]
            present = evidence.occurrence(arrival.desk, arrival.values, arrival.at)
            seen = Seen.of(present, None if person.subject == GUEST else person.id)
            group.append(_Pending(arrival, person, seen, derived, {"warnings": warnings}))
        return group

    def _asked_by(self, one: _Pending) -> set[Measure]:
        desk = one.arrival.desk
        if self._forests.get(desk) is None:
            return self._read_by_rules[desk]
        for_the_score = anomaly.counters_for(one.arrival.values)
        return self._read_by_rules[desk] | {measure(desk, counter.name) for counter in for_the_score}

    def _decide(self, group: list[_Pending], counted: list[dict[str, str]]) -> None:
        """What is judged is written early only when a user comes again whose block or risk score it has changed."""
        standing = _Standing(self._session, self._reads_risk)
        standing.read({one.user for one in group if one.user is not None})
        judged, changed = list[_Judged](), set[int]()
        for one, counters in zip(group, counted, strict=True):
            if one.user in changed:
                self._write(judged)
                standing.read(changed)
                judged, changed = [], set()
            verdict, draft = self._judge(one, counters, standing)
            judged.append((one, verdict, draft))
            if one.user is not None and verdict.winner and (self._reads_risk or verdict.action == responses.BLOCK):
                changed.add(one.user)
        self._write(judged)

    def _judge(self, one: _Pending, counters: dict[str, str], standing: "_Standing") -> tuple[Verdict, decisions.Draft]:
        arrival, user, derived = one.arrival, one.user, one.derived
        book, kind = self._rules.books[arrival.desk], KINDS[arrival.desk]
        derived["hourOfDay"] = evidence.hour_of_day(arrival.at, self._zone)
        if user is not None:
            derived["blocked"] = "true" if user in standing.blocks else "false"
            if "risk_score" in book.fields:
                derived["risk_score"] = str(standing.scores[user])
        if (forest := self._forests.get(arrival.desk)) is not None:
            derived |= anomalies.score(forest, arrival.values | counters)
        values = derived | arrival.values | counters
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
            **one.answer,
        }
        self.tallying.note(arrival.desk, arrival.at, verdict)
        event = occurrences.marked(occurrences.sealed(self._key, arrival.reference, one.seen))
        facts, judgement = {"desk": arrival.desk.value, "values": book.facts(values) | event}, judge.judgement(verdict)
        policy, at = self._rules.reference, self._judged_at
        return verdict, decisions.draft(one.person, kind, facts, judgement, judge.NAME, policy, at=at)

    def _write(self, judged: list[_Judged]) -> None:
        session, won, events, news = self._session, [], [], []
        decision_ids = decisions.store(session, [draft for _, _, draft in judged])
        for (one, verdict, _), decision_id in zip(judged, decision_ids, strict=True):
            one.answer["decision_id"] = decision_id
            if one.user is not None and verdict.winner is not None:
                fired, action = verdict.fired, verdict.winner.action
                won.append(responses.Won(one.user, decision_id, one.seen.type, action, fired, one.answer))
        responses.respond(session, won)
        for one, verdict, _ in judged:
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
