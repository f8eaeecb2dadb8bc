"""The error answers of an operation, as `core/web/problems.py` sends them."""

from http import HTTPStatus

from muhur.base.refusals import NotFound, Refusal
from muhur.core.access.guards import KeyNeeded, NotAllowed
from muhur.core.web.problems import DatabaseBusy
from muhur.core.web.schemas import Problem
from muhur.runtime.openapi.examples import Json

OTHER = "Another refusal, such as 404 for an unknown id, 409 for a conflict, 413 for too large a body, or 429."
"""Routes are included with this as `4XX`, which keeps FastAPI from describing a 422 of its own shape."""
_INVALID = Problem(
    title=HTTPStatus(422).phrase,
    status=422,
    detail="limit: Input should be less than or equal to 500",
    code="invalid_request",
    field="limit",
)


def add_to(operation: Json) -> None:
    answers = operation["responses"]
    del answers["4XX"]
    if "security" in operation:
        answers["401"] = _answer("The key is missing, unknown or revoked.", _problem(KeyNeeded()))
        answers["403"] = _answer("The key's role or scopes do not allow this.", _problem(NotAllowed()))
    if "parameters" in operation or "requestBody" in operation:
        answers["422"] = _answer("The request is not valid. `field` names the value at fault, if one is.", _INVALID)
    answers["4XX"] = _answer(OTHER, _problem(NotFound()))
    answers["5XX"] = _answer("The service is busy or has failed. Heed any `Retry-After`.", _problem(DatabaseBusy()))


def _problem(refusal: Refusal) -> Problem:
    title = HTTPStatus(refusal.status).phrase
    return Problem(title=title, status=refusal.status, detail=refusal.message, code=refusal.code)


def _answer(description: str, example: Problem) -> Json:
    media = {"schema": {"$ref": "#/components/schemas/Problem"}, "example": example.model_dump(exclude_none=True)}
    return {"description": description, "content": {"application/problem+json": media}}
