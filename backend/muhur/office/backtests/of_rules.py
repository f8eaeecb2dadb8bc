"""Backtests a draft of the rules on stored events. The ledger's facts hold only the fields that rules read then."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from datetime import datetime, tzinfo

from sqlalchemy import func, select
from sqlalchemy.orm import Session

from muhur.base.long_runs import Progress
from muhur.core.ledger.models import Decision
from muhur.core.people.models import Person
from muhur.desks.screening.engine.intake import past
from muhur.desks.screening.engine.intake.arrivals import KINDS
from muhur.office.backtests.results import Findings, Result, RuleCard, thresholds
from muhur_oracle.backtests import Call, Sample, Scorecard
from muhur_oracle.judges import rules_2
from muhur_oracle.judges.rules import NO_ACTION
from muhur_oracle.rules.conditions import comparisons, fields_of
from muhur_oracle.rules.fields import DESK_OF, POINTS, Desk
from muhur_oracle.rules.policy import Rule, RulePolicy
from muhur_oracle.rules.rulebook import Rulebook

MAX_RULES_SHOWN = 200

_CALLS = {each: Call(each or NO_ACTION, each not in (None, "process_non_3d")) for each in (None, *DESK_OF)}


def run(
    session: Session,
    base: RulePolicy,
    draft: RulePolicy,
    span: tuple[datetime, datetime],
    zone: tzinfo,
    progress: Progress,
) -> Iterator[Result]:
    """Backtest the draft at each desk whose rules it changes, or at both desks if it changes nothing."""
    changed = _changed(base, draft)
    touched = {desk for rule in (*changed, *_changed(draft, base)) for desk in rule.desks}
    if (base.payment_default, base.reject_blocked) != (draft.payment_default, draft.reject_blocked):
        touched.add(Desk.PAYMENTS)
    desks = [desk for desk in reversed(Desk) if desk in touched or not touched]
    for place, desk in enumerate(desks):
        before, after = rules_2.rulebook(base, desk), rules_2.rulebook(draft, desk)
        focus = [rule for rule in changed if desk in rule.desks and rule.is_active]
        events = past.replay(
            session,
            desk,
            span,
            before.fields | after.fields,
            zone,
            lambda share, done=place: progress((done + share) / len(desks)),  # type: ignore[misc]
        )
        fields = {name for rule in focus for name in fields_of(rule.compiled(draft.lists))} - {POINTS}
        found, skipped = Findings(desk.value, zone), _erased(session, desk, span)
        yield _at_desk(events, before, after, {rule.rule_id for rule in focus}, fields, found, skipped)


def _erased(session: Session, desk: Desk, span: tuple[datetime, datetime]) -> int:
    """Count the decisions in `span` about erased people. The decisions' times are used, as the events' are erased."""
    is_theirs = Decision.person_id.in_(select(Person.id).where(Person.erased_at.is_not(None)))
    within = (Decision.created_at >= span[0]) & (Decision.created_at < span[1])
    return session.scalars(select(func.count()).where(is_theirs, Decision.kind == KINDS[desk], within)).one()


def _changed(base: RulePolicy, draft: RulePolicy) -> list[Rule]:
    """The draft's rules that are new, were edited, or read a list that was edited."""
    known, lists = set(base.rules), {name for name, items in draft.lists.items() if items != base.lists.get(name)}
    return [
        rule
        for rule in draft.rules
        if rule not in known
        or (lists and any(test.list_name in lists for test in comparisons(rule.compiled(draft.lists))))
    ]


def _at_desk(
    events: Iterator[past.Past],
    before: Rulebook,
    after: Rulebook,
    focus: set[str],
    fields: set[str],
    found: Findings,
    skipped: int,
) -> Result:
    cards, together = {rule.rule_id: Scorecard() for rule in after.rules}, Scorecard()
    wins, missing = Counter[str](), Counter[str]()
    points = {rule.rule_id: rule.points for rule in after.rules if rule.points is not None}
    readers = {rule_id for rule_id, condition in after.conditions().items() if POINTS in fields_of(condition)}
    # Beside their threshold, rules that give points are only its parts. Each alone fires on much honest traffic.
    hitting = focus - points.keys() if focus & readers else focus
    by_total = defaultdict[int, Counter[bool | None]](Counter)
    for event in events:
        values, is_fraud = event.values, event.labels[-1][1] if event.labels else None
        sample = Sample(values, None, is_fraud, event.value, values.get("currency") or values.get("unit", ""))
        verdict = after.decide(values)
        calls = _CALLS[before.decide(values).action], _CALLS[verdict.action]
        then = None if event.decision_id is None else event.action or NO_ACTION
        found.add(sample, event.at, calls, then, event.decision_id, event.id)
        fired = [rule.rule_id for rule in (*verdict.fired, *verdict.shadowed)]
        for rule_id in fired:
            cards[rule_id].add(sample)
        if verdict.winner is not None:
            wins[verdict.winner.rule_id] += 1
        if verdict.points is not None:
            by_total[verdict.points][is_fraud] += 1
        if not hitting.isdisjoint(fired) if focus else calls[1].is_hit:
            together.add(sample)
            found.chart(sample, event.at)
        if lacking := fields.difference(values):
            missing.update(lacking)
    shown = sorted(cards, key=lambda rule_id: (rule_id not in focus, -cards[rule_id].count))[:MAX_RULES_SHOWN]
    acting = {rule.rule_id for rule in after.rules if not rule.is_shadow}
    return found.result(
        changed_rules=found.card(together) if focus else None,
        rules=[
            RuleCard(
                rule_id=name,
                is_changed=name in focus,
                wins=wins[name],
                points=points.get(name),
                **dict(found.card(cards[name])),
            )
            for name in shown
        ],
        thresholds=thresholds(by_total) if focus & {*points, *readers} else [],
        points_unread=bool(focus & points.keys()) and not acting & readers,
        points_ungiven=bool(focus & readers) and not acting & points.keys(),
        missing=missing,
        skipped=skipped,
    )
