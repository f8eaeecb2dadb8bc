from typing import Annotated, Any, Literal

from fastapi import Query, Request, Response
from sqlalchemy import select
from sqlalchemy.orm import Session

from muhur.base.database.queries import any_row
from muhur.base.platform import Platform
from muhur.core.access.guards import PersonReader
from muhur.core.people.models import Person
from muhur.core.web.context import PlatformOf, Skip, page_router
from muhur.core.web.rendering import render
from muhur.desks.screening.engine.holders import filling
from muhur.desks.screening.engine.lists import event_values
from muhur.desks.screening.engine.models import StoredEvent
from muhur.desks.screening.links import drawing, graph, history, values
from muhur.shared.cases.evidence import Asked, Section
from muhur_oracle.rules.links import MOST_SHARING

router = page_router("/staff/links")

GRAPH = "links/graph.html"


@router.get("/{by}")
def value_page(
    request: Request,
    platform: PlatformOf,
    _staff: PersonReader,
    by: str,
    value: str = "",
    outcome: Literal["", "fraud"] = "",
    cursor: Annotated[str, Query(pattern=history.CURSOR)] = "",
    people: Skip = 0,
) -> Response:
    with platform.db.read() as session:
        named = values.named(session, by, value)
        known = history.summary(session, named)
        page = history.events(session, named, cursor, frauds_among=known.events if outcome else None)
        latest = history.events(session, named, limit=1).items if cursor or outcome else page.items
        return render(
            request,
            "links/value.html",
            value=named,
            known=known,
            people=history.people(session, known, people),
            page=page,
            outcomes=history.latest_outcomes(session, page.items),
            listed=event_values.of(session, latest[0], only=named.field) if latest else None,
            most_sharers=MOST_SHARING,
            is_complete=filling.is_complete(session),
        )


def of_person(_platform: Platform, session: Session, person: Person) -> dict[str, Any]:
    return _shown(_graph_of(session, person)) | {"is_report": False}


def of_case(asked: Asked) -> Section | None:
    """All guests share one person, so a guest's case starts from its own events."""
    person = asked.case.person
    found = (
        graph.of_decisions(asked.session, asked.decision_ids) if person.is_guest else _graph_of(asked.session, person)
    )
    return None if found is None else Section(GRAPH, _shown(found), order=70)


def _graph_of(session: Session, person: Person) -> graph.Graph | None:
    has_events = any_row(session, select(StoredEvent.id).where(StoredEvent.person_id == person.id))
    return graph.of_person(session, person) if has_events else None


def _shown(found: graph.Graph | None) -> dict[str, Any]:
    return {
        "graph": found,
        "drawn": None if found is None else drawing.of(found),
        "box_width": drawing.WIDTH,
        "shortened": drawing.shortened,
        "most_sharers": MOST_SHARING,
    }
