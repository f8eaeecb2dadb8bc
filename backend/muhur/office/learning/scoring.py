"""Learning what is usual at a desk, for the anomaly score."""

import json
from collections.abc import Callable
from datetime import tzinfo
from hashlib import sha256

from sqlalchemy.orm import Session

from muhur.base.long_runs import Progress
from muhur.core.ledger import decisions
from muhur.desks.screening.engine.intake import past
from muhur.desks.screening.engine.models import AnomalyModel
from muhur.office.backtests.period import Period
from muhur.office.learning.models import Study
from muhur_oracle.learning import forest
from muhur_oracle.rules import anomaly
from muhur_oracle.rules.fields import Desk

MIN_PAYMENTS = 100

Keep = Callable[[Session, Study], None]
"""Stores what was learnt. The learning happens before this transaction, so it blocks no writer."""


def learn(session: Session, study: Study, zone: tzinfo, progress: Progress) -> Keep:
    span, fields = Period(study.since, study.until).span(zone), [counter.name for counter in anomaly.COUNTERS]
    events = past.replay(session, Desk(study.desk), span, fields, zone, progress)
    rows = [features for event in events if (features := anomaly.features(event.values))]
    body = forest.grow(rows) if len(rows) >= MIN_PAYMENTS else None

    def keep(writer: Session, kept: Study) -> None:
        kept.examples = len(rows)
        if body is not None:
            digest = sha256(json.dumps(body).encode()).hexdigest()
            writer.add(AnomalyModel(desk=kept.desk, hash=digest, payments=len(rows), body=body))
            decisions.append(writer, "anomaly_model", kept.desk, {"model": digest}, {"by": kept.asked_by})

    return keep
