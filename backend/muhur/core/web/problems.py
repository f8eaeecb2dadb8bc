"""Every error leaves as an RFC 9457 problem, or as a page where a person asked for one."""

import logging
import math
from http import HTTPStatus

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse
from sqlalchemy.exc import IntegrityError, OperationalError
from starlette.exceptions import HTTPException

from muhur.base.database import waiting
from muhur.base.files import DiskFull
from muhur.base.refusals import N_, Refusal
from muhur.base.stale_pages import ChangedMeanwhile
from muhur.core.web.context import SignInNeeded, platform_of
from muhur.core.web.rendering import redirect, render, translate, wants_json
from muhur.core.web.schemas import Problem
from muhur.core.web.wallet_requests import Ask
from muhur_oracle.vision.budget import BudgetSpent
from muhur_oracle.vision.disk_heap import DiskTooFull

log = logging.getLogger(__name__)

RELOAD = N_("Nothing was saved. Reload the page to see the change; what you typed is kept.")


class Collision(Refusal):
    status = 409
    message = N_("Someone else changed this at the same moment. Nothing was saved; try again.")


class DatabaseUnavailable(Refusal):
    status = 503
    message = N_("The database is not available. Try again in a moment.")


class DatabaseBusy(Refusal):
    status = 503
    retry_after = 5
    message = N_("The database is busy with other work. Nothing was saved; try again in a few seconds.")


class TooBusy(Refusal):
    status = 503
    retry_after = 30
    message = N_("The server is busy with other people's files. Nothing was saved; send yours again in half a minute.")


class ServerFault(Refusal):
    status = 500
    message = N_("Something went wrong on our side. Try again in a moment.")


class NoSuchPage(Refusal):
    status = 404
    message = N_("There is nothing at this address.")


class UnfitAddress(Refusal):
    message = N_("A part of this address is not valid. Check that you copied all of it.")


class UnfitForm(Refusal):
    message = N_("The form did not arrive as expected. Reload the page and try again.")


def install(app: FastAPI) -> None:
    @app.exception_handler(Refusal)
    def refused(request: Request, refusal: Refusal) -> Response:
        return answer(request, refusal)

    @app.exception_handler(BudgetSpent)
    def busy(request: Request, _error: BudgetSpent) -> Response:
        return answer(request, TooBusy())

    @app.exception_handler(DiskTooFull)
    def no_room(request: Request, _error: DiskTooFull) -> Response:
        return answer(request, DiskFull())

    @app.exception_handler(Ask)
    def asked(_request: Request, ask: Ask) -> Response:
        return ask.answer

    @app.exception_handler(RequestValidationError)
    def invalid(request: Request, error: RequestValidationError) -> Response:
        first = error.errors()[0]
        if request.url.path.startswith("/app"):
            return answer(request, UnfitAddress() if first["loc"][0] in ("path", "query") else UnfitForm())
        field = ".".join(str(part) for part in first["loc"] if part not in ("body", "query", "path")) or None
        detail = f"{field}: {first['msg']}" if field and first["type"] != "json_invalid" else first["msg"]
        return _problem(request, 422, "invalid_request", detail.encode(errors="replace").decode(), field)

    @app.exception_handler(HTTPException)
    def unrouted(request: Request, error: HTTPException) -> Response:
        if isinstance(error.__cause__, Refusal):
            return answer(request, error.__cause__)
        if error.status_code == 404:
            return answer(request, NoSuchPage())
        detail = translate(request, UnfitForm.message) if request.url.path.startswith("/app") else error.detail
        response = _problem(request, error.status_code, HTTPStatus(error.status_code).name.lower(), detail)
        response.headers.update(error.headers or {})
        return response

    @app.exception_handler(IntegrityError)
    def collided(request: Request, error: IntegrityError) -> Response:
        log.warning("a write broke a constraint: %s", type(error.orig).__name__)
        return answer(request, Collision())

    @app.exception_handler(OperationalError)
    def no_database(request: Request, error: OperationalError) -> Response:
        return database_failed(request, error)

    @app.exception_handler(Exception)
    def crashed(request: Request, _error: Exception) -> Response:
        return answer(request, ServerFault())


def database_failed(request: Request, error: OperationalError) -> Response:
    log.error("the database failed: %s", error.orig)
    return answer(request, DatabaseBusy() if waiting.is_busy(error) else DatabaseUnavailable())


def answer(request: Request, refusal: Refusal) -> Response:
    if isinstance(refusal, SignInNeeded) and not wants_json(request):
        return redirect(request, refusal.location)
    detail = translate(request, refusal.message, **refusal.values)
    if isinstance(refusal, ChangedMeanwhile) and request.url.path.startswith("/app"):
        detail += " " + translate(request, RELOAD)
    response = _problem(request, refusal.status, refusal.code, detail, refusal.field)
    if refusal.status == HTTPStatus.TOO_MANY_REQUESTS and "seconds" in refusal.values:
        response.headers["Retry-After"] = str(refusal.values["seconds"])
    elif refusal.retry_after is not None:
        response.headers["Retry-After"] = str(math.ceil(refusal.retry_after))
    return response


def _problem(request: Request, status: int, code: str, detail: str, field: str | None = None) -> Response:
    is_page = request.url.path.startswith("/app")
    if is_page and not wants_json(request):
        return render(request, _template(request, field), status=status, detail=detail, field=field)
    problem = Problem(title=HTTPStatus(status).phrase, status=status, detail=detail, code=code, field=field)
    headers = {"WWW-Authenticate": "Bearer"} if status == 401 and not is_page else None
    return JSONResponse(problem.model_dump(exclude_none=True), status, headers, "application/problem+json")


def _template(request: Request, field: str | None) -> str:
    """A refused filter is asked for again."""
    if request.method == "GET" and field in ("since", "until"):
        return "web/other_days.html"
    is_filter = request.method == "GET" and f"filter.{field}" in platform_of(request).words
    return "web/other_filter.html" if is_filter and field in request.query_params else "web/problem.html"
