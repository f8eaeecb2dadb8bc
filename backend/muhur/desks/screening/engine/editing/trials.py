"""How many recent events a rule would hit. It only reads, and gives up before it takes long."""

import time
from datetime import tzinfo
from typing import NamedTuple

from sqlalchemy.orm import Session

from muhur.base.database import postgresql
from muhur.base.refusals import N_
from muhur.core.web.phrasing import Phrasing
from muhur.desks.screening.engine.editing import rule_warnings, trial_events
from muhur.desks.screening.engine.intake import past
from muhur_oracle.judges import rules_2
from muhur_oracle.rules.conditions import fields_of
from muhur_oracle.rules.fields import POINTS, Desk
from muhur_oracle.rules.policy import Rule, RulePolicy

SECONDS_TO_CHOOSE = 1.5
SECONDS_IN_ALL = 4

_OF_STANDING = {"risk_score", "blocked"}
"""A replay has these only where a decision recorded them."""
_HITS = {
    Desk.PAYMENTS: N_("Payments that it would hit: %(hits)s of the last %(tried)s."),
    Desk.EVENTS: N_("Service events that it would hit: %(hits)s of the last %(tried)s."),
}
_NONE_YET = {
    Desk.PAYMENTS: N_("There are no payments to try it on yet."),
    Desk.EVENTS: N_("There are no service events to try it on yet."),
}
_TOO_LONG = N_("Its counters reach over too many events to try it while you type. A backtest can.")
_ESTIMATE = N_("This is an estimate: counters may have missed events that arrived out of order.")
_UNKNOWN = N_("The real number may differ: %(count)s of them have no record of the user's risk score or block.")


class Trial(NamedTuple):
    desk: Desk
    hits: int = 0
    tried: int = 0
    has_events: bool = True
    is_exact: bool = True
    unknown: int = 0
    """How many of the events lack a value that the rule would have had."""


class _OutOfTime(Exception):
    pass


def at_desk(session: Session, rule: Rule, policy: RulePolicy, desk: Desk, zone: tzinfo) -> Trial:
    """A hit is an event on which the rule fires, whether or not it would win, and even if it is inactive."""
    began, rule = time.monotonic(), rule.model_copy(update={"is_active": True, "is_shadow": False})
    reads_points = POINTS in fields_of(rule.compiled(policy.lists))
    others = rule_warnings.giving_points(policy, rule, desk) if reads_points else []
    book = rules_2.rulebook(policy.but(rules=[*others, rule], reject_blocked=False), desk)
    postgresql.use_indexes(session.connection())
    counters = past.counters_for(session, desk, book.fields)
    choice = trial_events.newest(session, desk, rule.merchant, counters, began + SECONDS_TO_CHOOSE)
    if choice.span is None:
        return Trial(desk, has_events=choice.has_events)

    def stop_if_late(_share: float) -> None:
        if time.monotonic() > began + SECONDS_IN_ALL:
            raise _OutOfTime

    hits = tried = unknown = 0
    standing = _OF_STANDING & book.fields
    try:
        for event in past.replay(session, desk, choice.span, book.fields, zone, stop_if_late, choice.chosen):
            tried += 1
            hits += any(fired is rule for fired in book.decide(event.values).fired)
            unknown += "user_id" in event.values and not standing <= event.values.keys()
    except _OutOfTime:
        return Trial(desk)
    return Trial(desk, hits, tried, is_exact=choice.is_exact, unknown=unknown)


def in_words(trial: Trial, merchant: str | None, say: Phrasing) -> str:
    if trial.has_events and not trial.tried:
        return say.sentence(_TOO_LONG)
    counts = {"hits": say.number(trial.hits), "tried": say.number(trial.tried), "count": say.number(trial.unknown)}
    messages = [(_HITS if trial.tried else _NONE_YET)[trial.desk]]
    messages += [] if trial.is_exact else [_ESTIMATE]
    messages += [_UNKNOWN] if trial.unknown else []
    text = " ".join(say.sentence(message, counts) for message in messages)
    return text if merchant is None else f"{merchant}: {text}"
