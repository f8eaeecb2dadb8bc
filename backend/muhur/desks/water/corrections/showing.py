"""What the citizen's and the staff's page about an index both show."""

from typing import Any

from sqlalchemy import select
from sqlalchemy.orm import Session

from muhur.desks.water.corrections import entries
from muhur.desks.water.homes import usage
from muhur.desks.water.homes.models import CitizenRequest, MeterIndex
from muhur.desks.water.readings.models import Reading


def details(session: Session, index: MeterIndex) -> dict[str, Any]:
    objections = select(CitizenRequest).filter_by(index_id=index.id).order_by(CitizenRequest.id.desc())
    return {
        "index": index,
        "used": usage.of(session, index),
        "reading": session.scalar(select(Reading).filter_by(index_id=index.id)),
        "corrections": entries.corrections_of(session, index),
        "objection": session.scalar(objections.limit(1)),
    }
