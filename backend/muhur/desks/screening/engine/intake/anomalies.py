"""The anomaly score of a live payment."""

from sqlalchemy import bindparam, select
from sqlalchemy.orm import Session

from muhur.base.database.prepared import Prepared
from muhur.desks.screening.engine.models import AnomalyModel
from muhur_oracle.rules import anomaly
from muhur_oracle.rules.anomaly import Forest
from muhur_oracle.rules.fields import Desk, Values

_NEWEST = Prepared(
    select(AnomalyModel.id, AnomalyModel.hash)
    .where(AnomalyModel.desk == bindparam("desk"))
    .order_by(AnomalyModel.id.desc())
    .limit(1)
)
_loaded: dict[Desk, tuple[str, Forest]] = {}


def forest(session: Session, desk: Desk) -> Forest | None:
    for model_id, digest in _NEWEST.run(session.connection(), desk=desk.value):
        if (known := _loaded.get(desk)) is None or known[0] != digest:
            body = session.scalars(select(AnomalyModel.body).filter_by(id=model_id)).one()
            known = _loaded[desk] = digest, Forest(body)
        return known[1]
    return None


def score(model: Forest, values: Values) -> dict[str, str]:
    """The score as a field for rules, from values that include its counters. Empty if the event is no payment."""
    features = anomaly.features(values)
    return {} if features is None else {anomaly.FIELD: model.scores([features])[0]}
