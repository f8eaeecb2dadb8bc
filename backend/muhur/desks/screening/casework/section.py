"""A case's events and payments, the conditions that fired, and what else the person did."""

from collections.abc import Sequence
from decimal import Decimal

from sqlalchemy import func, select
from sqlalchemy.orm import Session

from muhur.core.ledger.models import Decision
from muhur.desks.screening.casework import usual
from muhur.desks.screening.engine import explanation, money
from muhur.desks.screening.engine.lists import event_values
from muhur.desks.screening.engine.models import StoredEvent
from muhur.desks.screening.engine.outcomes import service as outcomes
from muhur.shared.cases.evidence import Asked, Section

MOST_ON_A_PAGE, MOST_EXPLAINED, MOST_OTHERS = 100, 5, 10


def of(asked: Asked) -> Section | None:
    session = asked.session
    is_in_case = StoredEvent.decision_id.in_(asked.decision_ids)
    newest = select(StoredEvent).where(is_in_case).order_by(StoredEvent.at.desc(), StoredEvent.id.desc())
    events = session.scalars(newest if asked.is_report else newest.limit(MOST_ON_A_PAGE)).all()
    behaviour = usual.of(asked, events)
    others = behaviour.others[:MOST_OTHERS] if behaviour else []
    if not (shown := [*events, *others]):
        return None
    chosen = next((event for event in shown if str(event.id) == asked.query.get("event")), shown[0])
    labels = outcomes.of_events(session, is_in_case | StoredEvent.id.in_([event.id for event in others]))
    context = {
        "events": events,
        "in_all": session.scalars(select(func.count()).where(is_in_case)).one(),
        "others": others,
        "is_fraud": {event_id: known[-1][1] for event_id, known in labels.items()},
        "lira": {event.id: money.lira_of_stored(event) for event in shown},
        "has_unconverted": any(event.currency and event.rate is None and event.value for event in events),
        "explained": _explained(asked, [chosen, *events] if chosen in events else events),
        "shows_rules": asked.shows_rules,
        "usual": behaviour,
        "chosen": chosen,
        "listed": None if asked.is_report else event_values.of(session, chosen),
    }
    return Section("casework/section.html", context, 10, shows=[each.decision_id or 0 for each in events])


def stake(session: Session, decision_id: int) -> Decimal | None:
    event = session.scalar(select(StoredEvent).filter_by(decision_id=decision_id))
    return money.lira_of_stored(event) if event else None


def _explained(asked: Asked, events: Sequence[StoredEvent]) -> list[explanation.Explanation]:
    """The first event of each set of rules. A burst of a hundred payments mostly has one reason."""
    firsts = dict[tuple[str, ...], StoredEvent]()
    for event in events:
        firsts.setdefault(tuple((event.answer or {}).get("triggered_rules", ())), event)
    wanted = list(firsts.values())[: None if asked.is_report else MOST_EXPLAINED]
    decided = (asked.session.get_one(Decision, event.decision_id) for event in wanted)
    return list(filter(None, (explanation.of(asked.session, decision, asked.say) for decision in decided)))
