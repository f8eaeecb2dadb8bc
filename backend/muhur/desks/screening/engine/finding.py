"""One stored event or payment by its sender's id, for the API and the search box."""

from collections.abc import Iterator
from datetime import datetime
from typing import Any

from fastapi.routing import APIRoute
from pydantic import BaseModel, Field
from sqlalchemy import select
from sqlalchemy.orm import Session
from starlette.routing import Match
from starlette.types import Scope

from muhur.base.feature import Found
from muhur.base.refusals import NotFound
from muhur.base.roles import Actor
from muhur.core.web.schemas import View
from muhur.desks.screening.engine.filters import as_stored
from muhur.desks.screening.engine.intake.arrivals import KINDS
from muhur.desks.screening.engine.models import StoredEvent
from muhur.desks.screening.engine.outcomes import service as outcomes
from muhur_oracle.rules.fields import Desk


class AnyIdRoute(APIRoute):
    """A route whose id may be any path. It leaves `/events/` and `POST /events/batch/` to be redirected."""

    def matches(self, scope: Scope) -> tuple[Match, Scope]:
        match, found = super().matches(scope)
        return (match, found) if match is Match.FULL and all(found["path_params"].values()) else (Match.NONE, {})


class Subjects(BaseModel):
    """What the lists are filtered by."""

    card: str | None
    device: str | None
    ip: str | None
    merchant: str | None


class KnownOutcomeView(View):
    is_fraud: bool
    known_at: datetime
    source: str = Field(description="`case`, `chargeback` or `label`.")


class WithOutcome(BaseModel):
    outcome: KnownOutcomeView | None = Field(description="What became known last. Null if nothing is known.")


def subjects_of(event: StoredEvent) -> dict[str, Any]:
    return {name: getattr(event, name) for name in Subjects.model_fields}


def answer_and_outcome(session: Session, event: StoredEvent) -> dict[str, Any]:
    labels = outcomes.of_event(session, event.id)
    answer = event.answer and {"warnings": [], **event.answer}  # The first release gave no warnings.
    return {"answer": answer, "outcome": labels[-1] if labels else None}


def by_reference(session: Session, desk: Desk, reference: str) -> StoredEvent:
    if (event := _stored(session, desk, reference)) is None:
        raise NotFound
    return event


def find_events(session: Session, _actor: Actor, words: str, _limit: int) -> Iterator[Found]:
    for desk in (Desk.PAYMENTS, Desk.EVENTS):
        if event := _stored(session, desk, words):
            figure = " ".join(filter(None, [event.value, event.sent.get("unit") or event.sent.get("currency")]))
            about = [event.sent.get("event_type"), event.merchant, figure, event.person.name if event.person else None]
            label = " · ".join(filter(None, [event.reference, *about]))
            yield Found(KINDS[desk], event.id, label, f"/app/staff/events/{event.id}")


def _stored(session: Session, desk: Desk, reference: str) -> StoredEvent | None:
    return session.scalar(select(StoredEvent).filter_by(desk=desk, reference=as_stored(reference)))
