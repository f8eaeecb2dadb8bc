"""Suggested rules: learnt from what was known before a day, and kept as drafts that are backtested from that day on."""

from datetime import datetime, timedelta, tzinfo
from statistics import median_low

from sqlalchemy.orm import Session

from muhur.base.long_runs import Progress
from muhur.desks.screening.engine import store
from muhur.desks.screening.engine.editing import edits
from muhur.desks.screening.engine.intake import past
from muhur.office.backtests import service as backtests
from muhur.office.backtests.period import Period
from muhur.office.learning.models import Study
from muhur.office.learning.scoring import Keep
from muhur.shared.changes import service as changes
from muhur_oracle.learning import suggestions
from muhur_oracle.rules.fields import Desk
from muhur_oracle.rules.memory import Labels, label_at
from muhur_oracle.rules.policy import Rule

ACTIONS = {Desk.PAYMENTS: "force_3d", Desk.EVENTS: "PAYMENT_REVIEW"}
"""The action of a suggested rule at each desk. Neither action rejects anyone."""


def learn(session: Session, study: Study, zone: tzinfo, progress: Progress) -> Keep:
    desk, test = Desk(study.desk), Period(study.test_from or study.until, study.until)
    span = Period(study.since, test.since - timedelta(days=1)).span(zone)
    examples, labelled = suggestions.Examples(desk), []
    for event in past.replay(session, desk, span, list(examples.columns), zone, progress):
        examples.add(event.values)
        labelled.append((event.at, event.labels))
    is_fraud, is_usable = _as_known(labelled, span[1])
    if in_hindsight := sum(is_fraud) < suggestions.MIN_FRAUDS:
        is_fraud, is_usable = [bool(labels and labels[-1][1]) for _, labels in labelled], [True] * len(labelled)
    conditions = suggestions.suggest(examples, is_fraud, is_usable)

    def keep(writer: Session, kept: Study) -> None:
        kept.examples, kept.in_hindsight = sum(is_usable), in_hindsight
        kept.frauds = sum(map(min, is_fraud, is_usable))
        known = {(rule.condition, rule.desk) for rule in store.held(writer).policy.rules}
        rules, drafts = [], []
        for condition in conditions:
            if (condition, desk) not in known:
                rules.append(Rule(rule_id=edits.free_id(writer, "S"), condition=condition, action=ACTIONS[desk]))
                drafts.append(_draft(writer, rules[-1:], test))
        kept.change_ids = [*drafts, _draft(writer, rules, test)] if rules[1:] else drafts

    return keep


def _as_known(labelled: list[tuple[datetime, Labels]], moment: datetime) -> tuple[list[bool], list[bool]]:
    """For each event, whether it was known as fraud at `moment`, and whether it is old enough to learn from.

    An event with no outcome counts as honest, but only once it is older than the median delay in discovering a fraud.
    """
    is_fraud = [bool(label_at(labels, moment)) for _, labels in labelled]
    delays = [labels[0][0] - at for (at, labels), known in zip(labelled, is_fraud, strict=True) if known]
    ripe = moment - median_low(delays or [timedelta()])
    return is_fraud, [at <= ripe for at, _ in labelled]


def _draft(session: Session, rules: list[Rule], test: Period) -> int:
    policy = edits.with_rules(session, rules)
    change = changes.draft(session, None, store.POLICY, policy)
    backtests.request(session, None, store.POLICY, policy, test, change.id)
    return change.id
