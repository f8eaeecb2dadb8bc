from typing import Annotated, Any, Literal

from fastapi import APIRouter, Query, Response
from fastapi.responses import JSONResponse

from muhur.core.tables import exports
from muhur.core.web import ignored
from muhur.core.web.context import PlatformOf
from muhur.core.web.schemas import Listing
from muhur.office.backtests.period import Day
from muhur.office.reports import service, tables
from muhur.office.reports.service import REPORTS, IdleRule, MerchantShares, Name, RuleDay
from muhur.shared.changes.access import PolicyReaderKey

router = APIRouter(prefix="/reports", tags=["reports"])

_AS_CSV: dict[int | str, dict[str, Any]] = {200: {"content": {"text/csv": {}}}}


@router.get("/{name}", response_model=Listing[RuleDay | MerchantShares | IdleRule], responses=_AS_CSV)
def get_report(
    platform: PlatformOf,
    _key: PolicyReaderKey,
    name: Name,
    since: Day | None = None,
    until: Day | None = None,
    form: Annotated[Literal["json", "csv"], Query(alias="format")] = "json",
) -> Response:
    """A report on rules by day, on merchants, or on rules that never fire or win, as JSON or CSV.

    It covers whole days, `until` included; by default the last 30.
    """
    zone = platform.settings.timezone
    with platform.db.read() as session:
        rows = REPORTS[name][1](session, service.period(session, zone, since, until), zone)
    if form == "csv":
        return Response("".join(exports.csv_lines(tables.columns(name), tables.cells(rows))), media_type="text/csv")
    items = [row.model_dump(mode="json") for row in rows]
    return JSONResponse({"items": items, "next": None, "ignored": ignored.parameters()})
