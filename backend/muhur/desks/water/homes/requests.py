"""What citizens ask the office to put right: an index that is wrong, or a meter that was replaced."""

from typing import Any

from sqlalchemy import Select, select
from sqlalchemy.orm import Session

from muhur.base import clock, typed
from muhur.base.database.queries import find
from muhur.base.refusals import N_, Refusal
from muhur.base.roles import Actor
from muhur.base.stale_pages import ChangedMeanwhile, is_stale
from muhur.core.ledger import decisions
from muhur.core.people.models import Person
from muhur.desks.water.homes.models import CitizenRequest, RequestKind
from muhur.shared.messages import service as messages

MAX_NOTE = 1000


class AlreadyAnswered(Refusal):
    status = 409
    message = N_("This has been answered already. Reload the page.")


def waiting(person_id: int | None = None, kind: RequestKind | None = None) -> Select[CitizenRequest]:
    query = select(CitizenRequest).where(CitizenRequest.answered_at.is_(None)).order_by(CitizenRequest.id)
    return query.filter_by(**{name: value for name, value in (("person_id", person_id), ("kind", kind)) if value})


def make(session: Session, person_id: int, kind: RequestKind, index_id: int | None = None, **said: Any) -> None:
    """Saying it again changes the request that waits."""
    person = find(session, Person, person_id, lock=True)
    request = session.scalar(waiting(person_id, kind).filter_by(index_id=index_id))
    if request is not None and all(getattr(request, name) == value for name, value in said.items()):
        return
    session.add(request := request or CitizenRequest(person_id=person_id, kind=kind, index_id=index_id))
    for name, value in said.items():
        setattr(request, name, value)
    facts = {name: None if value is None else str(value) for name, value in said.items()}
    decisions.record(session, person, "meter.request", {"result": kind}, {**facts, "index": index_id})


def meet(session: Session, person_id: int, kind: RequestKind, index_id: int | None = None) -> bool:
    """Staff have made the change. Returns whether the citizen had asked for it."""
    request = session.scalar(waiting(person_id, kind).filter_by(index_id=index_id))
    if request is not None:
        request.answered_at = clock.now()
    return request is not None


def check_seen(request: CitizenRequest | None, seen: str) -> None:
    """Nobody answers a request that came or was reworded after they opened the page."""
    if request is not None and is_stale(seen, request.said):
        said = "; ".join(str(part) for part in request.said if part is not None) or "-"
        raise ChangedMeanwhile(N_("The citizen has written something new: %(said)s."), said=said)


def refuse(session: Session, actor: Actor, request_id: int, reason: str, seen: str = "") -> CitizenRequest:
    person = find(session, Person, find(session, CitizenRequest, request_id).person_id, lock=True)
    request = find(session, CitizenRequest, request_id, lock=True)
    if request.answered_at:
        raise AlreadyAnswered
    check_seen(request, seen)
    request.answered_at, request.refusal = clock.now(), typed.text(reason, "refusal", MAX_NOTE)
    facts = {"request": request.id, "index": request.index_id, "reason": request.refusal, "by": actor.id}
    decisions.record(session, person, "meter.request", {"result": "unchanged"}, facts)
    link = f"/app/me/indexes/{request.index_id}" if request.index_id else "/app/me/new-meter"
    messages.notify(session, person.id, f"{request.kind}_refused", link=link)
    return request
