from datetime import date
from decimal import Decimal
from typing import Annotated, Any

from babel.numbers import format_decimal
from fastapi import Query, Request, Response
from sqlalchemy.orm import Session

from muhur.auth.guards import SignedInCitizen
from muhur.credit import explaining, service
from muhur.credit.models import Account
from muhur.database.queries import find
from muhur.people.models import Person
from muhur.platform import Platform
from muhur.refusals import NotFound
from muhur.web.context import Id, PlatformOf, page_router
from muhur.web.language import language_of
from muhur.web.rendering import phrasing, render

router = page_router("/me/credit")

LogPage = Annotated[int, Query(ge=0, le=1000)]


@router.get("/{account_id}")
def own_score(
    request: Request, platform: PlatformOf, citizen: SignedInCitizen, account_id: Id, day: date | None = None
) -> Response:
    with platform.db.read() as session:
        explained = explaining.explain(session, phrasing(request), _own(session, citizen.id, account_id), day)
        return render(request, "credit/own.html", **explained)


@router.get("/{account_id}/log")
def own_log(
    request: Request, platform: PlatformOf, citizen: SignedInCitizen, account_id: Id, page: LogPage = 0
) -> Response:
    with platform.db.read() as session:
        account = _own(session, citizen.id, account_id)
        return render(request, "credit/own_log.html", account=account, **log(request, session, account, page))


def log(request: Request, session: Session, account: Account, page: int) -> dict[str, Any]:
    def lira(kurus: int) -> str:
        return format_decimal(Decimal(kurus).scaleb(-2), "+#,##0.00;−#,##0.00", locale=language_of(request))

    scores_only = request.query_params.get("only") == "scores"
    lines, has_older = service.log(session, account, page, scores_only)
    return {"log": {"lines": lines, "older": has_older and page + 1, "scores_only": scores_only, "lira": lira}}


def of_person(_platform: Platform, session: Session, person: Person) -> dict[str, Any]:
    return {"accounts": service.of_person(session, person.id)}


def _own(session: Session, person_id: int, account_id: int) -> Account:
    account = find(session, Account, account_id)
    if account.person_id != person_id:
        raise NotFound
    return account
