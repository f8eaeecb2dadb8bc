from datetime import date
from decimal import Decimal
from typing import Annotated, Any

from babel.numbers import format_decimal
from fastapi import Query, Request, Response
from sqlalchemy.orm import Session

from muhur.base.database.queries import find
from muhur.base.platform import Platform
from muhur.base.refusals import NotFound
from muhur.core.access.guards import SignedInCitizen
from muhur.core.people.models import Person
from muhur.core.web.context import Id, PlatformOf, page_router
from muhur.core.web.language import language_of
from muhur.core.web.rendering import phrasing, render
from muhur.desks.credit import explaining, service
from muhur.desks.credit.models import Account

router = page_router("/me/credit")

LogCursor = Annotated[int, Query(ge=0, le=50_000)]


@router.get("/{account_id}")
def own_score(
    request: Request, platform: PlatformOf, citizen: SignedInCitizen, account_id: Id, day: date | None = None
) -> Response:
    with platform.db.read() as session:
        explained = explaining.explain(session, phrasing(request), _own(session, citizen.id, account_id), day)
        return render(request, "credit/own.html", **explained)


@router.get("/{account_id}/log")
def own_log(
    request: Request, platform: PlatformOf, citizen: SignedInCitizen, account_id: Id, cursor: LogCursor = 0
) -> Response:
    with platform.db.read() as session:
        account = _own(session, citizen.id, account_id)
        return render(request, "credit/own_log.html", account=account, **log(request, session, account, cursor))


def log(request: Request, session: Session, account: Account, cursor: int) -> dict[str, Any]:
    def lira(kurus: int) -> str:
        return format_decimal(Decimal(kurus).scaleb(-2), "+#,##0.00;−#,##0.00", locale=language_of(request))

    scores_only = request.query_params.get("only") == "scores"
    page = service.log(session, account, cursor, scores_only)
    return {"log": {"page": page, "scores_only": scores_only, "lira": lira}}


def of_person(_platform: Platform, session: Session, person: Person) -> dict[str, Any]:
    return {"accounts": service.of_person(session, person.id), "scores": service.sealed_scores(session, person.id)}


def _own(session: Session, person_id: int, account_id: int) -> Account:
    account = find(session, Account, account_id)
    if account.person_id != person_id:
        raise NotFound
    return account
