"""Filtering decisions, and whatever is made of them, by the parameters that features declare as a `DecisionFilter`.

A route takes `FilteredDecisions` after its guard. A page shows the fields with `decision_fields` in `filters.html`.
"""

from collections.abc import Iterable
from typing import Annotated

from fastapi import APIRouter, Depends, Request
from fastapi.routing import APIRoute
from sqlalchemy import Select, select

from muhur.base.platform import Platform
from muhur.core.ledger.models import Decision
from muhur.core.web.context import PlatformOf


def _decision_ids(request: Request, platform: PlatformOf) -> Select[int] | None:
    sent = {name: text for name, text in request.query_params.items() if text.strip()}
    asked = [
        (each, given)
        for each in platform.decision_filters
        if (given := {name: sent[name] for name in each.parameters if name in sent})
    ]
    if not asked:
        return None
    with platform.db.read() as session:
        return select(Decision.id).where(*(each.condition(session, given) for each, given in asked))


FilteredDecisions = Annotated[Select[int] | None, Depends(_decision_ids)]
"""The ids of the decisions that match, or None if no such parameter is given.

They can be most of all decisions, so ask about each row of your own: `ids.where(Decision.id == column).exists()`.
"""


def describe(platform: Platform, routers: Iterable[APIRouter]) -> None:
    """Add the parameters to OpenAPI. A route cannot declare them, since it is defined before the features are."""
    parameters = [
        {"name": name, "in": "query", "required": False, "description": description, "schema": {"type": "string"}}
        for each in platform.decision_filters
        for name, description in each.parameters.items()
    ]
    for route in (route for router in routers for route in router.routes if isinstance(route, APIRoute)):
        if any(dependency.call is _decision_ids for dependency in route.dependant.dependencies):
            route.openapi_extra = {**(route.openapi_extra or {}), "parameters": parameters}
